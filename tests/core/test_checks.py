"""The checks of numbers raise nothing but ValueError."""

import math
from fractions import Fraction

import pytest

from moaco_pymoo.core import checks

CHECKS = [checks.count, checks.number, checks.positive]


@pytest.mark.parametrize("check", CHECKS)
@pytest.mark.parametrize(
    "value",
    [10**400, -(10**400), 10**5000, Fraction(10**400, 3)],
    ids=["huge", "negative", "unprintable", "fraction"],
)
def test_a_number_beyond_the_range_of_floats_is_refused(check, value):
    with pytest.raises(ValueError, match="n must be within the range of a float"):
        check("n", value)


@pytest.mark.parametrize(("limits", "name"), [((10**400, 1), "tau_min"), ((0, 10**400), "tau_max")])
def test_a_trail_limit_beyond_the_range_of_floats_is_refused(limits, name):
    with pytest.raises(ValueError, match=f"{name} must be within"):
        checks.trail_limits(*limits)


@pytest.mark.parametrize("check", CHECKS)
@pytest.mark.parametrize("value", [math.inf, math.nan, True, "1", None])
def test_what_is_no_finite_number_is_refused(check, value):
    with pytest.raises(ValueError, match="n must be a"):
        check("n", value)


def test_a_large_count_stays_exact():
    assert checks.count("n", 10**300 + 1) == 10**300 + 1
