"""Microseconds that the front collector takes for a new point, by the size of the front.

    python benchmarks/archive.py

The points lie on a sphere. Of those offered, in batches of 100, half are a little inside it and
enter the front, and half a little outside. The collector is a sorted array for short fronts
of two objectives, and otherwise a balanced ND-tree. Beside it stands the sorted list that the
published colonies use for their small fronts.
"""

import time

import numpy as np
from markdown_tables import print_table

from moaco_pymoo.core.front.archive import Archive
from moaco_pymoo.core.front.batch import Batch
from moaco_pymoo.core.front.dominance import merge

SIZES = (500, 5_000, 50_000)
BATCH = 100


def batch_of(F: np.ndarray) -> Batch:
    numbers = np.arange(len(F))
    return Batch(numbers[:, None], F, np.zeros(len(F)), numbers, {})


def offers(front: np.ndarray, random: np.random.Generator) -> list[Batch]:
    """Four for each point, so that the time includes the clearing away of beaten ones."""
    points, batches = front.copy(), []
    for _ in range(4 * len(front) // BATCH):
        rows = random.choice(len(front), BATCH, replace=False)
        points[rows[::2]] *= 1 - 1e-12
        F = points[rows]
        F[1::2] *= 1 + 1e-12
        batches.append(batch_of(F))
    return batches


def collector(front: np.ndarray, batches: list[Batch], read: bool = False) -> float:
    archive, batches = Archive(1, front.shape[1]), batches[: 20 if read else None]
    archive.add(batch_of(front))
    start = time.process_time()
    for batch in batches:
        assert len(archive.add(batch)) == BATCH // 2
        assert len(archive.F if read else archive) == len(front)
    return (time.process_time() - start) / len(batches)


def sorted_list(front: np.ndarray, batches: list[Batch]) -> float:
    front, batches = front[front[:, 0].argsort()], batches[:20]
    start = time.process_time()
    for batch in batches:
        order, entrants = merge(front, batch.F, batch.CV, 0.0)
        front = np.concatenate((front, batch.F[entrants])).take(order, axis=0)
    return (time.process_time() - start) / len(batches)


WAYS = {
    "collector": collector,
    "collector, sorted after each batch": lambda *given: collector(*given, read=True),
    "sorted list": sorted_list,
}

if __name__ == "__main__":
    rows = []
    for n_obj in (2, 3, 4):
        random = np.random.default_rng(n_obj)
        fronts = [np.abs(random.normal(size=(size, n_obj))) for size in SIZES]
        fronts = [F / np.linalg.norm(F, axis=1, keepdims=True) for F in fronts]
        cases = [(F, offers(F, random)) for F in fronts]
        for name, way in WAYS.items():
            times = [min(way(*case) for _ in range(2)) / BATCH * 1e6 for case in cases]
            growth = max(times[1] / times[0], times[2] / times[1])
            rows.append([name, n_obj, *(f"{taken:.2f}" for taken in times), f"{growth:.1f}"])
    header = ["way", "objectives", *(f"{size:,}" for size in SIZES), "most growth for ten times"]
    print_table("Microseconds a point offered, by the size of the front", header, rows)
