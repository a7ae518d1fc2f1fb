"""Proven Pareto fronts and compromises."""

from moaco_pymoo.exact.enumeration import enumerate_front
from moaco_pymoo.exact.epsilon import exact_front
from moaco_pymoo.problems.fronts import Front

__all__ = ["Front", "enumerate_front", "exact_front"]
