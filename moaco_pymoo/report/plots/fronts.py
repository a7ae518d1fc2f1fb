"""Fronts in objective space: in a plane, pair by pair, or as parallel coordinates."""

from collections.abc import Sequence
from itertools import combinations
from numbers import Integral
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.report.plots import panels, style
from moaco_pymoo.study.scoring.results import Results, about_problem
from moaco_pymoo.suggest import unknown

Objectives = Sequence[str | int] | None
_MOST_MARKERS = 40  # the most points drawn of one front; more would hide the others
_MOST_LINES, _MOST_DOTS = 300, 3000  # of the reference front
_GREY = "#b5b5b5"


class MedianRun(NamedTuple):
    """The seed and the front of an algorithm's median run. The seed is None if it has no run."""

    seed: int | None
    F: Floats


def plot_fronts(
    results: Results,
    problem: str,
    *,
    algorithms: panels.Labels = None,
    objectives: Objectives = None,
    ax: Axes | None = None,
    legend: bool = True,
    note: bool = True,
) -> Axes:
    """Plot each algorithm's median run by hv_ratio, over the reference front.

    More than five algorithms are drawn as small multiples by family. Three objectives are drawn
    pair by pair, and more as parallel coordinates with a panel for each algorithm. `objectives`
    chooses some, by name or counted from 0, for a projection. At most 40 points of a run are drawn.
    A problem with one objective raises a ValueError.
    """
    results = panels.scope(results, problem, algorithms)
    columns, ax = columns_of(results, objectives), style.axes(ax)
    fronts = {a: median_run(results, a).F for a in results.algorithms}
    if len(columns) > 3:
        return _parallel_coordinates(results, fronts, columns, ax, note)
    pairs, groups = list(combinations(columns, 2)), panels.family_groups(results)
    across = 3 if len(pairs) > 1 else min(len(groups), 2)
    axes = iter(panels.divide(ax, len(groups) * len(pairs), across, shared=len(pairs) == 1))
    looks, signs = style.looks(results), signs_of(results)
    for group in groups:
        for pair in pairs:
            panel = next(axes)
            draw_plane(results, pair, panel, n_ticks=4 if across == 1 else 3)
            for algorithm in group.algorithms:
                if len(F := signs * panels.thinned(fronts[algorithm], _MOST_MARKERS)):
                    panel.plot(*F[:, pair].T, **style.stroke(looks[algorithm], lines=False))
        if legend:
            first = [reference_entry(is_cloud=len(signs) > 2)] if group is groups[0] else []
            panels.add_group_legend(panel, results, group, lines=False, first=first)
    panels.set_title(ax, title_of(results, 2), results, note, across=across)
    return ax


