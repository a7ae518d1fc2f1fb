import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from moaco_pymoo.problems.rounding import rounded_sum


@given(st.integers(1, 10**12), st.integers(-9, 9), st.integers(-20, 20))
def test_noise_in_the_last_bits_is_removed(digits, exponent, bits):
    exact = float(f"{digits}e{exponent}")
    assert rounded_sum(exact + bits * math.ulp(exact)) == exact


@pytest.mark.parametrize("value", [0.0, 1e-300, 1e300, math.inf, 12_345_678_901.23])
def test_values_that_stay(value):
    assert rounded_sum(value) == value
