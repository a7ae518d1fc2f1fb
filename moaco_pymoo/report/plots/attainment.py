"""Attainment functions: the fraction of an algorithm's runs that reach each point of a plane.

A front *reaches* a point if one of its own points is at least as good in both objectives.
"""

import textwrap

import moocore
import numpy as np
from matplotlib.axes import Axes

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.core.front.dominance import front_rows
from moaco_pymoo.report.plots import fronts, panels, style
from moaco_pymoo.study.scoring.results import Results

_MOST_GRID_LINES = 400  # along each side of a plot of a difference
_VISIBLE_AREA = 0.005  # the fraction of a plot that must differ, or it looks blank


def plot_attainment(
    results: Results,
    problem: str,
    *,
    percent: float = 50,
    algorithms: panels.Labels = None,
    objectives: fronts.Objectives = None,
    ax: Axes | None = None,
    legend: bool = True,
    note: bool = True,
) -> Axes:
    """Plot the border of what `percent` of each algorithm's runs reach, over the reference front.

    More than five algorithms are drawn as small multiples by family. For a problem with more than
    two objectives, `objectives` must name two.
    """
    if not 0 < percent <= 100:
        raise ValueError(f"percent must be above 0 and at most 100, not {percent}")
    results, ax = panels.scope(results, problem, algorithms), style.axes(ax)
    pair, looks = _two_objectives(results, objectives), style.looks(results)
    surfaces = {a: attainment_surface(_fronts_of(results, a, pair), percent) for a in looks}
    grouped, signs = panels.divide_by_family(ax, results), fronts.signs_of(results)[pair]
    axes = [panel for panel, _ in grouped]
    _, (right, top) = _draw_frame(results, pair, axes, list(surfaces.values()))
    for panel, group in grouped:
        for algorithm in group.algorithms:
            if len(F := surfaces[algorithm]):
                corners = signs * np.vstack([[F[0, 0], top], F, [right, F[-1, 1]]])
                markers = np.linspace(1, len(F), min(len(F), 4)).round().astype(int).tolist()
                keywords = style.stroke(looks[algorithm])
                panel.step(*corners.T, where="post", markevery=markers, **keywords)
        if legend:
            first = [fronts.reference_entry()] if panel is ax else []
            panels.add_group_legend(panel, results, group, lines=True, first=first)
    panels.set_title(ax, fronts.title_of(results, 2), results, note, across=min(len(axes), 2))
    return ax


def plot_attainment_difference(
    results: Results,
    problem: str,
    algorithms: panels.Labels = None,
    *,
    objectives: fronts.Objectives = None,
    ax: Axes | None = None,
    note: bool = True,
) -> Axes:
    """Plot the fraction of one algorithm's runs that reach each point, less that of another's.

    By default the two are the best and the second best on the problem, by the study's indicator. A
    ValueError is raised unless there are two algorithms, both with runs. For a problem with more
    than two objectives, `objectives` must name two.
    """
    if algorithms is None:
        algorithms = panels.scope(results, problem, None).compare().order[:2]
    results = panels.scope(results, problem, algorithms)
    if len(results.algorithms) != 2:
        raise ValueError(f"a difference needs two algorithms, not {len(results.algorithms)}")
    pair, ax = _two_objectives(results, objectives), style.axes(ax)
    first, second = (_fronts_of(results, algorithm, pair) for algorithm in results.algorithms)
    if not first or not second:
        raise ValueError(f"one of the two algorithms has no run on {problem!r} yet")
    limits = _draw_frame(results, pair, [ax], [*first, *second])
    points, signs = np.concatenate([*first, *second]), fronts.signs_of(results)[pair]
    x, y = (_grid_lines(points[:, k], limits[:, k]) for k in range(2))
    difference = attained(first, x[:-1], y[:-1]) - attained(second, x[:-1], y[:-1])
    x, y = signs[0] * x, signs[1] * y
    mesh = ax.pcolormesh(x, y, difference, vmin=-1, vmax=1, cmap="RdBu", rasterized=True)
    ax.grid(False)
    if not difference.any():
        ax.text(0.97, 0.96, "no difference", ha="right", va="top", transform=ax.transAxes)
    one, other = (
        textwrap.fill(style.names(results)[algorithm], 12) for algorithm in results.algorithms
    )
    bar = ax.figure.colorbar(mesh, ax=ax)
    bar.set_ticks(
        [-1, -0.5, 0, 0.5, 1], labels=[f"only\n{other}", "50%", "0", "50%", f"only\n{one}"]
    )
    panels.set_title(ax, fronts.title_of(results, 2), results, note)
    return ax


