"""Which figures a study gets, and saving them as PNG and PDF."""

import gc
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from moaco_pymoo.report import plots
from moaco_pymoo.report.plots import panels, style
from moaco_pymoo.report.plots.attainment import MOST_LINES
from moaco_pymoo.report.plots.fronts import median_run, reference_entry
from moaco_pymoo.study.scoring import statistics
from moaco_pymoo.study.scoring.comparison import Comparison
from moaco_pymoo.study.scoring.results import Results, about_problem, provenance_of

WIDTH = 10.0  # inches
_DPI = 120
_PANELS = 6  # on one sheet
_LEADERS = 6  # that stand for a crowd of algorithms on one problem

Panel = Callable[..., Any]  # draws on its keyword `ax`


class FigureSpec(NamedTuple):
    """One saved figure."""

    kind: str
    panels: Sequence[Panel]
    height: float  # of a row of panels
    legend: Sequence[Line2D] = ()
    suffix: str = ""  # among several of its kind
    subject: str = ""
    width: float = WIDTH
    columns: int = 2
    note: str = ""  # the conditions of the runs

    @property
    def name(self) -> str:
        return self.kind + self.suffix


class _Kind(NamedTuple):
    """A figure that each of some problems gets."""

    name: str
    plot: Panel
    problems: list[str]
    height: float
    legend: Sequence[Line2D] = ()
    columns: int = 2
    most: int = _PANELS


def detailed_problems(comparison: Comparison, most: int) -> list[str]:
    """The problems on which the algorithms differ most, in the study's order."""
    medians = comparison.medians
    with np.errstate(invalid="ignore"):
        spread = (medians.max(axis=1) - medians.min(axis=1)).fillna(0)
    chosen = set(spread.sort_values(ascending=False, kind="stable").index[:most])
    return [problem for problem in medians.index if problem in chosen]


def overview(results: Results, comparison: Comparison, suffix: str = "") -> Iterator[FigureSpec]:
    """The figures of problems that are ranked together."""

    def sheet(kind: str, plot: Panel, height: float, **options: Any) -> FigureSpec:
        panel = partial(plot, results, indicator=options.pop("indicator", comparison.indicator))
        return _noted(results, FigureSpec(kind, [panel], height, suffix=suffix, **options))

    n, k = comparison.medians.shape
    height = min(1.5 + 0.24 * n + 0.04 * max(map(len, results.algorithms)), 100)
    yield sheet(
        "heat-map", plots.plot_heat_map, height, width=min(4 + 0.55 * k, 4.5 + 0.38 * k, 30)
    )
    if n >= statistics.FEWEST_PROBLEMS and k > 1 and statistics.critical_difference(k, n) <= k - 1:
        yield sheet("critical-difference", plots.plot_critical_difference, 1.3 + 0.3 * k)
    if len(results.traces):
        if n > 1:
            tall = 0.8 + 1.3 * panels.grid_of(k)[0] if k > panels.MOST_TOGETHER else 4.6
            yield sheet("convergence-overall", plots.plot_convergence, tall, indicator="hv_ratio")
        if "seconds" not in results.traces or results.traces["seconds"].isna().any():
            yield sheet("quality-time", plots.plot_quality_time, max(4.6, 1 + 0.16 * k))


def details(results: Results, indicator: str, problems: list[str]) -> Iterator[FigureSpec]:
    """The figures of single problems. One that cannot be right for a problem is left out."""
    for name, kinds in groupby(_kinds(results, indicator, problems), lambda kind: kind.name):
        chunks = [
            (kind, kind.problems[start : start + kind.most])
            for kind in kinds
            for start in range(0, len(kind.problems), kind.most)
        ]
        for number, (kind, some) in enumerate(chunks, start=1):
            drawn = [partial(kind.plot, results, problem) for problem in some]
            tall = kind.height * (1.5 if len(some) < kind.columns else 1)
            suffix = f"-{number}" if len(chunks) > 1 else ""
            shown, subject = results.select(problems=some), "; ".join(some)
            sheet = FigureSpec(name, drawn, tall, kind.legend, suffix, subject, WIDTH, kind.columns)
            yield _noted(shown, sheet)


def _kinds(results: Results, indicator: str, problems: list[str]) -> Iterator[_Kind]:
    shapes = {problem: results.reference(problem).shape for problem in problems}
    one, two, three, more = (
        [p for p, (size, n_obj) in shapes.items() if size and min(n_obj, 4) == n]
        for n in range(1, 5)
    )
    lines, markers = style.legend_entries(results), style.legend_entries(results, lines=False)
    rows, boxes = panels.grid_of(len(lines))[0], 1.0 + 0.18 * len(lines)
    fronts: Panel
    convergence: Panel
    fronts, attainment, convergence = (
        partial(plot, legend=False)
        for plot in (plots.plot_fronts, plots.plot_attainment, plots.plot_convergence)
    )
    plane, traces = [reference_entry(), *markers], lines
    cloud = [reference_entry(results.select(problems=three)), *markers] if three else []
    if len(lines) > panels.MOST_TOGETHER:  # the boxes and the attainment surfaces still show all
        fronts = partial(_of_leaders, plots.plot_fronts, indicator)
        convergence = partial(_of_leaders, plots.plot_convergence, indicator)
        plane = cloud = traces = []
    yield _Kind("fronts", fronts, two, 3.3, plane)
    yield _Kind("projections", fronts, three, 3.1, cloud, 1, 3)
    yield _Kind("parallel", plots.plot_fronts, more, 1.3 + 1.7 * rows, (), 1, 1)
    yield _Kind("values", plots.plot_best_values, one, boxes)
    if len(lines) > MOST_LINES:
        yield _Kind("attainment", attainment, two, 0.8 + 1.5 * rows, (), 1, 1)
    else:
        yield _Kind("attainment", attainment, two, 3.3, [reference_entry(), *lines])
    if len(lines) > 1:
        yield _Kind("attainment-difference", partial(_difference, indicator), two, 3.3)
    finished = set(results.runs.loc[results.runs["status"] == "ok", "problem"])
    scored = [problem for problem in problems if problem in finished]
    yield _Kind("boxes", partial(plots.plot_boxes, indicator=indicator), scored, boxes)
    traced = set(results.traces["problem"])
    yield _Kind("convergence", convergence, [p for p in problems if p in traced], 3.0, traces)


