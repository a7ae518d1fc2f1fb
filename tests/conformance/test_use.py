"""Every algorithm under each way in which pymoo runs one."""

import copy
from functools import cache

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.algorithm import Algorithm
from pymoo.core.evaluator import Evaluator
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.repair import Repair
from pymoo.core.result import Result
from pymoo.core.termination import NoTermination, TerminateIfAll, TerminateIfAny
from pymoo.operators.sampling.lhs import LHS
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.static import StaticProblem
from pymoo.termination import get_termination
from pymoo.termination.cv import ConstraintViolationTermination, UntilFeasibleTermination
from pymoo.termination.default import (
    DefaultMultiObjectiveTermination,
    DefaultSingleObjectiveTermination,
)
from pymoo.termination.ftol import MultiObjectiveSpaceTermination, SingleObjectiveSpaceTermination
from pymoo.termination.robust import RobustTermination
from pymoo.termination.xtol import DesignSpaceTermination
from pymoo.util.archive import MultiObjectiveArchive

from tests.conformance.cases import (
    COLONIES,
    SIZE,
    Hinted,
    Logged,
    Mixed,
    assert_sound,
    front_of,
    opposed,
    outcome,
    points,
    solve,
    started,
)

pytestmark = pytest.mark.filterwarnings("error")

BUDGET = ("n_eval", 160)
PROBLEMS = {
    "hinted": Hinted,
    "mixed": Mixed,
    "real": lambda: Logged(4, -1, 1, float, H=lambda X: np.floor(X[:, 1])),
}


def total(X):
    return X.sum(axis=1) + 1.0


def ask_and_tell(kind, problem):
    algorithm = started(kind, problem, BUDGET)
    while algorithm.has_next():
        answer = algorithm.tell(infills=algorithm.evaluator.eval(problem, algorithm.ask()))
        assert isinstance(answer, Population if algorithm.has_next() else Result)
    return answer


def by_hand(kind, problem):
    algorithm = started(kind, problem, BUDGET)
    while algorithm.has_next():
        pop = algorithm.ask()
        pop.set(**problem.evaluate(pop.get("X"), return_as_dictionary=True))
        algorithm.evaluator.n_eval += len(pop)
        algorithm.tell(infills=pop)
    return algorithm.result()


def taking_turns(kind, problem):
    algorithm = started(kind, problem, BUDGET)
    while algorithm.has_next():
        algorithm.next()
        if algorithm.has_next():
            algorithm.tell(infills=algorithm.evaluator.eval(problem, algorithm.ask()))
    return algorithm.result()


def read_everything(algorithm):
    for pop in (algorithm.pop, algorithm.off, algorithm.opt):
        pop.get("X", "F", "G", "H", "CV", "feas")


def with_options(**keywords):
    return lambda kind, problem: solve(kind, problem, BUDGET, **copy.deepcopy(keywords))


PATHS = {
    "again": with_options(),
    "ask and tell": ask_and_tell,
    "by hand": by_hand,
    "next and ask in turn": taking_turns,
    "watched": with_options(callback=read_everything, save_history=True, verbose=True),
    "own evaluator": with_options(options={"evaluator": Evaluator(callback=len)}),
    "archive": with_options(options={"archive": MultiObjectiveArchive(duplicate_elimination=None)}),
    "seed in the constructor": lambda kind, problem: minimize(
        problem, kind(pop_size=SIZE, seed=1, termination=BUDGET)
    ),
}


@cache
def plain_outcome(kind, problem):
    return outcome(solve(kind, PROBLEMS[problem](), BUDGET))


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("path", PATHS)
def test_the_same_seed_gives_the_same_result_on_every_path(kind, problem, path):
    assert outcome(PATHS[path](kind, PROBLEMS[problem]())) == plain_outcome(kind, problem)


