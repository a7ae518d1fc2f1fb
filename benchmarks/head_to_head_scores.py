"""Scoring and testing the runs of the head-to-head."""

from functools import cache
from math import comb

import numpy as np
import pandas as pd

from moaco_pymoo.study.defining.algorithm_families import (
    EVOLUTIONARY,
    LOCAL_SEARCH,
    PUBLISHED,
    family_of,
)
from moaco_pymoo.study.running.cells import run_key
from moaco_pymoo.study.running.store import Store
from moaco_pymoo.study.scoring import statistics
from moaco_pymoo.study.scoring.indicators import INDICATORS, measure
from moaco_pymoo.study.scoring.reference import Reference
from moaco_pymoo.study.scoring.traces import TRACE_ARRAYS, checkpoints_up_to, score_trace

OURS, BEST_EVOLUTIONARY = "front-aco", "best evolutionary"
MARGIN = INDICATORS["hv_ratio"].margin
_IGD_SCALE = 1e-8


def _below_zero(igd_plus: float) -> float:
    """Return the score of a run without hypervolume: so little below 0 that it moves no median."""
    return -_IGD_SCALE * min(igd_plus, 1e3)


class Scores:
    """Each run's hv_ratio against one reference front for each instance.

    Runs without any hypervolume are ordered by IGD+, as scores below 0. `planned` lists each cell
    with its instance and its seeds.
    """

    def __init__(self, planned: list, store: Store) -> None:
        self._planned, self._store, self._references = planned, store, {}
        self.families, rows = {}, []
        for name in dict.fromkeys(instance.name for instance, _, _ in planned):
            loaded = [
                (instance, cell, seed, store.load(run_key(cell.about, seed), "F"))
                for instance, cell, seeds in planned
                if instance.name == name
                for seed in seeds
            ]
            known = next(instance.known for instance, *_ in loaded)
            reference = self._references[name] = Reference(known, (run.F for *_, run in loaded))
            for instance, cell, seed, run in loaded:
                algorithm = cell.about["algorithm"]
                if run.error:
                    raise SystemExit(f"{algorithm} failed on {instance.entry.label}: {run.error}")
                self.families[algorithm] = family_of(algorithm.partition(",")[0])
                score = reference.hv_ratio(run.F)
                score = score or _below_zero(measure(run.F, reference, ["igd_plus"])["igd_plus"])
                keys = instance.conditions["label"], name, algorithm, seed
                rows.append((*keys, score, run.evaluations, run.cpu_seconds, reference.kind))
        keys = ["comparison", "instance", "algorithm"]
        values = ["seed", "score", "evaluations", "seconds", "reference"]
        self.runs = pd.DataFrame(rows, columns=[*keys, *values])
        self._samples = {key: own.to_numpy() for key, own in self.runs.groupby(keys)["score"]}
        self.comparisons = list(self.runs["comparison"].unique())
        self.instances = list(self._references)
        self.families["moaco-configured"] = "configured colony"  # neither published nor FrontACO
        self.spent, self.outcomes = cache(self.spent), cache(self.outcomes)

    def spent(self, comparison: str, column: str) -> pd.DataFrame:
        """Return the median of a column of `runs`, with a row for each instance."""
        runs = self.runs[self.runs["comparison"] == comparison]
        return runs.pivot_table(column, "instance", "algorithm", "median", sort=False)

    def medians(self, comparison: str) -> pd.DataFrame:
        return self.spent(comparison, "score")

    def mean_ranks(self, comparison: str) -> pd.Series:
        return self.medians(comparison).rank(axis=1, ascending=False).mean()

    def order(self, comparison: str, family: str) -> list[str]:
        """Return the algorithms of a family, the best mean rank first."""
        order = self.mean_ranks(comparison).sort_values(kind="stable").index
        return [algorithm for algorithm in order if self.families[algorithm] == family]

    def best(self, comparison: str, instance: str, family: str) -> str:
        """Return the algorithm of a family that has the best median on this instance."""
        return self.medians(comparison).loc[instance, self.order(comparison, family)].idxmax()

    def best_medians(self, comparison: str, family: str) -> pd.Series:
        """Return the best median hv_ratio within a family, on each instance."""
        return self.medians(comparison)[self.order(comparison, family)].max(axis=1).clip(lower=0)

    def has_tests(self, comparison: str) -> bool:
        """Tell whether the comparison has enough seeds for any test to be significant."""
        seeds = self.runs.loc[self.runs["comparison"] == comparison, "seed"].nunique()
        return 2 * len(self._pairs(comparison)) / comb(2 * seeds, seeds) < statistics.ALPHA

    def outcomes(self, comparison: str) -> pd.DataFrame:
        """Return 1 for a win, 0 for a tie and -1 for a loss, by instance and pair.

        A family in a pair stands for its best algorithm on the instance. A win needs medians more
        than the margin apart, and a significant test if there are enough seeds for one. Holm's
        correction is over all the pairs on an instance.
        """
        pairs, rows, has_tests = self._pairs(comparison), {}, self.has_tests(comparison)
        for instance in self.medians(comparison).index:
            best = {f: self.best(comparison, instance, f) for f in (PUBLISHED, LOCAL_SEARCH)}
            best[BEST_EVOLUTIONARY] = self.best(comparison, instance, EVOLUTIONARY)
            named = [(best.get(a, a), best.get(b, b)) for a, b in pairs]
            samples = {a: self._samples[comparison, instance, a] for pair in named for a in pair}
            tests = list(dict.fromkeys(named))
            p = statistics.holm([statistics.mann_whitney(samples[a], samples[b]) for a, b in tests])
            is_sure = dict(zip(tests, (p < statistics.ALPHA) | (not has_tests), strict=True))
            rows[instance] = []
            for a, b in named:
                first, second = np.median(samples[a]), np.median(samples[b])
                margin = MARGIN * _IGD_SCALE if max(first, second) < 0 else MARGIN
                is_decided = is_sure[a, b] and abs(first - second) > margin
                rows[instance].append(int(np.sign(first - second)) if is_decided else 0)
        return pd.DataFrame(rows, index=pd.MultiIndex.from_tuples(pairs)).T

    def _pairs(self, comparison: str) -> list[tuple[str, str]]:
        """Return the pairs that are tested: all others against the best evolutionary algorithm,
        and FrontACO against the other families.
        """
        others = [a for a in self.medians(comparison) if self.families[a] != EVOLUTIONARY]
        pairs = [(name, BEST_EVOLUTIONARY) for name in (*others, PUBLISHED, LOCAL_SEARCH)]
        return [*pairs, (OURS, PUBLISHED), (OURS, LOCAL_SEARCH)]

    def convergence(self, comparison: str) -> pd.DataFrame:
        """Return the mean over the instances of the median hv_ratio, with a row for each budget."""
        curves = {}
        for instance, cell, seeds in self._planned:
            if instance.conditions["label"] == comparison:
                budgets, by_seed = checkpoints_up_to(cell.rules.amount), []
                for seed in seeds:
                    run = self._store.load(run_key(cell.about, seed), *TRACE_ARRAYS)
                    spent, _, scores = score_trace(
                        run, self._references[instance.name], "hv_ratio"
                    ).T
                    by_seed.append(np.append(0, scores)[np.searchsorted(spent, budgets, "right")])
                curves[cell.about["algorithm"], instance.name] = np.median(by_seed, axis=0)
        return pd.DataFrame(curves, index=budgets).T.groupby(level=0, sort=False).mean().T
