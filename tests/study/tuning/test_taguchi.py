from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from moaco_pymoo.study.tuning.taguchi import L16, analyse, design

# Table 8 of Türk, Özcan and John (2017).
LEVELS = {
    "P": (25, 50, 100, 200),
    "Pc": (0.6, 0.7, 0.8, 0.9),
    "Dc": (5, 10, 15, 20),
    "Dm": (5, 10, 15, 20),
}
ARCHIVE = {"A": (25, 50, 100, 200)}
RANKS = "14.87 12.14 12.27 11 10.8 11.84 8.59 7.86 6.71 4.74 9.52 6.09 3.79 4.43 4.53 6.8"
NSGA2 = np.array(RANKS.split(), dtype=float)


def test_the_design_is_orthogonal_and_the_papers():
    for a, b in combinations(L16.T, 2):
        assert len(Counter(zip(a, b, strict=True))) == 16
    rows = [tuple(row.values()) for row in design(LEVELS | ARCHIVE)]
    assert rows[4] == (50, 0.6, 10, 15, 200)
    assert rows[9] == (100, 0.7, 20, 15, 25)
    assert rows[15] == (200, 0.9, 5, 15, 50)


def test_the_published_levels_and_contributions():
    best, effects, anova = analyse(LEVELS, NSGA2)
    assert best == {"P": 200, "Pc": 0.9, "Dc": 20, "Dm": 10}
    assert effects["mean_rank"][0] == pytest.approx((14.87 + 12.14 + 12.27 + 11) / 4)
    assert anova["percent"].round(1).tolist() == [79.3, 1.6, 17.9, 0.1, 1.0]
    assert anova["p"][0] == pytest.approx(stats.f.sf(79.28 / 1.03, 3, 3), rel=0.02)
    assert anova.loc[anova["p"] < 0.05, "source"].tolist() == ["P", "Dc"]


def test_five_factors_leave_no_error_to_test_against():
    anova = analyse(LEVELS | ARCHIVE, NSGA2).anova
    assert anova["percent"].sum() == pytest.approx(100)
    assert anova["p"].isna().all()


def test_fewer_levels_and_ties():
    levels = {"two": ("x", "y"), "three": (1, 2, 3)}
    ranks = np.array([4.0 * (row["two"] == "x") - row["three"] for row in design(levels)])
    best, _, anova = analyse(levels, ranks)
    assert (best, anova["df"].tolist()) == ({"two": "y", "three": 3}, [1, 2, 12])
    assert anova["squares"].tolist() == pytest.approx([64, 11, 0])
    assert analyse(levels, np.full(16, 8.5)).best == {"two": "x", "three": 1}
