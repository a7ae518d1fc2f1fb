import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.repair import Repair
from pymoo.operators.sampling.rnd import IntegerRandomSampling

from moaco_pymoo import CPACO, IBEA
from moaco_pymoo.study import Study, run_study
from moaco_pymoo.study.scoring.results import provenance_of
from tests.study.toys import Line, Offset, Picks

MODULE = """
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.problems.multi import ZDT1

def problem(size):
    return ZDT1(size)

def algorithm(problem, each):
    return NSGA2(pop_size=each * problem.n_var)
"""


def test_factories_beside_the_file_get_their_options_and_the_problem(tmp_path):
    (tmp_path / "my_things.py").write_text(MODULE)
    (tmp_path / "s.toml").write_text(
        'problems = [{ name = "my_things:problem", size = 3 }]\n'
        'algorithms = [{ name = "my_things:algorithm", each = 4 }]\n'
        "seeds = 1\ngenerations = 2\n"
    )
    runs = run_study(tmp_path / "s.toml").runs
    assert runs[["evaluations", "reference"]].values.tolist() == [[24, "pareto_front and runs"]]


class FirstIsZero(Repair):
    def _do(self, problem, X, **kwargs):
        X = np.array(X)
        X[:, 0] = 0
        return X


@pytest.mark.parametrize(
    ("default", "wanted", "repaired"),
    [(False, None, False), (False, True, True), (True, None, True), (True, False, False)],
)
def test_the_repair_goes_to_all_or_to_none(default, wanted, repaired):
    problem = Picks()
    problem.table[0] = 500  # so that no front holds this option by choice
    problem.repair, problem.repair_by_default = FirstIsZero(), default
    algorithms = ["chac", "nsga2", CPACO(), IBEA(), NSGA2(sampling=IntegerRandomSampling())]
    results = run_study(Study([problem], algorithms, seeds=1, evaluations=100, repair=wanted))
    for name in results.algorithms:
        assert set(results.plans("Picks", name, 1)[:, 0] == 0) == {repaired}, name
        assert provenance_of(results).cells["Picks", name]["repair"] == repaired, name


def test_an_algorithm_that_cannot_take_the_repair_is_refused():
    problem = Line()
    problem.repair = FirstIsZero()
    with pytest.raises(ValueError, match="all algorithms or to none"):
        run_study(Study([problem], [Offset()], repair=True))


@pytest.mark.parametrize(
    "text",
    [
        "plan,f1,f2\n1,0,10\n2,2.5,7.5\n3,5,5\n4,10,0\n",
        "\ufeffF2;F1\r\n10;0\r\n7,5;2,5\r\n\r\n5;5\r\n0;10\r\n",
    ],
)
def test_a_given_front_is_read_like_any_table(text, tmp_path):
    (tmp_path / "front.csv").write_bytes(text.encode())
    problem = {"name": Line, "front": "front.csv"}
    results = run_study(Study([problem], [Offset], seeds=1, evaluations=3, folder=tmp_path))
    assert results.reference("Line").values.tolist() == [[0, 10], [2.5, 7.5], [5, 5], [10, 0]]
    assert results.runs[["exact_share", "reference"]].values.tolist() == [[0.75, "exact"]]


def test_a_bad_front_is_refused(tmp_path):
    (tmp_path / "front.csv").write_text("f1,f2\n1,many\n")
    with pytest.raises(ValueError, match=r"front\.csv, row 2, column f2: 'many'"):
        run_study(Study([{"name": Line, "front": "front.csv"}], [Offset], folder=tmp_path))
    with pytest.raises(ValueError, match="in 2 columns"):
        run_study(Study([{"name": Line, "front": [[1, 2, 3]]}], [Offset]))