def test_other_seeds_and_no_seed_give_other_runs(kind):
    logs = [Logged() for _ in range(4)]
    for problem, seed in zip(logs, (0, 1, None, None), strict=True):
        solve(kind, problem, ("n_gen", 2), seed)
    assert len({problem.log.tobytes() for problem in logs}) == 4


@pytest.mark.parametrize("n_obj", [1, 2])
@pytest.mark.parametrize("constraints", [{}, {"G": opposed}, {"H": lambda X: X[:, 0] * 0}])
@pytest.mark.shared_code
def test_the_result_is_shaped_as_pymoos_own(kind, n_obj, constraints):
    def form(result):
        arrays = [result.X, result.F, result.G, result.H, result.CV]
        assert n_obj == 1 or {len(array) for array in arrays} == {len(result.opt)}
        shapes = [(array.shape[n_obj - 1 :], array.dtype) for array in arrays]
        return shapes, [type(v) for name, v in vars(result).items() if name != "algorithm"]

    problem = Logged(3, -2, 1, float, F=lambda X: opposed(X)[:, :n_obj], **constraints)
    assert form(solve(kind, problem, ("n_gen", 2))) == form(solve(NSGA2, problem, ("n_gen", 2)))


def test_generations_and_evaluations_end_a_run(kind):
    counts = []
    result = solve(
        kind, Logged(), ("n_gen", 5), callback=lambda a: counts.append(a.evaluator.n_eval)
    )
    assert (len(counts), result.algorithm.n_gen) == (5, 6)
    for budget, whole in ((counts[2], counts[2]), (counts[2] + 1, counts[3]), (1, counts[0])):
        # As in pymoo, a genetic algorithm finishes its generation.
        expected = budget if kind in COLONIES else whole
        assert solve(kind, Logged(), ("n_eval", budget)).algorithm.evaluator.n_eval == expected


@pytest.mark.parametrize(
    ("objectives", "termination"),
    [
        (opposed, ("time", 0.01)),
        (total, ("fmin", 8)),
        (opposed, RobustTermination(MultiObjectiveSpaceTermination(0.01), period=3)),
        (total, RobustTermination(SingleObjectiveSpaceTermination(0.01), period=3)),
        (opposed, RobustTermination(DesignSpaceTermination(0.01), period=3)),
        (opposed, ConstraintViolationTermination()),
        (opposed, UntilFeasibleTermination()),
        (opposed, DefaultMultiObjectiveTermination(period=3)),
        (total, DefaultSingleObjectiveTermination(period=3)),
        (opposed, TerminateIfAny(get_termination("n_gen", 2), NoTermination())),
        (opposed, TerminateIfAll(get_termination("n_gen", 2), get_termination("n_eval", 90))),
    ],
    ids=lambda value: value[0] if isinstance(value, tuple) else type(value).__name__,
)
@pytest.mark.shared_code
def test_pymoos_other_terminations(kind, objectives, termination):
    problem = Logged(10, xu=3, F=objectives, G=lambda X: X[:, 2] - 1)
    result = solve(kind, problem, termination)
    assert not result.algorithm.termination.force_termination
    assert_sound(result, problem)


@pytest.mark.parametrize(
    "problem",
    [Logged(7, xu=3), Logged(7, xu=3, F=total), Mixed(real=False)],
    ids=["two", "one", "mixed"],
)
@pytest.mark.shared_code
def test_the_default_termination(kind, problem):
    result = minimize(problem, kind(pop_size=6), seed=1)
    assert result.algorithm.n_gen > 15
    assert_sound(result, problem)


def test_a_callback_may_stop_the_run(kind):
    def stop(algorithm):
        if algorithm.n_gen == 2:
            algorithm.termination.terminate()

    # As in pymoo, it takes effect with the next step.
    assert solve(kind, Logged(), NoTermination(), callback=stop).algorithm.n_gen == 4


