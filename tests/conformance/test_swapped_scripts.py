"""What scripts written for pymoo's NSGA2 rely on. Where it can, NSGA2 takes each test too."""

import copy
import pickle

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.algorithm import Algorithm
from pymoo.core.callback import Callback
from pymoo.core.duplicate import DefaultDuplicateElimination, ElementwiseDuplicateElimination
from pymoo.core.evaluator import Evaluator
from pymoo.core.mating import Mating
from pymoo.core.mixed import MixedVariableMating
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.termination import NoTermination, TerminateIfAll, TerminateIfAny
from pymoo.core.variable import Integer
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import IntegerRandomSampling
from pymoo.optimize import minimize
from pymoo.termination import get_termination
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.default import DefaultMultiObjectiveTermination

from moaco_pymoo import (
    CHAC,
    CPACO,
    GACO,
    IBEA,
    IWD,
    MOACO,
    NAACO,
    NSACO,
    TACO,
    BaselineGA,
    BaselineNSGA2,
    ParetoACO,
    get_algorithm,
)
from tests.conformance.cases import (
    ALGORITHMS,
    COLONIES,
    MOEAD,
    SIZE,
    Hinted,
    Logged,
    Mixed,
    NoTwins,
    assert_sound,
    front_of,
    opposed,
    outcome,
    points,
    solve,
    started,
)

pytestmark = pytest.mark.filterwarnings("error")


def pymoos_nsga2(**options):
    rounded = {"vtype": float, "repair": RoundingRepair(), "eta": 3}
    operators = {"crossover": SBX(**rounded), "mutation": PM(**rounded)}
    return NSGA2(sampling=IntegerRandomSampling(), **operators | options)


GENETIC = [kind for kind in ALGORITHMS if kind not in COLONIES]
with_the_reference = pytest.mark.parametrize(
    "kind", [pymoos_nsga2, *ALGORITHMS], ids=lambda kind: kind.__name__
)


def tell(algorithm, pop):
    algorithm.tell(infills=algorithm.evaluator.eval(algorithm.problem, pop))


# The budget and the size of a generation


@pytest.mark.parametrize("budget", [1, 30, 130])
def test_a_colony_spends_exactly_its_budget(colony, budget):
    problem = Logged()
    result = minimize(problem, colony(), ("n_eval", budget), seed=1)
    assert len(problem.log) == result.algorithm.evaluator.n_eval == budget
    assert points(result.F) == front_of(opposed(problem.log))
    assert budget == 1 or len(problem.batches) > 1  # so the ants have learnt something


@pytest.mark.parametrize(
    ("termination", "spent"),
    [
        (TerminateIfAny(get_termination("n_gen", 9), get_termination("n_eval", 33)), 33),
        (TerminationCollection(get_termination("n_eval", 50), get_termination("n_eval", 33)), 33),
        (DefaultMultiObjectiveTermination(n_max_evals=33), 33),
        (TerminateIfAll(get_termination("n_gen", 3), get_termination("n_eval", 33)), 60),
    ],
    ids=["any", "collection", "default", "all"],
)
def test_a_budget_is_found_inside_other_terminations(termination, spent):
    assert solve(GACO, Logged(), termination).algorithm.evaluator.n_eval == spent


def test_a_sampling_is_cut_to_the_budget_and_what_is_cut_is_not_lost(colony):
    problem = Logged(3, xu=3)
    algorithm = started(colony, problem, ("n_eval", 7), sampling=problem.all_plans()[:12])
    for budget in (7, 30, 64):
        algorithm.termination = get_termination("n_eval", budget)
        algorithm.run()
        assert len(points(problem.log)) == len(problem.log) == budget


@pytest.mark.parametrize("kind", [pymoos_nsga2, GACO, IBEA], ids=lambda kind: kind.__name__)
def test_n_offsprings_is_the_size_of_a_generation(kind):
    problem = Logged(12)
    options = {} if kind is pymoos_nsga2 else {"sampling": IntegerRandomSampling()}
    solve(kind, problem, ("n_gen", 3), options=options | {"n_offsprings": 6})
    assert [len(X) for X in problem.batches] == [SIZE, 6, 6]


