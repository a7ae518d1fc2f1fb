"""pymoo's NSGA-II, with its own selection and survival and with our operators."""

from pymoo.algorithms.moo.nsga2 import NSGA2

from moaco_pymoo.algorithms.baselines.breeding.operators import Variation
from moaco_pymoo.algorithms.baselines.genetic import BaselineGA


class BaselineNSGA2(BaselineGA, NSGA2):
    """The NSGA-II that studies call `nsga2`. It takes the options of `BaselineGA`.

    To test one idea on equal terms, give it a `selection` or a `survival` of your own, or subclass
    it. All else then stays as in the baseline.
    """

    default_pop_size = 25
    default_variation = Variation(crossover_eta=2, mutation_eta=2)
    published_settings = {
        "pop_size": 200,
        "crossover_rate": 0.9,
        "crossover_eta": 20,
        "mutation_eta": 10,
    }
