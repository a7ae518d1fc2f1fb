"""What happens in the course of a run."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.report.plots import panels, style
from moaco_pymoo.report.plots.scores import axis_label
from moaco_pymoo.study.scoring.comparison import runs_to_rank
from moaco_pymoo.study.scoring.indicators import INDICATORS
from moaco_pymoo.study.scoring.results import Results, budget_of, provenance_of
from moaco_pymoo.study.scoring.traces import checkpoints_up_to, scores_at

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
    """Plot the median score over the seeds against the budget, in a band between the quartiles.

    The budget is in seconds where all budgets are, and otherwise in evaluations. With no problem,
    each seed stands for its mean over the problems of the first comparison that has runs. Runs that
    were read from another tool's files are a level, dotted line. More than five algorithms are
    drawn as small multiples by family.
    """
    results, ax = panels.scope(results, problem, algorithms), style.axes(ax)
    traces, runs = results.trace(indicator), runs_to_rank(results.runs, indicator)
    runs = runs[~runs["problem"].isin(runs.loc[runs[indicator].isna(), "problem"])]
    looks = style.looks(results)
    budgets = {a: [budget_of(results, label, a) for label in results.problems] for a in looks}
    units = {budget.unit for own in budgets.values() for budget in own if budget.unit}
    unit = "seconds" if units == {"seconds"} and "seconds" in traces else "evaluations"
    grouped = panels.divide_by_family(ax, results)
    for panel, group in grouped:
        for position, algorithm in enumerate(group.algorithms):
            look, own = looks[algorithm], runs[runs["algorithm"] == algorithm]
            if not any(budget.unit for budget in budgets[algorithm]):
                if np.isfinite(level := own.groupby("seed")[indicator].mean().median()):
                    panel.axhline(level, color=look.color, linestyle=":", marker=look.marker)
            elif len(own):
                trace = traces[traces["algorithm"] == algorithm]
                # A run that has exhausted its space keeps its score up to the budget.
                ends = [budget.amount for budget in budgets[algorithm] if budget.unit == unit]
                end = max([*ends, *trace[unit].nlargest(1)], default=0) or 10
                grid = sorted({*checkpoints_up_to(end, unit), end})
                low, median, high = _quartiles(scores_at(grid, unit, own, trace, indicator), own)
                panel.fill_between(grid, low, high, color=look.color, alpha=0.18, linewidth=0)
                markers = [*range(position % 4, len(grid) - 1, 4), len(grid) - 1]
                panel.plot(grid, median, markevery=markers, **style.stroke(look))
        panel.set(xlabel=unit, ylabel=indicator if len(grouped) > 1 else axis_label(indicator))
        if legend:
            panels.add_group_legend(panel, results, group, lines=True)
    seen = Bbox.union([panel.dataLim for panel, _ in grouped])
    if not seen.x1 > 1 and unit == "evaluations":  # nothing has a trace
        ax.set_xlim(10, 1000)
    panels.budget_axis(ax)
    smallest = min(panel.dataLim.minposy for panel, _ in grouped)
    # The distances of a run's first plans would otherwise flatten the rest of the curves.
    if INDICATORS[indicator].worst == np.inf and seen.y1 > 30 * smallest:
        ax.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(smallest)))
        ax.set_ylim(bottom=max(ax.get_ylim()[0], min(seen.y0, 0)))
        ax.yaxis.set_major_formatter(style.number_format())
    title = "mean over the problems" if problem is None else style.plain(problem)
    panels.set_title(ax, title, results, note, across=min(len(grouped), 2))
    return ax


def plot_pheromone(
    results: Results,
    problem: str,
    algorithm: str,
    seed: int | None = None,
    *,
    ax: Axes | None = None,
    colorbar: bool = True,
    note: bool = True,
) -> Axes:
    """Plot each option's fraction of its variable's pheromone over one run.

    Only the variables whose trails were recorded are shown, which are the first few, and `seed` is
    by default the study's first. A run without recorded trails raises a ValueError.
    """
    seed = provenance_of(results).manifest["seeds"][0] if seed is None else seed
    fractions = results.pheromone(problem, algorithm, seed)
    if fractions.empty:
        raise ValueError(f"{algorithm!r} has no pheromone to show on {problem!r}")
    # seaborn's heatmap would draw the whole figure once for each panel.
    ax, colors = style.axes(ax), sns.color_palette("mako_r", as_cmap=True)
    mesh = ax.pcolormesh(fractions.to_numpy(), vmin=0, vmax=1, cmap=colors)
    if colorbar:
        ax.figure.colorbar(mesh, ax=ax, label="fraction", ticks=[0, 0.5, 1])
    ax.set_ylim(len(fractions), 0)
    ax.grid(False)
    variables, starts, sizes = np.unique(
        fractions.index.get_level_values("variable"), return_index=True, return_counts=True
    )
    ax.hlines(starts[1:], 0, fractions.shape[1], color="white", linewidth=1.5)
    roomy = sizes >= len(fractions) / 10  # for a label
    ax.set_yticks((starts + sizes / 2)[roomy], [f"x{v}" for v in variables[roomy]])
    columns = np.unique(np.linspace(0, fractions.shape[1] - 1, 3).round().astype(int))
    ax.set_xticks(columns + 0.5, [f"{fractions.columns[c]:,}" for c in columns])
    ax.set(xlabel="evaluations", ylabel="options")
    name = style.names(results)[algorithm]
    panels.set_title(ax, name, panels.scope(results, problem, [algorithm]), note)
    return ax


def _quartiles(scores: Floats, runs: pd.DataFrame) -> Floats:
    """Return the three quartiles over the seeds of each column of `scores`, or NaN if infinite.

    `scores` has a row for each of the `runs`. A seed's score is its mean over the problems.
    """
    by_seed = pd.DataFrame(scores.clip(max=_HUGE)).groupby(runs["seed"].to_numpy()).mean()
    quartiles = np.percentile(by_seed, [25, 50, 75], axis=0)
    return np.where(quartiles < _HUGE**0.5, quartiles, np.nan)
