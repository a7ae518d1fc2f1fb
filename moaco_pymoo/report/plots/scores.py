"""The final scores of runs."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullLocator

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
    """A box of each algorithm's scores on one problem, or on all. A marker shows the median."""
    results, ax = panels.scope(results, problem, algorithms), style.axes(ax)
    indicator, runs = _scores(results, indicator)
    _boxes(results, runs[indicator], ax)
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
    """For one objective: a box of the values that each algorithm's runs reach, and the best."""
    results, ax = panels.scope(results, problem, algorithms), style.axes(ax)
    if (reference := results.reference(problem)).shape[1] > 1:
        raise ValueError(f"{problem!r} has {reference.shape[1]} objectives: see plot_fronts")
    keys = results.runs[["problem", "algorithm", "seed"]].itertuples(index=False)
    values = [results.front(*key).to_numpy().min(initial=np.inf) for key in keys]
    _boxes(results, pd.Series(values, results.runs.index, float), ax)
    for best in reference.to_numpy().ravel():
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
    """Each algorithm's mean score against its median time, with the quartiles of the time."""
    results, ax = panels.scope(results, problem, algorithms), style.axes(ax)
    indicator, runs = _scores(results, indicator)
    means = runs.groupby(["algorithm", "problem"])[indicator].mean().groupby("algorithm").mean()
    means, untimed, spots = _within_sight(means, ax, "y"), [], {}
    for algorithm, look in style.looks(results).items():
        if len(seconds := runs.loc[runs["algorithm"] == algorithm, "seconds"].dropna()):
            low, median, high = np.percentile(seconds.clip(lower=1e-6), [25, 50, 75])
            ax.plot([low, high], [means[algorithm]] * 2, color=look.color, linewidth=1)
            marker, spots[algorithm] = style.stroke(look, lines=False), (median, means[algorithm])
            ax.plot(median, means[algorithm], **marker | {"markersize": 1.6 * marker["markersize"]})
        elif algorithm in means:  # it keeps its place among the scores
            ax.axhline(means[algorithm], color=look.color, linewidth=1, linestyle=":")
            untimed.append(algorithm)
    if len(untimed) == len(means):
        ax.set_xlim(0.1, 10)
    ax.set(xscale="log", xlabel="seconds a run", ylabel=f"mean {axis_label(indicator)}")
    left, right = ax.get_xlim()
    ax.set_xlim(left / 1.6, right * 1.6)  # wide enough to hold a tick
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if right < 100 * left else (1,)))
    ax.xaxis.set_major_formatter(style.number_format())
    ax.xaxis.set_minor_locator(NullLocator())
    title = f"dotted, without a time: {style.plain(listed(untimed))}" if untimed else ""
    panels.set_title(ax, title, results, note)
    if legend and len(spots) > panels.MOST_TOGETHER and not untimed:
        _name_in_margin(ax, spots)
    elif legend:
        style.add_legend(ax, style.legend_entries(results, lines=False))
    return ax


def axis_label(indicator: str) -> str:
    return f"{indicator} ({'more' if INDICATORS[indicator].sign > 0 else 'less'} is better)"


def _name_in_margin(ax: Axes, spots: dict[str, tuple[float, float]]) -> None:
    """Names in the order of their points, each with a line to it: a crowd defeats a legend."""
    for place, algorithm in enumerate(sorted(spots, key=lambda name: spots[name][1])):
        line = {"arrowstyle": "-", "color": "#c4c4c4", "linewidth": 0.5, "relpos": (0, 0.5)}
        where = {"textcoords": "axes fraction", "va": "center", "arrowprops": line, "zorder": 1}
        beside = (1.01, (place + 0.5) / len(spots))
        ax.annotate(style.plain(algorithm), spots[algorithm], beside, fontsize=8.5, **where)  # type: ignore[arg-type]


def _scores(results: Results, indicator: str | None) -> tuple[str, pd.DataFrame]:
    """The indicator, and the runs on the problems where it is defined."""
    indicator = check_indicator(indicator or provenance_of(results).manifest["indicator"])
    runs = runs_to_rank(results.runs, indicator)
    by_cell = runs[indicator].notna().groupby([runs["problem"], runs["algorithm"]]).all()
    is_timed = indicator == "seconds"  # other tools' runs have no time on any problem
    defined = by_cell.groupby("problem").agg("any" if is_timed else "all")
    return indicator, runs[runs["problem"].map(defined).astype(bool)].dropna(subset=indicator)


def _within_sight(scores: pd.Series, ax: Axes, axis: str) -> pd.Series:
    """Infinite scores, moved to a marked line beyond all others."""
    if not np.isinf(scores).any():
        return scores
    finite = scores[np.isfinite(scores)]
    edge = finite.max() + 0.2 * (np.ptp(finite) or abs(finite.max()) or 1) if len(finite) else 1.0
    look = {"color": "#777777", "fontsize": 7, "in_layout": False}
    line = ax.axvline if axis == "x" else ax.axhline
    line(edge, color="#777777", linewidth=0.7, linestyle="--")
    if axis == "x":
        where = {"transform": ax.get_xaxis_transform(), "rotation": 90, "ha": "right", "va": "top"}
        ax.text(edge, 0.98, "infinite", **look, **where)  # type: ignore[arg-type]
    else:
        ax.text(0.01, edge, "infinite", transform=ax.get_yaxis_transform(), va="top", **look)  # type: ignore[arg-type]
    return scores.clip(upper=edge)


def _boxes(results: Results, scores: pd.Series, ax: Axes) -> None:
    looks, shown = style.looks(results), _within_sight(scores, ax, "x")
    owners, lines = results.runs.loc[scores.index, "algorithm"], {"color": "#444444"}
    for place, (algorithm, look) in enumerate(looks.items()):
        if not len(own := shown[owners == algorithm]):
            continue
        median = min(float(np.median(scores[owners == algorithm])), shown.max())
        ax.boxplot(
            own.to_numpy(),
            positions=[place],
            usermedians=[median],
            orientation="horizontal",
            widths=0.65,
            patch_artist=True,
            manage_ticks=False,
            boxprops={"facecolor": (look.color, 0.75), "edgecolor": "#444444"},
            flierprops={"markersize": 2.5, "markeredgecolor": "#444444"},
            whiskerprops=lines,
            capprops=lines,
            medianprops=lines,
        )
        marker = style.stroke(look, lines=False)
        marker["markerfacecolor"] = "white"
        ax.plot(median, place, zorder=3, **marker)
    ax.set_yticks(range(len(looks)), [style.plain(algorithm) for algorithm in looks])
    ax.set_ylim(len(looks) - 0.5, -0.5)
    ax.grid(False, axis="y")
    ax.locator_params(axis="x", nbins=5)
