"""The base class of our genetic algorithms, which gives them operators that suit the problem."""

from moaco_pymoo.algorithms.baselines.genetic.algorithm import BaselineGA

SuitedGA = BaselineGA  # its name in version 0.2
