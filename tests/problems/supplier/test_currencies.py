import numpy as np
import pandas as pd
import pytest

from moaco_pymoo.problems import SupplierSelection
from tests.problems.supplier.orders import tables


def problem(currencies, rates=None):
    given = tables({"a": 10}, [("a", "S", 2, 1), ("a", "T", 3, 1)], T={"min_order_value": 18})
    given["offers"]["currency"] = currencies
    if rates:
        given["rates"] = pd.DataFrame(list(rates.items()), columns=["currency", "rate"])
    return SupplierSelection(**given)


def costs(problem):
    return problem.evaluate(np.array([[0], [1]]))[:, 0].tolist()


def test_prices_are_converted_before_minimums_and_comparisons():
    converted = problem([None, "usd"], {"USD": 0.5})
    assert costs(converted) == [20, 18]
    assert converted.comparisons()["lowest unit price"].tolist() == [1]


def test_a_single_currency_needs_no_rates():
    assert costs(problem(["KES", "kes"])) == [20, 30]


@pytest.mark.parametrize(
    ("currencies", "rates", "message"),
    [
        (["EUR", "USD"], None, "offers, row 1, column currency: 'USD' has no row in rates"),
        ([None, "USD"], None, "'USD' has no row in rates"),
        (["EUR", "EURO"], {"EUR": 1}, "Did you mean 'EUR'"),
        (["EUR", "EUR"], {"EUR": 1, "eur": 2}, "rates, row 1, column currency"),
        (["EUR", "EUR"], {"EUR": 0}, "rates, row 0, column rate"),
    ],
)
def test_a_missing_or_bad_rate_is_refused(currencies, rates, message):
    with pytest.raises(ValueError, match=message):
        problem(currencies, rates)
