"""FrontACO: ants make the moves that fitted trails favour. Read `ants` first."""

from moaco_pymoo.algorithms.front_aco.algorithm import FrontACO

__all__ = ["FrontACO"]
