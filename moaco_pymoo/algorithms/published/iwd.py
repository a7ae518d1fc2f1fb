"""Intelligent water drops (Moncayo-Martínez and Mastrocinque 2016, section 3.2).

Equations are numbered as in that paper.

result = minimize(problem, IWD(), ("n_eval", 3000), seed=1)
"""

from typing import Any, NamedTuple

import numpy as np

from moaco_pymoo.colony import Batch
from moaco_pymoo.colony.base import PublishedColony
from moaco_pymoo.colony.construction import spin
from moaco_pymoo.colony.heuristics import closeness
from moaco_pymoo.colony.walking import (
    MOST_OPTIONS_PER_VARIABLE,
    TrailRows,
    options_of,
    trail_rows_of,
    walk,
)
from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Floats, Ints, kernel, unsigned
from moaco_pymoo.core.draws import Stream, fill_uniform, new_stream
from moaco_pymoo.core.front.dominance import non_dominated

# The paper's a, b and c, which are the same for velocity and for soil.
_A, _B, _C = 1.0, 0.01, 1.0


class IWD(PublishedColony):
    """Drops that wash soil off the options they take, and prefer options with little soil.

    A drop is an ant here, and a river is a generation.

    Where the paper is silent or contradicts itself, it is read as follows:

    - Each drop sets out with `velocity` and `drop_soil` anew in every river. The options' soil is
      never reset.
    - The paper calls theta very small and gives no value. The constants a, b and c are fixed at the
      paper's values: 1, 0.01 and 1.
    - Equation 10 has exp(1 / time), which is infinite at a time of 0. The soil taken is then 0, and
      the decay by `local_rate` still applies.
    - If `scaled` is set, or if any attribute is negative, each variable's attributes are first
      mapped to the range from 1 to 2.
    - Equation 12 divides by the number of variables less one, or by 1 for a single variable.

    Args:
        local_rate: How much of an option's soil one drop replaces, rho_n in the paper.
        global_rate: How much of it a non-dominated drop replaces after the river, rho_w.
        initial_soil: The soil on each option at the start.
        drop_soil: The soil with which each drop sets out.
        velocity: The velocity with which it sets out.
        theta: Added to the soil before dividing by it. More makes choices more even.
        **kwargs: See `Colony`.
    """

    published_settings = {
        "n_ants": 450,
        "local_rate": 0.1,
        "global_rate": 0.9,
        "initial_soil": 10_000,
        "drop_soil": 10_000,
        "velocity": 4,
        "theta": 0.01,
    }
    levels = {
        "local_rate": (0.0001, 0.001, 0.01, 0.1),
        "global_rate": (0.01, 0.03, 0.1, 0.3, 0.9),
        "initial_soil": (10, 100, 1000, 10_000),
        "drop_soil": (10, 100, 1000, 10_000),
        "theta": (0.01, 0.1, 1, 10, 100),
    }

    def __init__(
        self,
        n_ants: int | None = None,
        *,
        local_rate: float = 0.0001,
        global_rate: float = 0.03,
        initial_soil: float = 1000,
        drop_soil: float = 10_000,
        velocity: float = 4,
        theta: float = 1,
        **kwargs: Any,
    ) -> None:
        super().__init__(n_ants, **kwargs)
        self.local_rate = checks.number("local_rate", local_rate, 0, 1)
        self.global_rate = checks.number("global_rate", global_rate, 0, 1)
        self.initial_soil = checks.number("initial_soil", initial_soil)
        self.drop_soil = checks.number("drop_soil", drop_soil)
        self.velocity = checks.positive("velocity", velocity)
        self.theta = checks.positive("theta", theta)

    def trails(self) -> Floats:
        """Return one row with each option's weight, 1 / (theta + soil), in place of trails.

        Where a variable has negative soil, its options' soil counts from the least of it (equation
        8). The soil itself is not changed. Before `setup`, the array is empty.
        """
        if not hasattr(self, "soil"):
            return super().trails()
        weights = np.empty_like(self.soil)
        _weigh_options(self.soil, self.space.offsets, self.theta, weights)
        return weights[None]

    def _prepare(self) -> None:
        """Put the first soil on each option, and compute the options' lengths from the hints.

        A length is the sum of exp(1 / attribute) over the objectives, so a good option is a long
        one. With `scaled`, or if any attribute is negative, each variable's attributes are first
        mapped to run from 1 to 2. Without hints, every attribute counts as 1.
        """
        self.soil = np.full(self.space.offsets[-1], self.initial_soil)
        self.carried = np.full(self.n_ants, self.drop_soil)
        values = self.space.attributes
        if values is None:
            values = np.ones((len(self.soil), self.space.n_obj))
        elif self.scaled or values.min() < 0:
            values = 2 - closeness(values, self.space.offsets)  # from 1 to 2
        with np.errstate(divide="ignore", over="ignore"):  # infinity gives an increment of 0
            self._lengths = np.exp(1 / values).sum(axis=1)  # HV in equation 10

    def _lasting_trails(self) -> list[Floats]:
        """Return the soil on the options, which is kept when the problem changes."""
        return [self.soil]

    def _construct(self) -> Ints:
        """Return a plan for each drop. Building them also washes soil off their options."""
        self.carried.fill(self.drop_soil)
        bed = _RiverBed(self.soil, self._lengths, self.space.offsets, self.theta, self.local_rate)
        X = np.empty((self.n_ants, self.space.n_var), dtype=np.int64)
        stream = new_stream(self.random_state)
        _run_drops(bed, trail_rows_of(self.space), self.velocity, self.carried, X, stream)
        return X

    def _learn(self, ants: Batch) -> None:
        """Let one drop for each point of this river's front remove more soil from its options."""
        best = non_dominated(ants)
        best = best[np.isfinite(ants.CV[best])]
        loads = self.carried[ants.ids[best]] / max(self.space.n_var - 1, 1)
        _erode(self.soil, self.space.options(ants.X[best]), loads, self.global_rate)


