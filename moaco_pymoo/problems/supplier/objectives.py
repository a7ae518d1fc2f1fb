"""The chosen objectives as sums over the options and the suppliers that a plan uses.

A *portion* is what an option buys under one offer, and a *split* is an option with several
portions. An objective's *way* is how a user's column is summed over a plan, such as `per_unit` or
`mean`. Money is counted in *ticks*, of which `OrderArrays.scale` make one unit of the currency.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.problems.objectives import SETTING, Objective, requested
from moaco_pymoo.problems.supplier.offers.quotes import MONEY, Quotes
from moaco_pymoo.problems.supplier.options.arrays import (
    OrderArrays,
    options_and_portions,
    over_portions,
    run_numbers,
)
from moaco_pymoo.problems.supplier.options.building import days_late
from moaco_pymoo.problems.supplier.pricing import OtherObjectives
from moaco_pymoo.problems.supplier.schema import OBJECTIVES, ON_TIME_RATE, SCHEMA
from moaco_pymoo.tables.checking import Checked, Settings
from moaco_pymoo.tables.names import as_text
from moaco_pymoo.tables.schema import Schema

LATENESS = ("late_fraction", "days_late", "expected_late")  # the objectives that need lead times
MEANINGS = {
    "cost": "goods, fixed costs, top-ups and penalties",
    "late_fraction": "the fraction of the lines that arrive late",
    "days_late": "the days by which lines are late, summed over the lines",
    "expected_late": "the expected fraction of the lines that arrive late",
    "suppliers": "how many suppliers are used",
    "per_unit": "{} times the units bought, summed",
    "per_line": "{} summed over the lines",
    "per_supplier": "{} summed over the suppliers that are used",
    "unit_mean": "the mean of {} over the units that are needed",
    "mean": "the mean of {} over the lines",
}
# These columns count as the model has them: converted, or estimated from the history.
_DERIVED = {"offers": ["unit_price", "lead_time_days", "pack_size"], "suppliers": MONEY}


class Summands(NamedTuple):
    """An objective as (the sum over a plan's options + the sum over its suppliers) / divisor.

    The cost's summands leave out free shipping, top-ups and penalties. They are in ticks, and the
    divisor turns them into money. `attribute` has each option's raw figure, such as its unit price,
    and `common_range` says whether such figures compare across lines.
    """

    of_option: Floats
    of_supplier: Floats
    divisor: float
    attribute: Floats
    common_range: bool


def parse_setting(text: str, frames: Mapping[str, pd.DataFrame | None]) -> tuple[Objective, ...]:
    """Return the objectives that the text of the setting `objectives` names.

    Besides the built-in ones, they may be columns of the offers or the suppliers. `frames` holds
    those tables as the user gave them. A ValueError is raised if the text cannot be read.
    """
    tables = ("offers", "suppliers")
    headers = [as_text(h) for name in tables for h in getattr(frames[name], "columns", ())]
    own = [column for name in tables for column in SCHEMA.tables[name].columns.values()]
    texts = {column.name for column in own if column.kind != "number"}
    names = [*headers, *(column.name for column in own)]
    return OBJECTIVES.choose(text, [name for name in names if name not in texts])


def schema_for(chosen: Sequence[Objective]) -> Schema:
    """Return the schema, with `on_time_rate` for offers and suppliers if expected_late is chosen.

    Otherwise that column changes no fingerprint, since it is read only if it is an objective.
    """
    if Objective("expected_late") not in chosen:
        return SCHEMA
    tables = [
        table.with_column(ON_TIME_RATE) if name in ("offers", "suppliers") else table
        for name, table in SCHEMA.tables.items()
    ]
    return Schema(*tables, settings=tuple(SCHEMA.settings.values()))


def without_lead_times(
    chosen: Sequence[Objective], data: Checked, settings: Settings, keywords: Mapping[str, Any]
) -> tuple[Objective, ...]:
    """Return the objectives for an order in which some usable offer has no lead time.

    If the user chose none, they are the cost alone, with a note. Otherwise they stay as chosen, and
    a fault is recorded for each that needs lead times.
    """
    no_default = {**SCHEMA.settings, SETTING: replace(OBJECTIVES.setting, default="")}
    schema = Schema(*SCHEMA.tables.values(), settings=tuple(no_default.values()))
    advice = "Give the offers a column lead_time_days, or add --set default_lead_time_days=DAYS"
    if not requested(schema, settings, keywords):
        data.faults.note(
            f"The offers have no lead times, so the order is solved for cost alone. {advice}, to "
            "weigh cost against lateness."
        )
        return (Objective("cost"),)
    for name in (objective.name for objective in chosen if objective.name in LATENESS):
        cause = f"{name} needs lead times, and the offers have none. {advice}"
        data.faults.add("the setting objectives", None, None, cause)
    return tuple(chosen)


def with_ways_of_summing(chosen: Sequence[Objective], data: Checked) -> tuple[Objective, ...]:
    """Return the objectives with each column's default way filled in. Raise any faults so far.

    The default is `mean` for a maximised column. Otherwise it is `per_unit` for a column of the
    offers, and `per_supplier` for one of the suppliers. `per_supplier` for a column of the offers
    is recorded as a fault, and is not yet raised.
    """
    data.faults.raise_if_any()
    complete = []
    for objective in chosen:
        if objective.column is not None:
            (table, _), way = data.further[objective.column], objective.way
            if way == "auto":  # a sum that is maximised would reward buying too much
                usual = "per_unit" if table == "offers" else "per_supplier"
                way = "mean" if objective.maximised else usual
            if way == "per_supplier" and table == "offers":
                cause = f"per_supplier needs a column of suppliers, which {objective.column} is not"
                data.faults.add("the setting objectives", None, None, cause)
            objective = replace(objective, way=way)
        complete.append(objective)
    return OBJECTIVES.choose(", ".join(map(str, complete)), data.further)


def meaning(objective: Objective) -> str:
    """Return a phrase that says what an objective measures."""
    text = MEANINGS[objective.way or objective.name].format(objective.column)
    return f"{text}; more is better" if objective.maximised else text


def column_values(
    chosen: Sequence[Objective], data: Checked, quotes: Quotes
) -> dict[Objective, Floats]:
    """Return the values of each objective that is a user's column, negated if more is better.

    There is a value for each row of `quotes.offers`, or with `per_supplier` of `quotes.suppliers`.
    An empty cell in those rows is a fault, and all faults so far are raised. A note says how each
    such objective is counted. For a minimised `shelf_life_days`, a warning says so instead.
    """
    found = {}
    for objective in chosen:
        if objective.column is None:
            continue
        table, column = data.further[objective.column]
        usable = quotes.offers if table == "offers" else quotes.suppliers
        rows = usable["row"].to_numpy()
        given = usable[column] if column in _DERIVED[table] else data[table][column].iloc[rows]
        values = objective.sign * given.to_numpy(float) + 0.0  # adding turns -0 into 0
        cause = "the cell is empty, but an objective needs a number here"
        data.faults.add(table, np.unique(rows[np.isnan(values)]), column, cause)
        if table == "suppliers" and objective.way != "per_supplier":
            values = values[quotes.offers["supplier_index"]]
        found[objective] = values
        note = f"The objective {objective.name} is {meaning(objective)}."
        if not objective.maximised:
            note += f" Less is better; if more is, write 'maximise {objective.column}'."
        is_odd = column == "shelf_life_days" and not objective.maximised
        (data.faults.warn if is_odd else data.faults.note)(note)
    data.faults.raise_if_any()
    return found


def summands(
    chosen: Sequence[Objective],
    columns: Mapping[Objective, Floats],
    quotes: Quotes,
    order: OrderArrays,
) -> dict[str, Summands]:
    """Return each objective's summands by its name. `columns` is what `column_values` returns.

    Those of the cost are the goods, the fixed costs, and any freight in per cent that cannot be
    waived. Free shipping, top-ups and penalties depend on the whole plan, and are left out.
    """
    portions, n_lines = order.portions, len(quotes.lines)
    line, need = run_numbers(order.offsets), quotes.lines["need"].to_numpy()
    no_supplier, no_option = np.zeros(len(quotes.suppliers)), np.zeros(len(line))
    late = over_portions(order, days_late(quotes)[portions.offer], np.maximum)
    # Lead times compare across lines once they are counted towards one limit.
    allowed = quotes.lines["days_allowed"].to_numpy()
    days = over_portions(
        order, quotes.offers["lead_time_days"].to_numpy()[portions.offer], np.maximum
    )
    days += (allowed.max() - allowed)[line]

    def summands_of(objective: Objective) -> Summands:
        """Return one objective's summands, by its way or, if it is built in, by its name."""
        formula = objective.way or objective.name
        if formula == "cost":
            cost = over_portions(
                order, portions.value * (1 + order.terms.sure_rate()[portions.supplier])
            )
            prices = unit_prices(quotes, order, with_freight=True)
            return Summands(cost, order.terms.fixed_cost, order.scale, prices, False)
        if formula == "late_fraction":  # Bosman (2022), equation 17
            return Summands((late > 0).astype(float), no_supplier, n_lines, days, True)
        if formula == "days_late":
            return Summands(late, no_supplier, 1, days, True)
        if formula == "expected_late":
            chances = option_late_chances(quotes, order)
            return Summands(chances, no_supplier, n_lines, chances, True)
        if formula in ("suppliers", "per_supplier"):
            each = columns.get(objective, no_supplier + 1)
            spread = over_portions(order, (each / lines_offered(quotes))[portions.supplier])
            return Summands(no_option, each, 1, spread - min(spread.min(), 0), True)
        of_portion = columns[objective][portions.offer]
        total = over_portions(order, of_portion * portions.units)
        mean = _of_portion_unless_split(
            order, of_portion, total / over_portions(order, portions.units)
        )
        attribute = mean - min(mean.min(), 0)
        if formula == "per_unit":
            return Summands(total, no_supplier, 1, attribute, False)
        if formula == "unit_mean":
            return Summands(mean * need[line], no_supplier, need.sum(), attribute, True)
        return Summands(mean, no_supplier, n_lines if formula == "mean" else 1, attribute, True)

    return {objective.name: summands_of(objective) for objective in chosen}


def option_late_chances(quotes: Quotes, order: OrderArrays) -> Floats:
    """Return each option's chance that some portion of it is late.

    Suppliers are late independently of each other. For a supplier with several portions, the
    highest of their chances counts.
    """
    option, portion = options_and_portions(order)
    of_portion = pd.Series(quotes.offers["late_chance"].to_numpy()[order.portions.offer[portion]])
    in_time = 1 - of_portion.groupby([option, order.portions.supplier[portion]]).max()
    of_split = (1 - in_time.groupby(level=0).prod().to_numpy()).round(14)
    chances = quotes.offers["late_chance"].to_numpy()[order.portions.offer]
    return _of_portion_unless_split(order, chances, of_split)


def unit_prices(quotes: Quotes, order: OrderArrays, *, with_freight: bool = False) -> Floats:
    """Return a price for one unit of each option, in the currency of the results.

    For one offer it is the unit price, times the packs bought over the fewest packs that cover the
    line. So a minimum quantity above the need raises it. For a split it is the value of all its
    portions, divided by the line's need. `with_freight` adds any freight in per cent that cannot be
    waived.
    """
    portions, need = order.portions, quotes.lines["need"].to_numpy()
    price, size = (quotes.offers[c].to_numpy()[portions.offer] for c in ("unit_price", "pack_size"))
    if with_freight:
        price = price * (1 + order.terms.sure_rate()[portions.supplier])
    covering = np.ceil(need[quotes.offers["line"].to_numpy()[portions.offer]] / size - 1e-9)
    alone = price * np.maximum(portions.packs / np.maximum(covering, 1), 1)
    of_split = over_portions(order, price * portions.units) / need[run_numbers(order.offsets)]
    return _of_portion_unless_split(order, alone, of_split)


def besides_cost(objectives: Mapping[str, Summands], order: OrderArrays) -> OtherObjectives:
    """Return the objectives other than the cost, in the form in which `Pricing` sums them."""
    others = {k: own for k, (name, own) in enumerate(objectives.items()) if name != "cost"}
    of_option = [own.of_option for own in others.values()] or [np.zeros(order.offsets[-1])]
    of_supplier = np.array([own.of_supplier for own in others.values()])
    return OtherObjectives(
        columns=np.array(list(others), np.int64),
        of_option=np.array(of_option),
        of_supplier=of_supplier if of_supplier.any() else np.zeros((0, 0)),
        divisors=np.array([own.divisor for own in others.values()], float),
    )


def note_uncounted_top_ups(chosen: Sequence[Objective], data: Checked, order: OrderArrays) -> None:
    """Note that objectives summed per unit leave out top-ups, if the order can have any."""
    for objective in chosen:
        if objective.way == "per_unit" and order.terms.has_threshold().any():
            data.faults.note(
                f"{objective.name} does not count the units of a top-up, which are bought only "
                "to reach a supplier's minimum or free shipping."
            )


def lines_offered(quotes: Quotes) -> Floats:
    """Return how many lines each supplier offers."""
    return quotes.offers.groupby("supplier_index")["line"].nunique().to_numpy(float)


def _of_portion_unless_split(order: OrderArrays, of_portion: Floats, of_option: Floats) -> Floats:
    """Return for each option its one portion's `of_portion`, or for a split its `of_option`."""
    first_portion = order.members[order.starts[:-1]]
    return np.where(np.diff(order.starts) == 1, of_portion[first_portion], of_option)
