"""The stratified split into training and test problems (Bosman 2022, section 5.1.1)."""

import numpy as np
from pymoo.core.problem import Problem

from moaco_pymoo.core.compiled import Bools


def held_out(problems: list[Problem], fraction: float, random: np.random.Generator) -> Bools:
    """Return for each problem whether it is kept out of the tuning, to test the result on.

    Problems fall into four groups: above or below the mean in their number of variables, and in
    their options per variable. About that `fraction` of each group is held out. A fraction above 0
    holds out at least one problem, but never all, so a single problem is not held out.
    """
    if not 0 <= fraction < 1:
        raise ValueError(f"the test share must be at least 0 and below 1, not {fraction}")
    sizes = np.array(
        [[problem.n_var, _mean_option_count(problem)] for problem in problems], dtype=float
    )
    groups = (sizes > sizes.mean(axis=0)) @ np.array([2, 1])
    fewest = 1 if fraction > 0 else 0
    wanted = min(max(round(fraction * len(problems)), fewest), len(problems) - 1)
    # Largest remainders, so that the groups' quotas add up to the fraction of the whole.
    exact = np.bincount(groups, minlength=4) * wanted / len(problems)
    quotas = exact.astype(int)
    quotas[np.argsort(quotas - exact, kind="stable")[: wanted - quotas.sum()]] += 1
    test = np.zeros(len(problems), dtype=bool)
    for group, quota in enumerate(quotas):
        test[random.permutation(np.flatnonzero(groups == group))[:quota]] = True
    return test


def _mean_option_count(problem: Problem) -> float:
    """Return the mean of `xu - xl + 1`, for real variables too, or 0 if the bounds give none."""
    try:
        width = float(np.mean(problem.xu - problem.xl)) + 1
    except TypeError:
        return 0.0
    return width if np.isfinite(width) else 0.0
