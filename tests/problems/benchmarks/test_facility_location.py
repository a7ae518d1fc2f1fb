"""Facility-location files as DC allocations."""

import re

import numpy as np
import pytest

from moaco_pymoo.exact import exact_front
from moaco_pymoo.problems import load_problem
from moaco_pymoo.problems.benchmarks.files.facilities import read_sites
from moaco_pymoo.problems.benchmarks.files.reader import Reader
from moaco_pymoo.study import Study, run_study
from tests.problems.benchmarks.samples import lines, saved
from tests.problems.benchmarks.test_files import SAVINGS

pytestmark = pytest.mark.filterwarnings("error")
CAPACITY, OPENING, DEMAND = [70, 80, 90], [100, 200, 300], [11, 12, 13, 14, 15]
COST = np.arange(21, 36).reshape(5, 3)
TIME = 90 - COST


def texts(n_customers=5, n_centers=3):
    """One instance in each format."""
    capacity, opening, demand = CAPACITY[:n_centers], OPENING[:n_centers], DEMAND[:n_customers]
    cost, time = COST[:n_customers, :n_centers], TIME[:n_customers, :n_centers]
    pairs = list(zip(capacity, opening, strict=True))
    return {
        "holmberg": lines([[n_centers, n_customers], *pairs, demand, *cost.T]),
        "delmaire": lines([[n_centers, n_customers], capacity, opening, demand, *cost]),
        "diaz": lines([[n_customers, n_centers], *cost, demand, opening, capacity]),
        "gadegaard": lines([[n_centers], [n_customers], *pairs, demand, *cost.T, *time.T]),
        "voptlib": lines([[n_customers], [n_centers], *cost, *time, opening, capacity]),
    }


each_format = pytest.mark.parametrize("name", texts())


@each_format
def test_a_plan_has_the_objectives_of_its_set(tmp_path, name):
    problem = load_problem(saved(tmp_path, texts()[name]))
    cost = 21 + 26 + 27 + 32 + 33 + 100 + 300
    second = {"gadegaard": [69], "voptlib": [5 * 90 - 139 + 70 + 90]}.get(name, [])
    F, G = problem.evaluate(np.array([0, 2, 0, 2, 0]), return_values_of=["F", "G"])
    assert F.tolist() == [cost, *second]
    assert list(G) == pytest.approx([] if name == "voptlib" else [39 / 70 - 1, -1, 26 / 90 - 1])
    assert (problem.label, problem.notes) == ("sample", [])


@each_format
def test_however_a_file_is_saved_it_gives_the_same_problem(tmp_path, name):
    files = [saved(tmp_path, save(texts()[name]), how) for how, save in SAVINGS.items()]
    assert len({load_problem(file).fingerprint for file in files}) == 1


@each_format
def test_no_shape_is_read_as_another_format(tmp_path, name):
    for shape in np.ndindex(4, 2):
        n_customers, n_centers = np.add(shape, 2)
        file = saved(tmp_path, texts(n_customers, n_centers)[name])
        try:
            sites = read_sites(Reader(file))
        except ValueError:
            assert n_centers in (2, n_customers)  # no other shape can fit two formats
            sites = read_sites(Reader(file), name)
        assert sites.cost.tolist() == COST[:n_customers, :n_centers].tolist()
        assert sites.opening_cost.tolist() == OPENING[:n_centers]


def test_a_file_that_fits_several_formats_is_refused_until_one_is_named(tmp_path):
    file = saved(tmp_path, texts(2, 2)["delmaire"])
    with pytest.raises(ValueError, match="set format=holmberg or format=delmaire or format=diaz"):
        load_problem(file)
    assert load_problem(file, format="delmaire").routes.capacity.tolist() == [70, 80]
    with pytest.raises(ValueError, match="unknown format 'delmair'"):
        load_problem(file, format="delmair")


@pytest.mark.parametrize("between", ["\n", " "])
def test_or_librarys_layout_is_not_taken_for_holmbergs(tmp_path, between):
    head = lines([[3, 5], *zip(CAPACITY, OPENING, strict=True)])
    rest = "".join(f"{d}{between}{lines([row])}" for d, row in zip(DEMAND, COST, strict=True))
    with pytest.raises(ValueError, match=r"line 5: .*OR-Library"):
        load_problem(saved(tmp_path, head + rest))


