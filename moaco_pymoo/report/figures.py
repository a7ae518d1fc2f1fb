"""Which figures a study's report gets, and how large each is."""

from collections.abc import Iterator, Sequence
from functools import partial
from math import ceil
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from moaco_pymoo.report import plots
from moaco_pymoo.report.drawing import NARROW, WIDE, FigureSpec, Panel
from moaco_pymoo.report.plots import panels, style
from moaco_pymoo.report.plots.attainment import visibly_differ
from moaco_pymoo.report.plots.families import MOST_COLUMNS
from moaco_pymoo.report.plots.fronts import median_run, reference_entry
from moaco_pymoo.report.plots.ranks import heat_map_size
from moaco_pymoo.study.scoring import statistics
from moaco_pymoo.study.scoring.anytime import Anytime
from moaco_pymoo.study.scoring.comparison import Comparison
from moaco_pymoo.study.scoring.results import Results, about_problem, provenance_of

_PANELS_PER_FIGURE = 6
_ROW = 0.16  # inches, for a row with one line of text
_MOST_COLONIES = 9  # whose pheromone is shown


def detailed_problems(comparison: Comparison, most: int) -> list[str]:
    """Return up to `most` ranked problems, in the study's order.

    They are those with the largest difference between the best and the worst algorithm's median.
    """
    medians = comparison.medians
    with np.errstate(invalid="ignore"):
        spread = (medians.max(axis=1) - medians.min(axis=1)).fillna(0)
    chosen = set(spread.sort_values(ascending=False, kind="stable").index[:most])
    return [problem for problem in medians.index if problem in chosen]


def opening_figure(results: Results, indicator: str) -> FigureSpec:
    """Return the report's first figure: mean scores by algorithm family, in each comparison."""
    n_rows = len(results.algorithms) + 0.5 * len(set(results.families.values()))
    height = (0.7 + 0.145 * n_rows) * ceil(len(results.parts) / MOST_COLUMNS)
    width = NARROW if len(results.parts) == 1 else WIDE
    panel = partial(plots.plot_families, results, indicator=indicator)
    return _with_note(results, FigureSpec("families", [panel], height, width=width))


def overview(
    results: Results, comparison: Comparison, anytime: Anytime | None, suffix: str = ""
) -> Iterator[FigureSpec]:
    """Yield the figures that sum up one comparison over all its problems.

    The heat map always comes. The others come only if they can show something: for example, the
    critical difference needs enough problems, and the ranks by budget need `anytime`. `suffix` ends
    the names of their files.
    """

    def spec(
        figure_kind: str, plot: Panel, width: float, height: float, **keywords: Any
    ) -> FigureSpec:
        """Return a figure of one panel, which `plot` draws with these keywords."""
        panel = partial(plot, results, **keywords)
        return _with_note(
            results, FigureSpec(figure_kind, [panel], height, suffix=suffix, width=width)
        )

    n, k = comparison.medians.shape
    indicator = comparison.indicator
    yield spec("heat-map", plots.plot_heat_map, *heat_map_size(n, k), indicator=indicator)
    if n >= statistics.FEWEST_PROBLEMS and k > 1 and statistics.critical_difference(k, n) <= k - 1:
        plot = plots.plot_critical_difference
        yield spec("critical-difference", plot, NARROW, 1 + 1.6 * _ROW * k, indicator=indicator)
    height = max(2.8, 0.7 + _ROW * k)  # with room for each algorithm's name beside the plot
    if anytime and len(anytime.budgets) > 1:
        if k > 1:
            yield spec("rank-by-budget", plots.plot_rank_by_budget, NARROW, height)
        yield spec("ecdf", plots.plot_ecdf, NARROW, height)
    if len(results.traces) and n > 1:
        yield spec("convergence-overall", plots.plot_convergence, *_size_by_family(results))
    # If every budget is in seconds, all runs take the same time, and there is nothing to plot.
    times_differ = "seconds" not in results.traces or results.traces["seconds"].isna().any()
    if len(results.traces) and times_differ and results.runs["seconds"].notna().any():
        yield spec("quality-time", plots.plot_quality_time, NARROW, height, indicator=indicator)


def details(results: Results, comparison: Comparison, problems: list[str]) -> Iterator[FigureSpec]:
    """Yield the figures of single problems. Each problem gets those that suit its objectives.

    A problem without a reference front gets no figure of fronts. The figures of attainment and of
    convergence show at most five algorithms.
    """
    by_objectives: dict[int, list[str]] = {1: [], 2: [], 3: [], 4: []}
    for problem in problems:
        n_points, n_obj = results.reference(problem).shape
        if n_points:
            by_objectives[min(n_obj, 4)].append(problem)
    one, two, three, more = by_objectives.values()
    series = partial(_series, results)
    n_algorithms, n_groups = len(results.algorithms), len(panels.family_groups(results))

    if n_groups > 1:
        _, height = _size_by_family(results)
        yield from series("fronts", plots.plot_fronts, two, height, alone=True)
    else:
        markers = [reference_entry(), *style.legend_entries(results, lines=False)]
        yield from series("fronts", partial(plots.plot_fronts, legend=False), two, 2.3, markers)
    yield from series("projections", plots.plot_fronts, three, 0.3 + 1.8 * n_groups, alone=True)
    n_rows, _ = panels.grid_of(n_algorithms)
    yield from series("parallel", plots.plot_fronts, more, 1.1 + 1.3 * n_rows, alone=True)
    yield from series("values", plots.plot_best_values, one, 0.8 + _ROW * n_algorithms)

    best = results.select(algorithms=_best_of_each_family(results, comparison))
    attainment, lines = partial(plots.plot_attainment, legend=False), style.legend_entries(best)
    yield from _series(best, "attainment", attainment, two, 2.3, [reference_entry(), *lines])

    leaders = {problem: _first_two(results, problem, comparison.indicator) for problem in two}
    differing = [p for p in two if len(leaders[p]) == 2 and visibly_differ(results, p, leaders[p])]
    yield from series("attainment-difference", partial(_difference, leaders), differing, 2.4)

    finished = set(results.runs.loc[results.runs["status"] == "ok", "problem"])
    boxes = partial(plots.plot_boxes, indicator=comparison.indicator)
    scored = [problem for problem in problems if problem in finished]
    yield from series("boxes", boxes, scored, 0.7 + 0.14 * n_algorithms)

    traced = [problem for problem in problems if problem in set(best.traces["problem"])]
    convergence = partial(plots.plot_convergence, legend=False)
    yield from _series(best, "convergence", convergence, traced, 2.1, lines)


