"""Comparing a front with a plan from elsewhere, with lower bounds and with a published front.

Objective values are minimised, as in pymoo's F. `measures` say how each is named and formatted.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.front.hypervolume import MOST_OBJECTIVES, hypervolume
from moaco_pymoo.solution.figures import Measure

NOISE = 1e-12  # of an objective's size, by which equal values may differ


@dataclass(frozen=True)
class Comparison:
    """A plan from elsewhere, such as what was really bought, set beside the front.

    Attributes:
        name: What the plan is called.
        x: The plan.
        f: Its objectives.
        rival: The number, from 1, of the front's cheapest plan that is no worse in any objective,
            or None. Where no objective is a cost, it is the best such plan in the first objective.
        saving: How much less the rival costs, or None if there is no rival or no cost.
        verdict: A sentence on what the rival gains, or that there is no rival.
    """

    name: str
    x: Ints
    f: Floats
    rival: int | None
    saving: float | None
    verdict: str


def compare(
    name: str, x: Ints, f: Floats, F: Floats, measures: Sequence[Measure], currency: str
) -> Comparison:
    """Find the front's cheapest plan that is no worse than plan x, and say what it gains.

    `f` are x's objectives, and F the front's. If every plan is worse than x in some objective, the
    result has no `rival`. Where no objective is a cost, the rival is chosen by the first objective,
    and there is no `saving`. Differences of at most `NOISE` times x's value count as none.
    `currency` follows the amount saved in the verdict, and may be empty.
    """
    gains = np.where(np.abs(f - F) > NOISE * np.abs(f), f - F, 0)
    rivals = np.flatnonzero((gains >= 0).all(axis=1))
    if not len(rivals):
        verdict = "No plan that was found is as good in every objective."
        return Comparison(name, x, f, None, None, verdict)
    cost = next((k for k, measure in enumerate(measures) if measure.is_cost), None)
    best = int(rivals[gains[rivals, cost or 0].argmax()])
    saving = None if cost is None else round(float(gains[best, cost]), 8)
    better = " and ".join(m.better for m, gain in zip(measures, gains[best], strict=True) if gain)
    if not better:
        verdict = f"It is as good as plan {best + 1}."
    elif cost is None:
        verdict = f"Plan {best + 1} has {better}, and is no worse in anything."
    elif not saving:
        verdict = f"Plan {best + 1} costs the same, with {better}."
    else:
        amount = f"{saving:,.{max(measures[cost].decimals, 2)}f} {currency}".strip()
        percent = f" ({saving / f[cost]:.1%})" if f[cost] > 0 else ""
        verdict = f"Plan {best + 1} saves {amount}{percent}{_no_worse_phrase(measures)}."
    return Comparison(name, x, f, best + 1, saving, verdict)


def _no_worse_phrase(measures: Sequence[Measure]) -> str:
    """Return the end of a sentence which says that the objectives besides cost are no worse.

    It is empty if cost is the only objective.
    """
    others = [m for m in measures if not m.is_cost]
    if len(others) == 1:
        return f" with no {'higher' if others[0].sign > 0 else 'lower'} {others[0].words}"
    return ", and is no worse in anything" * bool(others)


def relative_gap(best: float, bound: float) -> float:
    """Return the most by which a value can exceed the optimum, as a fraction of the optimum's size.

    The optimum is between `bound` and `best`. The gap is 0 if `best` reaches the bound. Otherwise
    it is infinite if the bound is -inf or the optimum may be 0.
    """
    if best <= bound:
        return 0.0
    if bound == -math.inf or bound <= 0 <= best:
        return math.inf
    return (best - bound) / min(abs(bound), abs(best))


def against_bounds(F: Floats, bounds: Floats, measures: Sequence[Measure]) -> list[str]:
    """Return a sentence for each objective with a finite bound, on how good its best plan is.

    It says that the plan is the best possible, or by what percentage it may miss that. Where the
    `relative_gap` is 100% or more, it gives the bound itself.
    """
    sentences = []
    for measure, values, bound in zip(measures, F.T, bounds.tolist(), strict=True):
        gap = relative_gap(values.min(), bound)
        subject = "The cheapest plan" if measure.is_cost else f"The plan with the {measure.best}"
        if gap == 0:
            sentences.append(f"No plan has {measure.better} than plan {values.argmin() + 1}.")
        elif gap < 1:
            decimals = 1 if gap >= 0.001 else 2
            percent = math.ceil(100 * gap * 10**decimals) / 10**decimals  # never too small
            sentences.append(f"{subject} is within {percent:g}% of the best possible.")
        elif bound > -math.inf:
            limit = measure.text(measure.sign * bound + 0.0)
            side = "below" if measure.sign > 0 else "above"
            sentences.append(f"No plan's {measure.words} can be {side} {limit}.")
    return sentences


def hypervolume_ratio(F: Floats, published: Floats) -> float:
    """Return F's hypervolume over a published front's, with both scaled to the latter's range.

    The reference point is 1.1 in each scaled objective. The ratio is above 1 where F is the better
    front. An objective without a range is scaled by the size of its value, or by 1 if that is
    larger.
    """
    ideal, span = published.min(axis=0), np.ptp(published, axis=0)
    span = np.where(span > 0, span, np.maximum(np.abs(ideal), 1))
    ours, theirs = (hypervolume((points - ideal) / span) for points in (F, published))
    return round(ours / theirs, 10)


def check_published(published: Floats) -> None:
    """Raise a ValueError if a published front has more than `MOST_OBJECTIVES` objectives."""
    if published.shape[1] > MOST_OBJECTIVES:
        raise ValueError(f"fronts are compared in at most {MOST_OBJECTIVES} objectives")


def against_published(
    F: Floats, hv_ratio: float, published: Floats, exact: bool, measures: Sequence[Measure]
) -> str:
    """Return sentences on how near the front F comes to a published one.

    With one objective they compare the two values, and with more they give `hv_ratio`. `exact` says
    whether the published front is claimed to be exact, or only the best known. If F goes beyond a
    front that is claimed to be exact, a further sentence says that this front is not exact or is
    another problem's.
    """
    noise = NOISE * np.abs(published).max(axis=0)
    if len(measures) == 1:
        (measure,), best, gap = measures, published[0, 0], F[0, 0] - published[0, 0]
        standing = "optimum" if exact else "best known value"
        by = f"{abs(gap / best):.3%}" if best else measure.text(abs(gap))
        worse = f"is {by} {'worse' if gap > 0 else 'better'}"
        outcome = "reaches it" if abs(gap) <= noise[0] else worse
        text = (
            f"The published {standing} is {measure.text(measure.sign * best)}. This plan {outcome}."
        )
    else:
        # Only the whole hypervolume may be shown as 100%.
        percent = min(hv_ratio, 0.99999) if hv_ratio < 1 else hv_ratio
        text = (
            f"The plans have {percent:.3%} of the hypervolume of the published front, which is "
            f"{'exact' if exact else 'the best known'} and has {len(published):,} "
            f"point{'s' * (len(published) > 1)}."
        )
    if exact and not weakly_dominated(F, published, noise).all():
        text += " That front is not exact, or is another problem's: some plans here go beyond it."
    return text


def weakly_dominated(F: Floats, others: Floats, noise: Floats) -> np.ndarray:
    """Return, for each point of F, whether one of the others is as good in every objective.

    `noise` is the difference in each objective that still counts as equal.
    """
    blocks = np.array_split(F + noise, 1 + len(F) * len(others) // 2_000_000)
    found = []
    for block in blocks:
        as_good = np.ones((len(block), len(others)), dtype=bool)
        for own, other in zip(block.T, others.T, strict=True):
            as_good &= other <= own[:, None]
        found.append(as_good.any(axis=1))
    return np.concatenate(found)
