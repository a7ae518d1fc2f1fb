"""Figures that colour the algorithms by family: their scores, and their course over the budget.

A *family* here is an algorithm family, such as the published colonies.
"""

import textwrap
from collections.abc import Sequence
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from moaco_pymoo.report.captions import budget_in_words, comparison_title
from moaco_pymoo.report.plots import panels, style
from moaco_pymoo.report.plots.scores import axis_label, name_in_margin
from moaco_pymoo.study.scoring.anytime import TARGETS
from moaco_pymoo.study.scoring.comparison import Comparison
from moaco_pymoo.study.scoring.results import Results, started_comparisons

MOST_COLUMNS = 2  # of comparisons, side by side
_FAMILY_GAP = 0.5  # rows
_DASHES = ("-", "--", "-.", ":")


def plot_families(
    results: Results,
    *,
    indicator: str | None = None,
    algorithms: panels.Labels = None,
    ax: Axes | None = None,
    note: bool = True,
) -> Axes:
    """Plot each algorithm's mean score with its 95% interval, grouped and coloured by family.

    Each comparison that has runs gets a panel, on the same scale. Families, and the algorithms
    within them, are in the order of their ranks in the first comparison.
    """
    results, ax = results.select(algorithms=algorithms), style.axes(ax)
    started = started_comparisons(results)
    comparisons = [own.compare(indicator) for own in started.values()]
    rows = _rows_by_family(results, comparisons[0].order)
    _, n_columns = panels.grid_of(len(started), MOST_COLUMNS)
    axes = panels.divide(ax, len(started), n_columns, shared=False)
    names = style.names(results)
    ends = np.concatenate([comparison.ranking[["low", "high"]] for comparison in comparisons])
    finite = ends[np.isfinite(ends)]
    limits = (finite.min(), finite.max()) if finite.size else (0.0, 1.0)
    for position, (key, own) in enumerate(started.items()):
        panel, column = axes[position], position % n_columns
        _draw_means(panel, results, comparisons[position], rows, limits)
        panel.set_yticks(list(rows.values()), [names[a] if column == 0 else "" for a in rows])
        _shade_families(panel, results, rows, labelled=column == n_columns - 1 or panel is axes[-1])
        title = [style.plain(comparison_title(key))] if len(started) > 1 else []
        title += [budget] if (budget := budget_in_words(own)) else []
        text = textwrap.fill(", ".join(title), 34)
        panels.set_title(panel, text, results, note and position == 0)
        panel.set_xlabel(f"mean {axis_label(comparisons[0].indicator)}")
    return ax


def plot_rank_by_budget(
    results: Results,
    problem: str | None = None,
    *,
    algorithms: panels.Labels = None,
    ax: Axes | None = None,
    note: bool = True,
) -> Axes:
    """Plot each algorithm's mean rank by hv_ratio against the budget, coloured by family.

    With no `problem`, the ranked problems of the first comparison that has runs count. Other tools'
    runs have no trace, and are left out.
    """
    results, ax = panels.scope(results, problem, algorithms), style.axes(ax)
    ranks = results.anytime().ranks
    ax.set(ylim=(ranks.shape[1] + 0.5, 0.5), ylabel="mean rank (1 is best)")
    ax.locator_params(axis="y", integer=True)
    _draw_curves(ax, results, ranks, ranks.iloc[-1], drawstyle="default")
    panels.set_title(ax, style.plain(problem or "rank by budget"), results, note)
    return ax


def plot_ecdf(
    results: Results,
    problem: str | None = None,
    *,
    targets: Sequence[float] = TARGETS,
    algorithms: panels.Labels = None,
    ax: Axes | None = None,
    note: bool = True,
) -> Axes:
    """Plot the fraction of the targets that each algorithm's runs reach against the budget.

    `targets` are values of hv_ratio: by default 30 from 0.206 to 0.999, ever closer together. With
    no `problem`, the ranked problems of the first comparison that has runs count. Other tools' runs
    have no trace, and are left out.
    """
    results, ax = panels.scope(results, problem, algorithms), style.axes(ax)
    ax.set(ylim=(-0.02, 1.02), ylabel="fraction of targets reached")
    reached = results.anytime().ecdf(targets)
    _draw_curves(ax, results, reached, -reached.iloc[-1], drawstyle="steps-post")
    title = f"hv_ratio targets from {np.min(targets):.3g} to {np.max(targets):.4g}"
    panels.set_title(ax, f"{style.plain(problem)}: {title}" if problem else title, results, note)
    return ax


