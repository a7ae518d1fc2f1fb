import tracemalloc

import numpy as np
import pytest

from moaco_pymoo.problems.benchmarks import TSP
from moaco_pymoo.problems.benchmarks.loading import read_benchmark
from tests.problems.benchmarks.samples import DISTANCES, HEADER, SAMPLES, lines, saved

pytestmark = pytest.mark.filterwarnings("error")
PLACES, MATRIX = SAMPLES["coordinates"][0], SAMPLES["matrix"][0]
CORNERS = [[10, 10], [40, 10], [40, 50], [10, 50]]


def with_places(metric, places):
    head = f"DIMENSION: {len(places)}\nEDGE_WEIGHT_TYPE: {metric}\nNODE_COORD_SECTION\n"
    return head + lines([i + 1, *place] for i, place in enumerate(places))


@pytest.mark.parametrize(
    ("metric", "first", "second", "distance"),
    [
        ("EUC_2D", (0, 0), (1.5, 2), 3),  # 2.5 goes up
        ("EUC_2D", (0, 0), (1, 1), 1),
        ("CEIL_2D", (0, 0), (1, 1), 2),
        ("CEIL_2D", (0, 0), (3, 4), 5),
        ("ATT", (0, 0), (30, 10), 10),
        ("ATT", (0, 0), (30, 11), 11),  # 10.1
        ("EUC_3D", (0, 0, 0), (2, 3, 6), 7),
        ("MAN_2D", (0, 0), (-1.25, 1.25), 3),
        ("MAN_3D", (0, 0, 0), (1, -2, 3), 6),
        ("MAX_2D", (0, 0), (1, -4.5), 5),
        ("MAX_3D", (0, 0, 0), (1, 2, -6), 6),
        # A degree of a great circle is 111.32 km, and .59 are 59 minutes, south or north.
        ("GEO", (0, 0), (0, 1), 112),
        ("GEO", (-0.59, 5), (0.59, 5), 219),
        ("GEO", (12.3, 4.5), (12.3, 4.5), 1),
        ("GEO", (0, 0), (0, 150.40), 16773),  # 16,772.8
        # On the equator, 176° are 19,592.997 km with 3.141592, and 19,593.001 with π.
        ("GEO", (0, 0), (0, 176), 19593),
    ],
)
def test_a_distance_is_rounded_as_in_tsplib(tmp_path, metric, first, second, distance):
    problem = TSP.read(saved(tmp_path, with_places(metric, [first, second])))
    assert problem.distances.tolist() == [[[0, distance], [distance, 0]]]


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "9999 1 2 3 1 9999\n4 5 2 4 1e8 6 3\n5 6 0"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_every_layout_gives_the_same_matrix(tmp_path, layout, numbers):
    text = MATRIX.replace("UPPER_ROW", layout).replace("30 50 40\n40 50\n30", numbers)
    problem = TSP.read(saved(tmp_path, text))
    assert problem.distances.tolist() == [[[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]]
    assert problem.coordinates is None


def test_an_asymmetric_row_holds_the_distances_from_its_city(tmp_path):
    text = "TYPE: ATSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
    problem = TSP.read(saved(tmp_path, f"{text}EDGE_WEIGHT_SECTION\n9 1 20\n40 9 2\n4 80 9\n"))
    assert problem.evaluate(np.array([[0, 1, 2], [2, 1, 0]])).tolist() == [[7], [140]]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (": ", " : "),
        (": ", ":"),
        (": ", " "),
        ("TYPE: TSP", "TYPE: TSP (M.~Someone)"),
        ("TYPE: TSP", "COMMENT: a: b #1\nCOMMENT : EOF\nCOMMENT\nCAPACITY: 0"),
        ("NODE_COORD_SECTION", "EDGE_WEIGHT_FORMAT: FUNCTION \nNODE_COORD_SECTION :"),
        ("NODE_COORD_SECTION", "NODE_COORD_TYPE : TWOD_COORDS\nnode_coord_section"),
        ("2 40 10", "0002 4.00000e+01 1.0E1"),
        ("1 10 10\n2 40 10", "2 40 10\n1 10 10"),
        ("1 10 10\n2 40 10\n3 40 50\n4", "0 10 10\n1 40 10\n2 40 50\n3"),
        ("4 10 50\n", "4 10 50\n EOF\n\nanything"),
    ],
)
def test_the_published_files_quirks_change_nothing(tmp_path, old, new):
    problem = read_benchmark(saved(tmp_path, PLACES.replace(old, new)))
    assert problem.distances.tolist() == [DISTANCES]
    assert problem.coordinates.tolist() == CORNERS


def test_places_for_display_are_kept_and_geographical_ones_have_north_up(tmp_path):
    shown = "DISPLAY_DATA_SECTION\n" + PLACES.partition("SECTION\n")[2]
    problem = TSP.read(saved(tmp_path, MATRIX.replace("EOF\n", shown)))
    assert problem.coordinates.tolist() == CORNERS
    problem = TSP.read(saved(tmp_path, with_places("GEO", [(50.30, -8.15), (0, 0)])))
    np.testing.assert_allclose(problem.coordinates[0], [-8.25, 50.5])


