from itertools import combinations

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist

from moaco_pymoo.algorithms.registry import NAMES
from moaco_pymoo.report import figures, plots
from moaco_pymoo.report.plots import style
from moaco_pymoo.report.plots.fronts import attainment_surface
from moaco_pymoo.report.plots.ranks import cliques
from moaco_pymoo.study import Study, run_study
from tests.report.vision import VISIONS, cielab
from tests.study.toys import Line, Offset, Picks, slow_front


@pytest.fixture(scope="module")
def thirteen():
    problems = {"first": Picks(1), "a problem with a name that is far too long to fit": Picks(2)}
    return run_study(Study(problems, NAMES, seeds=2, evaluations=300))


@pytest.fixture(scope="module")
def offsets():
    algorithms = {"near": Offset(1), "far": Offset(2), "noisy": Offset(0, 3)}
    problem = {"name": Line(), "front": [[0, 10], [5, 5], [10, 0]]}
    return run_study(Study([problem], algorithms, seeds=5, evaluations=30))


def axes():
    return Figure().add_subplot()


def lines_by_label(ax, results):
    labels = {look.color: label for label, look in style.looks(results).items()}
    return {labels.get(to_hex(line.get_color())): line for line in ax.lines}


@pytest.mark.parametrize("vision", VISIONS)
def test_the_thirteen_colours_stay_apart(vision):
    assert set(style.LOOKS) == set(NAMES)
    colors = ["black", *(look.color for look in style.LOOKS.values())]
    assert pdist(cielab(colors, vision)).min() > (35 if vision == "normal" else 20)
    assert len({look.marker for look in style.LOOKS.values()}) == 13


def test_an_algorithm_keeps_its_look_and_no_two_share_one():
    others = [(f"other {n}", "", 0) for n in range(30)]
    looks = style.looks_of([*others, ("variant", "chac", 2), ("CHAC", "chac", 0), ("IBEA", "", 0)])
    assert (looks["CHAC"], looks["IBEA"]) == (style.LOOKS["chac"], style.LOOKS["ibea"])
    assert len(set(looks.values())) == 33


@pytest.mark.parametrize("name", plots.__all__)
def test_each_plot_draws_on_the_axes_that_it_is_given(name, thirteen):
    needs = {"plot_fronts": 1, "plot_attainment": 1, "plot_pheromone": 2}.get(name, 0)
    ax = axes()
    assert getattr(plots, name)(thirteen, *("first", "chac")[:needs], ax=ax) is ax
    assert ax.has_data()


def test_no_label_overlaps_another_or_is_cut_off(thirteen):
    comparison = thirteen.compare()
    sheets = list(figures.sheets(thirteen, comparison, thirteen.problems))
    assert len(sheets) == 9
    for sheet in sheets:
        with matplotlib.rc_context(style.theme()):
            figure = figures.draw(sheet)
            boxes = [part.get_tightbbox() for part in (*figure.axes, *figure.legends)]
            for ax in figure.axes:
                low, high = sorted(ax.get_ylim())
                ticks = [t for t in ax.get_yticklabels() if low <= t.get_position()[1] <= high]
                assert not any_overlap([t.get_window_extent() for t in ticks]), sheet.name
        assert not any_overlap(boxes), sheet.name
        for box in boxes:
            assert all(figure.bbox.padded(1).contains(*corner) for corner in box.corners())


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
    point = lines_by_label(plots.plot_quality_time(offsets, ax=axes()), offsets)["near"]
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
