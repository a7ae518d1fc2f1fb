"""FrontACO: ants change plans of the front by the moves that fitted trails favour.

Read `ants` first. There, a party is five ants with one start, one set of weights and one tactic,
and a tactic is a move together with how far it relies on the trails.
"""

from moaco_pymoo.algorithms.front_aco.algorithm import FrontACO

__all__ = ["FrontACO"]
