"""Good plans and lower bounds from a problem's MILP, within a counted amount of work.

Work is counted in *ticks*, of about a microsecond each. A *goal* is a weighted sum to minimise
within limits on the objectives. Objectives are counted in steps, and reordered so that the one
which is called the *cost* comes first. An *end* of the front is the best point in one objective.
"""

from moaco_pymoo.exact.matheuristic.search import Matheuristic

__all__ = ["Matheuristic"]