@pytest.mark.parametrize("evaluator", [None, Evaluator(callback=len)], ids=["stock", "own"])
def test_callbacks_and_history_see_each_generation(kind, evaluator):
    problem, seen = Logged(), []

    def look(algorithm):
        seen.append([pop.get("X") for pop in (algorithm.pop, algorithm.off, algorithm.opt)])
        for pop in (algorithm.pop, algorithm.off, algorithm.opt):
            assert pop.get("F").tolist() == opposed(pop.get("X")).tolist()

    options = {"evaluator": evaluator}
    result = solve(kind, problem, ("n_gen", 4), 1, options, callback=look, save_history=True)
    assert np.concatenate([off for _, off, _ in seen]).tolist() == problem.log.tolist()
    assert [state.n_gen for state in result.history] == [1, 2, 3, 4]
    for state, (pop, off, opt) in zip(result.history, seen, strict=True):
        assert state.pop.get("X").tolist() == pop.tolist()
        assert state.off.get("X").tolist() == off.tolist()
        assert state.result().X.tolist() == opt.tolist()


@pytest.mark.parametrize(("objectives", "column"), [(total, "f_min"), (opposed, "n_nds")])
@pytest.mark.shared_code
def test_verbose_prints_a_line_a_generation(kind, objectives, column, capsys):
    solve(kind, Logged(F=objectives), ("n_gen", 3))
    assert capsys.readouterr() == ("", "")
    solve(kind, Logged(F=objectives, G=opposed), ("n_gen", 3), verbose=True)
    _, header, _, *rows = capsys.readouterr().out.splitlines()
    assert column in header
    assert [row.split()[0] for row in rows] == ["1", "2", "3"]


@pytest.mark.shared_code
def test_an_archive_gets_all_that_is_evaluated(kind):
    problem = Logged()
    result = solve(kind, problem, options={"archive": MultiObjectiveArchive()})
    assert points(result.archive.get("F")) == front_of(opposed(problem.log))


