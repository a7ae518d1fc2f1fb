import numpy as np
import pytest
from pymoo.core.problem import Problem

from moaco_pymoo.algorithms.baselines.breeding.operators import (
    ChoiceCrossover,
    ChoiceMutation,
    Variation,
)
from moaco_pymoo.core.spaces.choice import ChoiceSpace
from moaco_pymoo.core.spaces.problem import ChoiceProblem

N = 20_000
# An unordered variable, an ordered one, an ordered one of two options, and a fixed one.
SPACE = ChoiceSpace(ChoiceProblem([5, 1001, 2, 1], ordered=[False, True, True, False]))


def crossed(**settings):
    parents = np.repeat([[[0, 400, 0, 0]], [[4, 600, 1, 0]]], N, axis=1)
    return ChoiceCrossover(SPACE, Variation(**settings)).cross(parents, np.random.default_rng(0))


def mutated(space=SPACE, plan=(2, 500, 0, 0), **settings):
    plans = np.tile(plan, (N, 1))
    return ChoiceMutation(space, Variation(**settings)).mutate(plans, np.random.default_rng(0))


def test_unordered_options_are_dealt_out_evenly_and_independently():
    first, second = crossed(crossover_rate=0.6)
    assert set(first[:, 0]) == {0, 4}
    assert (first[:, 0] + second[:, 0] == 4).all()
    assert (first[:, 0] == 4).mean() == pytest.approx(0.3, abs=0.01)
    assert ((first[:, 0] == 4) & (first[:, 2] == 1)).mean() == pytest.approx(0.15, abs=0.01)


@pytest.mark.parametrize("eta", [2, 15])
def test_ordered_options_spread_as_in_sbx(eta):
    first, second = crossed(crossover_rate=1, crossover_eta=eta)
    spread = np.abs(first[:, 1] - second[:, 1]) / 200
    # Half of the variables are blended, with P(spread < s) = s ** (eta + 1) / 2 up to s = 1.
    assert (spread < 0.895).mean() == pytest.approx(0.895 ** (eta + 1) / 4, abs=0.01)


def test_a_reset_picks_any_other_option():
    mutants = mutated(mutation_rate=0.4)
    assert np.bincount(mutants[:, 0]) / N == pytest.approx([0.1, 0.1, 0.6, 0.1, 0.1], abs=0.01)
    assert mutants[:, 2].mean() == pytest.approx(0.4, abs=0.01)
    assert not mutants[:, 3].any()


@pytest.mark.parametrize("eta", [10, 40])
def test_ordered_options_move_by_polynomial_steps(eta):
    steps = np.abs(mutated(mutation_rate=1, mutation_eta=eta)[:, 1] - 500) / 1001
    assert (steps > 0.0505).mean() == pytest.approx((1 - 0.0505) ** (eta + 1), abs=0.01)


def test_mutations_count_only_the_variables_that_can_change():
    space = ChoiceSpace(ChoiceProblem([3] * 10 + [1] * 30))
    changes = np.count_nonzero(mutated(space, [0] * 40, mutations=2), axis=1)
    assert changes.mean() == pytest.approx(2, abs=0.05)


def test_mutants_reach_the_bounds_and_stay_within_them():
    space = ChoiceSpace(Problem(n_var=1, xl=-2, xu=2, vtype=int))
    assert set(mutated(space, [2], mutation_rate=1, mutation_eta=0).ravel()) == set(range(5))
