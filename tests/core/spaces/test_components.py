"""The differences of plans, against the sets of components that each plan has."""

from itertools import combinations, pairwise

import numpy as np
import pytest

from moaco_pymoo import ChoiceProblem
from moaco_pymoo.core.spaces.components import (
    ARC,
    EDGE,
    POSITION,
    PRECEDENCE,
    PermutationComponents,
    option_components,
)


def pairs_of(x, kind, closed):
    path = [*x, x[0]] if closed else [len(x), *x, len(x)]
    return {
        EDGE: {tuple(sorted(edge)) for edge in pairwise(path)},
        ARC: set(pairwise(path)),
        POSITION: set(enumerate(x)),
        PRECEDENCE: set(combinations(x, 2)),
    }[kind]


@pytest.mark.parametrize("closed", [True, False])
@pytest.mark.parametrize("kind", [EDGE, ARC, POSITION, PRECEDENCE])
def test_permutations_differ_by_the_components_that_only_one_has(kind, closed):
    random, n = np.random.default_rng(0), 5
    old, new = (random.permuted(np.tile(np.arange(n), (40, 1)), axis=1) for _ in range(2))
    bounds, listed, signs = PermutationComponents(n + 1, closed, 4).differences(old, new, kind)
    for k, (first, end) in enumerate(pairwise(bounds)):
        before, after = (pairs_of(x[k].tolist(), kind, closed) for x in (old, new))
        expected = [(kind, *pair, 1) for pair in after - before]
        expected += [(kind, *pair, -1) for pair in before - after]
        found = zip(*np.unravel_index(listed[first:end], (4, 6, 6)), signs[first:end], strict=True)
        assert sorted(found) == sorted(expected)


def test_permutations_that_differ_in_too_many_precedences_list_none():
    old = np.arange(30)[None]
    found = PermutationComponents(31, False, 4).differences(old, old[:, ::-1].copy(), PRECEDENCE)
    assert found.bounds.tolist() == [0, 0]


def test_a_wide_ordered_variable_has_32_intervals_and_any_other_all_its_options():
    components = option_components(np.array([320, 40, 3]), np.array([True, False, True]))
    assert components.offsets.tolist() == [0, 32, 72, 75]
    old, new = np.array([[0, 0, 0], [9, 39, 1]]), np.array([[9, 0, 2], [10, 39, 1]])
    bounds, listed, signs = components.differences(old, new, 0)
    assert (bounds.tolist(), listed.tolist()) == ([0, 2, 4], [74, 72, 1, 0])
    assert signs.tolist() == [1, -1, 1, -1]


def test_a_bottleneck_needs_shares():
    with pytest.raises(ValueError, match="bottlenecks needs shares"):
        ChoiceProblem([2, 2], bottlenecks=[False, True])
