"""Turning a generation into equations for the trails: each plan against the one that it changed."""

import numpy as np

from moaco_pymoo.algorithms.front_aco.ants import PARTY_SIZE, Generation, Parties
from moaco_pymoo.algorithms.front_aco.bandit import MoveSet
from moaco_pymoo.algorithms.screening.choosing import penalty_limits
from moaco_pymoo.colony import Batch
from moaco_pymoo.core.compiled import Floats, Ints


def fit_trails(
    move_set: MoveSet, parties: Parties, generation: Generation,
    ants: Batch, values: Floats, component_kinds: Ints, random_state: np.random.Generator,
) -> None:  # fmt: skip
    """Fit the trails to how each ant's plan differs from an earlier ant's or its party's start.

    `values` has the ants' objectives, and then their constraints that have trails. An ant fits only
    the trails that screened its party's move, whose kind is in `component_kinds`, one a party.
    Ants with a huge penalty or a value that is not finite are left out. If the move set has
    surcharges, those are subtracted, and plans changed since the ants built them are left out.
    """
    trails, n_obj = move_set.trails, ants.F.shape[1]
    rows = np.flatnonzero(np.isfinite(ants.CV))
    finite = values[rows]
    rows = rows[(finite <= penalty_limits(finite)).all(axis=1)]  # a penalty would swamp the trails
    if move_set.has_surcharges:  # which are known only for plans as the ants built them
        rows = rows[(ants.X[rows] == generation.plans[ants.ids[rows]]).all(axis=1)]
    ids = ants.ids[rows]

    # A source is a row of the parties' starts followed by the ants' plans. It is the ant's parent
    # if that is fitted too, and else its party's start. The last entry serves the parent NOTHING.
    source_of = np.zeros(len(generation.plans) + 1, dtype=np.int64)
    source_of[ids] = len(parties.starts) + rows
    sources = np.maximum(source_of[generation.reports["parent"][ids]], ids // PARTY_SIZE)
    old, new = np.concatenate((parties.starts, ants.X))[sources], ants.X[rows]
    changes = values[rows] - np.concatenate((parties.values, values))[sources]

    if move_set.has_surcharges:  # which the trails must not learn
        predicted = np.concatenate((parties.values[:, :n_obj], generation.predicted[ants.ids]))
        by_trails, _ = trails.predict(old, new)
        changes[:, :n_obj] -= generation.predicted[ids] - predicted[sources] - by_trails[:, :n_obj]

    kinds = component_kinds[ids // PARTY_SIZE]
    for kind in set(kinds.tolist()):
        own = kinds == kind
        trails.fit(old[own], new[own], changes[own], random_state, kind)
