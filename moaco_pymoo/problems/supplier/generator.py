"""Synthetic orders, with the lead times and fixed costs of Table 2 in Bosman (2022).

Lead times and fixed costs are log-normal. The prices, packs and minimums are this package's own
assumptions, since the thesis's orders are private.
"""

import numpy as np
import pandas as pd

from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Floats, Ints

MEAN_LEAD_DAYS = 65
MEAN_FIXED_COST = 76
PACK_SIZES = np.array([1, 2, 5, 6, 10, 12, 20, 25, 50, 100, 200, 500, 1000])
ROUND_NUMBERS = np.outer([1, 10, 100, 1_000, 10_000], [1, 1.5, 2, 2.5, 3, 4, 5, 7.5]).ravel()


def generate(
    *,
    lines: int,
    suppliers: int,
    offers_per_line: float,
    seed: int,
    breaks: int = 0,
    stock: bool = False,
    free_shipping: bool = False,
) -> dict[str, pd.DataFrame]:
    """Return the tables of a synthetic order in which every line and every supplier has an offer.

    The tables are `order`, `offers` and `suppliers`. A ValueError is raised if there are fewer
    offers than lines or than suppliers.

    Args:
        offers_per_line: The mean number of offers for a line, not counting price breaks.
        breaks: How many further rows each offer has, with lower prices from larger quantities.
        stock: Whether every offer has a stock. About four in ten are below the line's quantity.
        free_shipping: Whether about half of the suppliers ship for free from some value on.
    """
    breaks = checks.count("breaks", breaks, low=0)
    n_offers = round(lines * offers_per_line)
    if min(lines, suppliers) < 1 or n_offers < max(lines, suppliers):
        raise ValueError(
            f"an order of {lines} lines and {suppliers} suppliers needs at least one of each, and "
            f"an offer for each; {offers_per_line} offers a line make {n_offers}"
        )
    random = np.random.RandomState(seed)
    line, supplier = _who_offers_what(random, lines, suppliers, n_offers)
    list_price = random.lognormal(np.log(6), 1.5, lines).clip(0.05, 5_000)
    quantity = _to_two_digits(random.lognormal(np.log(300), 1.1, lines) / list_price)
    usual_days = _lognormal(random, MEAN_LEAD_DAYS, 0.75, suppliers).clip(4, 320)
    days = np.rint(usual_days[supplier] * _lognormal(random, 1, 0.45, n_offers)).clip(1, 554)
    # Suppliers differ in their price level, and speed has a price.
    level = random.lognormal(0, 0.1, suppliers)[supplier] * (days / MEAN_LEAD_DAYS) ** -0.12
    price = np.round(list_price[line] * level * random.lognormal(0, 0.15, n_offers), 2).clip(0.01)

    items, names = _names("item", lines), _names("supplier", suppliers)
    offers = {
        "item": items[line],
        "supplier": names[supplier],
        "unit_price": price,
        "lead_time_days": days,
        "pack_size": _pack_sizes(random, quantity[line]),
    }
    # What each supplier sells on average if every line goes to any of its offers.
    usual_units = quantity[line] / np.bincount(line)[line]
    value, units = (np.bincount(supplier, usual_units * each).astype(float) for each in (price, 1))
    terms = _supplier_terms(random, value, units)
    # The further draws come last, so that they leave the rest of the order as it is.
    if free_shipping:
        least = _nearest_round_number(value * random.lognormal(np.log(1.2), 0.5, suppliers))
        terms["free_shipping_over"] = np.where(random.random_sample(suppliers) < 0.5, least, np.nan)
    if stock:
        offers["stock"] = _stocks(random, quantity, line, supplier, offers["pack_size"])
    table = pd.DataFrame(offers)
    return {
        "order": pd.DataFrame({"item": items, "quantity": quantity}),
        "offers": _with_breaks(random, table, quantity[line], breaks) if breaks else table,
        "suppliers": pd.DataFrame({"supplier": names, **terms}),
    }


def _who_offers_what(
    random: np.random.RandomState, lines: int, suppliers: int, n_offers: int
) -> tuple[Ints, Ints]:
    """Return each offer's line and its supplier. A few suppliers offer much, and most little."""
    counts = 1 + np.bincount(random.randint(lines, size=n_offers - lines), minlength=lines)
    reach = random.permutation(np.arange(1, suppliers + 1) ** -0.8)
    # A supplier has a second offer for an item only where the line has more offers than suppliers.
    supplier = np.concatenate(
        [np.resize(np.argsort(random.exponential(size=suppliers) / reach), n) for n in counts]
    )
    for unused in np.setdiff1d(np.arange(suppliers), supplier):
        spare = np.flatnonzero(np.bincount(supplier)[supplier] > 1)
        supplier[random.choice(spare)] = unused
    return np.repeat(np.arange(lines), counts), supplier


