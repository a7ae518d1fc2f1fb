"""What happens in the course of a run."""

from itertools import takewhile

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import LogLocator, NullLocator

from moaco_pymoo.core.front.recorder import checkpoints, time_checkpoints
from moaco_pymoo.report.plots import panels, style
from moaco_pymoo.report.plots.scores import axis_label
from moaco_pymoo.study.scoring.comparison import runs_to_rank
from moaco_pymoo.study.scoring.indicators import INDICATORS
from moaco_pymoo.study.scoring.results import Results, provenance_of

_HUGE = 1e200  # stands for infinity, between which no quartile can be taken


def plot_convergence(
    results: Results,
    problem: str | None = None,
    *,
    indicator: str = "hv_ratio",
    algorithms: panels.Labels = None,
    ax: Axes | None = None,
    legend: bool = True,
    note: bool = True,
) -> Axes:
    """The median score over the seeds, in a band between the quartiles.

    It is by seconds where all budgets are, and otherwise by evaluations. With no problem, each
    seed stands for its mean over all problems. Other tools' runs are a level, dotted line.
    More than 14 algorithms get a panel each, with the others in grey.
    """
    results, cells = panels.scope(results, problem, algorithms), provenance_of(results).cells
    traces, runs = results.trace(indicator), runs_to_rank(results.runs, indicator)
    runs = runs[~runs["problem"].isin(runs.loc[runs[indicator].isna(), "problem"])]
    ax, looks, worst = style.axes(ax), style.looks(results), INDICATORS[indicator].worst
    budgets = {a: [cells[label, a]["budget"] for label in results.problems] for a in looks}
    units = {unit for own in budgets.values() for unit, _ in own if unit}
    x = "seconds" if units == {"seconds"} and "seconds" in traces else "evaluations"
    apart, medians = len(looks) > panels.MOST_TOGETHER, []
    axes = panels.divide(ax, len(looks), shared=True) if apart else [ax] * len(looks)
    shade = 0.18 if len(looks) <= 6 or apart else 0.08
    for place, (algorithm, own) in enumerate(runs.groupby("algorithm", sort=False)):
        look, trace = looks[algorithm], traces[traces["algorithm"] == algorithm]
        panel = axes[list(looks).index(algorithm)]
        if not budgets[algorithm][0][0]:
            if np.isfinite(level := own.groupby("seed")[indicator].mean().median()):
                panel.axhline(level, color=look.color, linestyle=":", marker=look.marker)
            continue
        # A run that has exhausted its space keeps its score up to the budget.
        ends = [amount for unit, amount in budgets[algorithm] if unit == x]
        end = max([*ends, *trace[x].nlargest(1)], default=0) or 10
        marks = time_checkpoints() if x == "seconds" else checkpoints()
        grid = [*takewhile(lambda mark: mark < end, marks), end]  # noqa: B023
        curves = _by_seed(own, trace[["seed", "problem", x, indicator]], grid, min(worst, _HUGE))
        quartiles = np.percentile(curves, [25, 50, 75], axis=0)
        low, median, high = np.where(quartiles < _HUGE**0.5, quartiles, np.nan)
        panel.fill_between(grid, low, high, color=look.color, alpha=shade, linewidth=0)
        marked = [*range(place % 4, len(grid) - 1, 4), len(grid) - 1]
        panel.plot(grid, median, markevery=marked, **style.stroke(look))
        medians.append(np.column_stack([grid, median]))
    for panel, algorithm in zip(axes, looks, strict=True) if apart else ():
        panel.add_collection(LineCollection(medians, colors="#d5d5d5", linewidths=0.5, zorder=0.9))
        panels.name_panel(panel, algorithm, low=INDICATORS[indicator].sign > 0)
    if not ax.dataLim.x1 > 1 and x == "evaluations":  # nothing has a trace
        ax.set_xlim(10, 1000)
    ax.set(xscale="log", xlabel=x, ylabel=indicator if apart else axis_label(indicator))
    if worst == np.inf and ax.dataLim.y1 > 30 * ax.dataLim.minposy:  # first plans lie far away
        ax.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(ax.dataLim.minposy)))
        ax.set_ylim(bottom=max(ax.get_ylim()[0], min(ax.dataLim.y0, 0)))
    title = "mean over the problems" if problem is None else style.plain(problem)
    panels.set_title(ax, title, results, note, across=panels.grid_of(len(axes))[1] if apart else 1)
    if ax.get_xlim()[1] < 1000 * ax.get_xlim()[0] and ax.get_xlim()[1] < 10_000:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    ax.xaxis.set_major_formatter(style.number_format())
    ax.xaxis.set_minor_locator(NullLocator())
    if apart:
        panels.label_edges(axes)
    elif legend:
        style.add_legend(ax, style.legend_entries(results))
    return ax


def plot_pheromone(
    results: Results,
    problem: str,
    algorithm: str,
    seed: int | None = None,
    *,
    ax: Axes | None = None,
    note: bool = True,
) -> Axes:
    """Each option's share of its variable's pheromone over one run, for the first variables."""
    seed = provenance_of(results).manifest["seeds"][0] if seed is None else seed
    shares = results.pheromone(problem, algorithm, seed)
    if shares.empty:
        raise ValueError(f"{algorithm!r} has no pheromone to show on {problem!r}")
    # seaborn's heatmap would draw the whole figure once for each panel.
    ax, colors = style.axes(ax), sns.color_palette("mako_r", as_cmap=True)
    mesh = ax.pcolormesh(shares.to_numpy(), vmin=0, vmax=1, cmap=colors)
    ax.figure.colorbar(mesh, ax=ax, label="share", ticks=[0, 0.5, 1])
    ax.set_ylim(len(shares), 0)
    ax.grid(False)
    variables, starts, sizes = np.unique(
        shares.index.get_level_values("variable"), return_index=True, return_counts=True
    )
    ax.hlines(starts[1:], 0, shares.shape[1], color="white", linewidth=1.5)
    roomy = sizes >= len(shares) / 16  # for a label
    ax.set_yticks((starts + sizes / 2)[roomy], [f"x{v}" for v in variables[roomy]])
    columns = np.unique(np.linspace(0, shares.shape[1] - 1, 4).round().astype(int))
    ax.set_xticks(columns + 0.5, [f"{shares.columns[c]:,}" for c in columns])
    ax.set(xlabel="evaluations", ylabel="options")
    panels.set_title(ax, style.plain(algorithm), panels.scope(results, problem, [algorithm]), note)
    return ax


def _by_seed(
    runs: pd.DataFrame, trace: pd.DataFrame, grid: list[float], worst: float
) -> list[np.ndarray]:
    """Each seed's score at the grid's marks, as a mean over its problems."""
    marks, scores = trace.iloc[:, 2].to_numpy(), trace.iloc[:, 3].to_numpy().clip(max=_HUGE)
    traced = trace.groupby(["seed", "problem"]).indices
    curves: dict[int, list[np.ndarray]] = {}
    for seed, problem in zip(runs["seed"], runs["problem"], strict=True):
        rows = traced.get((seed, problem), [])  # a failed run has none, and stays the worst
        reached = np.searchsorted(marks[rows], grid, side="right")
        curves.setdefault(seed, []).append(np.append(worst, scores[rows])[reached])
    return [np.mean(of_seed, axis=0) for of_seed in curves.values()]
