import numpy as np
import pytest

from moaco_pymoo import NAACO
from tests.algorithms.published import slow


def test_the_greedy_plans_come_first_and_count():
    colony = slow.started(NAACO, tau_max=7)
    X, _ = slow.step(colony)
    assert X.tolist() == [[0, 1, 1, 0], [2, 0, 0, 2]]
    assert colony.evaluator.n_eval == 2
    assert (colony.trails() == 7).all()


@pytest.mark.parametrize("hinted", [False, True])
@pytest.mark.parametrize("scaled", [False, True])
def test_generations_follow_algorithm_12(scaled, hinted):
    settings = {"beta": 0, "q0": 0, "evaporation": 0.3, "tau_0": 0.2, "tau_min": 0.3, "tau_max": 3}
    problem = slow.Sums(hinted=hinted)
    colony = slow.started(NAACO, problem, n_ants=6, n_cycles=2, scaled=scaled, **settings)
    seen = list(slow.step(colony)[1]) if hinted else []
    tau, plans = np.full((2, 12), 3.0), []

    def amounts(f):  # the greedy plans of sums are the best there are
        return 1 / (1 + slow.gap(f, seen, True)) if scaled else np.min(seen, axis=0) / f

    for generation in range(1, 4):
        for learner in (0, 1, 0, 1, None):
            assert colony.n_gen in (generation, None)
            X, F = slow.step(colony)
            assert len(X) == 3
            seen.extend(F)
            plans.extend(zip(X, F, strict=True))
            if learner is None:
                tau[:] = 0.2
                for x, f in slow.front(plans):
                    tau[:, slow.columns(x)] += amounts(f)[:, None]
            else:
                best = F[:, learner].argmin()
                tau[learner] *= 0.7
                tau[learner, slow.columns(X[best])] += 0.3 * amounts(F[best])[learner]
            tau = tau.clip(0.3, 3)
            np.testing.assert_allclose(colony.trails(), tau)


def test_by_default_the_first_colony_learns_from_the_seconds_plans():
    colony = slow.started(NAACO, slow.Sums(hinted=False), n_ants=6, evaporation=1, tau_min=0)
    for _ in ("first colony", "first colony", "second colony"):
        X, F = slow.step(colony)
    assert np.flatnonzero(colony.trails()[0]).tolist() == list(slow.columns(X[F[:, 0].argmin()]))


def test_the_greedy_plan_is_the_yardstick_even_when_an_ant_beats_it():
    settings = {"evaporation": 1, "tau_min": 0, "tau_max": 9, "scaled": False}
    colony = slow.started(NAACO, n_ants=2, **settings)
    colony.tell(colony.ask().set(F=np.array([[6.0, 9], [8, 7]])))
    colony.tell(colony.ask().set(F=np.array([[2.0, 9]])))
    assert colony.trails()[0].max() == 6 / 2


def test_the_colonies_take_turns_with_their_own_trails_and_heuristic():
    colony = slow.started(NAACO, n_ants=2000, n_cycles=1, alpha=2, beta=0.5, q0=0.3)
    slow.step(colony)
    tau = np.random.default_rng(0).uniform(0.2, 1, (2, 12))
    for k in (0, 0, 1):
        colony.pheromone.tau[:] = tau
        rule = slow.chances(tau[k] ** 2 * slow.thesis_heuristics()[k] ** 0.5, q0=0.3)
        slow.assert_drawn_from(slow.step(colony)[0], rule)


def test_infeasible_greedy_plans_give_way_to_the_best_value_found():
    settings = {"evaporation": 1, "tau_min": 0, "tau_max": 9, "scaled": False}
    colony = slow.started(NAACO, slow.Sums(n_ieq_constr=1), n_ants=2, **settings)
    colony.tell(colony.ask().set(F=np.array([[6.0, 9], [8, 7]]), G=np.ones((2, 1))))
    colony.tell(colony.ask().set(F=np.array([[2.0, 9]]), G=np.zeros((1, 1))))
    assert colony.trails()[0].max() == 2 / 2