def _pack_sizes(random: np.random.RandomState, quantity: Floats) -> Floats:
    """Draw a pack size for each quantity.

    It is 1 with a chance of 0.4, and else any of the `PACK_SIZES` up to 1.25 times the quantity.
    """
    n_fitting = np.searchsorted(PACK_SIZES, 1.25 * quantity, side="right")
    sizes = PACK_SIZES[(random.random_sample(len(quantity)) * n_fitting).astype(int)]
    return np.where(random.random_sample(len(quantity)) < 0.4, 1.0, sizes)


def _stocks(
    random: np.random.RandomState, quantity: Floats, line: Ints, supplier: Ints, pack_size: Floats
) -> Floats:
    """Return each offer's stock in units, rounded up to packs, so that every line can be covered.

    `quantity` has an entry for each line, and the other arrays one for each offer. A supplier's
    offers for one line get the same stock.
    """
    pairs = pd.Series(quantity[line] * random.lognormal(0.25, 1, len(line))).groupby(
        [line, supplier]
    )
    fraction = pairs.transform("first").to_numpy() / quantity[line]
    together = np.bincount(line, fraction / pairs.transform("size"))
    units = quantity[line] * fraction * np.maximum(1, 1.1 / together)[line]
    stocks = pd.Series(np.ceil(units / pack_size) * pack_size)
    return stocks.groupby([line, supplier]).transform("max").to_numpy()


def _with_breaks(
    random: np.random.RandomState, offers: pd.DataFrame, quantity: Floats, breaks: int
) -> pd.DataFrame:
    """Return the offers with price breaks around their lines' quantities.

    Each break starts at about 2.5 times the quantity of the last, and is 3% to 15% cheaper. Each
    offer is followed by `breaks` further rows. `quantity` has, for each offer, that of its line.
    """
    first = quantity * random.lognormal(0, 0.7, len(offers)) / 2.5 ** ((breaks - 1) / 2)
    tiers = [offers.assign(min_quantity=1.0)]
    for tier in range(breaks):
        least = np.maximum(_to_two_digits(first * 2.5**tier), tiers[-1]["min_quantity"] + 1)
        price = np.round(tiers[-1]["unit_price"] * random.uniform(0.85, 0.97, len(offers)), 4)
        tiers.append(offers.assign(min_quantity=least, unit_price=price))
    return pd.concat(tiers).sort_index(kind="stable", ignore_index=True)


def _supplier_terms(
    random: np.random.RandomState, value: Floats, units: Floats
) -> dict[str, Floats]:
    """Return the suppliers' fixed costs, minimums and penalties.

    `value` and `units` are each supplier's usual sales. Its minimums lie near them, so that they
    bind in some plans.
    """
    n = len(value)
    has_fixed_cost = random.random_sample(n) < 0.9
    has_min_value = random.random_sample(n) < 0.5
    has_min_units = random.random_sample(n) < 0.2
    has_penalty = random.random_sample(n) < 0.5
    fixed_cost = _lognormal(random, MEAN_FIXED_COST / 0.9, 1.2, n).clip(0, 2_693)
    min_value = _nearest_round_number(
        (value * random.lognormal(np.log(0.7), 0.6, n)).clip(50, 10_000)
    )
    min_units = _nearest_round_number(
        (units * random.lognormal(np.log(0.5), 0.6, n)).clip(10, 5_000)
    )
    penalty = _nearest_round_number((min_value * random.uniform(0.05, 0.25, n)).clip(10, 250))
    return {
        "fixed_cost": np.round(fixed_cost, 2) * has_fixed_cost,
        "min_order_value": min_value * has_min_value,
        "min_order_quantity": min_units * has_min_units,
        "penalty": np.where(has_penalty & (has_min_value | has_min_units), penalty, np.nan),
    }


def _lognormal(random: np.random.RandomState, mean: float, sigma: float, size: int) -> Floats:
    """Return lognormal numbers with this mean, whose logarithms have the deviation `sigma`."""
    return random.lognormal(np.log(mean) - sigma**2 / 2, sigma, size)


def _to_two_digits(values: Floats) -> Floats:
    """Round to whole numbers with two significant digits, as people order, but to at least 1."""
    return np.array([max(1, round(float(f"{value:.2g}"))) for value in values], dtype=float)


def _nearest_round_number(values: Floats) -> Floats:
    """Return for each value the nearest of the `ROUND_NUMBERS`, which run from 1 to 75,000."""
    return ROUND_NUMBERS[np.abs(ROUND_NUMBERS - values[:, None]).argmin(axis=1)]


def _names(prefix: str, count: int) -> np.ndarray:
    """Return `count` names such as item-01 and item-02, with `prefix` in front."""
    return np.array([f"{prefix}-{k:0{len(str(count))}}" for k in range(1, count + 1)], dtype=object)
