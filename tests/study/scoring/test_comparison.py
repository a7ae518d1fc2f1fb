import math

import numpy as np
import pandas as pd
import pytest

from moaco_pymoo.study.scoring.comparison import Comparison


def runs_of(centres, indicator="hv_ratio", seeds=10):
    """From each problem's score of each algorithm, which the seeds move by up to 0.009."""
    rows = [
        (f"p{place}", algorithm, seed, centre + seed / 1000, 1.0, "ok")
        for place, scores in enumerate(centres)
        for algorithm, centre in scores.items()
        for seed in range(seeds)
    ]
    columns = ["problem", "algorithm", "seed", indicator, "seconds", "status"]
    return pd.DataFrame(rows, columns=columns)


CENTRES = [{"a": 0.9, "b": 0.5, "c": 0.5}] * 6 + [{"a": 0.7, "b": 0.8, "c": 0.1}]


def test_ranks_wins_and_leads_by_hand():
    comparison = Comparison(runs_of(CENTRES), "hv_ratio")
    ranking = comparison.ranking
    assert ranking["algorithm"].tolist() == ["a", "b", "c"]
    assert ranking["mean_rank"].tolist() == pytest.approx([8 / 7, 16 / 7, 18 / 7])
    assert ranking[["wins", "ties", "losses"]].values.tolist() == [[13, 0, 1], [2, 6, 6], [0, 6, 8]]
    pair = comparison.pairs.set_index(["algorithm", "rival"]).loc["a", "b"]
    assert pair["lead"] == pytest.approx((6 * 0.4 - 0.1) / 7)
    assert pair["low"] < pair["lead"] < pair["high"] < pair["lead"] + 0.002
    assert pair["a12"] == pytest.approx(6 / 7)
    assert pair["p_signed_rank"] == 4 / 128  # only the smallest of seven differences is negative
    assert pair["p_signed_rank_holm"] == 2 * 4 / 128  # the second smallest of three


def test_less_is_better_for_a_distance():
    comparison = Comparison(runs_of(CENTRES, "gd"), "gd")
    assert comparison.ranking["algorithm"].tolist() == ["c", "b", "a"]
    assert comparison.ranking["wins"].tolist() == [8, 6, 1]


def test_all_tied():
    comparison = Comparison(runs_of([{"a": 1, "b": 1}] * 3).assign(hv_ratio=1.0), "hv_ratio")
    assert comparison.ranking[["rank", "wins", "ties"]].values.tolist() == [[1, 0, 3]] * 2
    assert comparison.friedman.p == 1
    assert (comparison.pairs.filter(like="p_") == 1).all(axis=None)


def test_a_failed_run_scores_worst_and_a_problem_with_a_gap_is_left_out():
    runs = runs_of([{"a": 0.1, "b": 0.2}, {"a": 0.1}], "gd")
    runs.loc[runs["algorithm"] == "a", ["gd", "status"]] = np.nan, "failed"
    comparison = Comparison(runs, "gd")
    assert comparison.medians.index.tolist() == ["p0"]
    assert comparison.ranking[["algorithm", "wins"]].values.tolist() == [["b", 1], ["a", 0]]


def test_a_problem_on_which_every_run_failed_counts_for_nobody():
    runs = runs_of(CENTRES[:2])
    runs.loc[runs["problem"] == "p1", ["hv_ratio", "status"]] = np.nan, "failed"
    ranking = Comparison(runs, "hv_ratio").ranking
    assert ranking[["mean_rank", "ties"]].values.tolist() == [[1, 0], [2.5, 1], [2.5, 1]]
    assert ranking["mean"][0] == pytest.approx(0.9045)


@pytest.mark.parametrize("k", [2, 3, 5])
def test_the_problems_needed_are_the_fewest_at_which_a_sweep_is_significant(k):
    def sweep(n):
        return Comparison(runs_of([{str(a): a for a in range(k)}] * n, seeds=1), "hv_ratio")

    n = sweep(1).problems_needed
    assert (
        sweep(n).pairs["p_signed_rank_holm"].min()
        < 0.05
        <= sweep(n - 1).pairs["p_signed_rank_holm"].min()
    )


@pytest.mark.parametrize("k", [2, 3, 13])
def test_the_seeds_needed_are_the_fewest_at_which_a_clear_lead_is_a_win(k):
    def apart(seeds):
        return Comparison(runs_of([{str(a): a for a in range(k)}], seeds=seeds), "hv_ratio")

    n = apart(1).seeds_needed
    assert apart(n).enough_seeds
    assert set(apart(n).by_problem["outcome"]) == {"win", "loss"}
    assert not apart(n - 1).enough_seeds
    assert set(apart(n - 1).by_problem["outcome"]) == {"tie"}


@pytest.mark.parametrize(
    ("margin", "outcomes"),
    [(0, ["win", "win"]), (0.0007, ["tie", "win"]), (0.001, ["tie", "win"]), (0.1, ["tie", "tie"])],
)
def test_a_significant_difference_within_the_margin_is_no_win(margin, outcomes):
    runs = runs_of([{"a": 1, "b": 0.9993}, {"a": 1, "b": 0.95}])
    runs["hv_ratio"] -= runs["seed"] / 1000
    tests = Comparison(runs, "hv_ratio", margin).against("b")
    assert (tests["p_holm"] < 0.001).all()
    assert tests["outcome"].tolist() == outcomes


def test_friedmans_p_of_a_pair_is_corrected_over_all_pairs():
    pairs = Comparison(runs_of(CENTRES), "hv_ratio").pairs.set_index(["algorithm", "rival"])
    # Demšar's z is the difference in mean rank over the root of k (k + 1) / (6 n).
    raw = [math.erfc(gap / math.sqrt(3 * 4 / (6 * 7)) / math.sqrt(2)) for gap in (10 / 7, 8 / 7)]
    found = pairs.loc[[("a", "c"), ("a", "b")], "p_friedman_holm"]
    assert found.tolist() == pytest.approx([3 * raw[0], 2 * raw[1]])


def test_the_spread_is_the_distance_between_the_quartiles():
    comparison = Comparison(runs_of(CENTRES, seeds=9), "hv_ratio")
    assert comparison.spread("p0", "a") == pytest.approx(0.906 - 0.902)
