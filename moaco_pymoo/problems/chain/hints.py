"""How much each stage's time counts towards the lead time."""

import numpy as np

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.problems.chain.network import Network


def criticality(network: Network) -> Floats:
    """Estimate each stage's chance to lie on the longest path.

    Only that path counts towards the lead time, and which one it is depends on the plan. So every
    path gets a chance that grows exponentially with its length at middling times, and the more
    steeply the less the options can change a length.
    """
    fastest = np.minimum.reduceat(network.time, network.offsets[:-1])
    slowest = np.maximum.reduceat(network.time, network.offsets[:-1])
    leeway = max((slowest - fastest).max() / 2, slowest.max() / 20) or 1.0
    length = (fastest + slowest) / 2 / leeway
    inputs = np.split(network.inputs, network.input_starts[1:-1])

    # The logarithm of the summed weight of all paths that end at a stage.
    arriving = length.copy()
    for stage in network.order:
        if len(inputs[stage]):
            arriving[stage] += np.logaddexp.reduce(arriving[inputs[stage]])

    chance = np.zeros(len(length))
    final = np.setdiff1d(network.order, network.inputs)
    chance[final] = _softmax(arriving[final])
    for stage in network.order[::-1]:
        if len(inputs[stage]):
            chance[inputs[stage]] += chance[stage] * _softmax(arriving[inputs[stage]])
    return np.maximum(chance, 1e-6)  # above 0, so that a faster option always looks better


def _softmax(values: Floats) -> Floats:
    """Return probabilities that are proportional to the exponentials of the values."""
    return np.exp(values - np.logaddexp.reduce(values))