def test_ref_dirs_are_taken_by_name_or_first_and_give_the_size(kind):
    directions = np.linspace([0, 1], [1, 0], 7)
    for algorithm in (kind(ref_dirs=directions), kind(directions)):
        assert minimize(Logged(), algorithm, ("n_gen", 2), seed=1).algorithm.pop_size == 7
    with pytest.raises(ValueError, match="ref_dirs must be rows"):
        kind(ref_dirs=[[0, 0]])


@with_the_reference
def test_the_results_pop_holds_the_front(kind):
    result = solve(kind, Logged())
    assert points(result.X) <= points(result.pop.get("X"))
    assert front_of(result.pop.get("F")) == points(result.F)
    assert kind is MOEAD or len(points(result.pop.get("X"))) == len(result.pop)


# Plans that were asked for and never told


@with_the_reference
def test_telling_part_of_each_ask_still_spends_the_budget(kind):
    problem = Logged(4, xu=3)
    size = 10 if kind is pymoos_nsga2 else 100  # it is slow to find a hundred new children
    algorithm = kind(pop_size=size).setup(problem, termination=("n_eval", 160), seed=1)
    while algorithm.has_next():
        tell(algorithm, algorithm.ask()[:8])
    assert len(problem.log) >= 160
    assert kind is pymoos_nsga2 or len(points(problem.log)) == len(problem.log)


@pytest.mark.parametrize(
    "options",
    [{}, {"repair": NoTwins()}, {"evaluator": Evaluator(callback=len)}],
    ids=["plain", "repair", "individuals"],
)
@pytest.mark.parametrize("failing_call", [1, 2])
def test_an_objective_that_raises_once_loses_no_plan(kind, options, failing_call):
    calls = []

    def objectives(X):
        calls.append(X.copy())
        if len(calls) == failing_call + 1:  # Logged has made a call to count the objectives
            raise KeyboardInterrupt
        return opposed(X)

    problem = Logged(3, xu=3, F=objectives)
    algorithm = started(kind, problem, ("n_eval", 1000), **copy.deepcopy(options))
    with pytest.raises(KeyboardInterrupt):
        algorithm.run()
    algorithm.run()
    lost = calls.pop(failing_call)
    if "repair" in options:  # which is random, and so need not give a plan again
        assert points(lost) & points(np.concatenate(calls[1:]))
    else:
        assert sorted(np.concatenate(calls[1:]).tolist()) == problem.all_plans().tolist()


def test_asks_under_way_differ_and_copies_of_their_plans_may_be_told(kind):
    problem = Logged(3, xu=4)
    algorithm = kind(pop_size=10).setup(problem, termination=NoTermination(), seed=1)
    tell(algorithm, algorithm.ask())
    waiting = [algorithm.ask()]
    for _ in range(3):
        waiting.append(algorithm.ask())
        tell(algorithm, waiting.pop(0))
    tell(algorithm, waiting.pop())
    while algorithm.has_next():
        tell(algorithm, Population.new(X=algorithm.ask().get("X")[::2]))
    assert sorted(problem.log.tolist()) == problem.all_plans().tolist()


def test_an_ask_that_is_dropped_does_not_end_the_run(kind):
    problem = Logged(2, xu=4)
    algorithm = started(kind, problem, NoTermination())
    tell(algorithm, algorithm.ask()[:10])
    for _ in range(4):
        algorithm.ask()
    algorithm.run()
    assert sorted(problem.log.tolist()) == problem.all_plans().tolist()


# Callbacks that change things


class Turning(Logged):
    """Once it has turned, the best plans are the worst."""

    def __init__(self, **keywords):
        self.has_turned = False
        super().__init__(3, xu=3, F=self.objectives, G=self.constraint, **keywords)

    def objectives(self, X):
        return opposed(3 - X) + 100 if self.has_turned else opposed(X)

    def constraint(self, X):
        return X[:, 0] - 2 if self.has_turned else -X[:, 0]


def turn_at(generation, names):
    def turn(algorithm):
        if algorithm.n_gen == generation:
            algorithm.problem.has_turned = True
            for name in names:
                pop = getattr(algorithm, name)
                Evaluator().eval(algorithm.problem, pop, skip_already_evaluated=False)

    return turn


