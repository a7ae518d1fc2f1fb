"""Supply-chain configuration (Moncayo-Martínez and Recio, 2014)."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from moaco_pymoo.core.compiled import Ints
from moaco_pymoo.problems.base import TableProblem
from moaco_pymoo.problems.chain import kernels
from moaco_pymoo.problems.chain.generator import generate
from moaco_pymoo.problems.chain.hints import criticality
from moaco_pymoo.problems.chain.milp import formulate
from moaco_pymoo.problems.chain.network import build_network
from moaco_pymoo.problems.chain.schema import OBJECTIVES, SCHEMA
from moaco_pymoo.problems.described import View
from moaco_pymoo.problems.indexing import one_plan
from moaco_pymoo.tables.checking import Settings, check_tables


class SupplyChainConfiguration(TableProblem):
    """Pick an option for each stage of an acyclic network, for a low cost and a short lead time.

    Variable i is row i of `stages`, and its options are in the order of their rows.

    Args:
        stages: `stage`, and optionally `demand`, the units a day that it sells.
        options: `stage`, `option`, `time` and `cost` a unit.
        links: `from` and `to`, and optionally the `quantity` supplied for each unit made.
        settings: A table or a mapping with `period_days` (250) and `objectives`.
        **keywords: Settings, which override those.
    """

    family = "chain"
    objectives = OBJECTIVES.default
    schema = SCHEMA
    generate_tables = staticmethod(generate)
    milp = formulate
    view = View("Stages", key=("stage",), decisions=("option", "time", "cost"))

    def __init__(
        self,
        stages: pd.DataFrame,
        options: pd.DataFrame,
        links: pd.DataFrame,
        settings: Settings = None,
        **keywords: Any,
    ) -> None:
        frames = {"stages": stages, "options": options, "links": links}
        data = check_tables(self.schema, frames, settings, keywords)
        self.network = network = build_network(data)
        chosen = OBJECTIVES.choose(data.settings["objectives"])
        self._places = OBJECTIVES.places(chosen)
        n_options = np.diff(network.offsets)
        time_share = np.repeat(criticality(network), n_options) * network.time
        unit_cost = data["options"]["cost"].to_numpy(float)[network.rows]
        super().__init__(
            data,
            n_options,
            objectives=chosen,
            shares=np.column_stack([network.cost, time_share])[:, self._places],
            attributes=np.column_stack([unit_cost, network.time])[:, self._places],
            common_range=np.array([False, True])[self._places],
        )

    def _evaluate(self, X: Ints, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = kernels.evaluate(self.network, X).take(self._places, axis=1)

    def plan(self, x: ArrayLike) -> pd.DataFrame:
        """A row for each stage. Those with no `slack` are on a longest path."""
        network, options = self.network, self.checked["options"]
        x = one_plan(self, x)
        chosen = network.offsets[:-1] + x
        rows = network.rows[chosen]
        # Rounding drops the noise of sums; adding 0 turns a slack of -0.0 into 0.0.
        start, finish, slack = np.round(kernels.schedule(network, x), 9) + 0.0
        return pd.DataFrame(
            {
                "stage": options["stage"].to_numpy()[rows],
                "option": options["option"].to_numpy()[rows],
                "time": network.time[chosen],
                "unit_cost": options["cost"].to_numpy()[rows],
                "units_per_day": network.demand,
                "cost": network.cost[chosen],
                "start": start,
                "finish": finish,
                "slack": slack,
            }
        )