class _RiverBed(NamedTuple):
    """The options as the drops meet them, with the parameters of `IWD` that act on them."""

    soil: Floats  # the soil on each option
    lengths: Floats  # each option's length, HV in equation 10; a long one loses less soil
    offsets: Ints  # where each variable's options start
    theta: float
    local_rate: float


@kernel
def _weigh_options(soil: Floats, offsets: Ints, theta: float, weights: Floats) -> None:
    """Fill `weights` with 1 / (theta + soil) for each option, the numerators of equation 8.

    Where a variable has negative soil, its options' soil counts from the least of it. The array
    `soil` is not changed.
    """
    for i in range(len(offsets) - 1):
        least = 0.0
        for option in range(unsigned(offsets[i]), unsigned(offsets[i + 1])):
            least = min(least, soil[option])
        for option in range(unsigned(offsets[i]), unsigned(offsets[i + 1])):
            weights[option] = soil[option] - least
    for option in range(len(soil)):
        weights[option] = 1 / (theta + weights[option])


@kernel
def _run_drops(
    bed: _RiverBed,
    trail_rows: TrailRows | None,
    first_velocity: float,
    carried: Floats,
    X: Ints,
    stream: Stream,
) -> None:
    """Fill each row of X with a drop's plan, and wash soil off the options that it took.

    The drops run in turn, and change `bed.soil` in place. Each adds the soil that it picks up to
    its entry of `carried`. `trail_rows` is None unless plans are permutations. The paper moves soil
    after each choice. That affects no later choice of the same drop, so it waits until the plan is
    complete.
    """
    soil, lengths, offsets, rate = bed.soil, bed.lengths, bed.offsets, bed.local_rate
    n_drops, n_var = X.shape
    weights, draws = np.empty(len(soil)), np.empty(n_var)
    taken, n_taken = np.empty(MOST_OPTIONS_PER_VARIABLE * n_var, dtype=np.int64), n_var
    for drop in range(n_drops):
        _weigh_options(soil, offsets, bed.theta, weights)
        if trail_rows is None:
            fill_uniform(stream, draws)
            for i in range(n_var):
                X[drop, i] = spin(weights, offsets[i], offsets[i + 1], draws[i])
                taken[i] = offsets[i] + X[drop, i]
        else:
            walk(trail_rows, weights, 0.0, stream, drop, X[drop])
            n_taken = options_of(trail_rows, X[drop], taken)
        velocity, load = first_velocity, carried[drop]
        for i in range(n_taken):
            option = unsigned(taken[i])
            velocity += _A / (_B + _C * soil[option] ** 2)  # equation 9
            removed = _A / (_B + _C * (lengths[option] / velocity) ** 2)  # equation 10
            soil[option] = (1 - rate) * soil[option] - rate * removed  # equation 11
            load += removed
        carried[drop] = load


@kernel
def _erode(soil: Floats, taken: Ints, loads: Floats, rate: float) -> None:
    """For each drop, set the soil of its options to (1 - rate) * soil - rate * its load.

    `taken` has a row of options for each drop, padded with -1. `loads` has the soil that each drop
    carries, which the caller has already divided by the number of variables less one.
    """
    for drop in range(len(taken)):
        for option in taken[drop]:
            if option >= 0:
                soil[option] = (1 - rate) * soil[option] - rate * loads[drop]  # equation 12
