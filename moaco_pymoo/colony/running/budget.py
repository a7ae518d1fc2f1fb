"""Reading the number of evaluations that a run may spend from its termination."""

import math
from typing import Any

from pymoo.core.termination import TerminateIfAny
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.default import DefaultTermination
from pymoo.termination.max_eval import MaximumFunctionCallTermination

# pymoo's default termination stops here at the latest, but is not meant to get that far.
_DEFAULT_LIMIT = 100_000


def evaluation_budget(termination: Any) -> int | None:
    """Return the number of evaluations at which the user wants the run to end, or None.

    Where any of several criteria ends the run, that is the least of their budgets. In pymoo's
    default termination, the preset limit of 100,000 does not count as a budget. Other classes of
    termination, such as `TerminateIfAll` or a user's own, give None.
    """
    if isinstance(termination, MaximumFunctionCallTermination):
        limit = termination.n_max_evals
        return None if limit is None or limit == math.inf else math.ceil(limit)
    if isinstance(termination, DefaultTermination):
        budget = evaluation_budget(termination.max_evals)
        return None if budget == _DEFAULT_LIMIT else budget
    if isinstance(termination, TerminateIfAny):
        criteria = termination.criteria
    elif isinstance(termination, TerminationCollection):
        criteria = termination.terminations
    else:
        return None
    budgets = [evaluation_budget(criterion) for criterion in criteria]
    return min((budget for budget in budgets if budget is not None), default=None)