def visibly_differ(results: Results, problem: str, algorithms: list[str]) -> bool:
    """Tell whether two algorithms' attainment differs on at least 0.5% of the plot's area.

    The problem must have exactly two objectives.
    """
    results = panels.scope(results, problem, algorithms)
    first, second = (_fronts_of(results, algorithm, [0, 1]) for algorithm in algorithms)
    points = np.concatenate([results.reference(problem).to_numpy(), *first, *second])
    low, high = _limits(points)
    x, y = np.linspace(low, high, 100).T
    return bool((attained(first, x, y) != attained(second, x, y)).mean() >= _VISIBLE_AREA)


def attainment_surface(runs: list[Floats], percent: float) -> Floats:
    """Return the corners of the region that at least `percent` of the fronts reach.

    The fronts have two objectives, and the corners are sorted by the first. An empty front counts
    as a run that reaches nothing. If less than `percent` of the fronts have points, there are no
    corners.
    """
    needed = max(int(np.ceil(len(runs) * percent / 100)), 1)
    runs = [F[front_rows(F)] for F in runs if len(F)]
    if len(runs) < needed:
        return np.empty((0, 2))
    sets = np.repeat(np.arange(len(runs)), [len(F) for F in runs])
    level = 100 * (needed - 0.5) / len(runs)  # it is rounded up to whole runs
    corners = moocore.eaf(np.concatenate(runs), sets=sets, percentiles=[level])[:, :2]
    return corners[np.argsort(corners[:, 0])]


def attained(runs: list[Floats], x: Floats, y: Floats) -> Floats:
    """Return the fraction of the fronts that reach each point of a grid, with a row for each y."""
    return np.mean([y[:, None] >= _lowest_second_objective(F, x) for F in runs], axis=0)


def _lowest_second_objective(F: Floats, x: Floats) -> Floats:
    """Return for each x the least second objective of the points whose first is at most x.

    It is infinite where there is no such point.
    """
    F = F[np.argsort(F[:, 0])]
    return np.minimum.accumulate(np.append(np.inf, F[:, 1]))[np.searchsorted(F[:, 0], x, "right")]


def _grid_lines(values: Floats, limits: Floats) -> Floats:
    """Return a mesh's edges: the limits and values, or 400 evenly spaced if those are more."""
    edges = np.unique([*limits, *values])
    return (
        edges
        if len(edges) <= _MOST_GRID_LINES
        else np.linspace(limits.min(), limits.max(), _MOST_GRID_LINES)
    )


def _two_objectives(results: Results, objectives: fronts.Objectives) -> list[int]:
    """Return the indices of the chosen objectives, and raise ValueError unless there are two."""
    if len(columns := fronts.columns_of(results, objectives)) != 2:
        raise ValueError(
            f"attainment is drawn in two objectives, not {len(columns)}: name two as `objectives` "
            "for a projection, or use plot_fronts"
        )
    return columns


def _fronts_of(results: Results, algorithm: str, pair: list[int]) -> list[Floats]:
    """Return the front of each of an algorithm's runs, in the two objectives `pair`."""
    seeds = results.runs.loc[results.runs["algorithm"] == algorithm, "seed"]
    return [results.front(results.problems[0], algorithm, s).to_numpy()[:, pair] for s in seeds]


def _limits(points: Floats) -> Floats:
    """Return the lower corner and the upper one of a box around the points, with a 5% margin.

    Without points it is the unit square.
    """
    if not len(points):
        return np.array([[0.0, 0.0], [1.0, 1.0]])
    low, high = points.min(axis=0), points.max(axis=0)
    margin = 0.05 * np.where(high > low, high - low, np.maximum(np.abs(high), 1))
    return np.array([low - margin, high + margin])


def _draw_frame(results: Results, pair: list[int], axes: list[Axes], shown: list[Floats]) -> Floats:
    """Draw the reference front on each of the axes, and set limits that also hold `shown`.

    The result is the lower corner and the upper one of those limits, with objectives minimised.
    """
    R = results.reference(results.problems[0]).to_numpy()[:, pair]
    R = R[front_rows(R)]
    limits = _limits(np.concatenate([R, *shown]))
    xlim, ylim = np.sort(fronts.signs_of(results)[pair] * limits, axis=0).T
    for ax in axes:
        fronts.draw_plane(results, pair, ax, R, n_ticks=3)
        ax.set(xlim=xlim, ylim=ylim)
    return limits
