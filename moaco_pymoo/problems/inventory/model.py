"""Inventory planning with supplier risk (Türk, Özcan and John, 2017)."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from moaco_pymoo.core.compiled import Ints
from moaco_pymoo.problems.base import TableProblem
from moaco_pymoo.problems.described import View
from moaco_pymoo.problems.indexing import one_plan
from moaco_pymoo.problems.inventory import kernels
from moaco_pymoo.problems.inventory.flows import build_flows
from moaco_pymoo.problems.inventory.generator import generate
from moaco_pymoo.problems.inventory.hints import shares
from moaco_pymoo.problems.inventory.kernels import Outcome
from moaco_pymoo.problems.inventory.milp import formulate
from moaco_pymoo.problems.inventory.ranking import supplier_ranking
from moaco_pymoo.problems.inventory.repair import OrderRepair
from moaco_pymoo.problems.inventory.schema import COST_TERMS, OBJECTIVES, SCHEMA
from moaco_pymoo.tables.checking import Settings, check_tables


class InventoryPlanning(TableProblem):
    """Decide each period's orders and shipments, for a low cost and a low supplier risk.

    A variable is one order or shipment, and its options are its batch sizes from 0 upwards. Each
    quantity is cut down to what capacity, demand and stock allow, so every plan is feasible.
    Variables go period by period: the orders by their rows in `supply` and then in `inbound`, and
    the shipments by theirs in `production` and then in `outbound`.

    Its repair fits the orders to the shipments. `solve` uses the repair, but an algorithm on its
    own does so only if it is given `repair=True`.

    Args:
        demand: `customer`, `product`, `period`, `quantity` and `price`; `shortage_cost`.
        suppliers: `supplier`; `score`, where it has no ratings.
        supply: `supplier`, `component`, `price` and `capacity`; `min_order`, `increment` and
            `batch_cost`.
        production: `plant`, `product`, `unit_cost` and `capacity`; `min_order`, `increment` and
            `batch_cost`.
        materials: `product` and `component`; `quantity`.
        inbound: `supplier`, `plant`, `distance` and `rate`.
        outbound: `plant`, `customer`, `distance` and `rate`.
        stock: `plant` and `item`; `initial` and `holding_cost`.
        criteria: As for `rank_suppliers`.
        ratings: As for `rank_suppliers`.
        settings: A table or a mapping with `objectives`, out of `cost`, `risk`, `batch_cost`,
            `production_cost`, `transport_cost`, `stockout_cost` and `holding_cost`.
        **keywords: Settings, which override those in `settings`.

    Columns after a semicolon are optional.
    """

    family = "inventory"
    objectives = OBJECTIVES.default
    repair_in_solve = True
    schema = SCHEMA
    generate_tables = staticmethod(generate)
    milp = formulate
    view = View(
        "Orders and shipments",
        key=(),
        decisions=("quantity",),
        needs="quantity",
        prominent=("supplier_risks",),
    )

    def __init__(
        self,
        demand: pd.DataFrame,
        suppliers: pd.DataFrame,
        supply: pd.DataFrame,
        production: pd.DataFrame,
        materials: pd.DataFrame,
        inbound: pd.DataFrame,
        outbound: pd.DataFrame,
        *,
        stock: pd.DataFrame | None = None,
        criteria: pd.DataFrame | None = None,
        ratings: pd.DataFrame | None = None,
        settings: Settings = None,
        **keywords: Any,
    ) -> None:
        """Check the tables, rank the suppliers and build the flows. Faults raise a ValueError."""
        frames = {
            "demand": demand,
            "suppliers": suppliers,
            "supply": supply,
            "production": production,
            "materials": materials,
            "inbound": inbound,
            "outbound": outbound,
            "stock": stock,
            "criteria": criteria,
            "ratings": ratings,
        }
        data = check_tables(self.schema, frames, settings, keywords)
        self._ranking = supplier_ranking(data)
        self.flows, self._names = build_flows(data, self._ranking["risk"].to_numpy())
        chosen = OBJECTIVES.choose(data.settings["objectives"])
        self._wanted = OBJECTIVES.indices(chosen)
        estimates = shares(self.flows)[:, self._wanted]
        super().__init__(
            data,
            self.flows.n_options,
            objectives=chosen,
            shares=estimates,
            ordered=True,
            repair=OrderRepair(self.flows, counts_risk=any(o.name == "risk" for o in chosen)),
        )

    def _evaluate(self, X: Ints, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        """Write the plans' F, after each batch is cut down to what is possible. There is no G."""
        out["F"] = kernels.evaluate(self.flows, self._wanted, X, Outcome.empty(self.flows))

    def _outcome(self, x: ArrayLike) -> Outcome:
        """Return the quantities, stocks and costs that result from one plan."""
        outcome = Outcome.empty(self.flows)
        kernels.decode(self.flows, one_plan(self, x), outcome)
        return outcome

    def plan(self, x: ArrayLike) -> pd.DataFrame:
        """Return a row for each order and shipment that could be made, with its actual quantity.

        That is the plan's batch after any cut, and may be 0. `made` is the units of a shipment that
        do not come from stock. `cost` is the row's batch cost, its transport, and the price of an
        order or the making of a shipment. Stock-out and holding costs are in `summaries`.
        """
        flows, outcome = self.flows, self._outcome(x)
        quantity = outcome.quantity
        cost = (
            (quantity > 0) * flows.batch_cost
            + quantity * (flows.price + flows.transport)
            + outcome.made * flows.making_cost[flows.stockpoint]
        )
        columns = {**self._names.variables, "quantity": quantity, "made": outcome.made}
        return pd.DataFrame({**columns, "cost": cost, "risk": quantity * flows.risk})

    def summaries(self, x: ArrayLike) -> dict[str, pd.DataFrame]:
        """Return the tables `totals` and `stock`.

        `totals` has one row, with the five costs and the fraction of the demand that is shipped.
        `stock` has a row for each plant, item and period that ends with some stock.
        """
        flows, outcome, stockpoints = self.flows, self._outcome(x), self._names.stockpoints
        totals = dict(zip(COST_TERMS, outcome.costs, strict=True))
        totals["service_level"] = 1 - outcome.unmet.sum() / flows.demand.sum()
        left = outcome.stock[1:]
        period, stockpoint = np.nonzero(left)
        stock = {
            "plant": stockpoints["plant"].to_numpy()[stockpoint],
            "item": stockpoints["item"].to_numpy()[stockpoint],
            "period": period + 1,
            "quantity": left[period, stockpoint],
            "holding_cost": left[period, stockpoint] * flows.holding_cost[stockpoint],
        }
        return {"totals": pd.DataFrame([totals]), "stock": pd.DataFrame(stock)}

    def details(self) -> dict[str, pd.DataFrame]:
        """Return the table `supplier_risks`, with each supplier's score, rank and risk."""
        return {"supplier_risks": self._ranking.copy()}
