"""The settings that the five colonies of Bosman's thesis (2022) have in common."""

from typing import Any

# The settings of g-ACO in the thesis's Table 4. The other colonies change or add a few entries.
TABLE_4: dict[str, Any] = {
    "n_ants": 100,
    "alpha": 1,
    "beta": 0,
    "evaporation": 0.01,
    "tau_min": 0.1,
    "tau_max": 1,
}
Q0 = 0.05
# Table 4 gives no tau_0, so this is the middle one of the values that Table 3 tries.
TAU_0 = 0.5

# The values that tuning tries. Those of Table 3 keep all trails too alike to steer the ants.
LEVELS: dict[str, tuple[Any, ...]] = {
    "alpha": (0.5, 1, 1.5, 2, 3),
    "beta": (0, 0.5, 1, 2, 4, 8),
    "evaporation": (0.03, 0.1, 0.3, 0.6, 0.9),
    "tau_min": (0.01, 0.03, 0.1, 0.3, 1),
    "tau_max": (1, 3, 10, 30, 100),
}
Q0_LEVELS = (0, 0.05, 0.2, 0.5, 0.8)
TAU_0_LEVELS = (0.01, 0.03, 0.1, 0.3, 1)
