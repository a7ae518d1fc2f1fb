"""Good plans and lower bounds from a problem's MILP, within a counted amount of work.

Work is counted in *ticks* (see work.py). A *goal* is a weighted sum to minimise within limits on
the objectives. Values are in steps, and the *cost* is the first objective in their order (see
solver/steps.py). An *end* of the front is the best point in one objective.
"""

from moaco_pymoo.exact.matheuristic.search import Matheuristic

__all__ = ["Matheuristic"]