@pytest.mark.parametrize("names", [("pop", "opt"), ("pop",)], ids=" and ".join)
def test_a_callback_may_change_the_problem_and_evaluate_again(kind, names):
    problem, options = Turning(), {"pop_size": 4}
    result = solve(kind, problem, ("n_gen", 200), 1, options, callback=turn_at(2, names))
    assert points(result.F) == {(101, 99), (102, 98), (103, 97)}
    assert_sound(result, problem)


def test_a_change_by_the_last_callback_reaches_the_result(kind):
    problem, turn = Turning(), turn_at(2, ("pop", "opt"))
    assert_sound(solve(kind, problem, ("n_gen", 2), 1, {"pop_size": 8}, callback=turn), problem)


def test_a_front_that_was_not_evaluated_again_is_evaluated_next(colony):
    problem, fronts = Logged(), []

    def add_one(algorithm):
        if algorithm.n_gen == 4:
            fronts.append(points(algorithm.opt.get("X")))
            problem.functions["F"] = lambda X: opposed(X) + 1
            problem.batches.clear()
            algorithm.pop.set(F=problem.evaluate(algorithm.pop.get("X")))

    result = solve(colony, problem, ("n_gen", 5), callback=add_one)
    assert fronts[0] <= points(problem.log)
    assert points(result.F) == front_of(opposed(problem.log) + 1)


@pytest.mark.shared_code
def test_evaluating_again_with_no_change_changes_nothing(kind):
    def evaluate_again(algorithm):
        for pop in (algorithm.pop, algorithm.opt):
            Evaluator().eval(algorithm.problem, pop, skip_already_evaluated=False)

    assert outcome(solve(kind, Hinted(), callback=evaluate_again)) == outcome(solve(kind, Hinted()))


def drift(algorithm):
    """Add 1 to each objective, and evaluate only `pop` again."""
    problem, shift = algorithm.problem, algorithm.n_gen
    problem.functions["F"] = lambda X: opposed(X) + shift
    algorithm.pop.set(F=problem.functions["F"](algorithm.pop.get("X")))


def test_a_problem_that_changes_in_every_generation_leaves_each_one_its_ants():
    sizes = []

    def count_and_drift(algorithm):
        sizes.append(len(algorithm.off))
        drift(algorithm)

    solve(GACO, Logged(), ("n_gen", 8), callback=count_and_drift)
    assert min(sizes) == SIZE < max(sizes)


def test_a_colony_keeps_its_pheromone_when_the_problem_changes():
    algorithm = solve(GACO, Logged(), ("n_gen", 20), options={"evaporation": 0.3}).algorithm
    algorithm.evaporation, before = 0, algorithm.trails()
    drift(algorithm)
    algorithm.result()
    assert algorithm.trails().min() == before.min() < before.max() / 10


@pytest.mark.parametrize("kind", [GACO, TACO, CHAC, NAACO, CPACO, ParetoACO, IWD, NSACO, MOACO])
def test_each_colony_has_the_same_trails_after_the_problem_has_changed(kind):
    algorithm = solve(kind, Logged(), ("n_gen", 20)).algorithm
    before, learnt = algorithm.trails(), []
    algorithm._learn = learnt.append  # so that the new values leave the trails alone
    drift(algorithm)
    algorithm.result()
    assert len(learnt) == 1
    assert np.ptp(before) > 0
    np.testing.assert_array_equal(algorithm.trails(), before)


def test_a_plan_that_a_callback_improves_joins_the_front_at_no_cost():
    problem, best = Logged(), np.zeros(6, dtype=int)

    def improve(algorithm):
        if algorithm.n_gen == 3:
            algorithm.pop[0].X, algorithm.pop[0].F = best, opposed(best[None])[0]

    result = solve(GACO, problem, ("n_gen", 4), callback=improve)
    assert points(result.F) == front_of(opposed(np.vstack((problem.log, best))))
    assert len(problem.log) == 4 * SIZE


