"""The final scores of runs."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cbook import boxplot_stats
from matplotlib.collections import LineCollection

from moaco_pymoo.report.captions import listed
from moaco_pymoo.report.plots import fronts, panels, style
from moaco_pymoo.study.scoring.comparison import runs_to_rank
from moaco_pymoo.study.scoring.indicators import INDICATORS, check_indicator
from moaco_pymoo.study.scoring.results import Results, provenance_of


def plot_boxes(
    results: Results,
    problem: str | None = None,
    *,
    indicator: str | None = None,
    algorithms: panels.Labels = None,
    ax: Axes | None = None,
    note: bool = True,
) -> Axes:
    """Plot a box of each algorithm's scores on a problem. A circle is the median.

    With no `problem`, a box pools the problems of the first comparison that has runs. A problem is
    left out if every run on it failed, or if the indicator is not defined on it.
    """
    results, ax = panels.scope(results, problem, algorithms), style.axes(ax)
    indicator, runs = _scored_runs(results, indicator)
    _draw_boxes(results, runs[indicator], ax)
    ax.set_xlabel(axis_label(indicator))
    panels.set_title(ax, "all problems" if problem is None else style.plain(problem), results, note)
    return ax


def plot_best_values(
    results: Results,
    problem: str,
    *,
    algorithms: panels.Labels = None,
    ax: Axes | None = None,
    note: bool = True,
) -> Axes:
    """Plot a box of the values that each algorithm reaches on a problem with one objective.

    The best value known is a line. A run without a feasible plan is drawn at a mark "infinite". A
    problem with more objectives raises a ValueError.
    """
    results, ax = panels.scope(results, problem, algorithms), style.axes(ax)
    if (reference := results.reference(problem)).shape[1] > 1:
        raise ValueError(f"{problem!r} has {reference.shape[1]} objectives: see plot_fronts")
    keys = results.runs[["problem", "algorithm", "seed"]].itertuples(index=False)
    values = [results.front(*key).to_numpy().min(initial=np.inf) for key in keys]
    [sign] = fronts.signs_of(results)
    _draw_boxes(results, pd.Series(values, results.runs.index, float), ax, sign)
    for best in sign * reference.to_numpy().ravel():
        ax.axvline(best, color="black", linewidth=0.7)
    ax.set_xlabel(fronts.objective_label(results, 0))
    ax.xaxis.set_major_formatter(style.number_format())
    panels.set_title(ax, fronts.title_of(results, 1).replace(" front)", " optimum)"), results, note)
    return ax


def plot_quality_time(
    results: Results,
    problem: str | None = None,
    *,
    indicator: str | None = None,
    algorithms: panels.Labels = None,
    ax: Axes | None = None,
    legend: bool = True,
    note: bool = True,
) -> Axes:
    """Plot each algorithm's mean score against its median time, with the quartiles of the time.

    An algorithm without times, such as another tool, is a dotted line at its score. With no
    `problem`, the same problems count as in `plot_boxes`.
    """
    results, ax = panels.scope(results, problem, algorithms), style.axes(ax)
    indicator, runs = _scored_runs(results, indicator)
    means = runs.groupby(["algorithm", "problem"])[indicator].mean().groupby("algorithm").mean()
    means = _clip_infinite(means, ax, "y")
    untimed, spots = [], {}
    colors = style.family_colors(results)
    for algorithm, look in style.looks(results).items():
        look = look._replace(color=colors[results.families[algorithm]])
        if len(seconds := runs.loc[runs["algorithm"] == algorithm, "seconds"].dropna()):
            low, median, high = np.percentile(seconds.clip(lower=1e-6), [25, 50, 75])
            ax.plot([low, high], [means[algorithm]] * 2, color=look.color, linewidth=1)
            ax.plot(median, means[algorithm], **style.stroke(look, lines=False))
            spots[algorithm] = median, means[algorithm]
        elif algorithm in means:  # it keeps its place among the scores
            ax.axhline(means[algorithm], color=look.color, linewidth=1, linestyle=":")
            untimed.append(algorithm)
    if len(untimed) == len(means):
        ax.set_xlim(0.1, 10)
    ax.set(xscale="log", xlabel="seconds a run", ylabel=f"mean {axis_label(indicator)}")
    left, right = ax.get_xlim()
    ax.set_xlim(left / 1.6, right * 1.6)  # wide enough to hold a tick
    panels.budget_axis(ax)
    names = [style.names(results)[algorithm] for algorithm in untimed]
    panels.set_title(ax, f"dotted, without a time: {listed(names)}" if names else "", results, note)
    if legend:
        ends = {algorithm: (ax.get_xlim()[1], means[algorithm]) for algorithm in untimed}
        name_in_margin(ax, results, spots | ends)
    return ax


def axis_label(indicator: str) -> str:
    """Return an indicator's name and which way is better, as in "gd (less is better)"."""
    return f"{indicator} ({'more' if INDICATORS[indicator].sign > 0 else 'less'} is better)"


