import pandas as pd

from moaco_pymoo.tables.fingerprint import fingerprint
from moaco_pymoo.tables.schema import Column, Schema, Table


def of(numbers, **attributes):
    schema = Schema(Table("t", Column("x", **attributes)))
    return fingerprint(schema, {"t": pd.DataFrame({"x": numbers})}, {})


def test_a_negative_zero_is_a_zero():
    assert of([-0.0, 1.0]) == of([0.0, 1.0]) != of([2.0, 1.0])


def test_a_column_that_has_lost_its_default_keeps_its_fingerprint():
    for before, after in (([1.0, 6.0], [None, 6.0]), ([1.0], [float("nan")])):
        assert of(after, optional=True, hashed_as=1) == of(before, default=1)
