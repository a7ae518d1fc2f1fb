"""What every colony shares, and the building blocks with which to write a new one."""

from moaco_pymoo.colony.base import Colony
from moaco_pymoo.colony.construction import construct
from moaco_pymoo.colony.heuristics import appeal
from moaco_pymoo.colony.pheromone import Pheromone
from moaco_pymoo.core.front.batch import Batch
from moaco_pymoo.core.weights import spread_weights

__all__ = ["Batch", "Colony", "Pheromone", "appeal", "construct", "spread_weights"]
