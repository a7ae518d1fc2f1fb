"""From one problem to its trade-offs: search for plans, prove them, and label the notable ones."""

from moaco_pymoo.solution.solution import Solution
from moaco_pymoo.solution.solving import NoPlan, solve

__all__ = ["NoPlan", "Solution", "solve"]
