import numpy as np
import pytest

from moaco_pymoo.problems import load_problem
from moaco_pymoo.problems.dc.generator import generate

# Customers, centers and vehicle types in Table 2 of the paper.
SIZES = {
    "small": "21 7 3, 8 3 2, 15 3 2, 10 4 2, 12 5 2, 14 6 3, 20 5 2, 26 4 2",
    "large": "32 7 3, 40 11 3, 34 8 2, 70 9 3, 62 9 3, 80 7 3, 68 11 3, 60 10 3",
}


@pytest.mark.parametrize("scale", SIZES)
@pytest.mark.parametrize("case", range(8))
def test_library_has_the_papers_sizes_and_feasible_plans(scale, case):
    problem = load_problem(f"dc-{scale}-{case + 1}")
    sizes = [len(problem.tables[name]) for name in ("customers", "centers", "vehicles")]
    assert sizes == [int(size) for size in SIZES[scale].split(",")[case].split()]
    X = np.random.default_rng(0).integers(0, problem.n_options, (50, problem.n_var))
    assert (problem.evaluate(problem.repair._do(problem, X))[1] <= 0).all()


def test_faster_vehicles_cost_more_and_carry_less():
    steps = generate(seed=100, vehicles=4)["vehicles"].set_index("vehicle").diff().dropna()
    assert (steps[["speed", "cost_rate"]] > 0).all(axis=None)
    assert (steps.capacity < 0).all()


def test_impossible_shapes_are_refused():
    with pytest.raises(ValueError, match="1 or more"):
        generate(seed=0, capacity_ratio=0.5)
