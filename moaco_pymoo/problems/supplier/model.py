"""The supplier selection problem."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from moaco_pymoo.core.compiled import Ints
from moaco_pymoo.problems.base import TableProblem
from moaco_pymoo.problems.described import View
from moaco_pymoo.problems.indexing import listed, one_plan
from moaco_pymoo.problems.objectives import requested
from moaco_pymoo.problems.supplier import comparisons, estimates, objectives, pricing
from moaco_pymoo.problems.supplier.generator import generate
from moaco_pymoo.problems.supplier.hints import hints
from moaco_pymoo.problems.supplier.milp import formulate, why_not_linear
from moaco_pymoo.problems.supplier.options.building import may_miss_a_minimum, order_arrays
from moaco_pymoo.problems.supplier.options.quotes import usable_quotes
from moaco_pymoo.problems.supplier.purchases import Purchase, PurchaseOrder
from moaco_pymoo.problems.supplier.repair import MinimumsRepair
from moaco_pymoo.problems.supplier.schema import OBJECTIVES, SCHEMA
from moaco_pymoo.tables.checking import Settings, check_tables


class SupplierSelection(TableProblem):
    """Choose how to buy each line of an order, by default for a low cost and few late lines.

    Variable i is the i-th row of `order` that can be bought. Its options are the item's offers
    that cover it, in the order of their rows, and then the splits that short stock calls for. A
    supplier's minimum that is missed costs the lesser of its penalty and a top-up. So every plan
    is feasible, unless stock keeps a top-up from a strict minimum: then there is one constraint.

    Args:
        order: item, quantity, [needed_in_days, need_by, min_shelf_life_days, documents]
        offers: item, supplier, unit_price, lead_time_days, [pack_size, min_quantity, stock,
            price_per, currency, sku, valid_from, valid_until, shelf_life_days, documents]
        suppliers: supplier, [fixed_cost, min_order_value, min_order_quantity, penalty,
            free_shipping_over, currency]
        history: purchase, item, supplier, ordered, delivered, [extra_cost]
        rates: currency, rate
        actual: item, supplier
        settings: A table or a mapping of settings, such as objectives and late_after_days.
        **keywords: The same settings; these win.

    Attributes:
        currency: The name of the results' currency, or an empty text where nothing names it.
        objective_meanings: For each objective's name, a phrase that says what it measures.
    """

    family = "supplier"
    objectives = OBJECTIVES.default
    schema = SCHEMA
    generate_tables = staticmethod(generate)
    milp = formulate
    why_not_linear = why_not_linear
    view = View(
        "Purchases by supplier",
        key=("item",),
        decisions=("supplier", "units", "unit_price", "lead_time_days"),
        effects=("value", "late"),
        group_by="supplier",
        sparse=("top_up_units", "top_up", "fixed_cost", "penalty"),
        lists={
            "Late deliveries": ("late", "item", "supplier", "lead_time_days"),
            "Extra units, to reach a minimum or free shipping": (
                *("top_up_units", "item", "supplier", "quantity", "top_up_units", "units"),
            ),
            "Small-order fees": ("penalty", "supplier", "penalty"),
        },
        words={
            "late_fraction": "Late lines",
            "quantity": "Needed",
            "top_up_units": "Extra units",
            "top_up": "Extra goods",
            "fixed_cost": "Freight and fees",
            "penalty": "Small-order fee",
            "lead_time_days": "Days to deliver",
            "not_bought": "What cannot be bought",
            "excluded_offers": "Offers that were left out",
        },
        charges=("suppliers", "fixed_cost", "penalty"),
        prominent=("not_bought", "excluded_offers"),
    )

    def __init__(
        self,
        order: pd.DataFrame,
        offers: pd.DataFrame,
        suppliers: pd.DataFrame | None = None,
        history: pd.DataFrame | None = None,
        rates: pd.DataFrame | None = None,
        actual: pd.DataFrame | None = None,
        settings: Settings = None,
        **keywords: Any,
    ) -> None:
        given = (order, offers, suppliers, history, rates, actual)
        frames = dict(zip(SCHEMA.tables, given, strict=True))
        chosen = objectives.named(requested(SCHEMA, settings, keywords), frames)
        further = list(dict.fromkeys(o.column for o in chosen if o.column is not None))
        data = check_tables(SCHEMA, frames, settings, keywords, further=lambda _: further)
        self.schema = data.schema
        comparisons.check_actual(data)
        of_offers = [column for table, column in data.further.values() if table == "offers"]
        self._quotes = quotes = usable_quotes(data, of_offers)
        chosen = objectives.with_ways(chosen, data)
        names = [objective.name for objective in chosen]
        figures = objectives.figures(chosen, data, quotes)

        once = [own < 0 for o, own in figures.items() if o.way == "per_supplier"]
        arrays, cut = order_arrays(
            quotes,
            [(o.way == "per_unit", own) for o, own in figures.items() if o.way != "per_supplier"],
            np.any([np.zeros(len(quotes.suppliers)), *once], axis=0),
            proportional=data.settings["top_up"] == "proportional",
        )
        if cut:
            data.faults.note(
                f"There are too many ways to split {listed(quotes.lines['item'][cut])} to keep "
                "them all. The cheapest, the least late and other likely ones are kept, and a "
                "proven front is exact among those."
            )
        objectives.note_uncounted_top_ups(chosen, data, arrays)
        self.arrays, self.currency = arrays, quotes.currency
        self.objective_meanings = {o.name: objectives.meaning(o) for o in chosen}
        self.scores = objectives.scores(chosen, figures, quotes, arrays)
        has_fractions = (quotes.offers["price_per"] != 1).any() and (arrays.parts.value % 1).any()
        self._sums = objectives.sums(names, self.scores, rounds_cost=bool(has_fractions))
        self._prices = pricing.prices(arrays)
        self._unit_prices = objectives.unit_prices(quotes, arrays)
        self._actual = comparisons.actual_plan(data, quotes, arrays, self._unit_prices)
        super().__init__(
            data,
            np.diff(arrays.offsets),
            objectives=chosen,
            n_ieq_constr=int(may_miss_a_minimum(arrays)),
            repair=MinimumsRepair(arrays, quotes, dict(zip(names, self.scores, strict=True))),
            **hints(names, self.scores, quotes, arrays),
        )

    def _evaluate(self, X: Ints, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"], violations = pricing.evaluate(self._prices, self._sums, X)
        if self.n_ieq_constr:
            out["G"] = violations

    def plan(self, x: ArrayLike) -> pd.DataFrame:
        """What to buy: a row for each line, or for each part of a line that is split.

        `units` and `value` include any top-up. A supplier's `fixed_cost` and `penalty` stand on its
        first row, so that the plan's cost is the sum of `value`, `fixed_cost` and `penalty`.
        """
        return self._purchase(x).lines()

    def summaries(self, x: ArrayLike) -> dict[str, pd.DataFrame]:
        """The plan's totals for each supplier that it uses; `value` is without the top-up."""
        return {"suppliers": self._purchase(x).totals()}

    def purchase_orders(self, x: ArrayLike) -> dict[str, PurchaseOrder]:
        """For each supplier that the plan uses, its order as it was quoted, ready to send.

        Raises:
            ValueError: If the plan is infeasible.
        """
        return self._purchase(x).orders()

    def order_tables(self, x: ArrayLike) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The same as two tables with a column `supplier`: all lines, and each order's totals."""
        return self._purchase(x).as_quoted()

    def details(self) -> dict[str, pd.DataFrame]:
        """What cannot be bought, the excluded offers and, given a history, the estimates."""
        quotes = self._quotes
        details = {"not_bought": quotes.not_bought, "excluded_offers": quotes.excluded}
        if len(self.checked["history"]):
            lead_times = ["agreed_days", "lead_time_days", "lead_time_source", "observations"]
            fixed_costs = ["supplier", "fixed_cost", "fixed_cost_source", "observations"]
            details["lead_times"] = quotes.offers[["item", "supplier", *lead_times]]
            details["fixed_costs"] = quotes.suppliers[fixed_costs]
        details["unusable_history"] = estimates.unusable_history(self.checked)
        return {name: table.copy() for name, table in details.items() if len(table)}

    def comparisons(self) -> dict[str, Ints]:
        """The lowest unit price on each line and what was really bought, if they are feasible."""
        plans = {"lowest unit price": comparisons.lowest_prices(self._unit_prices, self.offsets)}
        if self._actual is not None:
            plans["actual"] = self._actual.copy()
        violations = pricing.evaluate(self._prices, self._sums, np.array(list(plans.values())))[1]
        return {name: x for (name, x), g in zip(plans.items(), violations, strict=True) if g <= 0}

    def _purchase(self, x: ArrayLike) -> Purchase:
        x = one_plan(self, x)
        return Purchase(self._quotes, self.arrays, x, pricing.settle(self._prices, self._sums, x))
