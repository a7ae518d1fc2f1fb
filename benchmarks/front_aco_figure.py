"""The figure of FrontACO's trails as they sharpen, on 30 synthetic cities without hints.

python benchmarks/front_aco_figure.py
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.collections import LineCollection

from moaco_pymoo import FrontACO
from moaco_pymoo.problems.benchmarks import TSP

FIGURE = Path(__file__).resolve().parents[1] / "docs" / "reference" / "front-aco-trails.png"
N_CITIES, SNAPSHOTS, BLUE = 30, (100, 500, 2500), (0.0, 0.35, 0.6)

places = np.random.default_rng(1).random((2, N_CITIES, 2))
lengths = np.linalg.norm(places[:, :, None] - places[:, None], axis=3)
colony = FrontACO(n_ants=20, hints=False).setup(TSP(lengths), termination=("n_gen", 999), seed=1)
figure, axes = plt.subplots(2, len(SNAPSHOTS), figsize=(8.4, 5.4), layout="constrained")
# `trails()` has a group for each city, with an entry for each other city.
cities, others = np.nonzero(~np.eye(N_CITIES, dtype=bool))

for (above, below), evaluations in zip(axes.T, SNAPSHOTS, strict=True):
    while colony.evaluator.n_eval < evaluations:
        colony.next()
    favour = colony.trails()[-1]  # of the direction that weighs the first objective most
    edges = np.stack((places[0, cities], places[0, others]), axis=1)
    colours = [(*BLUE, alpha) for alpha in np.minimum(2 * favour, 1)]
    above.add_collection(LineCollection(edges, colors=colours, linewidths=0.4 + 2 * favour))
    above.scatter(*places[0].T, s=10, color="black", zorder=2)
    above.set(title=f"{evaluations:,} evaluations", xticks=[], yticks=[], aspect="equal")

    trails, pairs = colony._search.trails, np.triu_indices(N_CITIES, 1)
    means = trails.components.table(trails.means, 0)[..., 0][pairs]
    variances = trails.components.table(trails.variances, 0)[..., 0][pairs]
    deviations = trails.scales[0] * np.sqrt(variances)
    below.errorbar(lengths[0][pairs], means, deviations, fmt=".", ms=3, color=BLUE, ecolor="0.85")
    below.set(xlabel="true length of an edge", ylim=(-1.1, 1.1))
axes[0, 0].set_ylabel("edges that the trails favour")
axes[1, 0].set_ylabel("its trail: mean ± deviation")
figure.savefig(FIGURE, dpi=110)
