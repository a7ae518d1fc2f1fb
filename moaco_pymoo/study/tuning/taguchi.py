"""Taguchi's L16 design with main effects and ANOVA (Türk, Özcan and John 2017, section 4.4).

A parameter's *levels* are the values that it is tried at. The L16 array combines up to five
parameters of up to four levels in sixteen configurations.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.study.tuning.parameter_space import Configuration, ParameterSpace, active
from moaco_pymoo.study.tuning.trials import Trials

N_FACTORS, N_LEVELS = 5, 4
# The columns a, b, a + b, 2a + b and 3a + b in the field of four elements, where + is xor.
L16 = np.array(
    [(a, b, a ^ b, (0, 2, 3, 1)[a] ^ b, (0, 3, 1, 2)[a] ^ b) for a in range(4) for b in range(4)]
)


class Analysis(NamedTuple):
    """The result of Taguchi's design: the best levels, each level's mean rank, and the ANOVA."""

    best: Configuration
    effects: pd.DataFrame
    anova: pd.DataFrame


def taguchi(trials: Trials, space: ParameterSpace) -> Analysis:
    """Add the design's sixteen configurations to the trials, and return their analysis.

    They are ranked on each problem and seed. Each parameter gets up to four evenly spaced levels,
    and `space` must have at most five parameters. The combination of the best levels is then run
    too, as the last trial.
    """
    levels = {name: values.spread(N_LEVELS) for name, values in space.items()}
    numbers = trials.add([active(space, row) for row in design(levels)])
    analysis = analyse(
        levels, stats.rankdata(-trials.signed_scores[numbers], axis=0).mean(axis=(1, 2))
    )
    trials.add([active(space, analysis.best)])
    return analysis


def design(levels: dict[str, tuple[Any, ...]]) -> list[Configuration]:
    """Return the sixteen configurations of the L16 array for these levels of each parameter.

    Fewer than four levels are repeated, which keeps the design orthogonal.
    """
    return [
        {name: own[row[k] % len(own)] for k, (name, own) in enumerate(levels.items())}
        for row in L16
    ]


def analyse(levels: dict[str, tuple[Any, ...]], ranks: Floats) -> Analysis:
    """Return the best levels, the main effects and the ANOVA.

    `ranks` holds the mean rank of each configuration of `design(levels)`, and lower is better. Of
    levels that tie, the first is the best. The ANOVA's F and p are NaN where no degree of freedom
    is left for the error.
    """
    best, effects, sources = {}, [], []
    centred = ranks - ranks.mean()
    residuals = centred.copy()
    for k, (name, own) in enumerate(levels.items()):
        column = L16[:, k] % len(own)
        means = np.bincount(column, centred) / np.bincount(column)
        best[name] = own[int(means.round(10).argmin())]
        effects += [(name, str(v), ranks.mean() + m) for v, m in zip(own, means, strict=True)]
        sources.append((name, len(own) - 1, (means[column] ** 2).sum()))
        residuals -= means[column]
    error_df = len(L16) - 1 - sum(df for _, df, _ in sources)
    error = (residuals**2).sum().round(10)
    anova = pd.DataFrame(
        [*sources, ("error", error_df, error)], columns=["source", "df", "squares"]
    )
    anova["percent"] = 100 * anova["squares"] / (centred**2).sum()
    # Five factors of four levels leave no degree of freedom for the error, and so no test.
    mean_squares = anova["squares"] / anova["df"].where(anova["df"] > 0)
    anova["F"] = (mean_squares / mean_squares.iloc[-1]).iloc[:-1]
    anova["p"] = stats.f.sf(anova["F"], anova["df"], error_df)
    return Analysis(best, pd.DataFrame(effects, columns=["parameter", "level", "mean_rank"]), anova)
