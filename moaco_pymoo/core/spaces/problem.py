"""The pymoo problem whose plans pick one option for each variable."""

import inspect
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Ints, kernel
from moaco_pymoo.core.spaces.hints import Hints
from moaco_pymoo.suggest import unknown


class ChoiceProblem(Problem):
    """A problem in which `x[i]` is the number of variable i's option, counted from 0.

    Subclass it and write `_evaluate` as for any pymoo problem; X arrives as integers. Every hint
    is optional, and only steers the search. A hint on options has an entry for each option: all in
    one list, variable after variable, or as one list for each variable.

    Args:
        n_options: How many options each variable has.
        n_obj: The number of objectives.
        shares: An estimate of what each option adds to each objective, in the objective's units.
        attributes: The raw figure behind each objective, such as a unit price; less is better.
            The published heuristics use these. Shares and attributes stand in for each other.
        common_range: For each objective, whether its attribute compares across variables (days
            do, the prices of different items do not).
        bottlenecks: For each objective, whether it is the largest of the chosen options' shares,
            as a longest delivery time is, and not their sum.
        facilities: The facility that each option needs open, counted from 0, or -1 for none.
        opening_costs: What each open facility adds to each objective.
        modes: Each option's mode, such as a vehicle type, counted from 0.
        loads: What each option puts on its facility: a number, or one for each of several
            measures, such as value and units. Without facilities, all loads make one sum, as in
            a knapsack, and the next three hints have one row.
        min_loads: The least load of each facility that is open, in each measure.
        max_loads: The most load of each facility, in each measure; infinite for no limit.
        shortfall_costs: Given where `min_loads` are no constraints. A facility that is short then
            makes up the load with more of one of its options, or adds these costs to the
            objectives, whichever is less. They may be infinite.
        ordered: For all variables or for each, whether neighbouring options are alike.
        repair: A pymoo `Repair` that suits the problem.
        repair_by_default: Whether algorithms use it unless they are given `repair=False`.
        **kwargs: Passed to pymoo's `Problem`, such as `n_ieq_constr`. Others are refused.
    """

    def __init__(
        self,
        n_options: ArrayLike,
        n_obj: int = 2,
        *,
        shares: Any = None,
        attributes: Any = None,
        common_range: ArrayLike = False,
        bottlenecks: ArrayLike = False,
        facilities: Any = None,
        opening_costs: ArrayLike | None = None,
        modes: Any = None,
        loads: Any = None,
        min_loads: ArrayLike | None = None,
        max_loads: ArrayLike | None = None,
        shortfall_costs: ArrayLike | None = None,
        ordered: ArrayLike = False,
        repair: Repair | None = None,
        repair_by_default: bool = False,
        **kwargs: Any,
    ) -> None:
        check_problem_keywords(ChoiceProblem, kwargs, repair)
        n_obj = checks.count("n_obj", n_obj)
        counts = np.array(n_options, dtype=float)
        is_count = np.isfinite(counts) & (counts >= 1) & (counts == np.rint(counts))
        if counts.ndim != 1 or not counts.size or not is_count.all():
            raise ValueError("n_options must list a whole number of 1 or more for each variable")
        self.n_options: Ints = counts.astype(np.int64)
        # Option k of variable i is entry offsets[i] + k of every array on options.
        self.offsets: Ints = np.concatenate(([0], np.cumsum(self.n_options)))
        self.hints = Hints.checked(
            self.n_options,
            n_obj,
            ordered=ordered,
            shares=shares,
            attributes=attributes,
            common_range=common_range,
            bottlenecks=bottlenecks,
            facilities=facilities,
            opening_costs=opening_costs,
            modes=modes,
            loads=loads,
            min_loads=min_loads,
            max_loads=max_loads,
            shortfall_costs=shortfall_costs,
        )
        self.repair = repair
        self.repair_by_default = repair_by_default
        super().__init__(n_var=len(counts), n_obj=n_obj, xl=0, xu=counts - 1, vtype=int, **kwargs)

    def choices(self, X: ArrayLike) -> Ints:
        """Return one plan or several as option numbers that a kernel can index with safely.

        Real values are rounded, so pymoo's default operators work too. The result may be X itself.

        Raises ValueError if a plan has the wrong length, or chooses an option that does not
        exist.
        """
        given = np.asarray(X)
        if given.ndim not in (1, 2) or given.shape[-1] != self.n_var:
            raise ValueError(f"a plan has {self.n_var} choices, but the shape is {given.shape}")
        native = given.dtype == np.int64 and given.ndim == 2 and given.flags.c_contiguous
        if native and within(given, self.n_options):
            return given
        if given.dtype.kind not in "iub":
            given = np.rint(given.astype(float))
        valid = (given >= 0) & (given < self.n_options)
        if not valid.all():
            place = tuple(np.argwhere(~valid)[0])
            raise ValueError(
                f"variable {place[-1]} has the options 0 to {self.n_options[place[-1]] - 1}, "
                f"but the plan chooses {given[place]:g}"
            )
        return np.ascontiguousarray(given, dtype=np.int64)

    def do(self, X: ArrayLike, return_values_of: list[str], *args: Any, **kwargs: Any) -> Any:
        """Evaluate X as pymoo does, after rounding it and checking that each option exists."""
        return super().do(self.choices(X), return_values_of, *args, **kwargs)


def check_problem_keywords(problem_class: type, others: dict[str, Any], repair: Any) -> None:
    """Raise ValueError for a keyword that is not pymoo's, or a `repair` that is no Repair or None.

    `others` are the keywords that `problem_class` would pass on to pymoo's `Problem`, which
    swallows a misspelt hint without a word. Those that describe the variables are refused too,
    since the class sets them itself.
    """
    if others:
        known = {*inspect.signature(problem_class).parameters}
        known |= {*inspect.signature(Problem).parameters}
        known -= {"kwargs", "n_var", "xl", "xu", "vtype", "vars"}
        for name in sorted(others.keys() - known):
            raise unknown(f"{problem_class.__name__} parameter", name, sorted(known))
    if not isinstance(repair, Repair | None):
        raise ValueError(f"repair must be a pymoo Repair, not {repair!r}")


@kernel(allocates=False)
def within(X: Ints, n_options: Ints) -> bool:
    """Whether every entry of the table X is from 0 to below its column's `n_options`."""
    valid = True
    for k in range(len(X)):
        for i in range(len(n_options)):
            valid &= (X[k, i] >= 0) & (X[k, i] < n_options[i])
    return valid
