"""The hints of an order: what each option and each supplier add to the chosen objectives.

A *part* is what an option buys under one offer, and a *split* is an option with several parts.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.problems.supplier.objectives import Summands, lines_offered
from moaco_pymoo.problems.supplier.offers.breaks import NEARLY
from moaco_pymoo.problems.supplier.offers.quotes import Quotes
from moaco_pymoo.problems.supplier.options.arrays import OrderArrays, Terms, options_and_parts


def hints(objectives: Mapping[str, Summands], quotes: Quotes, order: OrderArrays) -> dict[str, Any]:
    """Return the hints as keyword arguments of `ChoiceProblem`.

    Hints give an option one facility, which is the supplier of its most valuable part. Each other
    supplier of a split adds its opening costs, spread over the lines that it offers, to the shares.
    """
    parts, terms = order.parts, _with_one_threshold(order)
    option, part = options_and_parts(order)
    main = part[np.lexsort((-parts.value[part], option))[order.starts[:-1]]]
    opening = np.column_stack([own.of_supplier / own.divisor for own in objectives.values()])
    shares = np.column_stack([own.of_option / own.divisor for own in objectives.values()])
    is_cost = np.array([name == "cost" for name in objectives])
    added = (opening / lines_offered(quotes)[:, None])[parts.supplier]
    added[np.ix_(parts.value >= order.terms.free_over[parts.supplier] * NEARLY, is_cost)] = 0
    is_main = parts.supplier[part] == parts.supplier[main[option]]
    np.add.at(shares, option[~is_main], added[part[~is_main]])
    given = {
        "shares": shares,
        "attributes": np.column_stack([own.attribute for own in objectives.values()]),
        "common_range": [own.common_range for own in objectives.values()],
        "facilities": parts.supplier[main],
        "opening_costs": opening,
    }
    if is_cost.any():  # a minimum affects no other objective
        opening[:, is_cost] = terms.fixed_cost[:, None] / order.scale
        shares[:, is_cost] -= _saved_freight(order, terms, quotes)[main, None] / order.scale
        value, units = (np.bincount(option, a[part] * is_main) for a in (parts.value, parts.units))
        given |= {
            "loads": np.column_stack((value / order.scale, units)),
            "min_loads": np.column_stack((terms.min_value / order.scale, terms.min_units)),
            "shortfall_costs": np.where(is_cost, terms.penalty[:, None] / order.scale, 0),
        }
    return given


def _with_one_threshold(order: OrderArrays) -> Terms:
    """Return the terms with free shipping written as a minimum whose penalty is the freight.

    Hints allow one threshold, so a supplier keeps its terms if it has a lower minimum that can be
    missed. A freight in per cent that can be waived counts as it would halfway to free shipping.
    """
    parts, terms = order.parts, order.terms
    is_short = parts.value < terms.min_value[parts.supplier] * NEARLY
    is_short |= parts.units < terms.min_units[parts.supplier] * NEARLY
    may_miss = np.bincount(parts.supplier, is_short, len(terms.penalty)) > 0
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
    """Return a credit for each part that reaches free shipping alone, and 0 for the others.

    The credit is the supplier's fixed cost in `terms`, divided among the lines that have such a
    part, but never more than the part's value.
    """
    parts, n_lines = order.parts, len(quotes.lines)
    reaches = parts.value >= terms.free_over[parts.supplier] * NEARLY
    pairs = parts.supplier * n_lines + quotes.offers["line"].to_numpy()[parts.offer]
    counts = np.bincount(np.unique(pairs[reaches]) // n_lines, minlength=len(terms.penalty))
    credit = (terms.fixed_cost / np.maximum(counts, 1))[parts.supplier]
    return np.where(reaches, np.minimum(credit, parts.value), 0)
