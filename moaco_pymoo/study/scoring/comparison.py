"""Who wins by one indicator, by how much and how surely."""

from functools import cached_property
from itertools import combinations, count
from math import comb

import numpy as np
import pandas as pd

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.core.summary import Summarised
from moaco_pymoo.study.scoring import statistics
from moaco_pymoo.study.scoring.indicators import INDICATORS
from moaco_pymoo.suggest import unknown

_OUTCOMES = ["wins", "ties", "losses"]


def runs_to_rank(runs: pd.DataFrame, *indicators: str) -> pd.DataFrame:
    """Return the table `Results.runs` as rankings count it.

    A failed run gets the worst value of each of the `indicators`. A problem on which every run
    failed is left out.
    """
    failed = runs["status"] == "failed"
    worst = {n: runs[n].astype(float).mask(failed, INDICATORS[n].worst) for n in indicators}
    return runs.assign(**worst)[~failed.groupby(runs["problem"]).transform("all").astype(bool)]


class Comparison(Summarised):
    """The algorithms of a study, compared by one indicator.

    A failed run scores worst. A problem is left out if every run on it failed, if the indicator is
    not defined for one of its runs, or if an algorithm has runs on other problems only. An
    algorithm with no run at all is left out itself. A ValueError is raised if no problem is left.
    But if every run of the study failed, the problems are not left out for that, and all tie.

    This class is the ranking within one of a study's comparisons, such as "black box".

    Attributes:
        indicator: The name of the indicator.
        margin: The largest difference in medians that is too small to count as a win.
        medians: The median over the seeds, with a row a problem and a column an algorithm.
        ranks: The algorithms' ranks by those medians; 1 is the best, and ties share.
    """

    def __init__(self, runs: pd.DataFrame, indicator: str, margin: float = 0.0) -> None:
        """Compute `medians` and `ranks` from the table `Results.runs`. Tests are made on demand."""
        self.indicator, self.margin = indicator, margin
        about = INDICATORS[indicator]
        if runs.empty:
            raise ValueError("it has no finished run yet")
        self._sign, self._runs = about.sign, runs
        self._algorithms = list(runs["algorithm"].unique())
        if len(scored := runs_to_rank(runs, indicator)):  # otherwise every run failed
            runs = scored
        scores = runs[indicator].astype(float).mask(runs["status"] == "failed", about.worst)
        by_cell = scores.groupby([runs["problem"], runs["algorithm"]], sort=False)
        self._samples: dict[tuple[str, str], Floats] = {c: s.to_numpy() for c, s in by_cell}
        medians = pd.DataFrame(
            [
                [np.median(self._samples.get((problem, a), np.nan)) for a in self._algorithms]
                for problem in runs["problem"].unique()
            ],
            index=pd.Index(runs["problem"].unique(), name="problem"),
            columns=pd.Index(self._algorithms, name="algorithm"),
        )
        self.medians = medians.dropna()
        if self.medians.empty:
            raise ValueError(f"{indicator} is not defined for all algorithms on any problem")
        self.ranks = (-self._sign * self.medians).rank(axis=1)

    @property
    def seeds_needed(self) -> int:
        """The fewest seeds with which a test on one problem can be significant.

        It allows for Holm's correction over all pairs of algorithms.
        """
        pairs = max(comb(len(self._algorithms), 2), 1)
        # The least p of n runs against n is 2 / comb(2 * n, n): all of one's beat all the other's.
        return next(n for n in count(1) if 2 * pairs / comb(2 * n, n) < statistics.ALPHA)

    @property
    def enough_seeds(self) -> bool:
        """Whether a test on one problem can be significant after Holm's correction.

        It goes by the largest number of runs that any algorithm has on a problem, and is false for
        a single algorithm.
        """
        most = max(map(len, self._samples.values()))
        return len(self._algorithms) > 1 and most >= self.seeds_needed

    @property
    def problems_needed(self) -> int:
        """The fewest problems on which a signed-rank test can be significant.

        It allows for Holm's correction over all pairs of algorithms.
        """
        pairs = max(comb(len(self._algorithms), 2), 1)
        return int(np.log2(pairs / statistics.ALPHA)) + 2  # the least p on n problems is 2 / 2**n

    @cached_property
    def order(self) -> list[str]:
        """The algorithms as in `ranking`: by mean rank, and then by mean score."""
        ranks = self.ranks.mean()
        return sorted(self._algorithms, key=lambda a: (ranks[a], -self._sign * self._means[a]))

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """A table with a row for each algorithm, the best mean rank first.

        `mean` is over seeds and then problems. `low` and `high` are its 95% bootstrap interval, for
        which the seeds are resampled and the problems are not. `wins`, `ties` and `losses` count
        its outcomes in `by_problem`, against all rivals. `seconds` is the median time of a run, and
        `failed` counts the failed runs; these two cover left-out problems too. Algorithms share a
        `rank` if both their mean rank and their mean are equal.
        """
        counts = self.pairs.groupby("algorithm")[_OUTCOMES].sum()
        runs = self._runs.assign(failed=self._runs["status"] == "failed").groupby("algorithm")
        intervals = [statistics.interval(self._bootstrapped_means[a]) for a in self._algorithms]
        table = pd.DataFrame(
            {
                "mean_rank": self.ranks.mean(),
                "mean": self._means,
                "low": [low for low, _ in intervals],
                "high": [high for _, high in intervals],
            },
            index=self.ranks.columns,
        )
        table = table.join(counts.reindex(table.index, fill_value=0).astype(int))
        table = table.join(runs["seconds"].median()).join(runs["failed"].sum())
        table = table.loc[self.order]
        keys = list(zip(table["mean_rank"], table["mean"], strict=True))
        table = table.reset_index()
        table.insert(0, "rank", [keys.index(key) + 1 for key in keys])
        return table

    @cached_property
    def by_problem(self) -> pd.DataFrame:
        """Each algorithm against each rival on each problem, by Mann-Whitney across the seeds.

        `p_holm` is corrected over the pairs of one problem. `a12` is the chance that a run of the
        algorithm is better than one of the rival. The `outcome` is a win or a loss if `p_holm` is
        below 0.05 and the medians differ by more than `margin`, if that is above 0. All else is a
        tie. A report takes its wins on single problems from here.
        """
        rows = []
        pairs = list(combinations(self._algorithms, 2))
        for problem in self.medians.index:
            good = {a: self._sign * self._samples[problem, a] for a in self._algorithms}
            raw = [statistics.mann_whitney(good[a], good[b]) for a, b in pairs]
            for (a, b), p, adjusted in zip(pairs, raw, statistics.holm(raw), strict=True):
                effect = statistics.a12(good[a], good[b])
                is_decided = adjusted < statistics.ALPHA and not self._is_close(problem, a, b)
                for algorithm, rival, a12 in (a, b, effect), (b, a, 1 - effect):
                    outcome = "tie"
                    if is_decided:
                        outcome = "win" if a12 > 0.5 else "loss"
                    rows.append((problem, algorithm, rival, a12, p, adjusted, outcome))
        columns = ["problem", "algorithm", "rival", "a12", "p", "p_holm", "outcome"]
        return pd.DataFrame(rows, columns=columns)

    def _is_close(self, problem: str, a: str, b: str) -> bool:
        """Tell whether two algorithms' medians on a problem differ by at most the margin.

        With a margin of 0 it is false, even for equal medians.
        """
        difference = float(self.medians.at[problem, a]) - float(self.medians.at[problem, b])
        return self.margin > 0 and round(abs(difference), 12) <= self.margin

    def spread(self, problem: str, algorithm: str) -> float:
        """Return the interquartile range of an algorithm's scores on a problem.

        It is infinite if the upper quartile is, as where many runs failed and score infinity.
        """
        scores = self._samples[problem, algorithm]
        # A huge number stands for infinity, between which no quartile can be taken.
        low, high = np.percentile(np.minimum(scores, 1e200), [25, 75])
        return np.inf if high > 1e100 else float(high - low)

    def against(self, control: str) -> pd.DataFrame:
        """Return the rows of `by_problem` whose rival is `control`."""
        if control not in self._algorithms:
            raise unknown("control", control, self._algorithms)
        return self.by_problem[self.by_problem["rival"] == control]

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """Each algorithm against each rival over all problems.

        `lead` is how much better the algorithm's mean is than the rival's, and `low` and `high` are
        its 95% interval. `wins`, `ties`, `losses` and the mean `a12` sum up `by_problem`.
        `p_signed_rank` tests the two algorithms' medians on the problems, and `p_friedman_holm` the
        difference of their mean ranks. A column that ends in `_holm` is corrected over all pairs.
        """
        pairs = list(combinations(self._algorithms, 2))
        ranks = self.ranks.mean()
        n, k = self.ranks.shape
        medians = {a: column.to_numpy() for a, column in self.medians.items()}
        signed = [statistics.wilcoxon(medians[a], medians[b]) for a, b in pairs]
        friedman = statistics.mean_rank_p([ranks[a] - ranks[b] for a, b in pairs], k, n)
        tests = zip(signed, statistics.holm(signed), statistics.holm(friedman), strict=True)
        rows_of = self.by_problem.groupby(["algorithm", "rival"]).indices
        outcomes, effects = (self.by_problem[column].to_numpy() for column in ("outcome", "a12"))
        rows = []
        for pair, p_values in zip(pairs, tests, strict=True):
            for a, b in (pair, pair[::-1]):
                own = rows_of[a, b]
                counts = [int((outcomes[own] == word).sum()) for word in ("win", "tie", "loss")]
                rows.append((a, b, *counts, effects[own].mean(), *self._lead(a, b), *p_values))
        columns = ["algorithm", "rival", *_OUTCOMES, "a12", "lead", "low", "high"]
        columns += ["p_signed_rank", "p_signed_rank_holm", "p_friedman_holm"]
        return pd.DataFrame(rows, columns=columns)

    @property
    def friedman(self) -> statistics.Friedman:
        """Friedman's `statistic` and `p` over all algorithms, with the problems as blocks."""
        return statistics.friedman(self.ranks.to_numpy())

    def _summary(self) -> tuple[str, pd.DataFrame]:
        """Return the sentence and the ranking that `print` and notebooks show."""
        problems = list(self.medians.index)
        named = "; ".join(problems[:3])
        if len(problems) > 3:
            named += f"; and {len(problems) - 3} more"
        return f"Ranked by {self.indicator} on {named}.", self.ranking.round(4)

    @cached_property
    def _means(self) -> pd.Series:
        """Each algorithm's mean score, over the seeds and then over the problems."""
        return pd.Series(
            {a: np.mean([s.mean() for s in self._samples_of(a)]) for a in self._algorithms}
        )

    @cached_property
    def _bootstrapped_means(self) -> dict[str, Floats]:
        """The bootstrap replicates of each algorithm's mean score."""
        random = np.random.default_rng(0)
        return {
            a: statistics.bootstrap_means(self._samples_of(a), random) for a in self._algorithms
        }

    def _samples_of(self, algorithm: str) -> list[Floats]:
        """Return an algorithm's scores over the seeds, for each ranked problem."""
        return [self._samples[problem, algorithm] for problem in self.medians.index]

    def _lead(self, a: str, b: str) -> tuple[float, float, float]:
        """Return how much better the mean of `a` is than that of `b`, and the 95% interval."""
        with np.errstate(invalid="ignore"):  # both may have an infinite score
            leads = self._sign * (self._bootstrapped_means[a] - self._bootstrapped_means[b])
            return self._sign * (self._means[a] - self._means[b]), *statistics.interval(leads)