def _difference(indicator: str, results: Results, problem: str, **options: Any) -> None:
    leaders = results.select(problems=[problem]).compare(indicator).order[:2]
    plots.plot_attainment_difference(results, problem, leaders, **options)


def _of_leaders(
    plot: Panel, indicator: str, results: Results, problem: str, **options: Any
) -> None:
    leaders = results.select(problems=[problem]).compare(indicator).order[:_LEADERS]
    figure = plot(results, problem, algorithms=leaders, **options).figure
    legend = next(ax.get_legend() for ax in reversed(figure.axes) if ax.get_legend())
    legend.set_title(f"first {len(leaders)} of {len(results.algorithms)}")


def tours(results: Results, comparison: Comparison, problems: list[str]) -> Iterator[FigureSpec]:
    """The best tours of the first algorithm that has any, on each problem with coordinates."""
    drawn: list[Panel] = []
    mapped = [p for p in problems if about_problem(results, p).get("coordinates")][:3]
    for problem in mapped:
        own, maps = (
            results.select(problems=[problem]),
            about_problem(results, problem)["coordinates"],
        )
        for algorithm in comparison.ranks.loc[problem].sort_values(kind="stable").index:
            if results.plans(problem, algorithm, median_run(own, algorithm)[0] or 0).size:
                plot = partial(plots.plot_tour, results, problem, algorithm)
                drawn += [partial(plot, objective=k) for k, map_ in enumerate(maps[:2]) if map_]
                break
    if drawn:
        sheet = FigureSpec("tours", drawn, 4, subject="; ".join(mapped))
        yield _noted(results.select(problems=mapped), sheet)


def pheromone(results: Results, comparison: Comparison) -> Iterator[FigureSpec]:
    [problem], seed = detailed_problems(comparison, 1), provenance_of(results).manifest["seeds"][0]
    runs = results.runs[(results.runs["problem"] == problem) & (results.runs["seed"] == seed)]
    colonies = [a for a in runs["algorithm"] if results.pheromone(problem, a, seed).shape[1] > 1]
    if colonies := colonies[:12]:
        drawn = [partial(plots.plot_pheromone, results, problem, a, seed) for a in colonies]
        shown = results.select(problems=[problem], algorithms=colonies)
        yield _noted(
            shown, FigureSpec("pheromone", drawn, 2.6 if drawn[1:] else 4, subject=problem)
        )


def _noted(results: Results, sheet: FigureSpec) -> FigureSpec:
    """The sheet with one note at its foot, in place of one on each panel."""
    quiet = [partial(panel, note=False) for panel in sheet.panels]
    return sheet._replace(panels=quiet, note=panels.note_of(results, sheet.width - 0.2))


def save(sheet: FigureSpec, folder: Path) -> None:
    with matplotlib.rc_context(style.theme()), warnings.catch_warnings():
        # seaborn still passes arguments that matplotlib has deprecated.
        warnings.filterwarnings("ignore", category=DeprecationWarning)
        warnings.filterwarnings("ignore", category=PendingDeprecationWarning)
        figure = draw(sheet)
        figure.savefig(folder / f"{sheet.name}.png", dpi=_DPI)
        figure.savefig(folder / f"{sheet.name}.pdf", metadata={"CreationDate": None})
    del figure
    gc.collect(1)  # a figure is full of cycles, and holds its pixels


def draw(sheet: FigureSpec) -> Figure:
    columns = min(len(sheet.panels), sheet.columns)
    rows = -(-len(sheet.panels) // columns)
    labels = [str(entry.get_label()) for entry in sheet.legend]
    across = int(np.clip(125 // (9 + max(map(len, labels), default=0)), 1, 7))
    height = rows * sheet.height + 0.22 * -(-len(labels) // across)
    height += 0.13 * len(sheet.note.splitlines())
    figure = Figure((sheet.width, height), dpi=_DPI, layout="constrained")
    FigureCanvasAgg(figure)
    for place, panel in enumerate(sheet.panels, start=1):
        panel(ax=figure.add_subplot(rows, columns, place))
    if sheet.note:
        figure.supxlabel(sheet.note, x=0.008, ha="left", fontsize=panels.NOTE_SIZE, color="#555555")
    if labels:
        figure.legend(sheet.legend, labels, loc="outside upper center", ncols=across, frameon=False)
    # Once is enough; left on, the layout would be worked out again for each format.
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
    return figure
