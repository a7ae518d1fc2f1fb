"""The thinning of this suite leaves out no case and no algorithm."""

import itertools

import pytest

from tests.pairing import pairs_to_keep

COLONIES, GENETIC, CLASSICS = ["gaco", "chac", "iwd"], ["ibea", "moead"], ["macs", "m3as", "p-aco"]
EVERY = ["frontaco", *COLONIES, *GENETIC, *CLASSICS]


@pytest.mark.parametrize("n_cases", [1, 2, 9])
@pytest.mark.parametrize("marks", [(), ("every_pair",), ("shared_code",)], ids=str)
def test_each_case_meets_each_sort_of_algorithm(n_cases, marks):
    kept = pairs_to_keep(list(itertools.product(EVERY, range(n_cases))), 5, marks)
    for group in (["frontaco"], COLONIES + CLASSICS, GENETIC):
        assert {case for name, case in kept if name in group} == set(range(n_cases))
    if "shared_code" not in marks:
        assert {name for name, _ in kept} >= {*COLONIES, *GENETIC}
    if "every_pair" in marks:
        assert kept >= set(itertools.product(COLONIES + GENETIC, range(n_cases)))
        assert {name for name, _ in kept} == set(EVERY)
