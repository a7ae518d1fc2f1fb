"""FrontACO with a user's own operators, and with few evaluations."""

import copy
import pickle

import moocore
import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import binary_tournament
from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import ElementwiseDuplicateElimination
from pymoo.core.mating import Mating
from pymoo.core.mixed import MixedVariableMating, MixedVariableSampling
from pymoo.core.mutation import Mutation
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.core.variable import Choice, Real
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.selection.rnd import RandomSelection
from pymoo.operators.selection.tournament import TournamentSelection
from pymoo.optimize import minimize

from moaco_pymoo import ChoiceProblem, FrontACO

N, SIZE = 40, 6
COSTS = np.random.default_rng(0).random((N, 2))


class Subset(Problem):
    """Like pymoo's subset tutorial, it states no type, no bounds and no size."""

    def __init__(self, **stated):
        super().__init__(n_var=N, n_obj=2, **stated)
        self.batches = []

    def _evaluate(self, X, out, *args, **kwargs):
        self.batches.append(X.copy())
        out["F"] = X @ COSTS

    @property
    def seen(self):
        return np.concatenate(self.batches)


class Pick(Sampling):
    def _do(self, problem, n_samples, random_state=None, **kwargs):
        return np.array([random_state.permutation(N) < SIZE for _ in range(n_samples)])


class Unite(Crossover):
    """Its children are too large, until the mutation cuts them down."""

    def __init__(self):
        super().__init__(n_parents=2, n_offsprings=1)

    def _do(self, problem, X, **kwargs):
        return X.any(axis=0, keepdims=True)


class Exchange(Mutation):
    def __init__(self):
        super().__init__()
        self.made = set()

    def _do(self, problem, X, random_state=None, **kwargs):
        for x in X:  # in place, as users write it
            x[random_state.integers(N)] = True
            x[random_state.permutation(np.flatnonzero(x))[SIZE:]] = False
            self.made.add(x.tobytes())
        return X


def subset_keywords():
    return {"pop_size": 20, "sampling": Pick(), "crossover": Unite(), "mutation": Exchange()}


def run(problem, termination, seed=1, **keywords):
    return minimize(problem, FrontACO(**keywords), termination, seed=seed)


def volume(result):
    return moocore.hypervolume(result.F, ref=[3, 3])


@pytest.mark.parametrize("surrogate", [False, True])
def test_only_what_the_users_operators_made_is_evaluated_and_none_of_it_twice(surrogate):
    problem = Subset()
    result = run(problem, ("n_gen", 5), surrogate=surrogate, **subset_keywords())
    children = {x.tobytes() for x in problem.seen[20:]}
    assert len(children) == 80
    assert children <= result.algorithm.mating.mutation.made
    assert (problem.seen.sum(axis=1) == SIZE).all()
    assert result.X.dtype == bool
    np.testing.assert_allclose(result.X @ COSTS, result.F)


@pytest.mark.parametrize("surrogate", [False, True])
def test_screening_children_beats_taking_them_as_they_come(surrogate):
    def mean_volume(**settings):
        runs = [
            run(Subset(), ("n_gen", 8), seed, **subset_keywords(), **settings) for seed in range(3)
        ]
        return np.mean([volume(result) for result in runs])

    assert mean_volume(surrogate=surrogate) > 1.05 * mean_volume(use_pheromone=False)


def test_the_trails_that_screen_children_can_be_read():
    colony = run(Subset(), ("n_gen", 15), **subset_keywords()).algorithm
    assert colony.move_chances() == {"crossover": 0.5, "mutation": 0.5}
    chosen = colony.trails()[:, colony.trail_offsets[:-1] + 1]
    assert max(map(lambda a, b: np.corrcoef(a, b)[0, 1], chosen, COSTS.T)) < -0.7


def test_a_keyword_gives_the_ants_back():
    with pytest.warns(UserWarning, match="may break"):
        run(problem := Subset(), ("n_gen", 3), operators=False, **subset_keywords())
    assert (problem.seen.sum(axis=1) != SIZE).any()


def test_pymoos_own_operators_breed_only_if_asked():
    never = BitflipMutation(prob=0.0)
    run(
        problem := Subset(),
        ("n_gen", 3),
        pop_size=5,
        sampling=Pick(),
        mutation=never,
        operators=True,
    )
    assert len({x.tobytes() for x in problem.seen}) == 5
    with pytest.warns(UserWarning, match="ignores mutation"):
        assert not FrontACO(mutation=never).breeds
    with pytest.raises(ValueError, match="needs a crossover"):
        FrontACO(operators=True)


