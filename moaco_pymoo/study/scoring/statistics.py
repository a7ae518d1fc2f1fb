"""Tests and effect sizes that cope with ties, infinite scores and very small samples."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy  # it loads scipy.stats on first use, which saves each worker a second
from numpy.typing import ArrayLike

from moaco_pymoo.core.compiled import Floats

ALPHA = 0.05
FEWEST_PROBLEMS = 6  # on five, even a clean sweep has a chance of 1 in 16
_MOST_EXACT = 300  # values in both samples; counting takes their fourth power
_SHUFFLES = 50_000
_RESAMPLES = 2000


def mann_whitney(a: ArrayLike, b: ArrayLike, *, asymptotic: bool = False) -> float:
    """Return the exact two-sided p of the Mann-Whitney test of two samples, ties included.

    Above 300 values in all it is estimated from shuffles. `asymptotic` takes the normal curve, as
    Bagherinejad and Dehghani (2016) did; with many ties it finds differences that are not there.
    """
    n, values = np.size(a), np.append(a, b)
    # SciPy's rankdata would take most of the time of a large study's tests.
    ordered = np.sort(values)
    ranks = (ordered.searchsorted(values) + ordered.searchsorted(values, "right") + 1) / 2
    if np.ptp(ranks) == 0:
        return 1.0
    centre = n * ranks.mean()
    observed = abs(ranks[:n].sum() - centre)
    if asymptotic:  # the variance of the ranks themselves carries the correction for ties
        deviation = np.sqrt(n * (len(ranks) - n) / len(ranks) * ranks.var(ddof=1))
        return float(2 * scipy.stats.norm.sf(observed / deviation))
    doubled = tuple(np.sort(np.rint(2 * ranks).astype(int)).tolist())
    counts = _rank_sums(doubled, n) if len(ranks) <= _MOST_EXACT else _shuffled_sums(doubled, n)
    # The sums are of doubled ranks, which are whole numbers. The 0.25 allows for rounding.
    extreme = counts[np.abs(np.arange(len(counts)) - 2 * centre) >= 2 * observed - 0.25].sum()
    seen = 1 if len(ranks) > _MOST_EXACT else 0  # the observed split is one more shuffle
    return min(1.0, float((extreme + seen) / (counts.sum() + seen)))


@lru_cache(maxsize=256)
def _rank_sums(ranks: tuple[int, ...], n: int) -> Floats:
    """Count the ways to choose n of the ascending `ranks`. Entry s counts those that sum to s."""
    counts = np.zeros((n + 1, sum(ranks[-n:]) + 1))  # by the number chosen, and their sum
    counts[0, 0] = 1
    for done, rank in enumerate(ranks):
        fewest, most = max(0, n - len(ranks) + done), min(done, n - 1)
        low, high = sum(ranks[:fewest]), sum(ranks[done - most : done]) + 1
        before = counts[fewest : most + 1, low:high].copy()
        counts[fewest + 1 : most + 2, low + rank : high + rank] += before
    return counts[n].copy()


@lru_cache(maxsize=16)
def _shuffled_sums(ranks: tuple[int, ...], n: int) -> Floats:
    """Draw n of the `ranks` at random many times. Entry s counts the draws that sum to s."""
    random, block = np.random.default_rng(0), np.tile(ranks, (1000, 1))
    sums = [random.permuted(block, axis=1)[:, :n].sum(axis=1) for _ in range(_SHUFFLES // 1000)]
    return np.bincount(np.concatenate(sums)).astype(float)


def wilcoxon(a: ArrayLike, b: ArrayLike) -> float:
    """Return the exact two-sided p of Wilcoxon's signed-rank test.

    Equal pairs are left out. If all pairs are equal, p is 1.
    """
    first, second = np.asarray(a, dtype=float), np.asarray(b, dtype=float)
    differ = first != second
    # Nine digits, so that differences such as 0.3 - 0.2 and 0.2 - 0.1 share a rank.
    differences = np.array([float(f"{d:.9g}") for d in first[differ] - second[differ]])
    doubled = np.rint(2 * scipy.stats.rankdata(np.abs(differences))).astype(int)
    chances = np.ones(1)  # of each sum of the ranks with a plus sign
    for rank in doubled:
        chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
    smaller = min(doubled[differences > 0].sum(), doubled[differences < 0].sum())
    return min(1.0, float(2 * chances[: smaller + 1].sum()))


class Friedman(NamedTuple):
    """The result of Friedman's test."""

    statistic: float
    p: float


def friedman(ranks: Floats) -> Friedman:
    """Return Friedman's test, corrected for ties. `ranks` has a row for each problem.

    If all algorithms tie on every problem, the statistic is 0 and p is 1.
    """
    k = ranks.shape[1]
    centred = ranks - (k + 1) / 2
    if not centred.any():
        return Friedman(0.0, 1.0)
    statistic = (k - 1) * (centred.sum(axis=0) ** 2).sum() / (centred**2).sum()
    return Friedman(float(statistic), float(scipy.stats.chi2.sf(statistic, k - 1)))


def mean_rank_p(difference: ArrayLike, k: int, n: int) -> Floats:
    """Return the p of a difference in mean rank between two of k algorithms on n problems.

    It is two-sided, from the normal approximation, and not corrected for multiple tests.
    """
    return 2 * scipy.stats.norm.sf(np.abs(difference) / np.sqrt(k * (k + 1) / (6 * n)))


def critical_difference(k: int, n: int) -> float:
    """Return Nemenyi's critical difference in mean rank at 5%, for k algorithms on n problems."""
    quantile = scipy.stats.studentized_range.ppf(1 - ALPHA, k, np.inf) / np.sqrt(2)
    return float(quantile * np.sqrt(k * (k + 1) / (6 * n)))


def holm(p: ArrayLike) -> Floats:
    """Return the p-values adjusted for multiple tests by Holm's step-down method."""
    raw = np.asarray(p, dtype=float)
    order = np.argsort(raw, kind="stable")
    adjusted = np.empty_like(raw)
    adjusted[order] = np.maximum.accumulate(raw[order] * np.arange(len(raw), 0, -1))
    return np.minimum(adjusted, 1.0)


def a12(a: ArrayLike, b: ArrayLike) -> float:
    """Return Vargha and Delaney's chance that a value of `a` exceeds one of `b`.

    Ties count half.
    """
    return float((np.greater.outer(a, b).mean() + np.greater_equal.outer(a, b).mean()) / 2)


def bootstrap_means(samples: list[Floats], random: np.random.Generator) -> Floats:
    """Return bootstrap replicates of the mean of the samples' means.

    Each sample is resampled on its own.
    """
    return np.mean([random.choice(s, (_RESAMPLES, len(s))).mean(axis=1) for s in samples], axis=0)


def interval(resampled: Floats) -> tuple[float, float]:
    """Return the lower and upper end of the central 95% of bootstrap replicates."""
    low, high = np.quantile(resampled, [ALPHA / 2, 1 - ALPHA / 2], method="nearest")
    return float(low), float(high)