def _rows_by_family(results: Results, order: list[str]) -> dict[str, float]:
    """Return each algorithm's height on the y axis, counted from 0 at the top.

    Families are sorted by their best member in `order`, with a gap between them. Algorithms that
    `order` lacks count as its last.
    """
    order = list(dict.fromkeys([*order, *results.algorithms]))
    families, rows = results.families, dict[str, float]()
    for n_gaps, family in enumerate(dict.fromkeys(families[algorithm] for algorithm in order)):
        for algorithm in (a for a in order if families[a] == family):
            rows[algorithm] = len(rows) + _FAMILY_GAP * n_gaps
    return rows


def _draw_means(
    ax: Axes,
    results: Results,
    comparison: Comparison,
    rows: dict[str, float],
    limits: tuple[float, float],
) -> None:
    """Draw each algorithm's mean score in its row, as a dot with its interval and its value.

    `rows` has each algorithm's height. `limits` are the least and the greatest score that the axis
    must show. An algorithm whose runs all failed gets just the word "failed".
    """
    ranking, colors = comparison.ranking, style.family_colors(results)
    runs = results.runs[results.runs["problem"].isin(comparison.medians.index)]
    finished = set(runs.loc[runs["status"] == "ok", "algorithm"])
    low, high = limits
    span = high - low or abs(high) / 10 or 1.0
    ax.set_xlim(low - 0.05 * span, high + 0.36 * span)  # with room for the values
    ax.set_ylim(max(rows.values()) + 0.7, -0.7)
    for row in ranking.itertuples():
        y, color = rows[row.algorithm], colors[results.families[row.algorithm]]
        has_only_failed = row.algorithm not in finished
        if np.isfinite(row.mean) and not has_only_failed:
            ax.plot([row.low, row.high], [y, y], color=color, linewidth=1.2)
            ax.plot(row.mean, y, "o", color=color, markersize=5)
        text = "failed" if has_only_failed else style.short_number(row.mean)
        x = row.high if np.isfinite(row.high) else low
        ax.annotate(text, (x, y), (5, 0), textcoords="offset points", va="center", in_layout=False)
    ax.locator_params(axis="x", nbins=5)
    ax.set_xticks(
        [tick for tick in ax.get_xticks() if low - 0.05 * span <= tick <= high + span / 20]
    )
    ax.grid(False, axis="y")


def _shade_families(ax: Axes, results: Results, rows: dict[str, float], labelled: bool) -> None:
    """Tint the rows of each family in its colour. If `labelled`, name the family to the right."""
    for family, color in style.family_colors(results).items():
        if own := [row for a, row in rows.items() if results.families[a] == family]:
            ax.axhspan(own[0] - 0.6, own[-1] + 0.6, color=color, alpha=0.1, linewidth=0)
            if labelled:
                place = ax.get_yaxis_transform()
                text, middle = style.plain(family), float(np.mean(own))
                ax.text(1.03, middle, text, color=color, va="center", transform=place)


def _draw_curves(
    ax: Axes, results: Results, curves: pd.DataFrame, places: pd.Series, drawstyle: str
) -> None:
    """Draw each column of `curves` against the budget in its family's colour, and name its end.

    `places` has a number for each algorithm, and the least is the best. With more than five
    algorithms, all but the best of each family are faint.
    """
    colors, looks = style.family_colors(results), style.looks(results)
    best = set(places.groupby(results.families).idxmin())
    dashes = {family: cycle(_DASHES) for family in colors}  # they tell a family's members apart
    ends = {}
    for algorithm, curve in curves[places.sort_values(kind="stable").index].items():
        family = results.families[str(algorithm)]
        look = looks[str(algorithm)]._replace(color=colors[family], linestyle=next(dashes[family]))
        keywords = style.stroke(look)
        keywords.update(markersize=4, linewidth=1.4, drawstyle=drawstyle)
        if len(looks) > panels.MOST_TOGETHER and algorithm not in best:
            keywords.update(markersize=3, linewidth=0.7, alpha=0.4)
        ax.plot(curve.index, curve.to_numpy(), markevery=slice(-1, None, -3), **keywords)
        ends[str(algorithm)] = (curve.index[-1], curve.iloc[-1])
    ax.set_xlabel(str(curves.index.name))
    panels.budget_axis(ax)
    name_in_margin(ax, results, ends)
