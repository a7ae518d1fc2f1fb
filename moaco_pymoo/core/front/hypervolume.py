"""The hypervolume of a front that is scaled to run from 0 to 1."""

from moaco_pymoo.core.compiled import Floats

REFERENCE_POINT = 1.1
_EXACT_UP_TO = 5  # objectives; beyond that the exact hypervolume takes too long
MOST_OBJECTIVES = 31  # that moocore's estimate of the hypervolume takes


def hypervolume(F: Floats, corner: float = REFERENCE_POINT) -> float:
    """Return the volume that the points dominate up to `corner` in every objective.

    With more than five objectives it is an estimate, and there may be at most 31 objectives.
    A point that is not below `corner` in every objective adds nothing, and an empty F gives 0.
    """
    import moocore

    if len(F) == 0:
        return 0.0
    if F.shape[1] == 1:
        return max(corner - float(F.min()), 0.0)
    if F.shape[1] <= _EXACT_UP_TO:
        return moocore.hypervolume(F, ref=corner)
    F = F[(corner > F).all(axis=1)]
    return moocore.hv_approx(F, ref=corner, nsamples=2**14, method="Rphi-FWE+") if len(F) else 0.0
