"""Good plans and lower bounds from a problem's MILP, within a counted amount of work."""

from moaco_pymoo.exact.matheuristic.search import Matheuristic

__all__ = ["Matheuristic"]
