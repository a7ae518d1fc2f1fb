"""Which moves the ants make, and how far they rely on the trails in making them.

The choice is a multi-armed bandit. An arm is a move with its settings. Its *gain* grows with each
of its plans that joins the front, and the more, the further that lowered its party's weighted sum.
"""

from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np

from moaco_pymoo.algorithms.front_aco.ants import ARM, NOTHING, PARTY_SIZE, Generation, Parties
from moaco_pymoo.algorithms.screening.trails import Trails
from moaco_pymoo.colony import Batch
from moaco_pymoo.core.compiled import Bools, Floats, Ints, kernel, record
from moaco_pymoo.core.weights import weigh

# Above the first trust, ants screen in full and chain moves. Above the second, tries are strict.
TRUSTED = 0.78
EXACT = 0.97
# So many ants are remembered in the arms' gains, and in each of the running means.
_GAIN_MEMORY = 2500
_JOINING_MEMORY = 800
_ADVANCING_MEMORY = 133
_AGREEMENT_MEMORY = 400
_EVEN_FRACTION = 0.2  # of the parties, which draw their arm by the priors alone
_REPEAT_COST = 0.35  # what a known plan counts against its arm, in evaluations
_FEW_CANDIDATES = 12  # the most that ants screen by trails that are not trusted

# Of one arm. The rate is the gain for each try, and the prior its chance if all rates are equal.
_SCORE = record(gain=float, tries=float, rate=float, prior=float)
# Running means over the latest ants that started from the front.
_RECENT = record(
    joining=float,  # the fraction whose plans joined the front
    walkers_joining=float,  # the same fraction, but of the walkers' ants
    advancing=float,  # the fraction of the focused ones that joined it and beat their start
    agreement=float,  # from 0 to 1, between what the ants predicted and what came
)


class Arm(NamedTuple):
    """One way to make a move. `ants.ARM` explains the fields that the kernels read."""

    name: str
    move: int
    component_kind: int = 0
    n_candidates: int = 1
    n_tries: int = 2
    mending_chance: float = 1.0
    trust_range: tuple[float, float] = (0.0, 1.0)  # outside it, the arm is a last resort
    prior: float = 1.0  # a factor on its chance


class MoveSet:
    """The moves that one type of space allows, with the trails that screen them."""

    send_ants: ClassVar[Callable[..., None]]  # from `ant_loop`
    data: Any  # its first argument: a tuple of the arrays that the moves work with
    trails: Trails
    hinted: Bools  # for each kind of component, whether its trails start from hints
    arms: list[Arm]
    n_strict_tries = 5  # see `ants.ARM`; they apply only where trails are about exact
    high_join_rate = 1.0  # strict tries stop if a larger fraction of the plans joins the front
    has_surcharges = False  # whether predictions add to the trails' sum, as opening costs do
    has_paths = False  # whether plans are options, on which `paths` can work
    tabu_arms: list[Arm]  # one for each kind of component that has simple changes
    n_changes: int  # how many numbers the tabu search needs for those changes
    n_neighbours: int  # to how many plans they lead from any one
    wait: int  # the generations after which a walker goes on even by a poor change

    def move_in_python(self, front: Any, parties: Parties, ants: Generation, random: Any) -> None:
        """After `send_ants`, let uncompiled moves overwrite their ants' plans. Here, none do."""

    def adopt_trails(self) -> None:
        """Update what `data` derives from the trails, after those were fitted. Here, nothing."""


