"""What the benchmark problems share."""

import hashlib
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.problems.benchmarks.files.fronts import PublishedFront
from moaco_pymoo.problems.benchmarks.files.reader import Reader
from moaco_pymoo.problems.benchmarks.limits import MAX_OBJECTIVES, MAX_ORDER, MAX_VALUE, check_size
from moaco_pymoo.problems.described import Described


class Benchmark(Described):
    """A problem whose data are a few arrays. It goes before the pymoo class among the bases.

    Attributes:
        label: The name of its file or of the library's instance, or else that of its family.
        inputs: The files that it was read from.
        published_front: The front that came with it, if any, which `pareto_front()` gives.
    """

    inputs: Sequence[Path] = ()
    published_front: PublishedFront | None = None

    def _defining_arrays(self) -> tuple[Floats, ...]:
        """Return the arrays that decide the evaluation, from which the fingerprint is made.

        A subclass must implement this.
        """
        raise NotImplementedError

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the family, the objectives' names and the data, the same on every platform."""
        digest = hashlib.sha256(repr((self.family, self.objectives)).encode())
        for values in self._defining_arrays():
            digest.update(repr(values.shape).encode())
            digest.update(np.ascontiguousarray(values, dtype="<f8").data)
        return digest.hexdigest()[:32]

    def _calc_pareto_front(self, *args: Any, **kwargs: Any) -> Floats | None:
        """Return the published front for pymoo's `pareto_front`, or else the library's, or None.

        A published front may be only the best that is known, and the library's only some of the
        front.
        """
        from moaco_pymoo.problems.fronts import stored_front

        front = self.published_front or stored_front(self)
        return None if front is None else np.array(front.F)

    def _name_objectives(self, objective: str, n_obj: int) -> None:
        """Set `objectives` to names such as `cost_1` and `cost_2`, and `label` to the family.

        `objective` is the word before the number. A single objective gets no number.
        """
        self.label = self.family
        self.objectives = numbered(objective, n_obj)

    def _with_source(self, *readers: Reader) -> Self:
        """Set `inputs` to these readers' files and `label` to their names, and return the problem.

        Several names are joined by hyphens.
        """
        self.label = "-".join(reader.name for reader in readers)
        self.inputs = [reader.path for reader in readers]
        return self


def numbered(name: str, count: int) -> tuple[str, ...]:
    """Return `name_1`, `name_2` and so on, or just `name` if the count is 1."""
    return (name,) if count == 1 else tuple(f"{name}_{k + 1}" for k in range(count))


def checked_array(
    name: str, given: Any, axes: str, low: float = -MAX_VALUE, zero_diagonal: bool = False
) -> Floats:
    """Return the argument `given` as a new array of finite floats, or raise a ValueError.

    The array must have the axes named, and must not be empty. If `axes` ends in "n, n", those two
    must be equally long and at most `MAX_ORDER`. No value may exceed `MAX_VALUE`.

    Args:
        name: The argument's name, for the message.
        axes: The names of its axes, such as "objectives, n, n". If `given` lacks the first,
            that axis gets a length of 1.
        low: The least value allowed.
        zero_diagonal: Whether to put zeros on the diagonals, whatever they held.
    """
    ndim = axes.count(",") + 1
    if isinstance(given, np.ndarray):
        check_size(*given.shape)
    try:
        values = np.array(given, dtype=float, order="C", ndmin=ndim)
    except (TypeError, ValueError):
        hint = "; .read takes files" if isinstance(given, str | Path) else ""
        raise ValueError(f"{name} must be numbers in the shape ({axes}){hint}") from None
    is_not_square = axes.endswith("n, n") and values.shape[-1] != values.shape[-2]
    if values.ndim != ndim or np.ndim(given) < ndim - 1 or not values.size or is_not_square:
        raise ValueError(f"{name} must have the shape ({axes}), not {np.shape(given)}")
    if axes.endswith("n, n"):
        checked_count(f"the size of {name}", values.shape[-1], MAX_ORDER)
    if zero_diagonal:
        np.einsum("...ii->...i", values)[:] = 0
    if not low <= values.min() <= values.max() <= MAX_VALUE:
        place = tuple(np.argwhere(~((values >= low) & (values <= MAX_VALUE)))[0].tolist())
        span = "0 or more and " * (low == 0)
        raise ValueError(f"{name} must be {span}finite, but has {values[place]:g} at {place}")
    values += 0.0  # -0 would change the fingerprint
    return values


def checked_count(name: str, value: Any, most: int) -> int:
    """Return the argument `value` as an int, or raise a ValueError unless it is 1 to `most`."""
    if (count := checks.count(name, value)) > most:
        raise ValueError(f"{name} is {count:,}, which is more than the limit of {most:,}")
    return count


def generator_and_shape(
    seed: Any, n_obj: Any, *shape: int
) -> tuple[np.random.Generator, tuple[int, ...]]:
    """Check the arguments of `generate`. Return a seeded NumPy generator and `(n_obj, *shape)`.

    A ValueError is raised for a bad seed or `n_obj`, or if an array of that shape would hold more
    than `MAX_NUMBERS` numbers.
    """
    full = (checked_count("n_obj", n_obj, MAX_OBJECTIVES), *shape)
    check_size(*full)
    return np.random.default_rng(checks.count("seed", seed, 0)), full


def mirrored(matrices: np.ndarray) -> np.ndarray:
    """Return symmetric matrices made of the upper triangles of these, with zero diagonals."""
    upper = np.triu(matrices, 1)
    return upper + upper.swapaxes(-1, -2)


def one_plan(X: Ints) -> Ints:
    """Return X as a vector, or raise a ValueError if it is a matrix of several plans."""
    if X.ndim == 2 and len(X) != 1:
        raise ValueError(f"expected one plan, but got {len(X)}")
    return X.ravel()