def name_in_margin(ax: Axes, results: Results, points: dict[str, tuple[float, float]]) -> None:
    """Name each algorithm to the right of the Axes, in its family's colour.

    A thin line leads from each name to the algorithm's point in `points`, which are in data
    coordinates. The names are in the order of the points' heights.
    """
    names, colors = style.names(results), style.family_colors(results)
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())  # the lines are placed by these limits
    to_axes = ax.transData + ax.transAxes.inverted()
    starts = {algorithm: to_axes.transform(point) for algorithm, point in points.items()}
    lines: list[Any] = []
    for position, algorithm in enumerate(sorted(starts, key=lambda a: starts[a][1].round(9))):
        height, color = (position + 0.5) / len(points), colors[results.families[algorithm]]
        ax.text(1.07, height, names[algorithm], va="center", color=color, transform=ax.transAxes)
        lines.append([starts[algorithm], (1.06, height)])
    look: dict[str, Any] = {"colors": "#bbbbbb", "linewidths": 0.5, "zorder": 1, "clip_on": False}
    ax.add_collection(LineCollection(lines, transform=ax.transAxes, **look), autolim=False)


def _scored_runs(results: Results, indicator: str | None) -> tuple[str, pd.DataFrame]:
    """Return the indicator, by default the study's, and the runs on the problems that define it.

    Failed runs have its worst value. For "seconds", runs without a time are left out.
    """
    indicator = check_indicator(indicator or provenance_of(results).manifest["indicator"])
    runs = runs_to_rank(results.runs, indicator)
    by_cell = runs[indicator].notna().groupby([runs["problem"], runs["algorithm"]]).all()
    is_timed = indicator == "seconds"  # other tools' runs have no time on any problem
    defined = by_cell.groupby("problem").agg("any" if is_timed else "all")
    return indicator, runs[runs["problem"].map(defined).astype(bool)].dropna(subset=indicator)


def _clip_infinite(scores: pd.Series, ax: Axes, axis: str, sign: float = 1) -> pd.Series:
    """Return the scores with +inf moved just above the largest finite one, and mark that spot.

    The mark is a labelled line on `ax`, drawn only if a score is infinite. -inf is not moved.
    `axis` is "x" or "y". A `sign` of -1 says that the scores will be drawn negated.
    """
    if not np.isinf(scores).any():
        return scores
    finite = scores[np.isfinite(scores)]
    edge = finite.max() + 0.2 * (np.ptp(finite) or abs(finite.max()) or 1) if len(finite) else 1.0
    look = {"color": "#777777", "fontsize": style.TEXT_SIZE, "in_layout": False}
    line = ax.axvline if axis == "x" else ax.axhline
    line(sign * edge, color="#777777", linewidth=0.7, linestyle="--")
    if axis == "x":
        where = {"transform": ax.get_xaxis_transform(), "rotation": 90, "ha": "right", "va": "top"}
        ax.text(sign * edge, 0.98, "infinite", **look, **where)  # type: ignore[arg-type]
    else:
        ax.text(0.01, edge, "infinite", transform=ax.get_yaxis_transform(), va="top", **look)  # type: ignore[arg-type]
    return scores.clip(upper=edge)


def _draw_boxes(results: Results, scores: pd.Series, ax: Axes, sign: float = 1) -> None:
    """Draw a horizontal box of each algorithm's `scores`, which are multiplied by `sign`.

    `scores` has the index of `results.runs`, or some of it.
    """
    shown = _clip_infinite(scores, ax, "x", sign)
    colors, names = style.family_colors(results), style.names(results)
    owners = results.runs.loc[scores.index, "algorithm"]
    for place, algorithm in enumerate(results.algorithms):
        if not len(own := shown[owners == algorithm]):
            continue
        median = sign * min(float(np.median(scores[owners == algorithm])), shown.max())
        [box] = boxplot_stats(sign * own.to_numpy())
        color = colors[results.families[algorithm]]
        # Three lines for each box draw far quicker than the eight artists of `Axes.boxplot`.
        ax.plot([box["whislo"], box["whishi"]], [place] * 2, color=color, linewidth=0.8)
        thick: dict[str, Any] = {"linewidth": 6, "solid_capstyle": "butt", "alpha": 0.6}
        ax.plot([box["q1"], box["q3"]], [place] * 2, color=color, **thick)
        if len(box["fliers"]):
            ax.plot(box["fliers"], [place] * len(box["fliers"]), ".", color=color, markersize=2.5)
        marker: dict[str, Any] = {"color": color, "markerfacecolor": "white", "markersize": 4}
        ax.plot(median, place, "o", label=names[algorithm], **marker)
    ax.set_yticks(range(len(results.algorithms)), [names[a] for a in results.algorithms])
    ax.set_ylim(len(results.algorithms) - 0.5, -0.5)
    ax.grid(False, axis="y")
    ax.locator_params(axis="x", nbins=4)
