"""Where on the front a party starts, and how it weighs the objectives."""

import numpy as np

from moaco_pymoo.algorithms.front_aco.ants import NOTHING, Front, Parties
from moaco_pymoo.core.compiled import Floats, copy, inlined, kernel
from moaco_pymoo.core.draws import Stream, any_scale, below, uniform
from moaco_pymoo.core.weights import weigh

_MOST_COMPARED = 256  # members of a long front, in the search for the best one


@kernel(allocates=False)
def choose_starts(
    front: Front, directions: Floats, focus: float, chances: Floats,
    parties: Parties, stream: Stream,
) -> None:  # fmt: skip
    """Give each party an arm, weights, and a member of the front that is about best for them.

    With the chance `focus`, the weights are one of the few `directions`. Those push the front
    forwards fastest, and the other parties fill it in. `chances` holds each arm's probability.
    The member's plan and objectives are copied to `parties.starts` and `parties.values`. The
    weights are scaled so that their products with the front's ranges add up to 1.
    """
    size, n_obj = front.F.shape
    for p in range(len(parties.about)):
        party, weights = parties.about[p], parties.weights[p]
        party.is_focused, party.walker = uniform(stream) < focus, NOTHING
        if not party.is_focused and n_obj == 2 and size > 1 and uniform(stream) < 0.9:
            party.member = _member_of_curve(front, weights, stream)
        else:
            by_sum = party.is_focused or uniform(stream) < 0.12
            direction = directions[below(len(directions), stream)]
            for m in range(n_obj):
                # The Tchebycheff distance needs inverse weights to spread the starts evenly.
                drawn = (1e-6 - np.log(1 - uniform(stream))) ** (1.5 if by_sum else -1.0)
                weights[m] = (direction[m] if party.is_focused else drawn) / front.ranges[m]
            party.member = _best_member(front, weights, by_sum, stream)
        total = 0.0
        for m in range(n_obj):
            total += weights[m] * front.ranges[m]
        for m in range(n_obj):  # so that a weighted change of 1 is about as large as the front
            weights[m] /= total
            parties.values[p, m] = front.F[party.member, m]
        copy(front.plan_table[front.rows[party.member]], parties.starts[p])
        party.arm, draw = 0, uniform(stream)
        while party.arm < len(chances) - 1 and draw >= chances[party.arm]:
            draw -= chances[party.arm]
            party.arm += 1


@inlined
def _member_of_curve(front: Front, weights: Floats, stream: Stream) -> int:
    """Draw a member of a two-objective front, and set the weights to about the normal there."""
    F, last = front.F, len(front.F) - 1
    a, b = below(last + 1, stream), below(last + 1, stream)
    if uniform(stream) < 0.12:
        member = below(2, stream) * last
    elif uniform(stream) < 0.65:
        member = a if front.rows[a] > front.rows[b] else b
    else:
        lead = 0.0
        for m in range(2):
            lead += abs(F[min(a + 1, last), m] - F[max(a - 1, 0), m]) / front.ranges[m]
            lead -= abs(F[min(b + 1, last), m] - F[max(b - 1, 0), m]) / front.ranges[m]
        member = a if lead > 0 else b
    reach = any_scale(1 + len(F) // 8, stream)
    left, right = max(member - reach, 0), min(member + reach, last)
    weights[0] = (F[left, 1] - F[right, 1]) * np.exp2(uniform(stream) - uniform(stream))
    weights[1] = F[right, 0] - F[left, 0]
    if member == 0 or member == last:  # look beyond the end of the front, near or far
        weights[min(member, 1)] *= np.exp2(13 * uniform(stream) ** 2)
    return member


@inlined
def _best_member(front: Front, weights: Floats, by_sum: bool, stream: Stream) -> int:
    """Return the index of the member that is best for the weights.

    With `by_sum`, it has the least weighted sum. Otherwise it has the least augmented Tchebycheff
    distance from a point a little beyond the ideal, which also reaches the concave parts of a
    front. From 512 members on, only an evenly spaced sample is compared.
    """
    F = front.F
    stride = max(len(F) // _MOST_COMPARED, 1)
    best, least = 0, np.inf
    for member in range(below(stride, stream), len(F), stride):
        value = weigh(F, member, weights)
        if not by_sum:
            largest = 0.0
            for m in range(len(weights)):
                gap = F[member, m] - front.ideal[m] + 0.1 * front.ranges[m]
                largest = max(largest, weights[m] * gap)
            value = largest + 0.1 * value
        if value < least:
            best, least = member, value
    return best
