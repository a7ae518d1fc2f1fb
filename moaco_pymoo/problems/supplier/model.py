"""The supplier selection problem.

Money is counted in *ticks*, of which `OrderArrays.scale` make one unit of the currency.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.problems.base import TableProblem
from moaco_pymoo.problems.indexing import listed, one_plan
from moaco_pymoo.problems.objectives import Objective, requested
from moaco_pymoo.problems.supplier import comparisons, objectives
from moaco_pymoo.problems.supplier.generator import generate
from moaco_pymoo.problems.supplier.hints import hints
from moaco_pymoo.problems.supplier.milp import formulate, why_not_linear
from moaco_pymoo.problems.supplier.offers import estimates
from moaco_pymoo.problems.supplier.offers.quotes import Quotes, usable_quotes
from moaco_pymoo.problems.supplier.options.arrays import OrderArrays
from moaco_pymoo.problems.supplier.options.building import may_miss_a_minimum, order_arrays
from moaco_pymoo.problems.supplier.options.rationing import rationing_of
from moaco_pymoo.problems.supplier.options.reallocation import ObjectiveColumn
from moaco_pymoo.problems.supplier.pricing import NO_COLUMN, Pricing
from moaco_pymoo.problems.supplier.purchases import OptionalColumns, Purchase, PurchaseOrder
from moaco_pymoo.problems.supplier.repair import MinimumsRepair
from moaco_pymoo.problems.supplier.schema import OBJECTIVES, SCHEMA
from moaco_pymoo.problems.supplier.view import VIEW, view_with, when_needed
from moaco_pymoo.tables.checking import Checked, Settings, check_tables


class SupplierSelection(TableProblem):
    """Choose how to buy each line of an order, by default for a low cost and few late lines.

    Rows of `order` with the same item and date of need are added up to one line. Variable i is the
    i-th line that can be bought. Its options are the usable offers that cover it, in the order of
    their rows, and then the further options, mostly splits, that limited stock calls for. A
    supplier's minimum that is missed costs the lesser of its penalty and a top-up. The problem has
    a constraint only if stock may keep a top-up from reaching a strict minimum (one with no
    penalty).

    Each table is listed with its columns, the optional ones in brackets. Faults in the tables raise
    one ValueError that lists all those found so far. Some checks run only once others have passed.

    Args:
        order: item, quantity, [needed_in_days, need_by, min_shelf_life_days, documents,
            description, unit]
        offers: item, supplier, unit_price, [lead_time_days, pack_size, min_quantity, stock,
            price_per, discount_percent, currency, sku, valid_from, valid_until, shelf_life_days,
            documents, description, unit, on_time_rate]
        suppliers: supplier, [fixed_cost, freight_percent, min_order_value, min_order_quantity,
            penalty, free_shipping_over, currency, lead_time_days, on_time_rate]
        history: purchase, item, supplier, ordered, delivered, [extra_cost]
        rates: currency, rate
        actual: item, supplier
        settings: A table or a mapping of settings, such as objectives and late_after_days.
        **keywords: The same settings; these win.

    Attributes:
        currency: The name of the results' currency, or an empty text where nothing names it.
        has_lead_times: If false, the order is solved for cost alone by default.
        objective_meanings: For each objective's name, a phrase that says what it measures.
        when_needed: Sentences on the dates by which the lines are needed, if the order has any.
    """

    family = "supplier"
    objectives = OBJECTIVES.default
    schema = SCHEMA
    generate_tables = staticmethod(generate)
    milp = formulate
    why_not_linear = why_not_linear
    view = VIEW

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
        """Check the tables, and build each line's options, the hints and the repair."""
        given = (order, offers, suppliers, history, rates, actual)
        frames = dict(zip(SCHEMA.tables, given, strict=True))
        chosen = objectives.parse_setting(requested(SCHEMA, settings, keywords), frames)
        further = list(dict.fromkeys(o.column for o in chosen if o.column is not None))
        schema = objectives.schema_for(chosen)
        data = check_tables(schema, frames, settings, keywords, further=lambda _: further)
        comparisons.check_actual(data)
        of_offers = [column for table, column in data.further.values() if table == "offers"]
        has_chances = Objective("expected_late") in chosen
        quotes = usable_quotes(data, of_offers, with_late_chances=has_chances)
        self.has_lead_times = bool(quotes.offers["lead_time_days"].notna().all())
        if not self.has_lead_times:
            chosen = objectives.without_lead_times(chosen, data, settings, keywords)
        chosen = objectives.with_ways_of_summing(chosen, data)
        columns = objectives.column_values(chosen, data, quotes)
        arrays = _arrays(data, quotes, columns)
        objectives.note_uncounted_top_ups(chosen, data, arrays)

        self.schema, self.currency = data.schema, quotes.currency
        self.objective_meanings = {o.name: objectives.meaning(o) for o in chosen}
        self.when_needed = when_needed(data["order"], data.settings["order_date"])
        self._quotes, self.arrays = quotes, arrays
        self.summands = summands = objectives.summands(chosen, columns, quotes, arrays)
        self.rationing = rationing_of(arrays, quotes)
        self._pricing = Pricing(
            arrays,
            objectives.besides_cost(summands, arrays),
            cost_column=list(summands).index("cost") if "cost" in summands else NO_COLUMN,
            rounds_cost=_has_noisy_costs(quotes, arrays),
        )
        chances = summands["expected_late"].of_option if has_chances else None
        has_splits = bool((np.diff(arrays.starts) > 1).any())
        self._optional_columns = OptionalColumns(quotes, chances, has_splits)
        self.view = view_with(self._optional_columns.of_plan)
        self._unit_prices = objectives.unit_prices(quotes, arrays)
        self._actual = comparisons.actual_plan(data, quotes, arrays, self._unit_prices)
        super().__init__(
            data,
            np.diff(arrays.offsets),
            objectives=chosen,
            fingerprint_facts=quotes.fingerprint_facts,
            n_ieq_constr=int(may_miss_a_minimum(arrays)),
            repair=MinimumsRepair(arrays, quotes, summands),
            **hints(summands, quotes, arrays),
        )

    def _evaluate(self, X: Ints, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        """Write the plans' F, and G if there is a constraint, after fitting them into the stock."""
        out["F"], violations = self._pricing.evaluate(self._within_stock(X))
        if self.n_ieq_constr:
            out["G"] = violations

    def plan(self, x: ArrayLike) -> pd.DataFrame:
        """Return what to buy: a row for each line, or for each offer used by a line that is split.

        `units` and `value` include any top-up. A supplier's `fixed_cost` (all the freight that it
        charges) and `penalty` stand on its first row, so that the plan's cost is the sum of
        `value`, `fixed_cost` and `penalty`. A plan that overdraws a shared stock is first fitted
        into it, as it is for its evaluation.
        """
        return self._purchase(x).lines()

    def summaries(self, x: ArrayLike) -> dict[str, pd.DataFrame]:
        """Return `{"suppliers": table}`, with the plan's totals for each supplier in use.

        There `value` is without the top-up, which has a column of its own. `lines` and `late_lines`
        count the rows of `plan`, so a split line counts once for each of its offers.
        """
        return {"suppliers": self._purchase(x).totals()}

    def purchase_orders(self, x: ArrayLike) -> dict[str, PurchaseOrder]:
        """Return the order for each supplier that the plan uses, as quoted and ready to send.

        Raises:
            ValueError: If the plan is infeasible.
        """
        return self._purchase(x).orders()

    def order_tables(self, x: ArrayLike) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return the plan's purchase orders as two tables: all lines, and each order's totals.

        A ValueError is raised if the plan is infeasible.
        """
        return self._purchase(x).order_tables()

    def details(self) -> dict[str, pd.DataFrame]:
        """Return tables on what cannot be bought, on excluded offers and on estimates, by name.

        They are `not_bought` and `excluded_offers`; given a history, `lead_times`, `fixed_costs`
        and `unusable_history`; and with the objective `expected_late`, `late_chances`. A table with
        no rows is left out.
        """
        quotes = self._quotes
        details = {"not_bought": quotes.not_bought, "excluded_offers": quotes.excluded}
        if len(self.checked["history"]):
            lead_times = ["agreed_days", "lead_time_days", "lead_time_source", "observations"]
            fixed_costs = ["supplier", "fixed_cost", "fixed_cost_source", "observations"]
            by_row = quotes.offers.drop_duplicates("row").reset_index(drop=True)
            details["lead_times"] = by_row[["item", "supplier", *lead_times]]
            details["fixed_costs"] = quotes.suppliers[fixed_costs]
        if "expected_late" in self.objectives:
            chances = ["item", "supplier", "days_allowed", "late_chance", "late_chance_source"]
            details["late_chances"] = quotes.offers[chances]
        details["unusable_history"] = estimates.unusable_history(self.checked)
        return {name: table.copy() for name, table in details.items() if len(table)}

    def comparisons(self) -> dict[str, Ints]:
        """Return the plans `lowest unit price` and `actual`, as far as they exist and are feasible.

        The first takes each line's lowest unit price, whatever the suppliers' freight and minimums.
        An offer whose `min_quantity` is above the need counts as that much dearer. The second buys
        from the suppliers in the table `actual`.
        """
        plans = {"lowest unit price": comparisons.lowest_prices(self._unit_prices, self.offsets)}
        if self._actual is not None:
            plans["actual"] = self._actual.copy()
        _, violations = self._pricing.evaluate(self._within_stock(np.array(list(plans.values()))))
        return {name: x for (name, x), g in zip(plans.items(), violations, strict=True) if g <= 0}

    def _within_stock(self, X: Ints) -> Ints:
        """Return the plans as they are bought, which differs if they overdraw a shared stock."""
        return X if self.rationing is None else self.rationing.fitted(X)

    def _purchase(self, x: ArrayLike) -> Purchase:
        """Return what one plan buys, with its top-ups and charges."""
        plan = self._within_stock(one_plan(self, x))
        ledger = self._pricing.ledger(plan)
        return Purchase(self._quotes, self.arrays, self._optional_columns, plan, ledger)


def _arrays(data: Checked, quotes: Quotes, columns: dict[Objective, Floats]) -> OrderArrays:
    """Build the options of all lines, with a note if the search for splits was cut short for some.

    `columns` has the values of the user's columns that are objectives.
    """
    of_lines, is_rewarded = [], np.zeros(len(quotes.suppliers), bool)
    for objective, values in columns.items():
        if objective.way == "per_supplier":
            is_rewarded |= values < 0
        else:
            of_lines.append(ObjectiveColumn(objective.way == "per_unit", values.tolist()))
    proportional = data.settings["top_up"] == "proportional"
    arrays, truncated = order_arrays(quotes, of_lines, is_rewarded, proportional=proportional)
    if truncated:
        data.faults.note(
            f"There are too many ways to split {listed(quotes.lines['item'][truncated])} "
            "between suppliers to try them all. The cheapest, the least late and other likely "
            "ones are compared, so a better split may exist, even for a plan that is proven."
        )
    return arrays


def _has_noisy_costs(quotes: Quotes, arrays: OrderArrays) -> bool:
    """Return whether costs are to be rounded, so that equal ones agree in their last digits.

    They are if some supplier charges freight in per cent. They also are if some offer has a
    `price_per`, a discount or fractional units, and some portion's value is no whole number of
    ticks. An exchange rate alone does not count.
    """
    offers = quotes.offers
    is_divided = (offers["price_per"] != 1) | (offers["discount_percent"] > 0)
    is_divided |= offers["sells_fractions"]
    has_fractions = is_divided.any() and (arrays.portions.value % 1).any()
    return bool(has_fractions or arrays.terms.freight_rate.any())
