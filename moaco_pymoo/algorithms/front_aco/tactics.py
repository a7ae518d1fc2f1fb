"""Which moves the ants make, and how far they rely on the trails in making them."""

from typing import Any, NamedTuple

import numpy as np

from moaco_pymoo.algorithms.front_aco.ants import (
    PARTY_SIZE,
    TACTIC,
    Generation,
    Parties,
    record,
    weigh,
)
from moaco_pymoo.colony import Batch
from moaco_pymoo.core.compiled import Floats, Ints, kernel

_GAIN_MEMORY, _SHORT_MEMORY = 2500, 400  # evaluations
_EVEN_FRACTION = 0.2  # of the parties, which draw their tactic whatever it has gained
_REPEAT_COST = 0.35  # what a known plan counts against its tactic, in evaluations
_TRUSTED, _EXACT = 0.8, 0.97  # levels of trust
_LEAST_PRIOR = 0.4
_FEW_CANDIDATES = 12  # the most that ants screen by trails that are not trusted

# Running means over the latest ants.
_RECENT = record(
    joining=float,  # the fraction of those from the front whose plans joined it
    advancing=float,  # the fraction of the focused ones that improved on their start
    agreement=float,  # from 0 to 1, between what the hinted trails predicted and what came
)


class Tactic(NamedTuple):
    """A move, and how it uses the trails. `TACTIC` explains the fields that it shares."""

    name: str
    move: int
    kind: int = 0
    n_candidates: int = 1
    mending: float = 1.0
    least_trust: float = 0.0  # below which it is not drawn


class Tactics:
    """The tactics of a run, with the chance of each, which follows what it has lately gained.

    Args:
        drawn: The tactics that parties draw from.
        tabu: Those of the tabu search, which follow them in `table`.
        hinted: For each kind of component, whether its trails start from hints.
        n_demanding_tries: How many an ant gets where the trails are about exact.
    """

    def __init__(
        self, drawn: list[Tactic], tabu: list[Tactic], hinted: np.ndarray, n_demanding_tries: int
    ) -> None:
        self.drawn, self._hinted, self._n_demanding_tries = drawn, hinted, n_demanding_tries
        rows = [(t.move, t.kind, t.n_candidates, 0, t.mending, False) for t in drawn + tabu]
        self.table = np.array(rows, dtype=TACTIC)
        self.recent = np.array([(0.1, 0.0 if hinted.any() else 0.1, hinted.any())], dtype=_RECENT)
        self._most_candidates = np.array([tactic.n_candidates for tactic in drawn])
        self._least_trust = np.array([tactic.least_trust for tactic in drawn])
        self._gains, self._tries = np.zeros(len(drawn)), np.zeros(len(drawn))
        self._priors, self.chances = np.ones(len(drawn)), np.full(len(drawn), 1 / len(drawn))

    def rely_on(self, trust: Floats) -> None:
        """Set how the tactics use the trails, given the trust in each kind of component."""
        table = self.table[: len(self.drawn)]
        trust = trust[table["kind"]]
        table["chains"] = is_trusted = trust > _TRUSTED
        few = np.minimum(self._most_candidates, _FEW_CANDIDATES)
        table["n_candidates"] = np.where(is_trusted, self._most_candidates, few)
        table["n_demanding_tries"] = (trust > _EXACT) * self._n_demanding_tries
        # The kind of component that predicts best also tells which moves suit the problem.
        priors = (
            np.maximum(trust / (trust.max() + 1e-9), _LEAST_PRIOR) ** 4
            * (trust >= self._least_trust)
            + 1e-12
        )
        self._priors = priors / priors.sum()

    def reward(
        self, parties: Parties, generation: Generation, ants: Batch, joined: Ints, adapts: bool
    ) -> None:
        """Credit the tactics with the ants in the rows `joined`, whose plans joined the front."""
        has_joined = np.zeros(ants.size, dtype=bool)
        has_joined[joined] = True
        scores = _Scores(
            self.table,
            self._hinted,
            self._gains,
            self._tries,
            self.recent,
            self._priors,
            self.chances,
        )
        _score(scores, parties, generation, ants.ids, ants.F, ants.CV, has_joined, adapts)


class _Scores(NamedTuple):
    """The arrays of `Tactics`, for a kernel."""

    table: Any
    hinted: np.ndarray
    gains: Floats
    tries: Floats
    recent: Any
    priors: Floats
    chances: Floats


@kernel(allocates=False)
def _score(
    scores: _Scores, parties: Parties, generation: Generation,
    ids: Ints, F: Floats, CV: Floats, has_joined: np.ndarray, adapts: bool,
) -> None:  # fmt: skip
    """Add the evaluated ants to the scores, and set the chances by the gain for each try."""
    gains, tries, recent, memory = scores.gains, scores.tries, scores.recent[0], 1.0
    for row in range(len(ids)):
        p, report = ids[row] // PARTY_SIZE, generation.reports[ids[row]]
        party, weights = parties.about[p], parties.weights[p]
        if party.walker >= 0:
            continue
        gain = weigh(parties.values, p, weights) - weigh(F, row, weights)
        tries[party.tactic] += 1 + _REPEAT_COST * report.n_repeats
        if has_joined[row]:
            # The root keeps a few large gains from hiding many small ones.
            gains[party.tactic] += (min(max(gain, 0.0), 1.0) + 1e-4) ** 0.3
            memory = 1 - min(len(ids) / _GAIN_MEMORY, 0.5)  # without news, nothing is forgotten
        recent.joining += (has_joined[row] - recent.joining) / (2 * _SHORT_MEMORY)
        if party.is_focused:
            recent.advancing += (
                ((has_joined[row] and gain > 0) - recent.advancing) * 3 / _SHORT_MEMORY
            )
        miss = size = 0.0
        for m in range(len(weights)):
            expected, start = generation.expected[ids[row], m], parties.values[p, m]
            miss += weights[m] * abs(F[row, m] - expected)
            size += weights[m] * (abs(F[row, m] - start) + abs(expected - start))
        if (
            scores.hinted[scores.table[party.tactic].kind]
            and report.is_new
            and CV[row] < np.inf
            and size > 0
        ):
            recent.agreement += (1 - miss / size - recent.agreement) / _SHORT_MEMORY
    total = 0.0
    for t in range(len(gains)):
        gains[t], tries[t] = memory * gains[t], memory * tries[t]
        scores.chances[t] = scores.priors[t] * (
            (gains[t] + 1e-3) / (tries[t] + PARTY_SIZE) if adapts else 1.0
        )
        total += scores.chances[t]
    for t in range(len(gains)):
        scores.chances[t] *= (1 - _EVEN_FRACTION) / total
        scores.chances[t] += _EVEN_FRACTION * scores.priors[t]
