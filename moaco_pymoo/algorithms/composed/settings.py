"""MOACO's design space, and the combinations of settings that have a name."""

from typing import Any

from moaco_pymoo.algorithms.composed.ants import AGGREGATIONS

# The values that each categorical parameter may take.
CATEGORIES: dict[str, tuple[str, ...]] = {
    "trail_matrices": ("one", "each"),
    "heuristic_matrices": ("one", "each"),
    "trail_aggregation": AGGREGATIONS,
    "heuristic_aggregation": AGGREGATIONS,
    "weights": ("corners", "corners-and-middle", "ants"),
    "depositors": ("non-dominated", "best-of-objective", "best-of-weight"),
    "colony_weights": ("same", "disjoint", "overlapping"),
    "colony_update": ("origin", "region"),
    "rule": ("max-min", "acs"),
    "heuristic_form": ("inverse", "linear"),
}

# The values that tuning tries. Taguchi's design takes the first five parameters, so those of the
# underlying ant system come first.
LEVELS: dict[str, tuple[Any, ...]] = {
    "alpha": (0.5, 1, 1.5, 2, 3),
    "beta": (0, 0.5, 1, 2, 4, 8),
    "evaporation": (0.03, 0.1, 0.3, 0.6, 0.9),
    "q0": (0, 0.25, 0.5, 0.75, 0.9),
    "floor": (0.01, 0.03, 0.1, 0.5, 2),
    "n_ants": (20, 50, 100, 200),
    **CATEGORIES,
    "local_evaporation": (0.003, 0.01, 0.03, 0.1),
    "best_so_far": (False, True),
    "sweep": (False, True),
    "n_depositors": (1, 2, 5, 20, 1000),
    "deposit_once": (False, True),
    "n_colonies": (1, 2, 3, 5, 10),
}
# Each of these parameters has no effect while the other parameter has the given value.
IDLE_WITH: dict[str, tuple[str, Any]] = {
    "trail_aggregation": ("trail_matrices", "one"),
    "heuristic_aggregation": ("heuristic_matrices", "one"),
    "colony_weights": ("n_colonies", 1),
    "colony_update": ("n_colonies", 1),
    "local_evaporation": ("rule", "max-min"),
}

_COLUMNS = (
    *("trail_matrices", "trail_aggregation", "heuristic_matrices", "heuristic_aggregation"),
    *("weights", "depositors", "n_depositors"),
)
_FRONT, _OBJECTIVE, _WEIGHT = "non-dominated", "best-of-objective", "best-of-weight"
_THREE = "corners-and-middle"
# The classic colonies, as López-Ibáñez and Stützle's framework sets them. Where there is one
# matrix, its aggregation has no effect.
_TABLE = {
    "moaq": ("one", "product", "each", "product", "corners", _FRONT, None),
    "bicriterion-ant": ("each", "product", "each", "product", "ants", _FRONT, None),
    "macs": ("one", "product", "each", "product", "ants", _FRONT, None),
    "competants": ("each", "sum", "each", "sum", _THREE, _WEIGHT, 1),
    "p-aco": ("each", "sum", "each", "sum", "ants", _OBJECTIVE, 2),
    "m-aco-1": ("each", "random", "each", "sum", _THREE, _WEIGHT, 1),
    "m-aco-2": ("each", "sum", "each", "sum", _THREE, _WEIGHT, 1),
    "m-aco-3": ("one", "sum", "one", "sum", 1, _FRONT, None),
    "m-aco-4": ("each", "random", "one", "sum", 1, _OBJECTIVE, 1),
}
CLASSICS: dict[str, dict[str, Any]] = {
    name: dict(zip(_COLUMNS, row, strict=True))
    | {"sweep": False, "deposit_once": name == "m-aco-3", "n_colonies": 1}
    for name, row in _TABLE.items()
}

# The settings that benchmarks/configuration.py chose on purchase orders and on tours. The first
# serve every problem that chooses options, and the second every permutation problem.
CONFIGURED: dict[str, dict[str, Any]] = {
    "orders": {
        "alpha": 1,
        "beta": 1,
        "evaporation": 0.6,
        "q0": 0.5,
        "floor": 0.03,
        "n_ants": 20,
        "trail_matrices": "each",
        "heuristic_matrices": "each",
        "trail_aggregation": "random",
        "heuristic_aggregation": "sum",
        "weights": "corners-and-middle",
        "depositors": "non-dominated",
        "colony_weights": "overlapping",
        "colony_update": "region",
        "rule": "max-min",
        "heuristic_form": "linear",
        "best_so_far": True,
        "sweep": True,
        "n_depositors": 5,
        "deposit_once": False,
        "n_colonies": 5,
    },
    "tours": {
        "alpha": 1.5,
        "beta": 8,
        "evaporation": 0.3,
        "q0": 0.25,
        "floor": 0.1,
        "n_ants": 20,
        "trail_matrices": "each",
        "heuristic_matrices": "each",
        "trail_aggregation": "product",
        "heuristic_aggregation": "sum",
        "weights": "corners",
        "depositors": "non-dominated",
        "colony_weights": "same",
        "colony_update": "region",
        "rule": "max-min",
        "heuristic_form": "linear",
        "best_so_far": True,
        "sweep": True,
        "n_depositors": 5,
        "deposit_once": False,
        "n_colonies": 3,
    },
}
