from itertools import combinations

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from scipy.spatial.distance import pdist

from moaco_pymoo.algorithms.registry import NAMES
from moaco_pymoo.problems.benchmarks import TSP
from moaco_pymoo.report import drawing, figures, page, plots
from moaco_pymoo.report.plots import style
from moaco_pymoo.report.plots.attainment import attained, attainment_surface
from moaco_pymoo.report.plots.ranks import cliques
from moaco_pymoo.study import Study, run_study
from tests.report.vision import VISIONS, cielab
from tests.study.toys import Corners, Line, Offset, Picks, slow_front

THIRTEEN = list(style.LOOKS)[:13]


@pytest.fixture(scope="module")
def thirteen():
    problems = {"first": Picks(1), "a problem with a name that is far too long to fit": Picks(2)}
    return run_study(Study(problems, THIRTEEN, seeds=2, evaluations=300))


@pytest.fixture(scope="module")
def offsets():
    algorithms = {"near": Offset(1), "far": Offset(2), "noisy": Offset(0, 3)}
    problem = {"name": Line(), "front": [[0, 10], [5, 5], [10, 0]]}
    return run_study(Study([problem], algorithms, seeds=5, evaluations=30))


def axes():
    return Figure().add_subplot()


def by_family(ax, results):
    """For plots that colour by family: the lines that have an algorithm's marker."""
    labels = {look.marker: label for label, look in style.looks(results).items()}
    return {labels[line.get_marker()]: line for line in ax.lines if line.get_marker() in labels}


def circles(ax):
    """The medians of a box plot, by the algorithms' names."""
    return {line.get_label(): line for line in ax.lines if line.get_marker() == "o"}


def lines_by_label(ax, results):
    labels = {look.color: label for label, look in style.looks(results).items()}
    return {labels.get(to_hex(line.get_color())): line for line in ax.lines}


@pytest.mark.parametrize("vision", VISIONS)
def test_the_thirteen_colours_stay_apart(vision):
    colors = ["black", *(look.color for look in style.LOOKS.values())]
    assert pdist(cielab(colors[:14], vision)).min() > (35 if vision == "normal" else 20)
    assert pdist(cielab(colors, vision)).min() > 12
    assert pdist(cielab(style.FAMILY_COLORS[:5], vision)).min() > 12
    assert len({style.LOOKS[name].marker for name in THIRTEEN}) == 13


def test_every_name_has_a_look_that_stands_in_grey():
    assert set(NAMES) <= set(style.LOOKS)
    assert len({look[1:] for look in style.LOOKS.values()}) == len(style.LOOKS)


def test_an_algorithm_keeps_its_look_and_no_two_share_one():
    others = [(f"other {n}", "", 0) for n in range(30)]
    looks = style.looks_of([*others, ("variant", "chac", 2), ("CHAC", "chac", 0), ("IBEA", "", 0)])
    assert (looks["CHAC"], looks["IBEA"]) == (style.LOOKS["chac"], style.LOOKS["ibea"])
    assert len(set(looks.values())) == 33


def words(ax):
    return " ".join(" ".join(t.get_text() for a in ax.figure.axes for t in a.texts).split())


@pytest.mark.parametrize("name", sorted(set(plots.__all__) - {"plot_tour", "plot_best_values"}))
def test_each_plot_draws_the_chosen_algorithms_and_says_who_read_hints(name, thirteen):
    on_one = "fronts" in name or "attainment" in name
    ax, chosen = axes(), {"algorithms": ["chac", "nsga2"]}
    if name == "plot_pheromone":
        chosen, on_one = {"algorithm": "chac"}, True
    assert getattr(plots, name)(thirteen, *["first"] * on_one, ax=ax, **chosen) is ax
    assert ax.has_data()
    assert "Hints: read by CHAC; not read by NSGA-II." in words(ax) or name == "plot_pheromone"
    texts = " ".join(text.get_text() for text in ax.figure.findobj(Text))
    assert not any(other in texts for other in ("FrontACO", "front-aco", "chac", "nsga2"))


def test_no_label_overlaps_another_or_is_cut_off_or_too_small(thirteen):
    placed = page.placed_figures(
        thirteen, page.ranked_sections(thirteen, None), thirteen.problems[1:]
    )
    specs = [spec for _, spec in placed]
    assert len(specs) >= 11
    check_layout(specs)


