"""The hints of an order: what each option and each supplier add to the chosen objectives.

A *portion* is what an option buys under one offer, and a *split* is an option with several
portions. A *threshold* is a supplier's minimum or its free shipping.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.problems.supplier.objectives import Summands, lines_offered
from moaco_pymoo.problems.supplier.offers.breaks import NEARLY
from moaco_pymoo.problems.supplier.offers.quotes import Quotes
from moaco_pymoo.problems.supplier.options.arrays import OrderArrays, Terms, options_and_portions


def hints(objectives: Mapping[str, Summands], quotes: Quotes, order: OrderArrays) -> dict[str, Any]:
    """Return the hints as keyword arguments of `ChoiceProblem`.

    Hints give an option one facility, which is the supplier of its most valuable portion. Each
    other supplier of a split adds its opening costs, spread over the lines that it offers, to the
    shares. Its fixed cost is left out if its portion alone reaches free shipping.

    If the cost is an objective, the suppliers' minimums are given too: `loads` and `min_loads` have
    a column for the value and one for the units, and `shortfall_costs` holds the penalties. Free
    shipping may be given as a minimum whose penalty is the freight (see `_with_one_threshold`).
    """
    portions, terms = order.portions, _with_one_threshold(order)
    option, portion = options_and_portions(order)
    main = portion[np.lexsort((-portions.value[portion], option))[order.starts[:-1]]]
    opening = np.column_stack([own.of_supplier / own.divisor for own in objectives.values()])
    shares = np.column_stack([own.of_option / own.divisor for own in objectives.values()])
    is_cost = np.array([name == "cost" for name in objectives])
    added = (opening / lines_offered(quotes)[:, None])[portions.supplier]
    added[np.ix_(portions.value >= order.terms.free_over[portions.supplier] * NEARLY, is_cost)] = 0
    is_main = portions.supplier[portion] == portions.supplier[main[option]]
    np.add.at(shares, option[~is_main], added[portion[~is_main]])
    given = {
        "shares": shares,
        "attributes": np.column_stack([own.attribute for own in objectives.values()]),
        "common_range": [own.common_range for own in objectives.values()],
        "facilities": portions.supplier[main],
        "opening_costs": opening,
    }
    if is_cost.any():  # a minimum affects no other objective
        opening[:, is_cost] = terms.fixed_cost[:, None] / order.scale
        shares[:, is_cost] -= _saved_freight(order, terms, quotes)[main, None] / order.scale
        value, units = (
            np.bincount(option, a[portion] * is_main) for a in (portions.value, portions.units)
        )
        given |= {
            "loads": np.column_stack((value / order.scale, units)),
            "min_loads": np.column_stack((terms.min_value / order.scale, terms.min_units)),
            "shortfall_costs": np.where(is_cost, terms.penalty[:, None] / order.scale, 0),
        }
    return given


def _with_one_threshold(order: OrderArrays) -> Terms:
    """Return the terms with free shipping written as a minimum whose penalty is the freight.

    Hints allow one threshold, so free shipping is not rewritten where the supplier has a lower
    minimum that can be missed. If a minimum that can be missed is at least the value for free
    shipping, the freight is added to its penalty. A freight in per cent that can be waived counts
    as it would halfway to free shipping.
    """
    portions, terms = order.portions, order.terms
    is_short = portions.value < terms.min_value[portions.supplier] * NEARLY
    is_short |= portions.units < terms.min_units[portions.supplier] * NEARLY
    may_miss = np.bincount(portions.supplier, is_short, len(terms.penalty)) > 0
    ships_free = np.isfinite(terms.free_over)
    freight = np.where(
        ships_free, (terms.fixed_cost + terms.most_freight_saved()) / 2, terms.fixed_cost
    )
    replaces_minimum = ships_free & ~may_miss
    joins_minimum = may_miss & (terms.free_over <= terms.min_value)
    is_rewritten = replaces_minimum | joins_minimum
    return terms._replace(
        fixed_cost=np.where(is_rewritten, 0, freight),
        min_value=np.where(replaces_minimum, terms.free_over, terms.min_value),
        min_units=np.where(replaces_minimum, 0, terms.min_units),
        penalty=np.where(replaces_minimum, 0, terms.penalty) + freight * is_rewritten,
        free_over=np.where(is_rewritten, np.inf, terms.free_over),
    )


def _saved_freight(order: OrderArrays, terms: Terms, quotes: Quotes) -> Floats:
    """Return a credit for each portion that reaches free shipping alone, and 0 for the others.

    The credit is the supplier's fixed cost in `terms`, divided among the lines that have such a
    portion, but never more than the portion's value.
    """
    portions, n_lines = order.portions, len(quotes.lines)
    reaches = portions.value >= terms.free_over[portions.supplier] * NEARLY
    pairs = portions.supplier * n_lines + quotes.offers["line"].to_numpy()[portions.offer]
    counts = np.bincount(np.unique(pairs[reaches]) // n_lines, minlength=len(terms.penalty))
    credit = (terms.fixed_cost / np.maximum(counts, 1))[portions.supplier]
    return np.where(reaches, np.minimum(credit, portions.value), 0)