class Bandit:
    """The arms of a run, with the chance of each, which follows what it has lately gained.

    Attributes:
        table: An `ARM` record for each arm that may be drawn, and then for each tabu arm.
        chances: The probability of each arm that may be drawn.
        recent: One record of running means over the latest ants.
        best_trust: The trust in the most trusted kind of component.
    """

    def __init__(self, move_set: MoveSet) -> None:
        """Give all arms the same chance. `rely_on` must be called before the first `reward`."""
        self._move_set = move_set
        arms = move_set.arms + move_set.tabu_arms
        self.table = np.zeros(len(arms), ARM)
        for field in ("move", "component_kind", "n_candidates", "n_tries", "mending_chance"):
            self.table[field] = [getattr(arm, field) for arm in arms]
        self.chances = np.full(len(move_set.arms), 1 / len(move_set.arms))
        self._scores = np.zeros(len(move_set.arms), _SCORE)
        self._most_candidates = np.array([arm.n_candidates for arm in move_set.arms])
        self._least_trust, self._most_trust = np.transpose([a.trust_range for a in move_set.arms])
        self._priors = np.array([arm.prior for arm in move_set.arms])
        # Where there are hints, only the predictions that rest on them count for the agreement.
        has_hints = move_set.hinted.any()
        self._is_judged = move_set.hinted[self.table["component_kind"]] | ~has_hints
        self.recent = np.zeros(1, _RECENT)
        self.recent["joining"] = 0.1
        self.recent["walkers_joining"] = 2.5 / max(move_set.n_neighbours, 1)  # a hopeful guess
        self.recent["advancing"] = 0.0 if has_hints else 0.1
        self.recent["agreement"] = 1.0 if has_hints else 0.0

    @property
    def front_grows_fast(self) -> bool:
        """Whether the trails are about exact, and many of the latest plans joined the front."""
        return self.best_trust > EXACT and self.recent["joining"][0] > self._move_set.high_join_rate

    def rely_on(self, trust: Floats) -> None:
        """From each kind's trust, set `best_trust` and the non-tabu arms' screening and priors."""
        self.best_trust = trust.max()
        table = self.table[: len(self.chances)]
        trust = trust[table["component_kind"]]
        is_trusted = trust > TRUSTED
        few = np.minimum(self._most_candidates, _FEW_CANDIDATES)
        table["chains"] = is_trusted
        table["n_candidates"] = np.where(is_trusted, self._most_candidates, few)
        self._n_strict_tries = np.where(trust > EXACT, self._move_set.n_strict_tries, 0)
        table["n_strict_tries"] = self._n_strict_tries
        # The kind of component that predicts best also tells which moves suit the problem.
        priors = self._priors * np.maximum(trust / (self.best_trust + 1e-9), 0.4) ** 4
        priors[(trust < self._least_trust) | (trust > self._most_trust)] = 1e-12
        self._scores["prior"] = priors / priors.sum()

    def tabu_arm_like(self, arm: int) -> int:
        """Return the row of the tabu arm with this arm's kind of component, or else the first."""
        kinds, first = self.table["component_kind"], len(self.chances)
        return first + int((kinds[first:] == kinds[arm]).argmax())

    def reward(self, parties: Parties, generation: Generation, ants: Batch, adapts: bool) -> None:
        """Score the ants, and set `chances` by the arms' priors and, with `adapts`, their gains.

        While the `front_grows_fast`, this also turns the strict tries off, as they gain little.
        """
        scores = self._scores
        _score(scores, self.recent, self._is_judged, parties, generation, ants.ids, ants.F, ants.CV)
        earned = scores["prior"] * (scores["rate"] if adapts else 1.0)
        earned *= (1 - _EVEN_FRACTION) / earned.sum()
        self.chances = earned + _EVEN_FRACTION * scores["prior"]
        n_strict_tries = 0 if self.front_grows_fast else self._n_strict_tries
        self.table["n_strict_tries"][: len(scores)] = n_strict_tries


@kernel(allocates=False)
def _score(
    scores: Any, running_means: Any, is_judged: Bools, parties: Parties, generation: Generation,
    ids: Ints, F: Floats, CV: Floats,
) -> None:  # fmt: skip
    """Add the evaluated ants to the running means, and all but walkers' to their arms' scores.

    Row k of `F` and `CV` belongs to the ant `ids[k]`. Only arms that are `is_judged` count for the
    agreement of predictions with evaluations. Scores fade only if a scored plan joined the front.
    """
    recent, kept = running_means[0], 1.0
    for row in range(len(ids)):
        ant = ids[row]
        p, report = ant // PARTY_SIZE, generation.reports[ant]
        party, weights = parties.about[p], parties.weights[p]
        if party.walker != NOTHING:
            recent.walkers_joining += (report.has_joined - recent.walkers_joining) / _JOINING_MEMORY
            continue
        gain = weigh(parties.values, p, weights) - weigh(F, row, weights)
        scores[party.arm].tries += 1 + _REPEAT_COST * report.n_repeats
        if report.has_joined:
            # The root keeps a few large gains from hiding many small ones.
            scores[party.arm].gain += (min(max(gain, 0.0), 1.0) + 1e-4) ** 0.3
            kept = 1 - min(len(ids) / _GAIN_MEMORY, 0.5)
        recent.joining += (report.has_joined - recent.joining) / _JOINING_MEMORY
        if party.is_focused:
            has_advanced = report.has_joined and gain > 0
            recent.advancing += (has_advanced - recent.advancing) / _ADVANCING_MEMORY
        miss = size = 0.0
        for m in range(len(weights)):
            predicted, start = generation.predicted[ant, m], parties.values[p, m]
            miss += weights[m] * abs(F[row, m] - predicted)
            size += weights[m] * (abs(F[row, m] - start) + abs(predicted - start))
        if is_judged[party.arm] and report.is_new and CV[row] < np.inf and size > 0:
            recent.agreement += (1 - miss / size - recent.agreement) / _AGREEMENT_MEMORY
    for arm in range(len(scores)):
        score = scores[arm]
        score.gain *= kept
        score.tries *= kept
        score.rate = (score.gain + 1e-3) / (score.tries + PARTY_SIZE)
