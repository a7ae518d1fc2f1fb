"""Supply-chain configuration (Moncayo-Martínez and Recio, 2014)."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.problems.base import TableProblem
from moaco_pymoo.problems.chain import hints, kernels, service
from moaco_pymoo.problems.chain.generator import generate
from moaco_pymoo.problems.chain.milp import formulate, why_not_linear
from moaco_pymoo.problems.chain.network import build_network
from moaco_pymoo.problems.chain.repair import PlacementRepair
from moaco_pymoo.problems.chain.schema import OBJECTIVES, SCHEMA, STOCK_COLUMNS, STOCK_SETTINGS
from moaco_pymoo.problems.chain.stock import Stock, build_stock, chosen_options, count_options
from moaco_pymoo.problems.described import View
from moaco_pymoo.problems.indexing import one_plan
from moaco_pymoo.tables.checking import Checked, Settings, check_tables

_STOCK_VIEW = View(
    "Stages",
    key=("stage",),
    decisions=("option", "service_time"),
    effects=("safety_stock", "safety_stock_cost"),
    sparse=("days_covered", "safety_stock", "safety_stock_cost"),
)


class SupplyChainConfiguration(TableProblem):
    """Pick an option for each stage of an acyclic network, for a low cost and a short lead time.

    Variable i is row i of `stages`, and its options are in the order of their rows. With the
    objective `safety_stock_cost` or `service_time`, a plan also decides each stage's service time,
    and has other variables: read it with `plan(x)`. With either objective the chain has *safety
    stock*, and algorithms use a `PlacementRepair` unless given `repair=False`.

    Args:
        stages: `stage`, and optionally `demand`, the units a day that it sells. For safety stock,
            `demand_std`, and optionally `max_service_time` and `safety_factor`.
        options: `stage`, `option`, `time` and `cost` a unit.
        links: `from` and `to`, and optionally the `quantity` supplied for each unit made.
        settings: A table or a mapping with `period_days` (250) and `objectives`. For safety stock,
            `holding_rate`, `service_level` or `safety_factor`, and `ignore_max_service_time`.
        **keywords: Settings, which override those in `settings`.
    """

    family = "chain"
    objectives = OBJECTIVES.default
    schema = SCHEMA
    generate_tables = staticmethod(generate)
    milp = formulate
    why_not_linear = why_not_linear
    view = View("Stages", key=("stage",), decisions=("option", "time", "cost"))
    stock: Stock | None = None  # unless an objective needs safety stock

    def __init__(
        self,
        stages: pd.DataFrame,
        options: pd.DataFrame,
        links: pd.DataFrame,
        settings: Settings = None,
        **keywords: Any,
    ) -> None:
        """Check the tables, and build the network, hints and any stock. Faults raise ValueError."""
        frames = {"stages": stages, "options": options, "links": links}
        data = check_tables(self.schema, frames, settings, keywords)
        self.network = network = build_network(data)
        chosen = OBJECTIVES.choose(data.settings["objectives"])
        self._wanted = wanted = OBJECTIVES.indices(chosen)
        names = {objective.name for objective in chosen}
        for_stock: dict[str, Any] = {}
        if names <= set(OBJECTIVES.default):
            n_options = np.diff(network.offsets)
            shares, attributes = hints.option_hints(network)
        else:
            stock = build_stock(data, network, trades_service_time="service_time" in names)
            self.stock, self.view = stock, _STOCK_VIEW
            n_options = count_options(network, stock)
            # The relaxation replaces each square root by its chord. Its plans are worse than the
            # repair's, and its bound is so far below the optimum that it would mislead.
            self.linear_in_solve = False
            shares, attributes = hints.stock_hints(network, stock)
            n_choices = (np.diff(network.offsets) > 1).sum()
            for_stock = {
                "fingerprint_facts": _stock_data(data),
                "ordered": np.arange(len(n_options)) >= n_choices,
                "repair": PlacementRepair(network, stock),
                "repair_by_default": True,
            }
        super().__init__(
            data,
            n_options,
            objectives=chosen,
            shares=shares[:, wanted],
            attributes=attributes[:, wanted],
            common_range=[objective.name == "lead_time" for objective in chosen],
            **for_stock,
        )

    def _evaluate(self, X: Ints, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        """Set F to the chosen objectives, in their order. Every plan is feasible."""
        if self.stock is None:
            out["F"] = kernels.evaluate(self.network, X).take(self._wanted, axis=1)
            return
        cost_and_lead_time = np.zeros((len(X), len(OBJECTIVES.default)))
        if not set(self.objectives).isdisjoint(OBJECTIVES.default):
            cost_and_lead_time = kernels.evaluate(self.network, chosen_options(self.stock, X))
        F = np.hstack([cost_and_lead_time, service.evaluate(self.network, self.stock, X)])
        out["F"] = F.take(self._wanted, axis=1)

    def plan(self, x: ArrayLike) -> pd.DataFrame:
        """Return a row for each stage, with its option, cost, start, finish and slack.

        `cost` is for the whole period. The stages with a `slack` of 0 are on a longest path. With
        safety stock, a row also has the stage's `service_time` and the stock that it holds.
        """
        network, table = self.network, self.checked["options"]
        x = one_plan(self, x)
        options = x if self.stock is None else chosen_options(self.stock, x[None])[0]
        chosen = network.offsets[:-1] + options
        rows = network.rows[chosen]
        # Rounding drops the noise of sums; adding 0 turns a slack of -0.0 into 0.0.
        start, finish, slack = np.round(kernels.start_finish_and_slack(network, options), 9) + 0.0
        return pd.DataFrame(
            {
                "stage": table["stage"].to_numpy()[rows],
                "option": table["option"].to_numpy()[rows],
                "time": network.time[chosen],
                **({} if self.stock is None else self._stock_columns(self.stock, x)),
                "unit_cost": network.unit_cost[chosen],
                "units_per_day": network.demand,
                "cost": network.cost[chosen],
                "start": start,
                "finish": finish,
                "slack": slack,
            }
        )

    def plan_links(self) -> Ints:
        """Return a row for each link, with the indices of its source and target stages."""
        return self.network.links

    def _stock_columns(self, stock: Stock, x: Ints) -> dict[str, Floats | Ints]:
        """Return the columns of a plan's table that concern service times and safety stock."""
        schedule = service.schedule_of(self.network, stock, x)
        covered = schedule.wait + schedule.days - schedule.service
        units = stock.one_day * np.sqrt(covered)
        return {
            "inbound_service_time": schedule.wait,
            "service_time": schedule.service,
            "days_covered": covered,
            "safety_stock": units,
            "unit_value": schedule.unit_value,
            "safety_stock_cost": stock.holding_rate * schedule.unit_value * units,
        }


def _stock_data(data: Checked) -> dict[str, Any]:
    """Return the columns and the settings that safety stock adds, for the fingerprint."""
    columns = [data["stages"][column.name].tolist() for column in STOCK_COLUMNS]
    return {"safety_stock": [columns, [data.settings[setting.name] for setting in STOCK_SETTINGS]]}
