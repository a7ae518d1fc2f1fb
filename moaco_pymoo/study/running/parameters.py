"""An algorithm's effective parameters, defaults included, in a form that can be read and stored."""

from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.duplicate import DuplicateElimination, NoDuplicateElimination
from pymoo.core.problem import Problem
from pymoo.core.repair import NoRepair, Repair
from pymoo.core.variable import Variable

from moaco_pymoo.colony.base import Colony
from moaco_pymoo.core.keywords import keywords_of
from moaco_pymoo.core.spaces.any_space import space_of
from moaco_pymoo.study.defining.equal_knowledge import SamplingWithStarts, searches_locally

_BASE_ATTRIBUTES = {*vars(Algorithm()), "advance_after_initial_infill"}
# A colony's parameters leave these out: the report shows them elsewhere, or as `n_ants`.
_SHARED = {"repair", "hints", "permutation", "local_search", "pop_size"}
_OPERATOR_INTERNALS = {"name", "vtype", "n_parents", "n_offsprings", "n_max_iterations"}


def parameters_of(algorithm: Any, problem: Problem) -> dict[str, Any]:
    """Return the algorithm's parameters on this problem, as plain values for the report.

    They come from its `effective_parameters`, or else from its public attributes, some of which may
    have no effect here. Values of None are left out. Those of its operators have dotted names, as
    in `{"pop_size": 100, "crossover.prob": 0.9}`.
    """
    if hasattr(algorithm, "effective_parameters"):
        return _flatten(algorithm.effective_parameters(problem), "", depth=1)
    own = {name: value for name, value in vars(algorithm).items() if name not in _BASE_ATTRIBUTES}
    if isinstance(algorithm, Colony):
        return _flatten(_colony_parameters(algorithm, own, problem), "", depth=2)
    for holder in ("initialization", "mating"):  # pymoo's mere containers of operators
        if type(held := own.get(holder)).__name__ == holder.title():
            del own[holder]
            own |= {name: v for name, v in vars(held).items() if name not in _OPERATOR_INTERNALS}
    if isinstance(own.get("sampling"), SamplingWithStarts):
        own["sampling"] = own["sampling"].rest
    return _flatten(own, "", depth=2)


def _colony_parameters(colony: Colony, own: dict[str, Any], problem: Problem) -> dict[str, Any]:
    """Return a colony's attributes `own`, in the order of its signature.

    `repair`, `hints`, `permutation` and `pop_size` are left out, as the report shows them
    elsewhere. So are `grid` if no variable has to be discretised, and a `sampling` that is not
    callable. `local_search` comes last, and only if the colony uses it on this problem.
    """
    left_out = set(_SHARED)
    if space_of(problem, colony.grid, permutation=colony.permutation).exact:
        left_out.add("grid")
    if not callable(colony.sampling):
        left_out.add("sampling")
    order = [*keywords_of(type(colony)), *own]
    settings = {name: own[name] for name in order if name in own and name not in left_out}
    return settings | ({"local_search": True} if searches_locally(colony, problem) else {})


def _flatten(attributes: dict[str, Any], prefix: str, depth: int) -> dict[str, Any]:
    """Return the public attributes as plain values, with `prefix` before each name.

    The attributes of nested objects are included under dotted names, down to `depth` levels.
    Problems, repairs and classes give only their names, and a duplicate elimination gives True or
    False. None, `NoRepair` and an operator's internals, such as `n_parents`, are left out.
    """
    flat: dict[str, Any] = {}
    for name, value in attributes.items():
        value = value.value if isinstance(value, Variable) else value
        if (
            name.startswith("_")
            or isinstance(value, NoRepair | None)
            or (prefix and name in _OPERATOR_INTERNALS)
        ):
            continue
        if isinstance(value, DuplicateElimination):
            value = not isinstance(value, NoDuplicateElimination)
        flat[prefix + name] = _as_json_value(value)
        opaque = isinstance(value, Problem | Repair | type)
        if depth > 1 and hasattr(value, "__dict__") and not opaque:
            flat |= _flatten(vars(value), f"{prefix}{name}.", depth - 1)
    return flat


def _as_json_value(value: Any) -> Any:
    """Return a value that JSON can hold.

    An array of over 12 values or a list of over 24 becomes a text with its size. A dict, or an
    object that JSON lacks, becomes its name or that of its class.
    """
    if isinstance(value, np.generic) or (isinstance(value, np.ndarray) and value.size <= 12):
        value = value.tolist()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, np.ndarray):
        return f"array of {' by '.join(map(str, value.shape))}"
    if isinstance(value, list | tuple):
        return (
            [_as_json_value(item) for item in value]
            if len(value) <= 24
            else f"list of {len(value)}"
        )
    return getattr(value, "__name__", type(value).__name__)
