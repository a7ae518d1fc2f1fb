"""Proven Pareto fronts and compromises."""

from moaco_pymoo.exact.enumeration import enumerate_front
from moaco_pymoo.exact.metric import Compromise, lp_metric
from moaco_pymoo.exact.proving import exact_front
from moaco_pymoo.problems.fronts import Front
from moaco_pymoo.problems.milp import Milp

__all__ = ["Compromise", "Front", "Milp", "enumerate_front", "exact_front", "lp_metric"]