def median_run(results: Results, algorithm: str) -> MedianRun:
    """Return an algorithm's median run by hv_ratio. `results` must hold exactly one problem.

    Of two middle runs it is the better one. Failed runs count as the worst. Without any run, the
    seed is None and the front is empty.
    """
    [problem] = results.problems
    runs = results.runs[results.runs["algorithm"] == algorithm]
    seeds = runs.sort_values("hv_ratio", kind="stable", na_position="first")["seed"].tolist()
    if not seeds:
        return MedianRun(None, results.reference(problem).to_numpy()[:0])
    seed = seeds[len(seeds) // 2]
    return MedianRun(seed, results.front(problem, algorithm, seed).to_numpy())


def signs_of(results: Results) -> Floats:
    """Return -1 for each maximised objective of the first problem, and 1 for the others.

    Maximised objectives are stored negated.
    """
    about = about_problem(results, results.problems[0])
    return np.where(np.isin(about["objectives"], about.get("maximised", [])), -1.0, 1.0)


def columns_of(results: Results, objectives: Objectives) -> list[int]:
    """Return the indices of the chosen objectives, given by name or from 0; all for None.

    `results` must hold exactly one problem. A ValueError is raised for an unknown or repeated
    objective, for a choice of fewer than two, and for a problem that has only one.
    """
    [problem] = results.problems
    names = about_problem(results, problem)["objectives"]
    if len(names) < 2:
        raise ValueError(f"{problem!r} has one objective, so it has no front: see plot_best_values")
    given = [objectives] if isinstance(objectives, str | int) else objectives
    columns = []
    for objective in range(len(names)) if given is None else given:
        is_number = isinstance(objective, Integral) and 0 <= int(objective) < len(names)
        if not is_number and objective not in names:
            raise unknown("objective", str(objective), names)
        columns.append(int(objective) if is_number else names.index(objective))
    if not 2 <= len(set(columns)) == len(columns):
        raise ValueError(f"objectives must name two or more of {', '.join(names)}, each once")
    return columns


def title_of(results: Results, n_shown: int) -> str:
    """Return a plot's title: its one problem, and whether the reference front is exact.

    If `n_shown` is fewer than the problem's objectives, the title says that it is a projection.
    """
    [problem] = results.problems
    n_obj = len(about_problem(results, problem)["objectives"])
    front_kind = "exact" if (results.runs["reference"] == "exact").any() else "best known"
    projection = f", projection on {n_shown} of {n_obj} objectives" if n_shown < n_obj else ""
    return f"{style.plain(problem)} ({front_kind} front){projection}"


def objective_label(results: Results, column: int) -> str:
    """Return the axis label of the objective with this index."""
    about = about_problem(results, results.problems[0])
    name = about["objectives"][column]
    return style.plain(name) + (" (maximised)" if name in about.get("maximised", ()) else "")


def draw_plane(
    results: Results, pair: Sequence[int], ax: Axes, front: Floats | None = None, n_ticks: int = 4
) -> None:
    """Label the axes of a pair of objectives, and draw the reference front.

    `front` is drawn in its place if it is given, with a column for each objective of the pair.
    `n_ticks` is the most intervals between ticks on the x axis.
    """
    R, signs = results.reference(results.problems[0]).to_numpy(), signs_of(results)[list(pair)]
    if front is None and R.shape[1] > 2:  # a cloud, which no line may join
        points = signs * panels.thinned(R, _MOST_DOTS)[:, pair]
        ax.plot(*points.T, ".", color=_GREY, markersize=2)
    else:
        F = R[:, pair] if front is None else front
        size = 3 if len(F) < 100 and front is None else 0
        line = {"color": "black", "marker": ".", "markersize": size, "linewidth": 0.7, "zorder": 3}
        ax.step(*(signs * F[np.argsort(F[:, 0])]).T, where="post", **line)  # type: ignore[arg-type]
    ax.set(xlabel=objective_label(results, pair[0]), ylabel=objective_label(results, pair[1]))
    ax.locator_params(axis="y", nbins=4)
    ax.xaxis.set_major_locator(MaxNLocator(n_ticks, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(style.number_format())
    ax.yaxis.set_major_formatter(style.number_format())


def reference_entry(*, is_cloud: bool = False) -> Line2D:
    """Return the legend's entry for the reference front: a line, or dots if it `is_cloud`."""
    if is_cloud:
        return Line2D([], [], color=_GREY, marker=".", linestyle="none", label="reference")
    return Line2D([], [], color="black", linewidth=0.7, label="reference")


def _parallel_coordinates(
    results: Results, fronts: dict[str, Floats], columns: list[int], ax: Axes, note: bool
) -> Axes:
    """Draw each algorithm's front as parallel coordinates in a panel, over the reference front."""
    R = results.reference(results.problems[0]).to_numpy()
    everything = np.concatenate([R, *fronts.values()])[:, columns]
    low = everything.min(axis=0, initial=np.inf)
    span = everything.max(axis=0, initial=-np.inf) - low

    def lines(F: Floats, most: int, color: str, alpha: float) -> LineCollection:
        """Return up to `most` points of F as lines, with each objective scaled to 0 to 1."""
        heights = (panels.thinned(F, most)[:, columns] - low) / np.where(span > 0, span, 1)
        paths = [np.column_stack([np.arange(len(columns)), row]) for row in heights]
        return LineCollection(paths, colors=color, linewidths=0.6, alpha=alpha)

    _, across = panels.grid_of(len(fronts))
    axes = panels.divide(ax, len(fronts), across, shared=True)
    for panel, (algorithm, look) in zip(axes, style.looks(results).items(), strict=True):
        panel.add_collection(lines(R, _MOST_LINES, _GREY, 0.4))
        panel.add_collection(lines(fronts[algorithm], _MOST_MARKERS, look.color, 0.7))
        panels.name_panel(panel, style.names(results)[algorithm])
        panel.tick_params(axis="x", labelrotation=90)
    objectives = about_problem(results, results.problems[0])["objectives"]
    names = [style.plain(objectives[column]) for column in columns]
    ax.set_xticks(range(len(columns)), names)
    ax.set_yticks([0, 1], ["best", "worst"])
    ax.set(xlim=(-0.2, len(columns) - 0.8), ylim=(-0.04, 1.2))
    title = title_of(results, len(columns)).replace(" front)", " front in grey)")
    panels.set_title(ax, title, results, note, across=across)
    return ax