def test_fixed_edges_are_not_dropped_in_silence(tmp_path):
    text = PLACES.replace("NODE_COORD", "FIXED_EDGES_SECTION\n1 3\n-1\nNODE_COORD")
    with pytest.warns(UserWarning, match="FIXED_EDGES_SECTION, which is not enforced"):
        assert TSP.read(saved(tmp_path, text)).distances.tolist() == [DISTANCES]


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (PLACES, ": TSP", ": CVRP", "line 2: TYPE must be one of TSP, ATSP, not 'CVRP'"),
        (PLACES, "EUC_2D", "XRAY1", "line 4: EDGE_WEIGHT_TYPE must be one of .* not 'XRAY1'"),
        (PLACES, "DIMENSION: 4\n", "", "line 4: DIMENSION must be given before NODE_COORD"),
        (PLACES, "NAME: box", "DIMENSION: 3", "line 3: DIMENSION was given on line 1 already"),
        (PLACES, ": 4", ": 3", "line 9: .* found '4 10 50'; is DIMENSION right"),
        (PLACES, "4 10 50", "EOF", "line 9: 'EOF' comes before city 4 of 4"),
        (PLACES, "3 40", "2 40", "line 8: city 2 occurs twice"),
        (PLACES, "3 40", "7 40", "line 8: there is no city 7 among 4"),
        (PLACES, "3 40 50", "3 40", "line 8: a city needs its number and 2 coordinates"),
        (MATRIX, "UPPER_ROW", "UPPER_DIAG_ROW", "line 10: 'EOF' comes after only 6 of the 10"),
        (MATRIX, "EXPLICIT", "EUC_2D", "line 6: EDGE_WEIGHT_SECTION has no place"),
        (MATRIX, "\n30\n", "\n30 1\n", "line 9: it has 1 number too many"),
    ],
)
def test_an_error_names_the_line_and_the_cause(tmp_path, text, old, new, message):
    with pytest.raises(ValueError, match=message):
        TSP.read(saved(tmp_path, text.replace(old, new)))


def test_each_file_is_an_objective(tmp_path):
    files = saved(tmp_path, MATRIX.replace("30", "31"), "a.tsp"), saved(tmp_path, PLACES, "b.tsp")
    for problem in TSP.read(*files), TSP.read(list(files)), read_benchmark(files):
        assert problem.evaluate(np.arange(4)).tolist() == [142, 140]
        assert (problem.label, problem.inputs) == ("a-b", list(files))
        assert (problem.maps[0], problem.coordinates.tolist()) == (None, CORNERS)
    with pytest.raises(ValueError, match=r"line 3: DIMENSION is 5, but a\.tsp has 4 cities"):
        TSP.read(files[0], saved(tmp_path, PLACES.replace(": 4", ": 5")))
    with pytest.raises(ValueError, match="line 3: 3 by 5,000 by 5,000 numbers are more than"):
        TSP.read([saved(tmp_path, PLACES.replace(": 4", ": 5000"))] * 3)
    with pytest.raises(ValueError, match="only TSPLIB files make one problem together"):
        read_benchmark([files[0], saved(tmp_path, SAMPLES["tuyttens"][0])])


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("1\n3\n2\n4\n-1\nEOF\n", [[0, 2, 1, 3]]),
        ("1 3 2 4\n", [[0, 2, 1, 3]]),
        ("0 2 1 3 -1\n", [[0, 2, 1, 3]]),
        ("1 3 2 4 -1 4 3\n2 1 -1\n-1\nEOF", [[0, 2, 1, 3], [3, 2, 1, 0]]),
        ("1 3\n3 4\n-1\n", "line 6: city 3 occurs twice"),
        ("1 3 2\n-1\n", "line 6: the tour has 3 cities, but the problem has 4"),
        ("1 3 2\n", "line 5: the tour ends after 3 cities"),
    ],
)
def test_tour_files(tmp_path, body, expected):
    file = saved(tmp_path, f"{HEADER.replace('TSP', 'TOUR')}TOUR_SECTION\n{body}")
    if isinstance(expected, str):
        with pytest.raises(ValueError, match=expected):
            TSP(DISTANCES).read_tours(file)
    else:
        assert TSP(DISTANCES).read_tours(file).tolist() == expected


def test_a_thousand_cities_take_little_more_memory_than_their_matrices(tmp_path):
    places = np.random.default_rng(0).integers(0, 10**6, (1000, 2))
    file = saved(tmp_path, with_places("CEIL_2D", places))
    tracemalloc.start()
    try:
        problem = TSP.read(file, file)
        held, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert held < 1.1 * problem.distances.nbytes
    assert peak < 60e6
