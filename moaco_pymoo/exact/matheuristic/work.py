"""A measure of effort that does not depend on the clock, so that a seed repeats its result.

Work is counted in ticks, from the solver's iterations and the size of the model. A tick is roughly
a microsecond of one core.
"""

from dataclasses import dataclass


class OutOfWork(Exception):
    """Raised when a linear programme is left unsolved, usually because the work has run out."""


@dataclass
class Work:
    """The ticks that may be spent in all, and those spent so far."""

    total: float
    spent: float = 0.0

    @property
    def left(self) -> float:
        """The ticks that remain, which is negative once too many were spent."""
        return self.total - self.spent
