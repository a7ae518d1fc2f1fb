import math

import numpy as np
import pytest

from moaco_pymoo.colony.powers import exp2, log2


def test_both_agree_with_the_standard_library_to_nine_digits():
    for x in (*np.linspace(-2, 2, 401), *np.linspace(-999.5, 1023, 401)):
        assert exp2(x) == pytest.approx(2**x, rel=1e-9, abs=0)
        assert log2(2**x) == pytest.approx(math.log2(2**x), abs=1e-9)


def test_zero_and_underflow_stay_finite():
    assert log2(0.0) == -1023
    assert exp2(-1e9) == 2.0**-1000
