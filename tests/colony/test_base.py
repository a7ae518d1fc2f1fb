import copy
import pickle

import numpy as np
import pytest
from pymoo.core.individual import Individual
from pymoo.core.repair import NoRepair
from pymoo.core.result import Result
from pymoo.optimize import minimize

from moaco_pymoo import GACO, NAACO, ChoiceProblem, FrontACO, get_algorithm
from moaco_pymoo.colony import Colony
from moaco_pymoo.core.spaces.repair import resolve_repair
from moaco_pymoo.problems import load_problem
from tests.conformance.cases import COLONIES, Hinted, Logged, NoTwins


class Stubborn(Colony):
    """Builds the same plans each time, and keeps what it is told."""

    def __init__(self, plans, **kwargs):
        super().__init__(3, **kwargs)
        self.plans = plans

    def _prepare(self):
        self.lessons = []

    def _construct(self):
        return np.array(self.plans)

    def _learn(self, ants):
        self.lessons.append(ants)


@pytest.mark.parametrize("colony", COLONIES)
def test_a_run_builds_no_individual_until_the_result_is_read(colony, monkeypatch):
    built, build = [], Individual.__init__
    monkeypatch.setattr(Individual, "__init__", lambda self: built.append(build(self)))
    algorithm = colony(20).setup(Hinted(), termination=("n_eval", 500), seed=1)
    while algorithm.has_next():
        algorithm.next()
    assert built == []
    result = algorithm.result()
    assert len(built) <= len(algorithm.pop) + 1
    assert result.opt is algorithm.opt
    assert result.opt.get("F").tolist() == result.F.tolist()


def test_a_result_keeps_its_front_when_the_run_goes_on():
    colony = FrontACO(10).setup(Hinted(), termination=("n_gen", 30), seed=1)
    colony.next()
    result, last = colony.result(), colony.pop.get("F").tolist()
    assert colony.run().F.tolist() != result.F.tolist()
    assert result.opt.get("F").tolist() == result.F.tolist()
    assert {*map(tuple, result.pop.get("F"))} == {*map(tuple, last)}


def test_new_values_in_a_result_tell_the_colony_that_the_problem_has_changed():
    result = minimize(Hinted(), FrontACO(10), ("n_gen", 3), seed=1)
    result.opt.set("F", result.F + 100)
    result.algorithm.ask()
    assert result.algorithm.front.F.tolist() == (result.F + 100).tolist()


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda one: pickle.loads(pickle.dumps(one))])
def test_a_copy_of_a_result_is_pymoos_own_with_both_populations(copied):
    result = minimize(Hinted(), FrontACO(10), ("n_gen", 3), seed=1)
    result.algorithm = None
    twin = copied(result)
    assert type(twin) is Result
    assert vars(twin).keys() == vars(Result()).keys()
    assert twin.opt.get("F").tolist() == result.F.tolist()
    assert twin.pop.get("X").tolist() == result.pop.get("X").tolist()


def test_known_plans_are_changed_and_the_ants_learn_what_was_evaluated():
    problem, plans = Logged(2, xu=1), np.zeros((3, 2), dtype=np.int64)
    colony = minimize(problem, Stubborn(plans), seed=1).algorithm
    assert [ants.X.tolist() for ants in colony.lessons] == [X.tolist() for X in problem.batches]
    assert [ants.ids.tolist() for ants in colony.lessons] == [[0, 1, 2], [0]]
    assert colony.trails().size == 0


def test_told_plans_keep_their_ants():
    colony = Stubborn([[0], [1], [2]]).setup(Logged(1), seed=1)
    pop = colony.evaluator.eval(colony.problem, colony.ask())
    colony.tell(infills=pop[[2, 0]])
    pop[0].set("ant", 700)  # of a larger colony
    colony.tell(infills=pop[0])
    assert [ants.ids.tolist() for ants in colony.lessons] == [[2, 0], [1]]


@pytest.mark.parametrize("plans", [[[0, 8]], [[-1, 0]], [[0.0, 1.0]], [0, 1], [[0]], [], None])
def test_a_subclass_that_builds_bad_plans_is_told_so(plans):
    with pytest.raises(ValueError, match=r"Stubborn\._construct must return a row of 2 integers"):
        minimize(Logged(2), Stubborn(plans))


def test_ask_needs_setup():
    with pytest.raises(ValueError, match="call setup"):
        GACO().ask()


def test_a_generation_of_several_turns_shows_all_of_them():
    problem = Logged()
    result = minimize(problem, NAACO(10, n_cycles=2), ("n_gen", 1), seed=1)
    assert len(problem.batches) == 5
    assert result.algorithm.pop.get("X").tolist() == problem.log.tolist()


def test_pop_size_is_n_ants():
    assert GACO(pop_size=7).n_ants == GACO(7).pop_size == GACO.published(pop_size=7).n_ants == 7
    with pytest.raises(ValueError, match="one setting"):
        GACO(7, pop_size=8)


@pytest.mark.parametrize(
    "setting",
    [
        *({"n_ants": value} for value in (0, 2.5, True, "9", np.nan)),
        {"grid": 1},
        {"archive_size": 0},
        {"scaled": "no"},
        {"eliminate_duplicates": 1},
        {"evaporation": 1.5},
        {"alpha": np.inf},
        {"tau_max": 0},
        {"tau_min": 2, "tau_max": 1},
    ],
    ids=str,
)
def test_a_bad_setting_is_named(setting):
    with pytest.raises(ValueError, match=f"^{next(iter(setting))} must be"):
        GACO(**setting)


def test_the_warning_about_operators_points_at_the_callers_line():
    with pytest.warns(UserWarning, match="GACO breeds no plans") as caught:
        GACO(prob_neighbor_mating=0.5, crossover=None)
    assert [(one.filename, str(one.message)[-28:]) for one in caught] == [
        (__file__, "ignores prob_neighbor_mating")
    ]


@pytest.mark.parametrize("by_default", [False, True])
def test_which_repair_a_run_gets(by_default):
    own, other = NoTwins(), NoTwins()
    problem = ChoiceProblem([4, 4], repair=own, repair_by_default=by_default)
    found = [resolve_repair(problem, one) for one in (None, True, False, other, NoRepair())]
    assert found == [own if by_default else None, own, None, other, None]
    assert resolve_repair(Logged(), True) is None
    with pytest.raises(ValueError, match="repair must be"):
        resolve_repair(problem, "yes")


def test_a_subclass_may_have_a_budget_of_its_own():
    colony = Stubborn([[0], [1], [2]])
    colony.budget = "in euros"
    assert minimize(Logged(1), colony, ("n_eval", 4), seed=1).algorithm.evaluator.n_eval == 4


@pytest.mark.parametrize("name", ["c-paco", "chac", "front-aco"])
def test_a_small_budget_does_not_shrink_the_generations_of_a_later_run(name):
    def sizes(*budgets):
        problem = load_problem("order-02")
        colony = get_algorithm(name, problem, hints=False)
        for seed, budget in enumerate(budgets):
            colony.setup(problem, termination=("n_eval", budget), seed=seed)
        return [getattr(colony, size, None) for size in ("n_ants", "n_members", "n_rivals")]

    assert sizes(20, 20_000) == sizes(20_000) != sizes(20)
