"""Drawing a member of a front that lies near another, for the moves that recombine two plans."""

import numpy as np

from moaco_pymoo.core.compiled import Floats, subroutine
from moaco_pymoo.core.draws import Stream, any_scale, below, uniform


@subroutine
def nearby_member(F: Floats, member: int, weights: Floats, stream: Stream) -> int:
    """Draw the index of another member of the front, a close one more often than a distant one.

    `F` is the front, sorted by its first objective. With two objectives and several members,
    closeness is counted in rows of `F`. In other cases, the result is the one of a random sample
    that is worse than `member` by the least weighted sum above 0. If the sample has no such member,
    the result is 0, which may be `member` itself.
    """
    if len(weights) == 2 and len(F) > 1:
        if member == 0 or (member < len(F) - 1 and uniform(stream) < 0.5):
            return member + any_scale(len(F) - 1 - member, stream)
        return member - any_scale(member, stream)
    best, least = 0, np.inf
    for _ in range(any_scale(min(len(F), 32), stream)):
        other, distance = below(len(F), stream), 0.0
        for m in range(len(weights)):  # only what the other is worse by counts
            distance += max(F[other, m] - F[member, m], 0.0) * weights[m]
        if 0 < distance < least:
            best, least = other, distance
    return best
