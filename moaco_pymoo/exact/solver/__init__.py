"""Single solves of a problem's MILP, whose answers are checked against the problem itself."""

from moaco_pymoo.exact.solver.pool import Plan
from moaco_pymoo.exact.solver.solver import Solver

__all__ = ["Plan", "Solver"]
