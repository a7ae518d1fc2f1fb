import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.core.problem import Problem
from pymoo.core.variable import Binary, Choice, Integer, Real, Variable

from moaco_pymoo import ChoiceProblem
from moaco_pymoo.core.spaces.choice import ChoiceSpace
from moaco_pymoo.core.spaces.variables import FINE_GRID

NAMED = Problem(
    vars={
        "on": Binary(),
        "size": Choice(options=["S", "M", "L"]),
        "count": Integer(bounds=(-2, 2)),
        "share": Real(bounds=(1, 2)),
    }
)


def space_of(low, high, vtype, grid=5):
    return ChoiceSpace(Problem(n_var=1, xl=low, xu=high, vtype=vtype), grid)


@pytest.mark.parametrize(
    ("low", "high", "vtype", "values", "exact"),
    [
        (-2, 1, int, [-2, -1, 0, 1], True),
        (0.5, 3.5, int, [1, 2, 3], True),
        (7, 7, int, [7], True),
        (0, 1000, int, range(1001), True),
        (0, 1001, int, [0, 250, 500, 751, 1001], False),
        (-1, 1, float, [-1, -0.5, 0, 0.5, 1], False),
        (0.3, 0.3, float, [0.3], True),
        (None, None, bool, [False, True], True),
    ],
)
def test_a_variables_values(low, high, vtype, values, exact):
    space = space_of(low, high, vtype)
    X = space.decode(np.arange(space.size)[:, None])
    assert (X.ravel().tolist(), X.dtype, space.exact) == (list(values), vtype, exact)


def test_a_finer_grid_keeps_a_wide_integer_whole():
    assert space_of(0, 5000, int, grid=5001).exact


def test_options_are_never_thinned():
    assert ChoiceSpace(ChoiceProblem([5000, 2], ordered=True), 5).offsets.tolist() == [
        0,
        5000,
        5002,
    ]
    assert ChoiceSpace(Problem(vars={"a": Choice(options=range(5000))}), 5).size == 5000


@given(
    st.integers(-(10**6), 10**6),
    st.integers(1, 10**7),
    st.sampled_from([(int, 1), (float, 0.37)]),
    st.sampled_from([2, 7, 101, FINE_GRID]),
)
def test_the_grid_spans_the_bounds_and_encode_undoes_decode(low, width, kind, grid):
    vtype, unit = kind
    low, high = low * unit, (low + width * 1000) * unit
    space = space_of(low, high, vtype, grid)
    plans = np.vstack(([0], space.n_options - 1, space.random(9, np.random.default_rng(0))))
    X = space.decode(plans)
    assert X[:2, 0].tolist() == [low, high]
    assert space.encode(X).tolist() == plans.tolist()
    assert space.on_grid(X).all()


def test_named_variables():
    space, plan = ChoiceSpace(NAMED, 5), {"on": True, "size": "L", "count": -2, "share": 1.25}
    assert space.n_options.tolist() == [2, 3, 5, 5]
    assert space.ordered.tolist() == [False, False, True, True]
    assert space.decode(np.array([[1, 2, 0, 1]])).tolist() == [plan]
    assert space.encode([plan | {"share": 1.3, "size": np.str_("L")}]).tolist() == [[1, 2, 0, 1]]
    assert space.on_grid([plan, plan | {"share": 1.3}]).tolist() == [True, False]


def test_conform_rounds_integers_and_leaves_reals():
    (x,) = ChoiceSpace(NAMED, 5).conform([{"on": 1, "size": "S", "count": 0.9, "share": 1.3}])
    assert repr(x) == "{'on': True, 'size': 'S', 'count': 1, 'share': 1.3}"
    assert space_of(0, 10**6, int).conform(np.array([[16.8]])).tolist() == [[17]]


def test_decode_and_encode_return_new_arrays():
    space, plans = space_of(0, 3, int), np.array([[1]])
    assert not np.shares_memory(plans, space.decode(plans))
    assert not np.shares_memory(plans, space.encode(plans))


@pytest.mark.parametrize("method", [ChoiceSpace.encode, ChoiceSpace.conform])
@pytest.mark.parametrize("value", [-1, 4, np.nan])
def test_values_beyond_the_bounds_are_refused(method, value):
    with pytest.raises(
        ValueError, match=f"variable 0 runs from 0 to 3, but a plan gives it {value}"
    ):
        method(space_of(0, 3, int), np.array([[value]]))


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"on": True}, "no value for variable 'size'"),
        ({"on": True, "size": "XL"}, "'size' has no option 'XL'"),
        ({"on": True, "size": "S", "count": 3, "share": 1}, "'count' runs from -2 to 2"),
        ([1, 0, 0, 1], "must be a dict"),
    ],
)
def test_a_bad_named_plan_is_refused(plan, message):
    with pytest.raises(ValueError, match=message):
        ChoiceSpace(NAMED).encode([plan])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "needs n_var"),
        ({"n_var": 1, "xl": 0.2, "xu": 0.8, "vtype": int}, "a value between them"),
        ({"n_var": 1, "xl": 0, "xu": 1, "vtype": object}, "bool, int or float"),
        ({"vars": {"a": Choice(options=[])}}, "'a' has no options"),
        ({"vars": {"a": Real()}}, "'a' needs finite bounds"),
        ({"vars": {"a": Variable()}}, "must be a Choice"),
    ],
)
def test_a_problem_that_is_no_set_of_choices_is_refused(keywords, message):
    with pytest.raises(ValueError, match=message):
        ChoiceSpace(Problem(**keywords))