def _series(
    results: Results,
    figure_kind: str,
    plot: Panel,
    problems: list[str],
    row_height: float,
    legend: Sequence[Line2D] = (),
    *,
    alone: bool = False,
) -> Iterator[FigureSpec]:
    """Yield figures with a panel for each problem: up to six in each, or just one if `alone`.

    `plot` is called with the results and a problem. Several figures get numbered file names.
    """
    size = 1 if alone else _PANELS_PER_FIGURE
    for number, start in enumerate(range(0, len(problems), size), start=1):
        some = problems[start : start + size]
        shown = results.select(problems=some)
        is_small = len(some) == 1 and not alone
        spec = FigureSpec(
            figure_kind,
            [partial(plot, shown, problem) for problem in some],
            1.2 * row_height if is_small else row_height,
            legend,
            suffix=f"-{number}" if len(problems) > size else "",
            subject="; ".join(some),
            width=NARROW if is_small else WIDE,
        )
        yield _with_note(shown, spec)


def _size_by_family(results: Results) -> tuple[float, float]:
    """Return the width and height of a plot with a panel for each of `panels.family_groups`."""
    n_groups = len(panels.family_groups(results))
    return (NARROW, 2.8) if n_groups == 1 else (WIDE, 0.6 + 1.6 * ceil(n_groups / 2))


def _first_two(results: Results, problem: str, indicator: str) -> list[str]:
    """Return the best and the second-best algorithm on a problem, or the only one."""
    return results.select(problems=[problem]).compare(indicator).order[:2]


def _difference(
    leaders: dict[str, list[str]], results: Results, problem: str, **keywords: Any
) -> None:
    """Plot the difference in attainment between the problem's two algorithms in `leaders`."""
    plots.plot_attainment_difference(results, problem, leaders[problem], **keywords)


def _best_of_each_family(results: Results, comparison: Comparison) -> list[str]:
    """Return up to five algorithms: each algorithm family's best, then the next in rank.

    A study of five or fewer gives them all, in its own order.
    """
    if len(results.algorithms) <= panels.MOST_TOGETHER:
        return results.algorithms
    best: dict[str, str] = {}
    for algorithm in comparison.order:
        best.setdefault(results.families[algorithm], algorithm)
    return list(dict.fromkeys([*best.values(), *comparison.order]))[: panels.MOST_TOGETHER]


def tours(results: Results, comparison: Comparison, problems: list[str]) -> Iterator[FigureSpec]:
    """Yield at most one figure of shortest tours, for the first three `problems` with maps.

    Each problem shows the median run of the algorithm that ranks best on it and has a tour in that
    run, on the maps of its first two objectives. Results cut at a budget by `Results.at` have no
    plans, and give no figure.
    """
    if provenance_of(results).cut_at:  # the plans of that moment are not stored
        return
    drawn: list[Panel] = []
    mapped = [p for p in problems if about_problem(results, p).get("coordinates")][:3]
    for problem in mapped:
        own = results.select(problems=[problem])
        maps = about_problem(results, problem)["coordinates"]
        for algorithm in comparison.ranks.loc[problem].sort_values(kind="stable").index:
            if results.plans(problem, algorithm, median_run(own, algorithm).seed or 0).size:
                plot = partial(plots.plot_tour, own, problem, algorithm)
                drawn += [partial(plot, objective=k) for k, map_ in enumerate(maps[:2]) if map_]
                break
    if drawn:
        spec = FigureSpec("tours", drawn, 3, subject="; ".join(mapped))
        yield _with_note(results.select(problems=mapped), spec)


def pheromone(results: Results, comparison: Comparison) -> Iterator[FigureSpec]:
    """Yield at most one figure of the trails of up to nine colonies, in the first seed's runs.

    The problem is the one on which the algorithms differ most. Colonies with fewer than two
    snapshots of their trails are left out.
    """
    [problem] = detailed_problems(comparison, 1)
    seed = provenance_of(results).manifest["seeds"][0]
    runs = results.runs[(results.runs["problem"] == problem) & (results.runs["seed"] == seed)]
    colonies = [a for a in runs["algorithm"] if results.pheromone(problem, a, seed).shape[1] > 1]
    if colonies := colonies[:_MOST_COLONIES]:
        shown = results.select(problems=[problem], algorithms=colonies)
        plot = partial(plots.plot_pheromone, shown, problem, seed=seed)
        drawn = [partial(plot, colony, colorbar=colony == colonies[-1]) for colony in colonies]
        columns = 3 if len(drawn) > 4 else 2
        yield _with_note(shown, FigureSpec("pheromone", drawn, 2, subject=problem, columns=columns))


def _with_note(results: Results, spec: FigureSpec) -> FigureSpec:
    """Return the figure with `panels.note_of` once at its foot, and not on each panel."""
    quiet = [partial(panel, note=False) for panel in spec.panels]
    return spec._replace(panels=quiet, note=panels.note_of(results, spec.width - 0.1))