@pytest.mark.parametrize("kind", [pymoos_nsga2, *GENETIC], ids=lambda kind: kind.__name__)
@pytest.mark.parametrize("setting", ["prob", "prob_var", "whole operator"])
@pytest.mark.shared_code
def test_a_callback_may_switch_the_operators_off(kind, setting):
    def switch_off(algorithm):
        algorithm.mating.crossover.prob = 0.0
        if setting == "whole operator":
            algorithm.mating.mutation = Mutation()
        else:
            setattr(algorithm.mating.mutation, setting, 0.0)

    problem = Logged()
    options = {"pop_size": 6, "eliminate_duplicates": kind is not pymoos_nsga2}
    solve(kind, problem, ("n_gen", 3), 1, options, callback=switch_off)
    assert points(problem.log) == points(problem.batches[0])


@pytest.mark.parametrize(
    ("operator", "setting", "value", "hints"),
    [
        ("crossover", "prob", 0.1, None),
        ("crossover", "eta", 90, None),
        ("mutation", "eta", 90, None),
        ("mutation", "eta", 90, True),
    ],
)
def test_a_callback_may_tune_the_operators(operator, setting, value, hints):
    def tune(algorithm):
        setattr(getattr(algorithm.mating, operator), setting, value)

    def run(callback, **options):
        problem = Hinted(ordered=True) if hints else Logged(xu=1000)
        return outcome(solve(IBEA, problem, ("n_gen", 4), 1, options, callback=callback))

    keyword = f"{operator}_{'rate' if setting == 'prob' else setting}"
    assert (
        run(tune, hints=hints) == run(id, hints=hints, **{keyword: value}) != run(id, hints=hints)
    )


@pytest.mark.parametrize(
    "kind", [pymoos_nsga2, BaselineNSGA2, IBEA], ids=lambda kind: kind.__name__
)
def test_a_callback_may_shrink_the_population(kind):
    result = solve(kind, Logged(), callback=lambda algorithm: setattr(algorithm, "pop_size", 5))
    assert len(result.pop) == 5


def test_a_callback_that_tunes_a_colonys_mutation_is_told_that_there_is_none():
    def tune(algorithm):
        algorithm.mating.mutation.prob = 0.5

    with pytest.warns(UserWarning, match="GACO has no mutation"):
        solve(GACO, Logged(), ("n_gen", 2), callback=tune)


# Going on with a run


@pytest.mark.parametrize("pickled", [False, True])
def test_a_run_goes_on_from_the_end_of_its_history_as_if_it_had_never_stopped(kind, pickled):
    last = solve(kind, Hinted(), ("n_gen", 3), save_history=True).history[-1]
    last = pickle.loads(pickle.dumps(last)) if pickled else last
    last.termination = get_termination("n_gen", 6)
    result = minimize(last.problem, last)
    assert outcome(result) == outcome(solve(kind, Hinted(), ("n_gen", 6)))
    assert [state.n_gen for state in result.history] == [4, 5, 6]


@with_the_reference
@pytest.mark.parametrize("source", ["history", "earlier history", "checkpoint", "itself"])
def test_setup_carries_a_run_on(kind, source):
    problem = Logged()
    first = solve(kind, problem, ("n_gen", 4), save_history=True)
    algorithm = {
        "history": first.history[-1],
        "earlier history": first.history[1],
        "checkpoint": copy.deepcopy(first.algorithm),
        "itself": first.algorithm,
    }[source]
    before, n_before = algorithm.opt.get("F"), algorithm.evaluator.n_eval
    problem.batches.clear()
    options = {"termination": ("n_eval", n_before + 5), "callback": Callback()}
    result = algorithm.setup(problem, save_history=False, **options).run()
    assert len(problem.log) <= SIZE
    assert all((point >= result.F).all(axis=1).any() for point in before)


@pytest.mark.parametrize(("other", "seed"), [(Mixed, 1), (Logged, 1), (None, 2)])
def test_setup_for_another_problem_or_seed_starts_afresh(kind, other, seed):
    algorithm = solve(kind, Logged(F=lambda X: opposed(X) - 50), ("n_eval", 60)).algorithm
    problem = other() if other else algorithm.problem
    again = algorithm.setup(problem, termination=("n_eval", 60), seed=seed).run()
    assert outcome(again) == outcome(solve(kind, problem, ("n_eval", 60), seed))


