"""Checking a user's MILP form against the problem's own evaluation, plan by plan."""

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.exact.budget import Budget
from moaco_pymoo.exact.solver.highs import Highs, Outcome
from moaco_pymoo.exact.solver.pool import Plan, Pool
from moaco_pymoo.exact.solver.steps import Steps
from moaco_pymoo.problems.milp import Milp

# The checker tries AT_FIRST random plans, and as many neighbours of each of the solver's first
# FIRST_ANSWERS answers.
AT_FIRST = 30
FIRST_ANSWERS = 6
LATER = 2  # neighbours of each further answer


class Checker:
    """Fixes the MILP's columns at a plan, and compares the result with the problem's evaluation.

    The solver's own answers reveal a form that allows too much. A form that rules out good plans is
    revealed only by other plans, and most of all by the neighbours of an optimum, where its rows
    are tight.
    """

    def __init__(self, milp: Milp, pool: Pool, steps: Steps, budget: Budget) -> None:
        """Raise a ValueError if an objective has continuous columns but no `Milp.set_amounts`."""
        self._milp, self._pool, self._steps = milp, pool, steps
        self._name = type(pool.problem).__name__
        self._weights = np.array([milp.objective(k) for k in range(milp.n_obj)])
        self._highs = Highs(milp, np.empty((0, len(milp.upper))), budget)
        self._highs.set_costs(steps.weights.sum(axis=0) / max(1, np.abs(steps.weights).max()))
        self._highs.set(mip_abs_gap=0.0, mip_feasibility_tolerance=1e-9)
        self._n_answers = 0
        for k, weights in enumerate(self._weights):
            if milp.amounts[k] is None and weights[~np.array(milp.integer)].any():
                raise ValueError(
                    f"objective {k} of {self._name}.milp() has columns that are not integer. Name "
                    "the figures that its values are sums of with set_amounts"
                )

    def check_around(self, x: Ints | None) -> None:
        """Raise a ValueError if form and problem disagree on plan x or a sample of its neighbours.

        The sample has up to `AT_FIRST` neighbours in the first `FIRST_ANSWERS` calls, and `LATER`
        in later calls. The first call checks `AT_FIRST` random plans too. If x is None, the first
        call checks only those random plans, and a later call checks nothing.
        """
        if not self._n_answers:
            self._check(self._pool.space.random(AT_FIRST, np.random.default_rng(0)))
        self._n_answers += 1
        if x is not None:
            count = AT_FIRST if self._n_answers <= FIRST_ANSWERS else LATER
            self._check(np.vstack([x, self._pool.neighbours(x)[:count]]))

    def raise_if_faulty(self, values: Floats | None, known: Plan | None) -> None:
        """Raise a ValueError if a fault in the form explains a solve that went wrong.

        It checks the plan in `values`, the columns of the solver's answer, and then checks around
        `known`, the plan that the solve started from. Either may be None.
        """
        if values is not None:
            self._check(self._milp.decode(values)[None])
        self.check_around(None if known is None else known.x)

    def _check(self, X: Ints) -> None:
        """Raise a ValueError that shows the first plan on which form and problem disagree."""
        for x, f, feasible in zip(X, *self._pool.objectives_of(X), strict=True):
            if fault := self._disagreement(x, f if feasible else None):
                shown = np.array2string(self._pool.space.decode(x[None])[0], threshold=60)
                raise ValueError(
                    f"{self._name}.milp() and the problem disagree on the plan {shown}: {fault}"
                )

    def _disagreement(self, x: Ints, f: Floats | None) -> str | None:
        """Return a sentence on how the MILP differs from the problem on plan x, if it does.

        `f` is the problem's own evaluation, or None if the plan is infeasible. They differ if only
        one allows the plan, if an objective differs by over a quarter of a step, or if one that
        should be a whole number of steps is not. Otherwise the result is None.
        """
        stated = self._milp_objectives(x)
        if stated is None:
            return None if f is None else "it is feasible, but the MILP rules it out"
        if f is None:
            return "it is infeasible, but the MILP allows it"
        in_steps, noise = self._steps.measure(f), 1e-9 * np.abs(self._steps.measure(f))
        if (np.abs(self._steps.measure(stated) - in_steps) > np.maximum(0.25, noise)).any():
            return f"its objectives are {f.tolist()}, but the MILP gives {stated.tolist()}"
        is_uneven = self._steps.whole & (np.abs(in_steps - np.rint(in_steps)) > 0.01 + noise)
        if is_uneven.any():
            k = self._steps.order[is_uneven.argmax()]
            return f"objective {k} is {f[k]}, which is no sum of the figures in set_amounts"
        return None

    def _milp_objectives(self, x: Ints) -> Floats | None:
        """Return a plan's objectives in the MILP, or None if the MILP does not allow the plan."""
        columns, values = self._milp.encode(x)
        if not self._highs.allows(columns, values):
            return None
        with self._highs.holding(columns, values):
            found = self._highs.values if self._highs.run() == Outcome.kOptimal else None
        return None if found is None else self._weights @ found + self._milp.constants
