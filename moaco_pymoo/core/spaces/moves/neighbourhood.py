"""What the neighbourhoods of all spaces have in common."""

import numpy as np

from moaco_pymoo.core.compiled import Bools, Floats, Ints

# Among more moves than this, a sample is drawn with replacement, to spare a huge permutation.
_MOST_SHUFFLED = 1_000_000


class Neighbourhood:
    """The moves of a space, numbered from 0. A subclass implements `apply` and `predict`.

    The near moves come first. They are the simple changes that suit the problem best. The
    far moves follow, for a search that has tried all near ones.

    Attributes:
        name: What the near moves are called, such as "swap".
        has_strides: Whether some variable moves up and down by strides of several sizes.
        n_near, n_far: How many moves there are of each sort.
        n_hinted: How many of the first moves `predict` can price; 0 without hints.
    """

    name: str
    has_strides = False
    n_near: int
    n_far: int
    n_hinted: int

    def apply(self, plans: Ints, moves: Ints, random_state: np.random.Generator) -> Bools:
        """Make move `moves[k]` in plan k, in place, and say which plans changed."""
        raise NotImplementedError

    def predict(self, plans: Ints, weights: Floats, moves: Ints) -> Floats:
        """Return what the hints expect each move to add to the weighted sum of the objectives.

        Plan k has the weights `weights[k]`, and the result has the shape of `moves`: a row a plan.
        The moves must be among the first `n_hinted`.
        """
        raise NotImplementedError

    def perturb(self, plans: Ints, counts: Ints, random_state: np.random.Generator) -> None:
        """Make `counts[k]` random near moves in plan k, in place.

        Moves may undo each other. Where the space has no near moves, the plans stay as they are.
        """
        if not self.n_near:
            return
        for n_made in range(counts.max(initial=0)):
            rows = np.flatnonzero(counts > n_made)
            moved = plans[rows]
            self.apply(moved, random_state.integers(self.n_near, size=len(rows)), random_state)
            plans[rows] = moved


def sample_moves(n_moves: int, most: int, random_state: np.random.Generator) -> Ints:
    """Return up to `most` of the numbers below `n_moves`, in random order.

    They are distinct if `n_moves` is at most a million. Above that, exactly `most` are drawn
    with replacement, so some may repeat.
    """
    if n_moves > _MOST_SHUFFLED:
        return random_state.integers(n_moves, size=most)
    return random_state.permutation(n_moves)[:most]
