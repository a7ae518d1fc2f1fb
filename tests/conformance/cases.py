"""The algorithms, the problems and the checks that the conformance tests share."""

import itertools

import numpy as np
import pytest
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.repair import Repair
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.optimize import minimize

import moaco_pymoo
from moaco_pymoo.algorithms.composed.settings import CLASSICS
from moaco_pymoo.colony import Colony

_EXPORTED = [getattr(moaco_pymoo, name) for name in moaco_pymoo.__all__]
ALGORITHMS = [one for one in _EXPORTED if isinstance(one, type) and issubclass(one, Algorithm)]
ALGORITHMS.remove(moaco_pymoo.BaselineGA)  # it runs only with a selection and a survival
_RIVALS = [
    type(moaco_pymoo.get_algorithm(name, Problem()))
    for name in ("moead", "pls", "nsga3", "sms-emoa")
]
MOEAD, PLS = _RIVALS[:2]
ALGORITHMS += _RIVALS


def _as_class(name):
    """A row of settings in the form that these tests take, under a name that pickle finds."""

    def start(self, n_ants=None, **keywords):
        moaco_pymoo.MOACO.__init__(self, n_ants, **CLASSICS[name] | keywords)

    globals()[name] = type(name, (moaco_pymoo.MOACO,), {"__init__": start, "__module__": __name__})
    return globals()[name]


class PlainFrontACO(moaco_pymoo.FrontACO):
    """As with a large budget. With these tests' small ones, it would fit a slow regression."""

    def __init__(self, n_ants=None, **keywords):
        super().__init__(n_ants, surrogate=False, **keywords)


ALGORITHMS += [PlainFrontACO, *map(_as_class, CLASSICS)]
COLONIES = [one for one in ALGORITHMS if issubclass(one, Colony)]
SIZE = 20


def opposed(X):
    """The front is where all but the first variable are least."""
    rest = X[:, 1:].sum(axis=1)
    return np.column_stack((rest + X[:, 0], rest - X[:, 0])).astype(float)


class Logged(Problem):
    """A problem made of functions of X, which keeps all that it is asked."""

    def __init__(self, n_var=6, xl=0, xu=7, vtype=int, F=opposed, G=None, H=None, **keywords):
        self.functions = {name: f for name, f in {"F": F, "G": G, "H": H}.items() if f}
        probe = np.zeros((1, n_var), dtype=vtype)
        n = [np.size(f(probe)) if f else 0 for f in (F, G, H)]
        super().__init__(n_var, *n, xl=xl, xu=xu, vtype=vtype, **keywords)
        self.batches = []

    def _evaluate(self, X, out, *args, **kwargs):
        self.batches.append(X.copy())
        out.update({name: function(X) for name, function in self.functions.items()})

    @property
    def log(self):
        return np.concatenate(self.batches)

    def all_plans(self):
        ranges = (range(int(a), int(b) + 1) for a, b in zip(self.xl, self.xu, strict=True))
        return np.array(list(itertools.product(*ranges)))


class Mixed(ElementwiseProblem):
    def __init__(self, real=True, **keywords):
        variables = {
            "lit": Binary(),
            "wood": Choice(options=["oak", "ash", "elm"]),
            "legs": Integer(bounds=(-3, 9)),
            "share": Real(bounds=(0, 1)) if real else Choice(options=[0.0, 0.5, 1.0]),
        }
        super().__init__(vars=variables, n_obj=2, n_ieq_constr=1, **keywords)

    def _evaluate(self, x, out, *args, **kwargs):
        loss = 5 * (x["wood"] != "ash") + x["lit"] + abs(x["legs"] + 1)
        out["F"] = [loss + x["share"], loss + 1 - x["share"]]
        out["G"] = [x["legs"] - 6]


class Hinted(moaco_pymoo.ChoiceProblem):
    """Every kind of hint, a constraint and a repair."""

    def __init__(self, **keywords):
        rng = np.random.default_rng(5)
        super().__init__(
            [4] * 10,
            shares=rng.integers(0, 20, (40, 2)),
            facilities=rng.integers(-1, 3, 40),
            opening_costs=[[9, 0], [4, 0], [15, 0]],
            modes=np.arange(40) % 2,
            repair=NoTwins(),
            repair_by_default=True,
            n_ieq_constr=1,
            **keywords,
        )

    def _evaluate(self, X, out, *args, **kwargs):
        options = self.offsets[:-1] + X
        is_open = (self.hints.facilities[options][..., None] == np.arange(3)).any(axis=1)
        out["F"] = self.hints.shares[options].sum(axis=1) + is_open @ self.hints.opening_costs
        out["G"] = X.sum(axis=1) - 18


class NoTwins(Repair):
    """Draws anew, from the run's generator, a second variable that equals the first."""

    def _do(self, problem, X, random_state=None, **kwargs):
        twins = X[:, 0] == X[:, 1]
        X[twins, 1] = (X[twins, 0] + random_state.integers(1, 4, twins.sum())) % 4
        return X


def solve(kind, problem, termination=("n_eval", 300), seed=1, options=None, **keywords):
    algorithm = kind(**{"pop_size": SIZE, **(options or {})})
    return minimize(problem, algorithm, termination, seed=seed, **keywords)


def started(kind, problem, termination=("n_eval", 300), **options):
    return kind(pop_size=SIZE, **options).setup(problem, termination=termination, seed=1)


def outcome(result):
    """All that two equal runs have in common."""
    return result.X.tolist(), result.F.tolist(), result.CV.tolist(), result.pop.get("X").tolist()


def points(F):
    return set(map(tuple, np.atleast_2d(F).tolist()))


def front_of(F):
    """The non-dominated points, by comparing all pairs."""
    return {tuple(f) for f in F.tolist() if not ((f >= F).all(1) & (f > F).any(1)).any()}


def assert_sound(result, problem):
    """The result's plans are feasible, have the stated values, and do not dominate each other."""
    X = result.opt.get("X")
    values = problem.evaluate(X, return_as_dictionary=True)
    for name, expected in values.items():
        assert np.ravel(getattr(result, name)) == pytest.approx(expected.ravel()), name
    assert (result.CV == 0).all()
    assert (values.get("G", np.zeros(1)) <= 0).all()
    assert (np.abs(values.get("H", 0)) <= 1e-4).all()
    assert points(result.F) == front_of(values["F"])
    if X.dtype != object:
        assert ((problem.xl <= X) & (problem.xu >= X)).all()