def test_an_early_entry_of_the_history_may_still_try_the_plans_of_later_ones(kind):
    problem = Logged(3, xu=3)
    first = solve(kind, problem, ("n_gen", 4), 1, {"pop_size": 8}, save_history=True).history[0]
    first.termination, first.save_history = get_termination("n_eval", 200), False
    first.run()
    assert points(first.problem.log) == points(problem.all_plans())


def test_the_history_holds_no_copy_of_the_memory_of_plans():
    history = solve(GACO, Logged(12), ("n_gen", 30), options={"pop_size": 500}, save_history=True)
    one, all_30 = (len(pickle.dumps([s._tried for s in history.history[-n:]])) for n in (1, 30))
    assert all_30 < 1.1 * one


# The user's own rule for duplicates, and their own operators


class SameNumbers(ElementwiseDuplicateElimination):
    """The order of the variables does not matter."""

    def is_equal(self, a, b):
        return sorted(a.X) == sorted(b.X)


@with_the_reference
@pytest.mark.parametrize(
    "rule",
    [SameNumbers(), DefaultDuplicateElimination(func=lambda pop: np.sort(pop.get("X")))],
    ids=["subclass", "function"],
)
def test_a_rule_for_duplicates_is_obeyed(kind, rule):
    problem, known = Logged(4, xu=4), []

    def check(algorithm):
        new = np.sort(algorithm.off.get("X"))
        assert len(points(new)) == len(new)
        assert not known or points(new).isdisjoint(known[-1])
        known.append(points(np.sort(algorithm.opt.get("X"))))

    options = {"pop_size": 8, "eliminate_duplicates": rule}
    if kind.__name__ in ("NAACO", "ParetoLocalSearch"):  # their generations have several turns
        result = solve(kind, problem, ("n_gen", 3), 1, options)
        assert all(len(points(np.sort(X))) == len(X) for X in problem.batches)
    else:
        result = solve(kind, problem, ("n_gen", 5), 1, options, callback=check)
    assert len(points(np.sort(result.X))) == len(result.X)


class KeepsTheSum(Mutation):
    pass


@pytest.mark.parametrize(
    ("operators", "own"),
    [
        ({"crossover": SBX(), "mutation": PM()}, None),
        ({"mating": MixedVariableMating()}, None),
        ({"crossover": SBX(), "mutation": KeepsTheSum()}, "mutation"),
        ({"mating": Mating(None, SBX(), KeepsTheSum())}, "mating"),
        ({"mating": MixedVariableMating(mutation={Integer: KeepsTheSum()})}, "mating"),
    ],
)
def test_a_colony_says_that_it_may_break_what_the_users_own_operators_keep(operators, own):
    with pytest.warns(UserWarning, match="GACO breeds no plans") as caught:
        GACO(**operators)
    message = str(caught[0].message)
    assert (f"may break any rule that your own {own} would keep" in message) == (own is not None)
    assert ("may break" in message) == (own is not None)


@pytest.mark.shared_code
def test_pymoo_makes_the_result_with_an_optimum_in_place(colony, monkeypatch):
    """Later versions of pymoo report a failure where `opt` is None."""
    seen, make = [], Algorithm.result
    monkeypatch.setattr(Algorithm, "result", lambda self: seen.append(self.opt) or make(self))
    solve(colony, Logged(), ("n_gen", 2))
    assert seen
    assert all(opt is not None and opt.get("feas").all() for opt in seen)


# One idea on equal terms


def test_a_subclass_of_the_baselines_base_differs_from_them_in_nothing_else():
    class Plain(BaselineGA, NSGA2):
        default_variation = BaselineNSGA2.default_variation

    named = minimize(
        Hinted(), get_algorithm("nsga2", Hinted(), pop_size=SIZE), ("n_eval", 300), seed=1
    )
    assert outcome(solve(Plain, Hinted())) == outcome(named)
    with pytest.raises(ValueError, match="needs a selection and a survival"):
        solve(BaselineGA, Hinted())
