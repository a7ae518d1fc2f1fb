import itertools

import numpy as np
import pytest
from pymoo.core.mutation import Mutation
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize
from pymoo.problems.single.flowshop_scheduling import FlowshopScheduling
from pymoo.problems.single.traveling_salesman import TravelingSalesman

from moaco_pymoo import get_algorithm
from moaco_pymoo.algorithms.baselines.breeding.operators import Variation
from moaco_pymoo.algorithms.baselines.breeding.permutations import PermutationCrossover
from moaco_pymoo.core.spaces.any_space import space_of
from tests.algorithms.baselines.orders import Orders
from tests.conformance.cases import Logged

GENETIC = ["nsga2", "spea2", "ibea", "moead", "nsga3", "sms-emoa"]
every = pytest.mark.parametrize("name", [*GENETIC, "pls", "random"])
OWN = {
    "sampling": PermutationRandomSampling(),
    "crossover": OrderCrossover(),
    "mutation": InversionMutation(),
}
MOTHER, FATHER = [0, 1, 2, 3, 4, 5], [2, 0, 1, 5, 4, 3]


class FromZero(Repair):
    def _do(self, problem, X, **kwargs):
        return np.array([np.roll(x, -x.argmin()) for x in X])


def run(name, problem, n_eval=100, **options):
    algorithm = get_algorithm(name, problem, pop_size=10, **options)
    return minimize(problem, algorithm, ("n_eval", n_eval), seed=1)


def are_permutations(X):
    return (np.sort(X) == np.arange(np.shape(X)[-1])).all()


def children(ordering):
    space, variation = space_of(Orders(6, hinted=False)), Variation(crossover_rate=1)
    parents = np.repeat([[MOTHER], [FATHER]], 3000, axis=1)
    crossover = PermutationCrossover(space, variation, ordering)
    return set(map(tuple, crossover.cross(parents, np.random.default_rng(0))[0].tolist()))


def test_order_crossover_keeps_a_stretch_and_goes_on_in_the_other_order():
    expected = set()
    for a, b in itertools.combinations(range(7), 2):
        rest = [item for item in FATHER[b:] + FATHER[:b] if item not in MOTHER[a:b]]
        expected.add((*rest[6 - b :], *MOTHER[a:b], *rest[: 6 - b]))
    assert children("tour") == expected


def test_cycle_crossover_gives_each_place_the_item_of_a_parent():
    mixes = itertools.product(*zip(MOTHER, FATHER, strict=True))
    assert children("assignment") == {mix for mix in mixes if are_permutations(mix)}


def test_position_based_crossover_keeps_any_places_and_the_others_order():
    expected = set()
    for kept in itertools.product([False, True], repeat=6):
        rest = (item for item in FATHER if not kept[MOTHER.index(item)])
        expected.add(tuple(MOTHER[k] if kept[k] else next(rest) for k in range(6)))
    assert children("schedule") == expected


@pytest.mark.parametrize(
    ("problem", "options", "mutation"),
    [
        (Orders(5), {}, "inversion"),
        (Orders(5, "places"), {}, "swap or insertion"),
        (Orders(5, "places"), {"hints": False}, "inversion or swap or insertion"),
        (Orders(5, hinted=False), {"ordering": "assignment"}, "swap"),
        (TravelingSalesman(np.eye(5)), {}, "inversion"),
        (FlowshopScheduling(np.eye(5)), {}, "insertion"),
    ],
)
def test_the_operators_suit_what_is_known(problem, options, mutation):
    found = get_algorithm("ibea", problem, **options).effective_parameters(problem)
    assert found["mutation"] == mutation
    assert (
        get_algorithm("pls", problem, **options).effective_parameters(problem)["moves"] == mutation
    )


@every
@pytest.mark.parametrize(
    ("n", "kind", "size"), [(1, "tour", 1), (5, "tour", 12), (4, "places", 24)]
)
def test_a_small_space_is_evaluated_once(name, n, kind, size):
    problem = Orders(n, kind)
    run(name, problem, 10**6)
    assert len(problem.log) == len(set(map(tuple, problem.log))) == size


@every
@pytest.mark.parametrize("options", [{"permutation": True}, {"sampling": OWN["sampling"]}])
def test_a_plain_problem_gets_permutations_and_its_repair(name, options):
    problem = Logged(8, F=lambda X: X[:, 1:3] - X[:, 3:5])
    result = run(name, problem, repair=FromZero(), **options)
    assert are_permutations(problem.log)
    assert are_permutations(result.X)
    assert not problem.log[:, 0].any()


@pytest.mark.parametrize("name", [*GENETIC, "pls"])
@pytest.mark.parametrize("kind", ["tour", "places"])
@pytest.mark.every_pair
def test_the_search_beats_random_sampling(name, kind):
    found, floor = (run(one, Orders(15, kind), 500).F.sum(axis=1).min() for one in (name, "random"))
    assert found < 0.95 * floor


@every
@pytest.mark.parametrize("own", [False, True])
@pytest.mark.every_pair
def test_the_local_search_shortens_the_tours(name, own):
    options = OWN | {"repair": FromZero()} if own and name in GENETIC else {}
    plain, helped = Orders(30), Orders(30)
    run(name, plain, 30, **options)
    run(name, helped, 30, local_search=True, **options)
    lengths = [one.values(np.array(one.log)).min(axis=1).min() for one in (plain, helped)]
    assert lengths[1] < 0.65 * lengths[0]
    assert not options or not np.array(helped.log)[:, 0].any()


def test_moead_shortens_each_child_by_its_subproblems_weights():
    problem = Orders(40)
    algorithm = get_algorithm("moead", problem, pop_size=11, local_search=True)
    algorithm.setup(problem, seed=1).next()
    asked = algorithm.ask()
    first = problem.values(asked.get("X"))[:, 0]
    assert np.corrcoef(algorithm.ref_dirs[asked.get("subproblem"), 0], first)[0, 1] < -0.85


def test_an_operator_that_breaks_a_permutation_is_refused_before_the_objective_sees_it():
    problem = Logged(8)
    with pytest.raises(ValueError, match="each of the numbers from 0 to 7 once"):
        run("nsga2", problem, **OWN | {"crossover": SBX(vtype=float)})
    assert are_permutations(problem.log)


def test_a_users_own_encoding_may_count_from_one():
    class FromOne(Sampling):
        def _do(self, problem, n_samples, random_state=None, **kwargs):
            return 1 + np.argsort(random_state.random((n_samples, 6)))

    problem = Logged(6, 1, 6)
    run("ibea", problem, sampling=FromOne(), crossover=OrderCrossover(), mutation=Mutation())
    assert are_permutations(problem.log - 1)


@pytest.mark.parametrize("name", ["nsga2", "pls"])
def test_a_wrong_ordering_is_refused(name):
    with pytest.raises(ValueError, match="Did you mean 'tour'"):
        run(name, Orders(5), ordering="tours")
    with pytest.raises(ValueError, match="ordering has no effect"):
        run(name, Logged(), ordering="tour")