def check_layout(specs):
    for spec in specs:
        with matplotlib.rc_context(style.theme()):
            figure = drawing.draw(spec)
            assert figure.get_figwidth() <= 7
            assert min(t.get_fontsize() for t in figure.findobj(Text) if t.get_text()) >= 8
            renderer = figure.canvas.get_renderer()
            boxes = [ax.get_tightbbox(renderer, for_layout_only=True) for ax in figure.axes]
            boxes += [part.get_tightbbox() for part in (*figure.legends, *figure.texts)]
            assert figure.get_supxlabel().startswith("Hints: ")
            for ax in figure.axes:
                for k, axis in enumerate([ax.xaxis, ax.yaxis]):
                    low, high = sorted(axis.get_view_interval())
                    ticks = [t for t in axis.get_ticklabels() if low <= t.get_position()[k] <= high]
                    level = [t.get_window_extent() for t in ticks if not t.get_rotation()]
                    assert not any_overlap(level), spec.name
        assert not any_overlap(boxes), spec.name
        for box in boxes:
            assert all(figure.bbox.padded(1).contains(*corner) for corner in box.corners())


@pytest.mark.parametrize("plot", [plots.plot_convergence, plots.plot_fronts, plots.plot_attainment])
def test_many_algorithms_are_small_multiples_by_family(plot, thirteen):
    panels = plot(thirteen, "first", ax=axes()).figure.axes
    assert [set(lines_by_label(panel, thirteen)) - {None} for panel in panels] == [
        {"nsga2", "ibea", "spea2"},
        {"c-paco", "chac", "g-aco", "t-aco"},
        {"na-aco", "pareto-aco", "nsaco", "iwd"},
        {"front-aco", "random"},
    ]
    assert len({(panel.get_xlim(), panel.get_ylim()) for panel in panels}) == 1


def test_the_opening_figure_groups_and_colours_by_family():
    given = {"a": (0, "x"), "b": (1, "evolutionary"), "c": (2, "x"), "d": (3, "evolutionary")}
    algorithms = {a: {"name": Offset(e), "family": family} for a, (e, family) in given.items()}
    results = run_study(Study([Line()], algorithms, seeds=1, evaluations=3))
    ax = plots.plot_families(results, ax=axes())
    assert [tick.get_text() for tick in ax.get_yticklabels()] == list("acbd")
    dots = sorted((line for line in ax.lines if line.get_marker() == "o"), key=Line2D.get_ydata)
    scores = results.runs.set_index("algorithm")["hv_ratio"]
    assert [dot.get_xdata()[0] for dot in dots] == scores[list("acbd")].tolist()
    first, second, third, fourth = (dot.get_color() for dot in dots)
    assert first == second != third == fourth


def test_the_anytime_plots_draw_the_anytime_measures(offsets):
    anytime = offsets.anytime()
    for plot, table in (
        (plots.plot_rank_by_budget, anytime.ranks),
        (plots.plot_ecdf, anytime.ecdf()),
    ):
        ax = plot(offsets, ax=axes(), note=False)
        drawn = {a: line.get_ydata().tolist() for a, line in by_family(ax, offsets).items()}
        assert drawn == table.to_dict("list")
        assert ax.texts[0].get_text() == "far"  # the names stand from the foot up


class Gains(Line):
    """Its first objective is the negative of a gain."""

    maximised = ("f1",)


def test_a_maximised_objective_is_drawn_with_its_own_sign():
    results = run_study(Study([Gains()], {"a": Offset(1), "b": Offset(2)}, seeds=1, evaluations=3))
    ax = plots.plot_fronts(results, "Gains", ax=axes())
    assert lines_by_label(ax, results)["b"].get_xydata().tolist() == [[-2, 12], [-7, 7], [-12, 2]]
    assert lines_by_label(ax, results)[None].get_xdata().tolist() == [-1, -6, -11]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("f1 (maximised)", "f2")
    ax = plots.plot_attainment(results, "Gains", ax=axes())
    assert lines_by_label(ax, results)["b"].get_xdata()[1:].tolist()[:3] == [-2, -7, -12]
    assert ax.get_xlim()[0] < -12 < -1 < ax.get_xlim()[1] < 0
    mesh = plots.plot_attainment_difference(results, "Gains", ax=axes()).collections[0]
    corners = mesh.get_coordinates()[:-1, :-1].reshape(-1, 2).tolist()
    assert dict(zip(map(tuple, corners), mesh.get_array().ravel(), strict=True))[-6, 6] == 1