@each_format
def test_a_cut_or_a_number_lost_doubled_or_negative_is_refused_with_a_line(tmp_path, name):
    text = texts()[name]
    whole = text.rstrip() if name == "voptlib" else text  # as that set is published
    damaged = [text[:length] for length in range(10, len(whole))]
    for number in list(re.finditer(r"\d+", text))[2:]:
        for word in "", f"{number[0]} {number[0]}", "-1":
            damaged.append(text[: number.start()] + word + text[number.end() :])
    for content in damaged:
        with pytest.raises((ValueError, UserWarning), match=r"sample, line \d+: "):
            load_problem(saved(tmp_path, content))


@pytest.mark.parametrize("last", [[70, 80, 90], [52, 6, 7], [92, 214, 330]])
def test_voptlibs_files_need_no_last_line_break(tmp_path, last):
    text = lines([[5], [3], *COST, *TIME, OPENING, last]).rstrip()
    assert load_problem(saved(tmp_path, text)).routes.opening_time.tolist() == last


def test_a_huge_header_is_refused_at_once(tmp_path):
    with pytest.raises(ValueError, match="centers times customers is 2,000,000"):
        load_problem(saved(tmp_path, "1000 2000\n5 5\n5 5\n"))


def test_settings(tmp_path):
    file = saved(tmp_path, texts()["holmberg"])
    assert load_problem(file, objectives="cost, centers").n_obj == 2
    with pytest.raises(ValueError, match="has no times"):
        load_problem(file, objectives="cost, longest_time")
    other = saved(tmp_path, texts()["gadegaard"], "Gadegaard16_CFLP_UFLP_Klose_p01_0.raw")
    assert "published fronts do not apply" in load_problem(other).notes[0]


def test_an_optimum_beside_the_file_holds_for_the_published_problem_alone(tmp_path):
    first, second = (saved(tmp_path, texts()["delmaire"], name) for name in ("p1", "p2"))
    saved(tmp_path, "instance,optimum\np10,1\np1,235\n", "optima.csv")
    assert load_problem(first).pareto_front().tolist() == [[235]]
    assert load_problem(first, objectives="centers").published_front is None
    assert load_problem(second).published_front is None
    saved(tmp_path, "instance,optimum\np1,lost\n", "optima.csv")
    with pytest.warns(UserWarning, match="is not used.*line 2"):
        assert load_problem(first).published_front is None


def test_a_study_scores_against_the_front_beside_the_file(tmp_path):
    file = saved(tmp_path, texts()["gadegaard"], "mine.raw")
    head = "Frontier size:\t2\npoint\t time\n0\t0.5\ninf\t0.1\n===== Frontier =====\n"
    saved(tmp_path, f"{head}235\t69\n235\t70\n345\t67\n", "mine.front")
    results = run_study(Study([str(file)], ["random"], seeds=1, evaluations=30))
    assert [235, 69] in results.reference("mine.raw").to_numpy().tolist()
    front = load_problem(file).published_front
    assert (front.F.tolist(), front.exact) == ([[235, 69], [345, 67]], False)


@pytest.mark.parametrize(
    ("folder", "pattern", "count"),
    [
        ("holmberg", "p*", 71),
        ("delmaire", "p*", 11),
        ("yang", "p*", 2),
        ("gadegaard", "*.raw", 4),
        ("uflp", "F50*", 7),
    ],
)
def test_every_published_file_is_read(shared_data, folder, pattern, count):
    files = sorted((shared_data / folder).glob(pattern))
    shapes = [read_sites(Reader(file)).cost.shape for file in files]
    assert len(shapes) == count
    assert all(n_customers > n_centers for n_customers, n_centers in shapes)
    assert (load_problem(files[0]).published_front is None) == (folder == "uflp")


def test_stray_numbers_after_the_padding_of_holmbergs_p47_are_passed_over(shared_data):
    problem = load_problem(shared_data / "holmberg" / "p47")
    assert exact_front(problem).F.tolist() == problem.published_front.F.tolist()


def test_delmaires_p7_is_the_instance_that_gadegaard_gave_times(shared_data):
    one = load_problem(shared_data / "delmaire" / "p7")
    other = load_problem(shared_data / "gadegaard" / "Diaz_p07_1.raw")
    for name in "cost", "demand", "capacity", "opening_cost":
        assert getattr(one.routes, name).tolist() == getattr(other.routes, name).tolist()
    assert one.pareto_front().tolist() == [[4366]]