def test_a_mating_with_nsga2s_tournament():
    mating = Mating(TournamentSelection(binary_tournament), Unite(), Exchange())
    run(problem := Subset(), ("n_gen", 4), pop_size=20, sampling=Pick(), mating=mating)
    assert len(problem.seen) > 60
    assert (problem.seen.sum(axis=1) == SIZE).all()


@pytest.mark.parametrize(
    ("name", "make"),
    [("selection", RandomSelection), ("crossover", Unite), ("mutation", Exchange)],
)
def test_an_operator_beside_a_mating_is_ignored_with_a_warning(name, make):
    def seen(**more):
        mating = Mating(RandomSelection(), Unite(), Exchange())
        run(problem := Subset(), ("n_gen", 3), pop_size=20, sampling=Pick(), mating=mating, **more)
        return problem.seen

    with pytest.warns(UserWarning, match=f"^FrontACO breeds with your mating, and ignores {name}$"):
        np.testing.assert_array_equal(seen(**{name: make()}), seen())


@pytest.mark.filterwarnings("error")
def test_the_operators_that_a_mating_holds_are_not_said_to_be_ignored():
    operators = {"selection": RandomSelection(), "crossover": Unite(), "mutation": Exchange()}
    assert FrontACO(mating=Mating(**operators), **operators).breeds


def test_a_colony_that_breeds_does_not_deny_it_in_its_warning():
    with pytest.warns(UserWarning, match="with your crossover, mutation, and ignores survival$"):
        FrontACO(survival=object(), **subset_keywords())


def test_a_selection_without_a_crossover_is_ignored_with_a_warning():
    def seen(**more):
        run(problem := Subset(), ("n_gen", 3), sampling=Pick(), mutation=Exchange(), **more)
        return problem.seen

    with pytest.warns(UserWarning, match="has no crossover, so it ignores selection"):
        np.testing.assert_array_equal(seen(selection=RandomSelection()), seen())


def test_a_callback_may_replace_an_operator():
    class Refuse(Mutation):
        def _do(self, problem, X, **kwargs):
            raise InterruptedError

    def replace(algorithm):
        algorithm.mating.mutation = Refuse()

    with pytest.raises(InterruptedError):
        run(Subset(), ("n_gen", 3), callback=replace, **subset_keywords())


def test_the_users_rule_for_duplicates_holds_in_a_screened_generation():
    class SameFirstMember(ElementwiseDuplicateElimination):
        def is_equal(self, a, b):
            return a.X.argmax() == b.X.argmax()

    run(
        problem := Subset(),
        ("n_gen", 5),
        eliminate_duplicates=SameFirstMember(),
        **subset_keywords(),
    )
    assert all(len(set(X.argmax(axis=1))) == len(X) for X in problem.batches)


def test_without_a_sampling_real_variables_get_nsga2s_missing_operator():
    class Nothing(Mutation):
        pass

    run(problem := Subset(xl=0, xu=1), ("n_gen", 3), pop_size=10, mutation=Nothing())
    assert len(np.unique(problem.seen, axis=0)) == 30


class Word(ElementwiseProblem):
    """A plan is one object: a list of letters, of any length."""

    def __init__(self):
        super().__init__(n_var=1, n_obj=2)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = [-x[0].count("a"), len(x[0]) + x[0].count("b")]


class Spell(Sampling):
    def _do(self, problem, n_samples, random_state=None, **kwargs):
        X = np.empty((n_samples, 1), dtype=object)
        for x in X:
            x[0] = random_state.choice(list("bcd"), 3).tolist()
        return X


class Copy(Crossover):
    def __init__(self):
        super().__init__(n_parents=2, n_offsprings=2)

    def _do(self, problem, X, **kwargs):
        X[0, :, 0], X[1, :, 0] = X[1, :, 0].copy(), X[0, :, 0].copy()
        return X


class Respell(Mutation):
    def _do(self, problem, X, random_state=None, **kwargs):
        for (letters,) in X:  # in place, which must spoil no parent
            letters[random_state.integers(len(letters))] = str(random_state.choice(list("abcd")))
            letters += ["c"] * (random_state.random() < 0.2)
        return X