@pytest.mark.parametrize(("excess", "is_drawn"), [(0, False), (1e-4, False), (0.5, True)])
def test_a_difference_that_would_be_blank_is_left_out(excess, is_drawn):
    results = run_study(Study([Line()], [Offset(), Offset(excess)], seeds=1, evaluations=3))
    kinds = {spec.kind for spec in figures.details(results, results.compare(), results.problems)}
    assert ("attainment-difference" in kinds) == is_drawn


def any_overlap(boxes):
    return any(a.padded(-1).overlaps(b.padded(-1)) for a, b in combinations(boxes, 2))


def test_fronts_show_the_median_run_over_the_exact_front(offsets):
    lines = lines_by_label(plots.plot_fronts(offsets, "Line", ax=axes()), offsets)
    assert lines[None].get_xydata().tolist() == [[0, 10], [5, 5], [10, 0]]
    assert lines["far"].get_xydata().tolist() == [[2, 12], [7, 7], [12, 2]]
    excesses = [offsets.front("Line", "noisy", seed)["f1"].min() for seed in range(1, 6)]
    assert lines["noisy"].get_xdata()[0] == np.median(excesses)


def test_convergence_and_time_end_at_the_scores(offsets):
    medians = offsets.runs.groupby("algorithm")["hv_ratio"].median()
    lines = lines_by_label(plots.plot_convergence(offsets, "Line", ax=axes()), offsets)
    for label, line in lines.items():
        assert line.get_xydata()[-1] == pytest.approx([30, medians[label]])
    point = by_family(plots.plot_quality_time(offsets, ax=axes()), offsets)["near"]
    assert point.get_ydata() == pytest.approx(0.5**2 / (0.11 + 0.6 * 0.5 + 0.1 * 0.5))


@pytest.mark.parametrize("percent", [1, 50, 75, 100])
def test_attainment_is_what_that_share_of_runs_reach(percent):
    random = np.random.default_rng(percent)
    fronts = [random.integers(0, 9, (size, 2)).astype(float) for size in (3, 0, 4, 1, 5, 2, 6)]
    reached = [
        point
        for point in np.ndindex(9, 9)
        if 100 * np.mean([(point >= F).all(axis=1).any() for F in fronts]) >= percent
    ]
    assert attainment_surface(fronts, percent).tolist() == slow_front(reached)


def test_cliques_are_the_longest_stretches_within_the_difference():
    assert cliques(np.array([1, 1.5, 2.2, 2.4, 5, 7, 7]), 1.0) == [(0, 1), (1, 3), (5, 6)]


def test_pheromone_shares_add_up_for_each_variable(thirteen):
    shares = thirteen.pheromone("first", "t-aco", 1)
    assert shares.groupby("variable").sum().to_numpy() == pytest.approx(1, abs=0.003)
    assert shares.iloc[:, -1].max() > 1 / 4
    with pytest.raises(ValueError, match="no pheromone"):
        plots.plot_pheromone(thirteen, "first", "nsga2", ax=axes())


def test_the_difference_is_that_of_the_shares_of_runs(offsets):
    random, grid = np.random.default_rng(0), np.arange(9.0)
    runs = [random.integers(0, 9, (size, 2)).astype(float) for size in (3, 0, 4)]
    slow = [[np.mean([((x, y) >= F).all(axis=1).any() for F in runs]) for x in grid] for y in grid]
    assert attained(runs, grid, grid).tolist() == slow
    mesh = plots.plot_attainment_difference(
        offsets, "Line", ["far", "near"], ax=axes()
    ).collections[0]
    corners = mesh.get_coordinates()[:-1, :-1].reshape(-1, 2).tolist()
    at = dict(zip(map(tuple, corners), mesh.get_array().ravel(), strict=True))
    assert (at[6, 6], at[7, 7], at[2, 2]) == (-1, 0, 0)


class Moody(Offset):
    def _setup(self, problem, **kwargs):
        if self.seed > 1:
            raise RuntimeError("not today")
        super()._setup(problem)


class Dead(Line):
    def _evaluate(self, X, out, *args, **kwargs):
        raise RuntimeError("no licence")


