import numpy as np
import pandas as pd
import pytest

from moaco_pymoo.problems import InventoryPlanning, load_problem
from moaco_pymoo.problems.inventory import rank_suppliers
from moaco_pymoo.problems.inventory.generator import generate
from moaco_pymoo.problems.inventory.ranking import leaf_weights
from moaco_pymoo.problems.inventory.schema import RANKING
from moaco_pymoo.tables.checking import check_tables

CRITERIA = [("service", None, "high"), ("reliability", "service", "high"), ("price", None, "low")]
RATINGS = [
    ("A", "reliability", "good"),
    ("A", "price", "excellent"),
    ("B", "price", "poor"),
    ("B", "reliability", "Very Good"),
]


def words(criteria=CRITERIA, ratings=RATINGS):
    return {
        "criteria": pd.DataFrame(criteria, columns=["criterion", "parent", "importance"]),
        "ratings": pd.DataFrame(ratings, columns=["supplier", "criterion", "rating"]),
    }


def iterated_centroid(lower, upper):
    """Karnik and Mendel's iteration, on a fine even grid."""
    points = np.linspace(upper[0], upper[3], 200_001)
    low, high = (np.interp(points, corners, [0, 1, 1, 0]) for corners in (lower, upper))
    left = right = points.mean()
    for _ in range(20):
        left = np.average(points, weights=np.where(points < left, high, low))
        right = np.average(points, weights=np.where(points > right, high, low))
    return [left, right]


def test_equation_13():
    weights = leaf_weights(check_tables(RANKING, words()))
    assert list(weights) == ["reliability", "price"]
    expected = [[0.25, 0.36, 0.36, 0.49], [0.09, 0.36, 0.36, 0.81]]
    np.testing.assert_allclose(weights["reliability"], expected)


def test_scores_are_the_centroids_of_the_weighted_sums():
    # A is high x high x good + low x excellent, and B high x high x very good + low x poor.
    a = iterated_centroid([0.75, 1.44, 3.44, 5.45], [0.09, 1.44, 3.44, 10.67])
    b = iterated_centroid([1.25, 2.16, 2.56, 4.33], [0.27, 2.16, 2.56, 9.79])
    ranking = rank_suppliers(**words())
    scores = np.mean([a, b], axis=1)
    np.testing.assert_allclose(ranking[["score_low", "score_high"]], [a, b], atol=1e-4)
    np.testing.assert_allclose(ranking.score, scores, atol=1e-4)
    np.testing.assert_allclose(ranking.risk, scores.sum() / scores, atol=1e-4)
    assert ranking.supplier.tolist() == ["A", "B"]
    assert ranking["rank"].tolist() == (1 + np.argsort(-scores)).tolist()


def test_equal_suppliers_share_a_rank():
    criteria = [(name, None, "moderate") for name in "xyz"]
    said = {
        "A": ("poor", "good", "very good"),
        "B": ("very good", "poor", "good"),
        "C": ("poor", "poor", "good"),
    }
    ratings = [(name, "xyz"[k], said[name][k]) for name in said for k in range(3)]
    assert rank_suppliers(**words(criteria, ratings))["rank"].tolist() == [1, 1, 3]


@pytest.mark.parametrize(
    ("name", "ranks", "risks"),
    [
        ("inventory-01", [2, 1], [3.28, 1.44]),
        ("inventory-07", [3, 1, 2], [4.90, 2.15, 3.03]),
        ("inventory-19", [4, 1, 2, 5, 3], [6.60, 2.90, 4.10, 12.05, 5.72]),
    ],
)
def test_table_7(name, ranks, risks):
    ranking = load_problem(name).details()["supplier_risks"]
    assert ranking.score.tolist() == [10.88, 24.80, 17.59, 5.96, 12.56][: len(ranks)]
    assert ranking["rank"].tolist() == ranks
    assert ranking.risk.tolist() == pytest.approx(risks, abs=0.02)


def test_words_feed_the_risks_as_their_scores_would():
    problem = load_problem("small-furniture")
    tables = problem.tables
    ranking = rank_suppliers(tables.pop("criteria"), tables.pop("ratings"))
    scored = InventoryPlanning(**{**tables, "suppliers": ranking[["supplier", "score"]]})
    x = problem.n_options - 1
    assert problem.evaluate(x) == pytest.approx(scored.evaluate(x))
    units = np.array([2 * (120 + 320), 2 * (100 + 240)])
    assert problem.evaluate(x)[1] == pytest.approx(units @ ranking.risk)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ratings": [*RATINGS[:3], ("B", "reliability", "exellent")]}, "row 3.*'excellent'"),
        ({"ratings": [*RATINGS[:3], ("B", "reliability", "superb")]}, "column rating.*'superb'"),
        ({"criteria": [*CRITERIA[:2], ("price", None, "huge")]}, "column importance.*'huge'"),
        ({"criteria": [*CRITERIA[:2], ("price", "servise", "low")]}, "mean 'service'"),
        ({"ratings": RATINGS[:3]}, "row 2.*'B' has no rating for 'reliability'"),
        ({"ratings": [*RATINGS, ("A", "service", "good")]}, "row 4.*'service' has parts"),
        ({"ratings": [*RATINGS, ("A", "price", "good")]}, "ratings, row 4"),
        (
            {"criteria": [("service", "reliability", "low"), *CRITERIA[1:]]},
            "cycle 'service' -> 'reliability' -> 'service'",
        ),
    ],
)
def test_bad_words_are_named(changes, message):
    with pytest.raises(ValueError, match=message):
        rank_suppliers(**words(**changes))


def test_a_supplier_has_a_score_or_else_ratings():
    tables = load_problem("small-furniture").tables
    with pytest.raises(ValueError, match="ratings need a table of criteria"):
        InventoryPlanning(**{**tables, "criteria": None})
    with pytest.raises(ValueError, match="'Northwood' needs a score or ratings"):
        InventoryPlanning(**{**tables, "ratings": None})
    tables["suppliers"]["score"] = [20, None]
    with pytest.raises(ValueError, match="'Northwood' has both a score and ratings"):
        InventoryPlanning(**tables)
    tables["ratings"] = tables["ratings"].query("supplier != 'Northwood'")
    assert InventoryPlanning(**tables).details()["supplier_risks"].score[0] == 20


def test_scores_that_differ_only_in_their_last_bit_share_a_rank():
    tables = generate(seed=0, plants=1, customers=1, periods=1)
    tables["suppliers"]["score"] = [0.1 + 0.2, 0.3, 1]
    assert InventoryPlanning(**tables).details()["supplier_risks"]["rank"].tolist() == [2, 2, 1]