def test_tell_takes_plans_that_are_dropped_shuffled_changed_or_added(kind):
    problem, best = Logged(), np.array([[7, 0, 0, 0, 0, 0]])
    algorithm = started(kind, problem, NoTermination())
    for step in range(12):
        pop = algorithm.ask()
        if step % 4 == 0:
            pop = pop[::-2]
        elif step % 4 == 1:
            pop = Population.merge(pop, algorithm.ask(), algorithm.ask())
        elif step % 4 == 2:
            pop = Population.new(X=np.vstack((pop.get("X") // 2, best)))
        else:
            pop = pop[:1]
        algorithm.tell(infills=algorithm.evaluator.eval(problem, pop))
    assert (7, -7) in points(algorithm.result().F)
    assert_sound(algorithm.result(), problem)


def test_tell_takes_a_first_population_unasked_and_single_individuals(kind):
    problem = Logged()
    algorithm = started(kind, problem, NoTermination())
    evaluate = algorithm.evaluator.eval
    algorithm.tell(infills=evaluate(problem, Population.new(X=np.eye(6, dtype=int))))
    algorithm.tell(infills=evaluate(problem, Individual(X=np.zeros(6, dtype=int))))
    algorithm.tell(infills=evaluate(problem, algorithm.ask()))
    assert {(0, 0), (1, -1)} <= points(algorithm.result().F)


def test_tell_refuses_plans_without_objectives(kind):
    algorithm = started(kind, Logged())
    with pytest.raises(ValueError, match="2 objective values in F"):
        algorithm.tell(infills=algorithm.ask())


@pytest.mark.parametrize("form", [np.array, list, lambda X: Population.new(X=np.array(X))])
def test_a_warm_start_comes_first_and_is_kept(kind, form):
    problem, plans = Logged(), [[0, 0, 0, 0, 0, 0], [7, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0, 0]]
    result = solve(kind, problem, options={"sampling": form(plans)})
    assert sorted(problem.batches[0].tolist()) == plans[:2]
    assert len(points(problem.log)) == len(problem.log)
    assert {(0, 0), (7, -7)} <= points(result.F)


@pytest.mark.shared_code
def test_an_empty_warm_start_is_none(kind):
    cold = solve(kind, Logged(), options={"sampling": np.empty((0, 6))})
    assert outcome(cold) == outcome(solve(kind, Logged()))


def test_an_earlier_result_is_a_warm_start_that_costs_no_evaluation(kind):
    first, problem = solve(kind, Logged()), Logged()
    second = solve(kind, problem, seed=2, options={"sampling": first.opt})
    assert points(first.X).isdisjoint(points(problem.log))
    assert second.F.sum(axis=1).min() <= first.F.sum(axis=1).min()


def test_a_warm_start_between_the_points_of_the_grid_stays_as_it_is(kind):
    plan = {"lit": False, "wood": "ash", "legs": -1, "share": 0.123456789}
    assert plan in solve(kind, Mixed(), ("n_gen", 1), options={"sampling": [plan]}).X.tolist()
    problem = get_problem("zdt1")
    assert_sound(solve(kind, problem, options={"sampling": LHS()}), problem)


def test_a_warm_start_hides_no_point_of_the_grid(colony):
    problem = Logged(1, 0, 1, float)
    solve(colony, problem, options={"grid": 3, "sampling": [[0.4], [1.0]]})
    assert sorted(problem.log.ravel()) == [0, 0.4, 0.5, 1]


@pytest.mark.parametrize(
    ("plans", "message"), [([[1, 2]], "6 values"), ([[0, 0, 9, 0, 0, 0]], "variable 2 .* 9")]
)
@pytest.mark.shared_code
def test_a_warm_start_of_another_problem_is_refused(kind, plans, message):
    with pytest.raises(ValueError, match=message):
        solve(kind, Logged(), options={"sampling": plans})


def test_a_warm_start_from_stored_values(kind):
    problem, X = Logged(), np.eye(6, dtype=int)
    stored = Evaluator().eval(StaticProblem(problem, F=opposed(X) - 50), Population.new(X=X))
    assert points(solve(kind, problem, options={"sampling": stored}).F) == {(-49, -51)}


class Thirds(Repair):
    def _do(self, problem, X, **kwargs):
        return X // 3 * 3


class ThirdsByIndividual(Repair):
    def do(self, problem, pop, **kwargs):
        return pop.set(X=pop.get("X") // 3 * 3)


@pytest.mark.parametrize("repair", [Thirds(), ThirdsByIndividual()], ids=["_do", "do"])
@pytest.mark.parametrize("vtype", [int, float])
def test_only_repaired_plans_are_evaluated_and_each_once(kind, repair, vtype):
    problem = Logged(8, xu=8, vtype=vtype)
    options = {"repair": repair, "sampling": np.full((1, 8), 4)}
    result = solve(kind, problem, ("n_eval", 100), options=options)
    assert set(problem.log.ravel()) == {0, 3, 6}
    assert len(points(problem.log)) == len(problem.log) >= 100
    assert_sound(result, problem)


def test_a_run_ends_when_the_repair_has_nothing_new(kind):
    result = solve(kind, Logged(40, xu=2), ("n_eval", 10**6), options={"repair": Thirds()})
    assert points(result.F) == {(0, 0)}
    assert result.algorithm.evaluator.n_eval <= 2


def test_a_misspelt_keyword_is_refused(kind):
    with pytest.raises(ValueError, match="Did you mean 'eliminate_duplicates'"):
        kind(eliminate_duplicate=True)


@pytest.mark.parametrize(
    "problem",
    [Logged(), Logged(F=lambda X: X.sum(axis=1), H=lambda X: X[:, 0] - 1), Mixed()],
    ids=["plain", "one objective", "mixed"],
)
@pytest.mark.shared_code
def test_a_result_is_what_pymoo_would_make(colony, problem):
    ours = solve(colony, problem)
    theirs = Algorithm.result(ours.algorithm)
    for name in ("X", "F", "CV", "G", "H"):
        np.testing.assert_array_equal(getattr(ours, name), getattr(theirs, name), strict=True)
