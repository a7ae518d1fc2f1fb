"""Which moves the ants make, and how far they rely on the trails in making them."""

from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np

from moaco_pymoo.algorithms.front_aco.ants import PARTY_SIZE, TACTIC, Generation, Parties
from moaco_pymoo.algorithms.front_aco.trails import Trails
from moaco_pymoo.colony import Batch
from moaco_pymoo.core.compiled import Bools, Floats, Ints, kernel, record
from moaco_pymoo.core.weights import weigh

_GAIN_MEMORY, _SHORT_MEMORY = 2500, 400  # evaluations
_EVEN_FRACTION = 0.2  # of the parties, which draw their tactic whatever it has gained
_REPEAT_COST = 0.35  # what a known plan counts against its tactic, in evaluations
TRUSTED, EXACT = 0.78, 0.97  # levels of trust
_FEW_CANDIDATES = 12  # the most that ants screen by trails that are not trusted

# Of one tactic. The rate is the gain for each try, and the prior its chance if all rates are equal.
_SCORE = record(gain=float, tries=float, rate=float, prior=float)
# Running means over the latest ants.
_RECENT = record(
    joining=float,  # the fraction of those from the front whose plans joined it
    advancing=float,  # the fraction of the focused ones that improved on their start
    agreement=float,  # from 0 to 1, between what the hinted trails predicted and what came
)


class Tactic(NamedTuple):
    """One way to make a move: an arm of the bandit. `ants.TACTIC` explains the shared fields."""

    name: str
    move: int
    kind: int = 0
    n_candidates: int = 1
    n_tries: int = 2
    mending: float = 1.0
    least_trust: float = 0.0  # below which it is not drawn
    prior: float = 1.0  # a factor on its chance


class MoveSet:
    """The moves that one kind of space allows, with the trails that screen them."""

    send_ants: ClassVar[Callable[..., None]]  # from `ant_loop`
    data: Any  # its first argument: a tuple of the arrays that the moves work with
    trails: Trails
    hinted: Bools  # for each kind of component, whether its trails start from hints
    tactics: list[Tactic]
    n_demanding_tries = 5  # see `ants.TACTIC`; they apply only where trails are about exact
    has_surcharges = False  # whether predictions add to the trails' sum, as opening costs do
    tabu_tactics: list[Tactic]  # one for each kind of component that has simple changes
    n_changes: int  # how many numbers the tabu search needs for those changes
    n_neighbours: int  # to how many plans they lead from any one
    most_kicks: int  # of the changes with which a walker may start
    wait: int  # the generations in which a walker looks for a good step

    def move_in_python(self, front: Any, parties: Parties, ants: Generation, random: Any) -> None:
        """After `send_ants`, let moves that cannot be compiled overwrite their ants' plans."""

    def adopt_trails(self) -> None:
        """Update whatever in `data` is derived from the trails, after those were fitted."""


class Tactics:
    """The tactics of a run, with the chance of each, which follows what it has lately gained."""

    def __init__(self, move_set: MoveSet) -> None:
        self._move_set, drawn, is_hinted = move_set, move_set.tactics, move_set.hinted.any()
        everyone = drawn + move_set.tabu_tactics
        rows = [(t.move, t.kind, t.n_candidates, t.n_tries, t.mending, 0, False) for t in everyone]
        self.table = np.array(rows, dtype=TACTIC)
        self.recent = np.array([(0.1, 0.0 if is_hinted else 0.1, is_hinted)], dtype=_RECENT)
        self.chances = np.full(len(drawn), 1 / len(drawn))
        settings = [(tactic.n_candidates, tactic.least_trust, tactic.prior) for tactic in drawn]
        self._most_candidates, self._least_trust, self._priors = np.transpose(settings)
        self._scores = np.zeros(len(drawn), _SCORE)

    def rely_on(self, trust: Floats) -> None:
        """Set each tactic's sample size, tries and prior from the trust in each kind of trail."""
        table, self.best_trust = self.table[: len(self.chances)], trust.max()
        trust = trust[table["kind"]]
        table["chains"] = is_trusted = trust > TRUSTED
        few = np.minimum(self._most_candidates, _FEW_CANDIDATES)
        table["n_candidates"] = np.where(is_trusted, self._most_candidates, few)
        table["n_demanding_tries"] = (trust > EXACT) * self._move_set.n_demanding_tries
        # The kind of component that predicts best also tells which moves suit the problem.
        priors = self._priors * np.maximum(trust / (self.best_trust + 1e-9), 0.4) ** 4
        priors[trust < self._least_trust] = 1e-12
        self._scores["prior"] = priors / priors.sum()

    def tabu_like(self, tactic: int) -> int:
        """Return the tabu tactic with this one's kind of component, or else the first one."""
        kinds, first = self.table["kind"], len(self.chances)
        return first + int((kinds[first:] == kinds[tactic]).argmax())

    def reward(self, parties: Parties, generation: Generation, ants: Batch, adapts: bool) -> None:
        """Score the ants, and set `chances` by the priors and, if it `adapts`, the gains."""
        is_hinted, scores = self._move_set.hinted[self.table["kind"]], self._scores
        _score(scores, self.recent, is_hinted, parties, generation, ants.ids, ants.F, ants.CV)
        earned = scores["prior"] * (scores["rate"] if adapts else 1.0)
        earned *= (1 - _EVEN_FRACTION) / earned.sum()
        self.chances = earned + _EVEN_FRACTION * scores["prior"]


@kernel(allocates=False)
def _score(
    scores: Any, running: Any, is_hinted: Bools, parties: Parties, generation: Generation,
    ids: Ints, F: Floats, CV: Floats,
) -> None:  # fmt: skip
    """Add the evaluated ants from the front to their tactics' scores and to the running means."""
    recent, memory = running[0], 1.0
    for row in range(len(ids)):
        p, report = ids[row] // PARTY_SIZE, generation.reports[ids[row]]
        party, weights = parties.about[p], parties.weights[p]
        if party.walker >= 0:
            continue
        gain = weigh(parties.values, p, weights) - weigh(F, row, weights)
        scores[party.tactic].tries += 1 + _REPEAT_COST * report.n_repeats
        if report.has_joined:
            # The root keeps a few large gains from hiding many small ones.
            scores[party.tactic].gain += (min(max(gain, 0.0), 1.0) + 1e-4) ** 0.3
            memory = 1 - min(len(ids) / _GAIN_MEMORY, 0.5)  # without news, nothing is forgotten
        recent.joining += (report.has_joined - recent.joining) / (2 * _SHORT_MEMORY)
        if party.is_focused:
            has_advanced = report.has_joined and gain > 0
            recent.advancing += (has_advanced - recent.advancing) * 3 / _SHORT_MEMORY
        miss = size = 0.0
        for m in range(len(weights)):
            expected, start = generation.expected[ids[row], m], parties.values[p, m]
            miss += weights[m] * abs(F[row, m] - expected)
            size += weights[m] * (abs(F[row, m] - start) + abs(expected - start))
        if is_hinted[party.tactic] and report.is_new and CV[row] < np.inf and size > 0:
            recent.agreement += (1 - miss / size - recent.agreement) / _SHORT_MEMORY
    for tactic in range(len(scores)):
        score = scores[tactic]
        score.gain, score.tries = memory * score.gain, memory * score.tries
        score.rate = (score.gain + 1e-3) / (score.tries + PARTY_SIZE)
