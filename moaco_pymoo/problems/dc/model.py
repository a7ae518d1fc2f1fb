"""Allocation of customers to distribution centers (Bagherinejad and Dehghani, 2016)."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.problems.base import TableProblem
from moaco_pymoo.problems.dc import hints, kernels
from moaco_pymoo.problems.dc.generator import generate
from moaco_pymoo.problems.dc.milp import formulate, why_not_linear
from moaco_pymoo.problems.dc.repair import OverloadRepair
from moaco_pymoo.problems.dc.routes import Routes, build_routes, vehicle_names
from moaco_pymoo.problems.dc.schema import OBJECTIVES, SCHEMA
from moaco_pymoo.problems.described import View
from moaco_pymoo.problems.indexing import one_plan
from moaco_pymoo.tables.checking import Settings, check_tables


class DCAllocation(TableProblem):
    """Pick a center and a vehicle for each customer, for a low cost and a short transit time.

    A *route* here joins a center to a customer. Variable i is row i of `customers`. Its options are
    its routes in the order of their rows. A route that names no vehicle, and needs one for its cost
    or time, gives an option for each vehicle. A vehicle that cannot carry the demand gives none.
    Without `penalty`, every center with a capacity is one constraint, and algorithms try to repair
    overloads unless given `repair=False`.

    Args:
        customers: `customer` and `demand`.
        centers: `center` and `opening_cost`, and optionally `capacity` and `opening_time`.
        vehicles: `vehicle`, and optionally `capacity`, `cost_rate` and `speed`. It may be None
            where the routes give cost and time.
        routes: `customer`, `center`, and either `distance` or `cost` and `time`; optionally
            `vehicle`.
        settings: A table or a mapping with `objectives`, out of `cost`, `transit_time`,
            `longest_time` and `centers`, and `penalty`. If `penalty` is true, overloads add a
            penalty to each objective, there are no constraints, and the repair is off by default.
            The penalty is the sum of the overloads, as fractions of the capacities, times a value
            above that objective's worst.
        **keywords: Settings, which override those in `settings`.
    """

    family = "dc"
    objectives = OBJECTIVES.default
    schema = SCHEMA
    generate_tables = staticmethod(generate)
    milp = formulate
    why_not_linear = why_not_linear
    view = View(
        "Customers by center",
        key=("customer",),
        decisions=("center", "vehicle", "cost", "time"),
        group_by="center",
        charges=("centers", "opening_cost"),
    )

    def __init__(
        self,
        customers: pd.DataFrame,
        centers: pd.DataFrame,
        vehicles: pd.DataFrame | None = None,
        routes: pd.DataFrame | None = None,
        settings: Settings = None,
        **keywords: Any,
    ) -> None:
        """Check the tables, and build the options, hints and repair. Faults raise a ValueError."""
        frames = {"customers": customers, "centers": centers, "vehicles": vehicles}
        data = check_tables(self.schema, {**frames, "routes": routes}, settings, keywords)
        self.routes = built = build_routes(data)
        self._vehicle_names = np.array(vehicle_names(data), dtype=object)
        self._limited = np.flatnonzero(np.isfinite(built.capacity))
        chosen = OBJECTIVES.choose(data.settings["objectives"])
        self._wanted = wanted = OBJECTIVES.indices(chosen)
        self._penalty = _worst_objectives(built)[wanted] + 1 if data.settings["penalty"] else None
        if self._penalty is not None:
            data.faults.note(
                "With the penalty, a plan on the front may overload a center, and its objectives "
                "then include the penalty."
            )
        constrained = self._penalty is None and len(self._limited) > 0
        shares, opening = hints.shares(built)[:, wanted], hints.opening_costs(built)[:, wanted]
        super().__init__(
            data,
            np.diff(built.offsets),
            objectives=chosen,
            shares=shares,
            attributes=hints.attributes(built)[:, wanted],
            common_range=np.take(hints.COMMON_RANGE, wanted),
            bottlenecks=np.take(hints.BOTTLENECKS, wanted),
            facilities=built.center,
            opening_costs=opening,
            loads=np.repeat(built.demand, np.diff(built.offsets)),
            max_loads=built.capacity,
            modes=np.unique(built.vehicle, return_inverse=True)[1],
            repair=OverloadRepair(built, shares, opening),
            repair_by_default=constrained,
            n_ieq_constr=len(self._limited) if constrained else 0,
        )

    def _evaluate(self, X: Ints, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        """Set F, with any penalty, and G if there are constraints.

        G is load / capacity - 1 for each center with a capacity, or the load if that capacity is 0.
        """
        F, overload = kernels.evaluate(self.routes, self._wanted, X)
        if self._penalty is not None:
            F += np.outer(overload.clip(min=0).sum(axis=1), self._penalty)  # equation 11
        out["F"] = F
        if self.n_ieq_constr:
            out["G"] = overload[:, self._limited]

    def plan(self, x: ArrayLike) -> pd.DataFrame:
        """Return a row for each customer, with its center, vehicle, demand, cost and time.

        The centers' opening costs are in `summaries`.
        """
        routes = self.routes
        chosen = routes.offsets[:-1] + one_plan(self, x)
        return pd.DataFrame(
            {
                "customer": self.checked["customers"]["customer"].to_numpy(),
                "center": self.checked["centers"]["center"].to_numpy()[routes.center[chosen]],
                "vehicle": self._vehicle_names[routes.vehicle[chosen]],
                "demand": routes.demand,
                "cost": routes.cost[chosen],
                "time": routes.time[chosen],
            }
        )

    def summaries(self, x: ArrayLike) -> dict[str, pd.DataFrame]:
        """Return the table `centers`, with a row for each center that the plan uses.

        It has the number of customers, the load, the capacity and the overload in units. Its `cost`
        and `time` include the center's opening.
        """
        routes, x = self.routes, one_plan(self, x)
        chosen = routes.offsets[:-1] + x
        used, group, served = np.unique(
            routes.center[chosen], return_inverse=True, return_counts=True
        )
        load, capacity = np.bincount(group, routes.demand), routes.capacity[used]
        overloaded = kernels.evaluate(routes, self._wanted, x[None])[1][0, used] > 0
        centers = {
            "center": self.checked["centers"]["center"].to_numpy()[used],
            "customers": served,
            "load": load,
            "capacity": np.where(np.isfinite(capacity), capacity, np.nan),
            "overload": np.where(overloaded, load - capacity, 0),
            "opening_cost": routes.opening_cost[used],
            "cost": np.bincount(group, routes.cost[chosen]) + routes.opening_cost[used],
            "time": np.bincount(group, routes.time[chosen]) + routes.opening_time[used],
        }
        return {"centers": pd.DataFrame(centers)}


def _worst_objectives(routes: Routes) -> Floats:
    """Return upper bounds on `cost`, `transit_time`, `longest_time` and `centers`."""
    worst = np.maximum.reduceat(np.column_stack([routes.cost, routes.time]), routes.offsets[:-1])
    sums = worst.sum(axis=0) + np.array([routes.opening_cost.sum(), routes.opening_time.sum()])
    return np.array([*sums, routes.time.max(), len(routes.capacity)])
