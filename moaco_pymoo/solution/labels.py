"""The labels by which a user names a plan of a front, such as "cheapest" and "knee"."""

from collections.abc import Collection, Sequence

import numpy as np
from pymoo.core.problem import Problem

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.problems.compromise import best_compromise, knee
from moaco_pymoo.problems.described import described
from moaco_pymoo.solution.figures import Measure, measures
from moaco_pymoo.suggest import unknown

COMPROMISE = "best compromise"
_OTHER_NAMES = {"compromise": COMPROMISE, "fewest late lines": "least late fraction"}


def labelled_plans(F: Floats, objectives: Sequence[Measure]) -> dict[str, int]:
    """Return the numbers, from 1, of a front's notable plans, by their labels.

    In this order they are the best plan in the first objective, the best compromise, the knee, and
    the best plan in each other objective. One plan may have several labels. The best compromise has
    the least sum of scaled objectives, and the knee lies furthest below the plane through the best
    plans in each objective. Where no such plane faces the ideal point, it is the best compromise.
    """
    ends = zip(objectives, F.argmin(axis=0).tolist(), strict=True)
    first, *others = ((measure.best, index) for measure, index in ends)
    indices = [first, (COMPROMISE, best_compromise(F)), ("knee", knee(F)), *others]
    return {label: index + 1 for label, index in indices}


def check_orders(problem: Problem, plan: int | str) -> None:
    """Raise a ValueError if the problem has no purchase orders, or `plan` is an unknown label.

    A plan's number is not checked. This needs no solution, so `moaco solve` can refuse before it
    spends any time on solving.
    """
    about = described(problem)
    if not hasattr(problem, "purchase_orders"):
        raise ValueError(f"{about.label} is no order from suppliers, so it has no purchase orders")
    if isinstance(plan, str) and not plan.strip().isdecimal():
        ends = [m.best for m in measures(about, np.zeros((1, problem.n_obj)), problem.n_var)]
        label_named(plan, [*ends, COMPROMISE, "knee"])


def label_named(text: str, labels: Collection[str]) -> str:
    """Return the label that a user's text stands for, or raise a ValueError with a suggestion.

    Case, underscores and hyphens do not matter, and `_OTHER_NAMES` are understood too.
    """
    known = {_normalised(label): label for label in labels}
    known |= {other: label for other, label in _OTHER_NAMES.items() if label in labels}
    if _normalised(text) not in known:
        raise unknown("plan", text, labels)
    return known[_normalised(text)]


def _normalised(name: str) -> str:
    """Return a name in lower case, with single spaces for underscores and hyphens."""
    return " ".join(name.lower().replace("_", " ").replace("-", " ").split())
