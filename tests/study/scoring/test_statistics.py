from itertools import combinations
from math import comb

import numpy as np
import pytest
from scipy import stats

from moaco_pymoo.study.scoring import statistics


# Tables 3 to 5 of Bagherinejad and Dehghani (2016). For the number of solutions in the large
# cases the paper prints 0.036, which its own table does not give.
@pytest.mark.parametrize(
    ("nsaco", "nsga2", "p"),
    [
        ("8 7 7 6 6 7 7 6", "11 9 10 9 7 7 8 11", 0.006),
        ("8 8 6 6 6 7 7 6", "9 12 7 8 7 7 8 8", 0.029),
        (
            "3.98e5 978.6 2.73e4 1.23e4 3.11e4 2.68e4 4.18e3 1.28e4",
            "1.96e6 1.38e4 3.56e4 6.6e4 4.96e4 8.55e4 4.76e3 2.93e5",
            0.074,
        ),
        (
            "1.98e4 1.2e5 3.79e3 6.13e3 1.64e4 1.59e4 2.01e5 2.79e4",
            "5.31e4 3.52e5 4.58e3 9.29e3 6.86e3 4.33e4 2.52e5 2.39e5",
            0.345,
        ),
        (
            "8.07 4.77 6.59 5.18 6.52 9.63 8.6 10.43",
            "12.51 13.17 12.36 12.21 12.64 12.74 14.32 15.47",
            0.001,
        ),
        (
            "47.19 47.53 29.16 44.52 46.44 48.53 47.39 50.03",
            "52.73 51.63 47.69 48.78 52.08 52.1 55.41 55.51",
            0.002,
        ),
    ],
)
def test_mann_whitney_gives_the_published_values(nsaco, nsga2, p):
    a, b = (np.array(text.split(), dtype=float) for text in (nsaco, nsga2))
    assert round(statistics.mann_whitney(a, b, asymptotic=True), 3) == p


@pytest.mark.parametrize("seed", range(5))
def test_tests_agree_with_scipy(seed):
    random = np.random.default_rng(seed)
    tied, smooth = random.integers(0, 5, (3, 12)), random.normal(size=(2, 12))
    asymptotic = stats.mannwhitneyu(*tied[:2], method="asymptotic", use_continuity=False)
    assert statistics.mann_whitney(*tied[:2], asymptotic=True) == pytest.approx(asymptotic.pvalue)
    exact = stats.mannwhitneyu(smooth[0, :5], smooth[1, :7], method="exact")
    assert statistics.mann_whitney(smooth[0, :5], smooth[1, :7]) == pytest.approx(exact.pvalue)
    assert statistics.wilcoxon(*smooth) == pytest.approx(stats.wilcoxon(*smooth).pvalue)
    permuted = stats.wilcoxon(*tied[:2, :7], method=stats.PermutationMethod())
    assert statistics.wilcoxon(*tied[:2, :7]) == pytest.approx(permuted.pvalue)
    friedman = statistics.friedman(stats.rankdata(tied.T, axis=1))
    assert friedman == pytest.approx(tuple(stats.friedmanchisquare(*tied)))


@pytest.mark.parametrize(("n", "p"), [(10, 0.087), (20, 0.106), (60, 0.119)])
def test_four_runs_below_a_tie_are_no_loss(n, p):
    found = statistics.mann_whitney([1.0] * n, [1.0] * (n - 4) + [0.99] * 4)
    assert found == pytest.approx(2 * comb(n, 4) / comb(2 * n, 4))
    assert round(found, 3) == p


def test_very_large_samples_are_shuffled():
    found = statistics.mann_whitney([1.0] * 160, [1.0] * 156 + [0.99] * 4)
    assert found == pytest.approx(2 * comb(160, 4) / comb(320, 4), abs=0.005)


@pytest.mark.parametrize(("n", "m"), [(1, 1), (1, 6), (7, 2), (8, 8), (6, 10)])
def test_rank_sums_with_ties_are_those_of_all_splits(n, m):
    values = np.random.default_rng(n * m).integers(0, 4, n + m)
    centred = stats.rankdata(values) - (n + m + 1) / 2
    sums = np.abs(centred[list(combinations(range(n + m), n))].sum(axis=1))
    assert statistics.mann_whitney(values[:n], values[n:]) == pytest.approx(
        (sums >= sums[0]).mean()
    )


def test_samples_that_all_tie_differ_in_nothing():
    ones = np.ones(20)
    assert statistics.mann_whitney(ones, ones) == statistics.wilcoxon(ones, ones) == 1
    assert statistics.a12(ones, ones) == 0.5
    assert statistics.friedman(np.full((5, 3), 2.0)) == (0, 1)


def test_infinite_scores_rank_last():
    finite, infinite = np.arange(6.0), np.full(6, np.inf)
    assert statistics.mann_whitney(finite, infinite) == pytest.approx(2 / 924)
    assert statistics.wilcoxon(finite, infinite) == pytest.approx(2 / 64)
    assert statistics.wilcoxon(infinite, infinite) == 1


def test_holm_steps_down_and_never_falls():
    adjusted = statistics.holm([0.01, 0.04, 0.03, 0.005, 0.9])
    assert adjusted == pytest.approx([0.04, 0.09, 0.09, 0.025, 0.9])


def test_a12_counts_ties_as_halves():
    assert statistics.a12([1, 2, 3], [2, 2]) == 0.5
    assert statistics.a12([2, 3], [1, 2]) == 3.5 / 4


def test_rank_tests_give_demsars_example():
    # Demšar (JMLR 7, 2006), section 3.2.2: four classifiers on 14 data sets.
    assert statistics.critical_difference(4, 14) == pytest.approx(1.25, abs=0.005)
    assert statistics.mean_rank_p(3.143 - 1.964, 4, 14) == pytest.approx(0.016, abs=0.0005)


def test_bootstrap_interval_is_near_the_normal_one():
    random = np.random.default_rng(1)
    samples = [random.normal(mean, 1, 200) for mean in (0, 10)]
    centre = np.mean([sample.mean() for sample in samples])
    half = 1.96 * np.sqrt(sum(sample.var() / 200 for sample in samples)) / 2
    interval = statistics.interval(statistics.bootstrap_means(samples, random))
    assert interval == pytest.approx((centre - half, centre + half), abs=0.1 * half)


def test_differences_that_are_equal_but_for_rounding_share_a_rank():
    a, b = np.array([3, 2, 8, 1, 4, 7]), np.array([2, 1, 7, 0, 5, 8])
    assert len(set(np.abs(a / 10 - b / 10))) > 2
    # With six equal ranks it is a sign test: at most two of six signs are minus, or plus.
    assert statistics.wilcoxon(a / 10, b / 10) == 2 * (1 + 6 + 15) / 64
