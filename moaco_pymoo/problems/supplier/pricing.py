"""What a plan costs: the goods, the fixed costs, and any top-ups and penalties."""

from typing import Any, NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints, kernel, subroutine, unsigned
from moaco_pymoo.problems.rounding import rounded_sum
from moaco_pymoo.problems.supplier.options.arrays import WIDTH, OrderArrays
from moaco_pymoo.problems.supplier.options.breaks import NEARLY

NO_TOP_UP, SPREAD = -1, -2  # in place of a step

Records = np.ndarray  # with named fields
Record = Any  # one of them
# The value and the units bought from a supplier, and what a top-up must bring each of them to.
Account = tuple[float, float, float, float]


class Sums(NamedTuple):
    """The objectives other than cost: each is a sum over the options and the suppliers in use."""

    cost_column: int  # in F, or -1
    rounds_cost: bool  # whether prices are fractions whose sums need their noise removed
    columns: Ints  # (sums,)
    of_option: Floats  # (sums, options), and a row of zeros where there are no sums
    of_supplier: Floats  # (sums, suppliers), or no rows where all are 0
    divisors: Floats  # (sums,)


class Prices(NamedTuple):
    """`OrderArrays` with each table as one array of records, since every array slows a call."""

    offsets: Ints
    starts: Ints
    members: Ints
    parts: Records
    steps: Records
    terms: Records
    scale: float
    most_parts: int
    split: bool
    proportional: bool
    may_ship_free: bool


# What a plan buys from a supplier, and how that is paid.
BOOK = np.dtype(
    [
        ("value", float),
        ("units", float),
        ("last", np.int64),  # part, from which `previous` leads through its others to -1
        ("unsettled", np.int64),  # this column lists the suppliers at which a top-up may pay
        ("charge", float),
        ("step", np.int64),  # that tops it up
        ("packs", float),  # beyond that step's start
        ("wanted_value", float),  # what its top-up had to reach
        ("wanted_units", float),
    ]
)


def prices(order: OrderArrays) -> Prices:
    parts, steps = order.parts, order.steps._asdict()
    starts = steps.pop("starts")
    return Prices(
        order.offsets,
        order.starts,
        order.members,
        _records(
            supplier=parts.supplier,
            value=parts.value,
            units=parts.units,
            first_step=starts[:-1],
            end_step=starts[1:],
        ),
        _records(**steps),
        _records(**order.terms._asdict()),
        order.scale,
        order.most_parts,
        order.split,
        order.proportional,
        bool(np.isfinite(order.terms.free_over).any()),
    )


def _records(**columns: np.ndarray) -> Records:
    fields = [(name, column.dtype) for name, column in columns.items()]
    return np.rec.fromarrays(list(columns.values()), dtype=fields).view(fields, np.ndarray)


def evaluate(order: Prices, sums: Sums, X: Ints) -> tuple[Floats, Floats]:
    """The objectives of each plan, and the shares of strict minimums that it cannot reach."""
    return _priced(order, sums, X, np.empty(len(order.terms), BOOK))


def settle(order: Prices, sums: Sums, x: Ints) -> Records:
    """A `BOOK` for each supplier."""
    books = np.zeros(len(order.terms), BOOK)
    books["step"] = NO_TOP_UP
    _priced(order, sums, x[None], books)
    return books


def _priced(order: Prices, sums: Sums, X: Ints, books: Records) -> tuple[Floats, Floats]:
    # A kernel that allocates nothing compiles sooner.
    F, G = np.empty((len(X), len(sums.columns) + (sums.cost_column >= 0))), np.empty((len(X), 1))
    # After an entry for each part comes room for the parts of one plan.
    previous = np.empty(len(order.parts) + order.most_parts + WIDTH, np.int64)
    _price(order, sums, X, F, G, books, previous)
    return F, G


@kernel
def _price(
    order: Prices, sums: Sums, X: Ints, F: Floats, G: Floats, books: Records, previous: Ints
) -> None:
    _price_all(order, sums, X, F, G, books, previous)


