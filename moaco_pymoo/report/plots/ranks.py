"""The algorithms side by side over the ranked problems of the first comparison that has runs."""

from typing import Any

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.report.captions import count
from moaco_pymoo.report.plots import panels, style
from moaco_pymoo.report.plots.scores import axis_label
from moaco_pymoo.study.scoring.indicators import INDICATORS
from moaco_pymoo.study.scoring.results import Results, name_in_comparison
from moaco_pymoo.study.scoring.statistics import critical_difference

_MOST_NUMBERED_COLUMNS = 10  # of a heat map; numbers in more would not fit across a page
_MOST_NUMBERED_CELLS = 1200


def plot_heat_map(
    results: Results,
    *,
    indicator: str | None = None,
    algorithms: panels.Labels = None,
    ax: Axes | None = None,
    note: bool = True,
) -> Axes:
    """Plot the median score of each algorithm on each ranked problem. Darker is better.

    The algorithms are the rows if there are more of them than problems. A map of up to 10 columns
    and 1,200 scores also has the scores written in it, with "failed" where half of the runs or more
    failed.
    """
    results = panels.scope(results, None, algorithms)
    comparison = results.compare(indicator)
    medians = comparison.medians[comparison.order]
    is_failed = results.runs["status"] == "failed"
    failures = is_failed.groupby([results.runs["problem"], results.runs["algorithm"]]).mean()
    texts = medians.map(style.short_number).mask(failures.unstack() >= 0.5, "failed")
    names = style.names(results)
    rows = [style.plain(name_in_comparison(results, problem)) for problem in medians.index]
    columns = [names[algorithm] for algorithm in medians.columns]
    if len(columns) > len(rows):
        medians, texts, rows, columns = medians.T, texts.T, columns, rows
    values = medians.to_numpy()
    finite = values[np.isfinite(values)]
    low, high = (finite.min(), finite.max()) if finite.size else (0.0, 1.0)
    has_numbers = len(columns) <= _MOST_NUMBERED_COLUMNS and values.size <= _MOST_NUMBERED_CELLS
    ax = sns.heatmap(
        np.clip(values, low, high),
        vmin=low if low < high else low - 1,
        vmax=high,
        cmap="mako_r" if INDICATORS[comparison.indicator].sign > 0 else "mako",
        annot=texts.to_numpy() if has_numbers else False,
        fmt="",
        annot_kws={"fontsize": style.TEXT_SIZE, "in_layout": False},
        linewidths=0.5,
        cbar=bool(low < high) and not has_numbers,
        cbar_kws={"aspect": 12 + len(rows)},
        xticklabels=False,
        yticklabels=False,
        ax=style.axes(ax),
    )
    turn: dict[str, Any] = {"rotation": 35, "ha": "right"} if has_numbers else {"rotation": 90}
    ax.set_xticks(np.arange(len(columns)) + 0.5, columns, **turn)
    ax.set_yticks(np.arange(len(rows)) + 0.5, rows)
    panels.set_title(ax, f"median {axis_label(comparison.indicator)}", results, note)
    return ax


def heat_map_size(n_problems: int, n_algorithms: int) -> tuple[float, float]:
    """Return the width and the height in inches that suit a heat map of that size."""
    n_columns, n_rows = sorted([n_problems, n_algorithms])
    return 4.75 if n_columns <= 5 else 7.0, min(1.3 + 0.18 * n_rows, 100)


def plot_critical_difference(
    results: Results,
    *,
    indicator: str | None = None,
    algorithms: panels.Labels = None,
    ax: Axes | None = None,
    note: bool = True,
) -> Axes:
    """Plot the mean ranks, with bars joining algorithms that Nemenyi's test cannot separate.

    Fewer than two algorithms raise a ValueError.
    """
    results = panels.scope(results, None, algorithms)
    comparison = results.compare(indicator)
    ranks = comparison.ranks.mean()[comparison.order]
    n, k = comparison.ranks.shape
    if k < 2:
        raise ValueError("a critical difference needs two algorithms or more")
    ax, looks, difference = style.axes(ax), style.looks(results), critical_difference(k, n)
    for row, (algorithm, rank) in enumerate(ranks.items()):
        look = looks[str(algorithm)]
        ax.plot([0, rank], [row, row], color=look.color, linewidth=0.8)
        marker = style.stroke(look, lines=False)
        marker["markerfacecolor"] = look.color
        ax.plot(rank, row, **marker)
    groups = cliques(ranks.to_numpy(), difference)
    for row, (first, last) in enumerate(groups, start=k):
        ends = ranks.iloc[[first, last]].to_numpy()
        ax.plot(ends, [row, row], color="black", linewidth=3, solid_capstyle="round", marker="|")
        ax.vlines(ends, [first, last], row, color="#999999", linewidth=0.6, linestyle=":")
    names = style.names(results)
    ax.set_yticks(range(k), [f"{names[str(a)]}  {rank:.2f}" for a, rank in ranks.items()])
    ax.set_xticks(range(1, k + 1, 1 + k // 15))
    ax.set(xlim=(0.7, k + 0.3), ylim=(k + len(groups) - 0.3, -0.7))
    ax.set_xlabel(f"mean rank by {comparison.indicator} (1 is best)")
    title = f"critical difference {difference:.2f} on {count(n, 'problem')}"
    title += ", too few to separate any two" if difference > k - 1 else ""
    panels.set_title(ax, title, results, note)
    ax.grid(False, axis="y")
    return ax


def cliques(ranks: Floats, difference: float) -> list[tuple[int, int]]:
    """Return the first and last index of each maximal group of ranks under `difference` apart.

    `ranks` must be ascending. Groups may overlap, and those of a single rank are left out.
    """
    lasts = (np.searchsorted(ranks, ranks + difference) - 1).tolist()
    return [
        (first, last)
        for first, last in enumerate(lasts)
        if last > first and (first == 0 or last > lasts[first - 1])
    ]
