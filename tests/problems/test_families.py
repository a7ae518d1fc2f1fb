"""What holds for every family of problems."""

import hashlib
import pickle
import re

import numpy as np
import pytest
from pymoo.optimize import minimize

from moaco_pymoo import get_algorithm
from moaco_pymoo.algorithms.registry import NAMES
from moaco_pymoo.problems import load_problem
from moaco_pymoo.problems.library import generated_tables, library_names, library_source

EXAMPLES = ["small-clinic", "small-bicycles", "small-depots", "small-furniture"]


@pytest.fixture(scope="module", params=["order-01", "notebook", "dc-small-5", "inventory-02"])
def problem(request):
    return load_problem(request.param)


@pytest.mark.parametrize("name", NAMES)
def test_every_algorithm_returns_feasible_plans(problem, name):
    result = minimize(problem, get_algorithm(name, problem), ("n_eval", 250), seed=1)
    X = np.atleast_2d(result.X)
    F, G = problem.evaluate(X, return_values_of=["F", "G"])
    assert len(X)
    assert ((X >= 0) & (problem.n_options > X) & (X % 1 == 0)).all()
    assert (G <= 0).all()
    np.testing.assert_array_equal(F, np.atleast_2d(result.F))


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_problem_survives_its_tables_and_a_pickle_and_changes_no_input(name):
    problem = load_problem(name)
    tables = problem.tables
    X = np.random.default_rng(0).integers(0, problem.n_options, (20, problem.n_var))
    plans = X.copy()
    F = problem.evaluate(X, return_values_of=["F"])
    for copy in (type(problem)(**tables), pickle.loads(pickle.dumps(problem))):
        np.testing.assert_array_equal(copy.evaluate(X, return_values_of=["F"]), F)
        assert copy.plan(X[0]).equals(problem.plan(X[0]))
    np.testing.assert_array_equal(X, plans)
    assert all(table.equals(problem.tables[key]) for key, table in tables.items())


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_plan_is_one_row_of_choices(name):
    problem = load_problem(name)
    X = np.zeros((2, problem.n_var))
    assert problem.plan(X[:1]).equals(problem.plan(X[0]))
    with pytest.raises(ValueError, match="expected one plan"):
        problem.plan(X)


@pytest.mark.parametrize("name", library_names())
def test_a_library_instance_says_where_its_data_come_from(name):
    source = library_source(name)
    assert source["description"]
    assert source["synthetic"] is not name.startswith("notebook")
    assert ("generated" in source["credit"]) is ("generator" in source)
    assert re.search(r"Made up|Table.* 20\d\d|Table.*\(20\d\d\)", source["credit"])


@pytest.mark.parametrize(
    ("family", "digest"),
    [("chain", "fe9d158dfcf2e029"), ("dc", "4870892bb75102aa"), ("inventory", "2ab22f389c34860e")],
)
def test_generated_instances_never_change(family, digest):
    """Stored fronts and published results hold for this content only."""
    content = hashlib.sha256()
    for source in map(library_source, library_names()):
        if source["family"] == family and "generator" in source:
            for table in generated_tables(family, source["generator"]).values():
                content.update(table.to_csv(float_format="%.12g", lineterminator="\n").encode())
    assert content.hexdigest()[:16] == digest
