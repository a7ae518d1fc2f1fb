"""Scores, ranks and risks of suppliers from words (Türk, Özcan and John, 2017, section 3.1)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.problems.inventory.fuzzy import IMPORTANCE, RATINGS, centroid
from moaco_pymoo.problems.inventory.schema import RANKING
from moaco_pymoo.tables.checking import Checked, check_tables


def rank_suppliers(criteria: pd.DataFrame, ratings: pd.DataFrame) -> pd.DataFrame:
    """Rank suppliers by interval type-2 fuzzy arithmetic on words.

    Rank 1 has the highest score. A supplier's risk is the sum of all scores divided by its own.
    Faults in the tables raise a ValueError.

    Args:
        criteria: `criterion` and `importance` (low, moderate, high or very high), and optionally
            `parent`, the criterion that it is part of.
        ratings: `supplier`, `criterion` and `rating` (poor, good, very good or excellent), for each
            supplier and each criterion that has no sub-criteria.

    Returns:
        A row for each supplier, in the order of `ratings`: its `score`, `rank` and `risk`, and
        `score_low` and `score_high`, the ends of the centroid whose middle is the score.
    """
    data = check_tables(RANKING, {"criteria": criteria, "ratings": ratings})
    centroids = _centroids(data)
    data.faults.raise_if_any()
    return _ranking_table(list(centroids), np.array(list(centroids.values())))


def supplier_ranking(data: Checked) -> pd.DataFrame:
    """Return the score, rank and risk of each row of `suppliers`, as `rank_suppliers` does.

    A supplier with a score of its own keeps it, also as `score_low` and `score_high`. Raises
    ValueError if a supplier has both a score and ratings in words, or neither.
    """
    centroids = _centroids(data)
    names, ends = data["suppliers"]["supplier"].tolist(), []
    for row, (name, score) in enumerate(zip(names, data["suppliers"]["score"], strict=True)):
        if np.isnan(score) and name not in centroids:
            data.faults.add("suppliers", row, "score", f"{name!r} needs a score or ratings")
        elif not np.isnan(score) and name in centroids:
            cause = f"{name!r} has both a score and ratings; leave out one of them"
            data.faults.add("suppliers", row, "score", cause)
        ends.append(centroids.get(name, (score, score)))
    data.faults.raise_if_any()
    return _ranking_table(names, np.array(ends))


def _ranking_table(names: Sequence[str], ends: Floats) -> pd.DataFrame:
    """Return the suppliers' scores, ranks and risks, from the two `ends` of each one's centroid.

    The score is the middle of the ends, and the risk is the sum of all scores divided by the
    supplier's own. The highest score has rank 1, and equal scores share the better rank.
    """
    score = ends.mean(axis=1)
    # Suppliers with the same words in another order tie, whatever the last bit of their sums.
    better = len(score) - np.searchsorted(np.sort(score), score * (1 + 1e-12), side="right")
    return pd.DataFrame(
        {
            "supplier": names,
            "score": score,
            "rank": better + 1,
            "risk": score.sum() / score,  # equation 16, with scores as in Table 7
            "score_low": ends[:, 0],
            "score_high": ends[:, 1],
        }
    )


def _centroids(data: Checked) -> dict[str, tuple[float, float]]:
    """Return the ends of the centroid of each rated supplier's weighted ratings, by its name.

    Raise a ValueError for any earlier fault in `data`, a cycle among the criteria, a missing
    rating, or a rating of a criterion that has sub-criteria.
    """
    data.faults.raise_if_any()  # a bad cell would look like an empty one below
    if len(data["ratings"]) and not len(data["criteria"]):
        data.faults.add("ratings", None, None, "ratings need a table of criteria")
    weights = leaf_weights(data)
    data.faults.raise_if_any()
    words: dict[str, dict[str, str]] = {}
    first_rows: dict[str, int] = {}
    for row, supplier, criterion, word in data["ratings"].itertuples():
        first_rows.setdefault(supplier, row)
        words.setdefault(supplier, {})[criterion] = word
        if criterion not in weights:
            cause = f"{criterion!r} has parts; rate those instead"
            data.faults.add("ratings", row, "criterion", cause)
    for supplier, rated in words.items():
        if unrated := [repr(criterion) for criterion in weights if criterion not in rated]:
            cause = f"{supplier!r} has no rating for {', '.join(unrated)}"
            data.faults.add("ratings", first_rows[supplier], "supplier", cause)
    data.faults.raise_if_any()
    return {
        supplier: centroid(np.sum([w * RATINGS[rated[leaf]] for leaf, w in weights.items()], 0))
        for supplier, rated in words.items()
    }


def leaf_weights(data: Checked) -> dict[str, Floats]:
    """Return the fuzzy weight of each criterion that has no sub-criteria.

    It is the product of the importances on the path from that criterion to the top of the tree.

    A cycle among the parents is recorded in `data.faults`, and the result is then incomplete.
    """
    criteria = data["criteria"]
    parent = dict(zip(criteria["criterion"], criteria["parent"], strict=True))
    importance = dict(zip(criteria["criterion"], criteria["importance"], strict=True))
    parents, weights = set(parent.values()), {}
    for row, criterion in enumerate(parent):
        branch, above = {criterion: importance[criterion]}, parent[criterion]
        while above and above not in branch:
            branch[above], above = importance[above], parent[above]
        if above == criterion:
            path = " -> ".join(map(repr, [*branch, criterion]))
            data.faults.add("criteria", row, "parent", f"the parents form the cycle {path}")
            break
        if criterion not in parents:
            weights[criterion] = np.prod([IMPORTANCE[word] for word in branch.values()], axis=0)
    return weights