@subroutine
def _price_all(
    order: Prices, sums: Sums, X: Ints, F: Floats, G: Floats, books: Records, previous: Ints
) -> None:
    for plan in range(len(X)):
        total = _enter(order, sums.of_option[0], X[plan], books, previous)
        cost, n_unsettled = _bill(order.terms, books, order.may_ship_free)
        violation = 0.0
        for place in range(n_unsettled):
            v = unsigned(books[place]["unsettled"])
            further, missed = _settle(order, previous, order.terms[v], books[v])
            cost += further
            violation += missed
        G[plan, 0] = violation
        if sums.cost_column >= 0:
            F[plan, sums.cost_column] = (
                rounded_sum(cost) if sums.rounds_cost else cost
            ) / order.scale
        for k in range(len(sums.columns)):
            if k > 0:
                total = 0.0
                for line in range(X.shape[1]):
                    total += sums.of_option[k, unsigned(order.offsets[line] + X[plan, line])]
            if len(sums.of_supplier):
                for v in range(len(books)):
                    total += sums.of_supplier[k, v] * (books[v]["units"] > 0)
            if total != np.floor(total):
                total = np.sign(total) * rounded_sum(abs(total))
            F[plan, sums.columns[k]] = total / sums.divisors[k]


@subroutine
def _enter(order: Prices, weights: Floats, x: Ints, books: Records, previous: Ints) -> float:
    """Enter a plan's parts in the books. On the way, sum the weights of its options."""
    for v in range(len(books)):
        book = books[v]
        book["value"], book["units"], book["last"] = 0.0, 0.0, -1
    total = 0.0
    if not order.split:
        for line in range(len(x)):
            option = order.offsets[line] + x[line]
            total += weights[unsigned(option)]
            _enter_part(order.parts, option, books, previous)
        return total
    bought, n_parts = previous[len(order.parts) :], 0
    for line in range(len(x)):
        option = order.offsets[line] + x[line]
        total += weights[unsigned(option)]
        first, end = order.starts[unsigned(option)], order.starts[unsigned(option + 1)]
        # A loop of uneven length would be mispredicted on most lines. The next line overwrites
        # whatever is copied beyond this option's parts.
        for k in range(WIDTH):
            bought[unsigned(n_parts + k)] = order.members[unsigned(first + k)]
        for k in range(WIDTH, end - first):
            bought[unsigned(n_parts + k)] = order.members[unsigned(first + k)]
        n_parts += end - first
    for place in range(n_parts):
        _enter_part(order.parts, bought[place], books, previous)
    return total


@subroutine
def _enter_part(parts: Records, number: int, books: Records, previous: Ints) -> None:
    part = parts[unsigned(number)]
    book = books[unsigned(part["supplier"])]
    book["value"], book["units"] = book["value"] + part["value"], book["units"] + part["units"]
    previous[unsigned(number)], book["last"] = book["last"], number


@subroutine
def _bill(suppliers: Records, books: Records, may_ship_free: bool) -> tuple[float, int]:
    """The cost without top-ups, and how many suppliers are unsettled. No branch is on the plan."""
    cost, n_unsettled = 0.0, 0
    for v in range(len(books)):
        terms, book = suppliers[v], books[v]
        value, units = book["value"], book["units"]
        penalty = min(terms["penalty"], 1e300)  # so that it can be multiplied by 0
        missed = is_short(value, units, terms["min_value"], terms["min_units"])
        # A penalty within the missing value beats any top-up to the minimum.
        is_open = missed & (penalty > terms["min_value"] * NEARLY - value)
        freight = terms["fixed_cost"] * (units > 0)
        if may_ship_free:
            to_free = terms["free_over"] * NEARLY - value
            freight *= to_free > 0
            is_open |= (to_free > 0) & (to_free < freight + penalty * missed)
        book["charge"] = charge = penalty * (missed & (not is_open))
        cost += value + freight  # equation 2
        cost += charge
        books[unsigned(n_unsettled)]["unsettled"] = v
        n_unsettled += is_open
    return cost, n_unsettled