def test_object_variables_are_bred_and_never_changed_after_their_evaluation():
    keywords = {"pop_size": 10, "sampling": Spell(), "crossover": Copy(), "mutation": Respell()}
    result = run(Word(), ("n_eval", 200), **keywords)
    assert [-3, 3] in result.F.tolist()
    np.testing.assert_array_equal(Word().evaluate(result.X), result.F)
    with pytest.warns(UserWarning, match="cannot be screened"):
        run(Word(), ("n_gen", 1), surrogate=True, **keywords)


class Mixed(ElementwiseProblem):
    def __init__(self):
        variables = {name: Real(bounds=(0, 1)) for name in "abcd"}
        super().__init__(vars=variables | {"kind": Choice(options=list("xyz"))}, n_obj=2)

    def _evaluate(self, x, out, *args, **kwargs):
        extra = sum((x[name] - 0.3) ** 2 for name in "bcd") * 9 + (x["kind"] != "y")
        out["F"] = [x["a"] + extra, 1 - x["a"] + extra]


def test_an_own_mating_of_named_variables():
    class Mine(MixedVariableMating):
        def _do(self, *args, **kwargs):
            children = super()._do(*args, **kwargs)
            for child in children:
                child.X["b"] = child.X["c"]
            return children

    keywords = {"sampling": MixedVariableSampling(), "mating": Mine(eliminate_duplicates=None)}
    last = run(Mixed(), ("n_gen", 3), pop_size=10, **keywords).algorithm.off.get("X")
    assert all(x["b"] == x["c"] for x in last)


def test_the_regression_helps_ants_at_a_small_budget():
    screened, plain = (run(Mixed(), ("n_eval", 60), surrogate=choice) for choice in (None, False))
    assert volume(screened) > 0.97 * 8.5  # the whole front has 8.5
    assert volume(screened) > volume(plain)


@pytest.mark.parametrize(
    ("budget", "keywords", "sizes"),
    [
        (300, {}, [20, 10]),
        (300, {"pop_size": 100}, [20, 10]),
        (300, {"pop_size": 4}, [4, 4]),
        (300, {"pop_size": 30, "n_offsprings": 15, "sampling": Pick()}, [30, 15]),
        (30, {}, [8, 2]),
        (300, {"pop_size": 50, "surrogate": False}, [50, 50]),
        (300, {"pop_size": 50, "use_pheromone": False}, [50, 50]),
        (1000, {"pop_size": 50}, [50, 50]),
    ],
)
def test_a_small_budget_sizes_the_generations(budget, keywords, sizes):
    problem = Subset(vtype=bool)
    colony = FrontACO(**keywords).setup(problem, termination=("n_eval", budget), seed=1)
    colony.next()
    colony.next()
    assert [len(X) for X in problem.batches] == sizes


@pytest.mark.parametrize("problem", [ChoiceProblem([2] * 20, shares=COSTS), ChoiceProblem([2] * 8)])
def test_hints_or_a_space_within_the_budget_keep_the_regression_off(problem):
    colony = FrontACO(50).setup(problem, termination=("n_eval", 300), seed=1)
    assert len(colony.ask()) == 50


def test_the_regression_sees_plans_as_the_repair_leaves_them():
    class KeepLargest(Repair):
        def _do(self, problem, X, **kwargs):
            return (np.argsort(np.argsort(-X)) < SIZE).astype(float)

    def one(surrogate):
        return run(
            Subset(xl=0, xu=1), ("n_gen", 8), n_ants=15, repair=KeepLargest(), surrogate=surrogate
        )

    assert volume(one(True)) > 1.05 * volume(one(False))


@pytest.mark.parametrize("keywords", [{"surrogate": True}, subset_keywords()], ids=["ants", "bred"])
def test_ask_and_tell_and_a_pickle_end_as_minimize_does(keywords):
    keywords = {"pop_size": 10} | keywords
    expected = run(Subset(vtype=bool), ("n_gen", 4), **keywords)
    colony = FrontACO(**copy.deepcopy(keywords))
    colony.setup(Subset(vtype=bool), termination=("n_gen", 4), seed=1)
    while colony.has_next():
        colony = pickle.loads(pickle.dumps(colony))
        pop = colony.ask()
        colony.tell(colony.evaluator.eval(colony.problem, pop))
    np.testing.assert_array_equal(colony.result().X, expected.X)
