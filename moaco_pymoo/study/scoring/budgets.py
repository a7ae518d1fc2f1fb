"""The budgets of a study's runs, and those smaller budgets at which their traces compare.

A *checkpoint* is a budget at which a trace records the front, such as 10, 15, 20 or 30 evaluations.
An argument `runs` is the table `Results.runs`.
"""

import warnings
from typing import NamedTuple

import pandas as pd

from moaco_pymoo.study.scoring.traces import checkpoints_up_to


class Budget(NamedTuple):
    """The budget of a run. The unit is "" for another tool's runs, whose budget is not known."""

    unit: str
    amount: float


Budgets = dict[tuple[str, str], Budget]  # by problem and algorithm


class Cut(NamedTuple):
    """The problems and algorithms that can be ranked after a number of evaluations."""

    evaluations: int
    problems: list[str]
    algorithms: list[str]


def traced_algorithms(budgets: Budgets) -> list[str]:
    """Return the algorithms that the study ran itself, or raise a ValueError if there are none."""
    traced = dict.fromkeys(algorithm for (_, algorithm), budget in budgets.items() if budget.unit)
    if not traced:
        raise ValueError("the runs of other tools have no traces")
    return list(traced)


def nearest_cut(budgets: Budgets, runs: pd.DataFrame, evaluations: int) -> Cut:
    """Return the last checkpoint up to `evaluations`, and what can be ranked there.

    A number that is the budget of every run that is ranked counts as a checkpoint.

    It warns if it rounds the number down, or leaves out problems or algorithms. A ValueError is
    raised if no problem's runs reach that number, or if it is before the first checkpoint.
    """
    algorithms, reach = traced_algorithms(budgets), _evaluations_in_common(budgets, runs)
    problems = [problem for problem in reach if reach[problem] >= evaluations]
    if not problems:
        most = max(reach.values())
        cause = f"end at {most:,.0f}" if most else "have no budget in evaluations"
        raise ValueError(f"cannot rank at {evaluations:,} evaluations: the runs {cause}")
    if {budgets[p, a] for p in problems for a in algorithms} != {("evaluations", evaluations)}:
        if not (passed := checkpoints_up_to(evaluations)):
            raise ValueError(
                f"a trace starts at 10 evaluations, so choose at least 10, not {evaluations}"
            )
        if passed[-1] < evaluations:
            message = f"the traces have no checkpoint at {evaluations:,} evaluations"
            warnings.warn(f"{message}, so the ranking is at {passed[-1]:,}", stacklevel=3)
        evaluations = int(passed[-1])
    left_out = [problem for problem in reach if problem not in problems]
    left_out += dict.fromkeys(algorithm for _, algorithm in budgets if algorithm not in algorithms)
    if left_out:
        message = f"left out, because they have no trace up to {evaluations:,} evaluations"
        warnings.warn(f"{message}: {'; '.join(left_out)}", stacklevel=3)
    return Cut(evaluations, problems, algorithms)


def common_checkpoints(budgets: Budgets, runs: pd.DataFrame) -> tuple[str, list[float]]:
    """Return the unit, "evaluations" or "seconds", and the checkpoints that all traces have.

    The unit is seconds only if every budget is. Without a common checkpoint, as where budgets in
    time and in evaluations are mixed, a ValueError is raised.
    """
    distinct = set(budgets.values())
    if all(budget.unit == "seconds" for budget in distinct):
        unit, end = "seconds", min(budget.amount for budget in distinct)
    else:
        unit, end = "evaluations", min(_evaluations_in_common(budgets, runs).values())
    checkpoints = checkpoints_up_to(end, unit)
    if distinct == {Budget(unit, end)} and end not in checkpoints:  # the last point of every trace
        checkpoints.append(end)
    if not checkpoints:
        raise ValueError("the runs have no checkpoint in common, in evaluations or in seconds")
    return unit, checkpoints


def _evaluations_in_common(budgets: Budgets, runs: pd.DataFrame) -> dict[str, float]:
    """Return for each problem the least budget of its algorithms, in evaluations.

    A budget in time counts as 0, and one in generations as the most that a finished run spent.
    Other tools' runs do not count. A problem with nothing to count has 0.
    """
    finished = runs[runs["status"] == "ok"]
    spent = finished.groupby(["problem", "algorithm"])["evaluations"].max().to_dict()
    amounts: dict[str, list[float]] = {problem: [] for problem, _ in budgets}
    for (problem, algorithm), budget in budgets.items():
        if budget.unit in ("evaluations", "seconds"):
            amounts[problem].append(budget.amount if budget.unit == "evaluations" else 0)
        elif budget.unit == "generations" and (problem, algorithm) in spent:
            amounts[problem].append(spent[problem, algorithm])
    return {problem: min(own, default=0) for problem, own in amounts.items()}