@subroutine
def _settle(order: Prices, previous: Ints, terms: Record, book: Record) -> tuple[float, float]:
    """What the cheapest way to pay a supplier adds to the cost, and the share of a missed minimum.

    The ways are no top-up, one to the minimums, one to these and to free shipping, and one to free
    shipping beside the penalty. Of equal ones, the first is taken.
    """
    value, units = book["value"], book["units"]
    min_value, min_units = terms["min_value"] * NEARLY, terms["min_units"] * NEARLY
    free_over, missed = terms["free_over"] * NEARLY, (value < min_value) | (units < min_units)
    freight = terms["fixed_cost"] * (value < free_over)
    best = book["charge"] = terms["penalty"] if missed else 0.0
    n_ways = 1 if (freight == 0) | (free_over == np.inf) else 3 if missed else 2
    for way in range(0 if missed else 1, n_ways):
        if way == 0:  # no number of free packs reaches a minimum value, so that is paid instead
            charge = terms["min_value"] if value == 0 else 0.0
            account = value, units, 0.0 if value == 0 else min_value, min_units
        elif way == 1:
            charge, account = 0.0, (value, units, max(min_value, free_over), min_units)
        else:
            charge, account = terms["penalty"], (value, units, free_over, 0.0)
        if charge + (account[2] - value) - freight >= best:
            continue
        top_up, step, packs = np.inf, SPREAD, 0.0
        if order.proportional:
            top_up = _spread_top_up(order, previous, book["last"], account)
        if top_up == np.inf:
            top_up, step, packs = _cheapest_top_up(order, previous, book["last"], account)
        further = top_up + charge - freight * (value + top_up >= free_over)
        if further < best:
            best, book["charge"], book["step"], book["packs"] = further, charge, step, packs
            book["wanted_value"], book["wanted_units"] = account[2], account[3]
    if best < np.inf:
        return best, 0.0
    for_value = 1 - value / min_value if value < min_value else 0.0
    return 0.0, max(for_value, 1 - units / min_units if units < min_units else 0.0)


@subroutine
def _cheapest_top_up(
    order: Prices, previous: Ints, place: int, account: Account
) -> tuple[float, int, float]:
    """The cost, the step and the packs with which one part reaches both targets most cheaply."""
    value, units, min_value, min_units = account
    top_up, best_step, best_packs = np.inf, NO_TOP_UP, 0.0
    while place >= 0:
        part = order.parts[unsigned(place)]
        # Backwards, as the lines are, so that a tie goes to the first line and its lowest break.
        number = part["end_step"]
        while number > part["first_step"]:
            number -= 1
            step = order.steps[unsigned(number)]
            price, lacking = step["pack_price"], min_value - value - step["value"]
            for_value = max(lacking, 0.0) / max(price, 1e-300)
            for_units = (min_units - units - step["units"]) / step["pack_size"]
            packs = np.ceil(max(for_units, for_value))
            cost = step["value"] + packs * price
            if (packs <= step["room"]) & (cost <= top_up) & ((price > 0) | (lacking <= 0)):
                top_up, best_step, best_packs = cost, number, packs
        place = previous[unsigned(place)]
    return top_up, best_step, best_packs


@subroutine
def _spread_top_up(order: Prices, previous: Ints, place: int, account: Account) -> float:
    """The cost of Algorithm 5; infinite where a part would pass its stock or reach a break."""
    if account[0] == 0 < account[2]:
        return np.inf
    top_up = 0.0
    while place >= 0:
        step = order.steps[unsigned(order.parts[unsigned(place)]["first_step"])]
        packs = share_of_packs(step["packs"], step["pack_price"], account)
        if packs > step["room"]:
            return np.inf
        top_up += step["pack_price"] * packs
        place = previous[unsigned(place)]
    return top_up


@subroutine
def share_of_packs(packs: float, price: float, account: Account) -> float:
    """A part's further packs when all of a supplier's parts grow alike."""
    value, units, min_value, min_units = account
    for_value = min_value / value if price > 0 else 0.0
    return np.ceil(packs * max(min_units / units, max(for_value, 1.0))) - packs


@subroutine
def is_short(value: float, units: float, min_value: float, min_units: float) -> bool:
    """Whether a supplier is used, and below one of its minimums."""
    return (units > 0) & ((value < min_value * NEARLY) | (units < min_units * NEARLY))