@pytest.mark.parametrize("indicator", ["hv_ratio", "igd_plus"])
def test_figures_count_failed_runs_as_the_tables_do(indicator):
    results = run_study(Study([Line(), Dead()], [Moody(), Offset(1)], seeds=3, evaluations=9))
    comparison, sign = results.compare(indicator), 1 if indicator == "hv_ratio" else -1
    assert comparison.ranking["algorithm"].tolist() == ["Offset", "Moody"]
    for plot, axis, lines_of in (
        (plots.plot_boxes, 0, lambda ax, _: circles(ax)),
        (plots.plot_quality_time, 1, by_family),
        (plots.plot_convergence, 1, lines_by_label),
    ):
        ax = plot(results, indicator=indicator, ax=axes())
        shown = {a: line.get_xydata()[-1, axis] for a, line in lines_of(ax, results).items() if a}
        assert shown["Offset"] == pytest.approx(comparison.medians.loc["Line", "Offset"])
        assert not sign * shown["Moody"] >= sign * shown["Offset"]
        assert "A failed run scores worst" in words(ax)
    assert "Moody" not in lines_by_label(plots.plot_fronts(results, "Line", ax=axes()), results)


@pytest.fixture(scope="module")
def many():
    problems = {str(n_obj): Corners(n_obj) for n_obj in (1, 3, 5)}
    return run_study(Study(problems, ["random", "nsga2"], seeds=3, evaluations=20))


def test_three_objectives_are_drawn_pair_by_pair_as_projections(many):
    ax = plots.plot_fronts(many, "3", ax=axes())
    labels = [(panel.get_xlabel(), panel.get_ylabel()) for panel in ax.figure.axes]
    assert labels == [("f1", "f2"), ("f1", "f3"), ("f2", "f3")]
    assert "projection" in ax.get_title()
    for plot in plots.plot_fronts, plots.plot_attainment, plots.plot_attainment_difference:
        ax = plot(many, "5", objectives=["f4", 0], ax=axes())
        assert (ax.get_xlabel(), ax.get_ylabel()) == ("f4", "f1")
        assert "projection on 2 of 5" in ax.get_title()


def test_more_are_parallel_coordinates_and_one_is_its_values(many):
    ax = plots.plot_fronts(many, "5", ax=axes())
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["f1", "f2", "f3", "f4", "f5"]
    assert len(ax.collections[0].get_segments()) == len(many.reference("5"))
    assert "projection" not in ax.get_title()
    marker = circles(plots.plot_best_values(many, "1", ax=axes()))["Random"]
    assert marker.get_xdata() == np.median([many.front("1", "random", s) for s in (1, 2, 3)])


@pytest.mark.parametrize(
    ("plot", "problem", "keys", "message"),
    [
        (plots.plot_attainment, "3", {}, "name two as `objectives`"),
        (plots.plot_attainment_difference, "5", {}, "name two as `objectives`"),
        (plots.plot_fronts, "1", {}, "one objective"),
        (plots.plot_best_values, "3", {}, "has 3 objectives"),
        (plots.plot_fronts, "3", {"objectives": [0, "f1"]}, "each once"),
        (plots.plot_fronts, "3", {"objectives": [0, 3]}, "unknown objective"),
        (plots.plot_boxes, "3", {"algorithms": ["nsga"]}, "Did you mean 'nsga2'"),
        (plots.plot_tour, "3", {"algorithm": "nsga2"}, "no coordinates"),
    ],
)
def test_a_plot_that_would_mislead_is_refused(plot, problem, keys, message, many):
    with pytest.raises(ValueError, match=message):
        plot(many, problem, ax=axes(), **keys)


def test_a_report_leaves_out_what_cannot_be_right(many):
    subjects = {
        spec.name: spec.subject for spec in figures.details(many, many.compare(), many.problems)
    }
    every = dict.fromkeys(["boxes", "convergence"], "1; 3; 5")
    assert subjects == {"values": "1", "projections": "3", "parallel": "5", **every}


def test_a_tour_is_drawn_on_the_map_of_its_objective():
    problem = TSP.generate(9)
    results = run_study(Study({"t": problem}, ["random"], seeds=1, evaluations=20))
    path = plots.plot_tour(results, "t", "random", objective=1, ax=axes()).lines[0].get_xydata()
    assert sorted(path[1:].tolist()) == sorted(problem.maps[1].tolist())
    length = np.linalg.norm(np.diff(path, axis=0), axis=1).sum()
    assert length == pytest.approx(results.front("t", "random", 1).iloc[:, 1].min(), abs=4.5)
    [spec] = figures.tours(results, results.compare(), ["t"])
    assert len(spec.panels) == 2
