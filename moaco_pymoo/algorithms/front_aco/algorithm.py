"""The pymoo Algorithm of FrontACO."""

import warnings
from collections.abc import Iterable
from typing import Any

from moaco_pymoo.algorithms.front_aco import choices, permutations
from moaco_pymoo.algorithms.front_aco.ants import PARTY_SIZE
from moaco_pymoo.algorithms.front_aco.search import Search
from moaco_pymoo.algorithms.screening.colony import ScreeningColony
from moaco_pymoo.colony import Batch
from moaco_pymoo.core import checks
from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.spaces.variables import FINE_GRID
from moaco_pymoo.moved import FORMER_MOVES, present_moves

_MODULE_OF_MOVE = {name: module for module in (choices, permutations) for name in module.MOVES}
MOVES = tuple(name for name in _MODULE_OF_MOVE if name != "tabu")
# A generation has one party of ants for every so many evaluations of a known budget.
_EVALUATIONS_PER_PARTY = 1000
_EVALUATIONS_PER_PARTY_IF_LEARNT = 250  # while the trails have little to learn
_FEWEST_ANTS, _MOST_ANTS = 20, 200


class FrontACO(ScreeningColony):
    """The project's own colony. Ants change plans of the front by the moves that the trails favour.

    Args:
        evaporation: A trail is an estimate whose variance falls with each fit. Each fit also gives
            back this fraction of all that was lost. By default it rises as trust falls.
        n_sections: In how many directions the ants push a front that still advances. Any fewer
            than the objectives plus one are raised to that number.
        moves: The names of the moves that ants may make; by default all that the space allows.
        use_pheromone: Whether the trails are fitted. If not, they stay as the hints set them.
        estimate: Whether the trails are fitted even where there are no hints to start from.
        adaptive: Whether moves that paid lately are made more often.
        scouts: Whether a stalled front may get a tabu search, path relinking or linkage learning.
        grid: As for `Colony`, but so fine by default that real variables are continuous.
        **kwargs: See `ScreeningColony` for `operators` and `surrogate`, and `Colony` for the rest.
    """

    levels = {"evaporation": (0.01, 0.03, 0.1, 0.3), "n_sections": (3, 4, 6, 8)}

    def __init__(
        self,
        n_ants: int | None = None,
        *,
        evaporation: float | None = None,
        n_sections: int = 4,
        moves: Iterable[str] = MOVES,
        use_pheromone: bool = True,
        estimate: bool = True,
        adaptive: bool = True,
        scouts: bool = True,
        grid: int = FINE_GRID,
        **kwargs: Any,
    ) -> None:
        super().__init__(n_ants, grid=grid, **kwargs)
        self.evaporation = evaporation
        if evaporation is not None:
            self.evaporation = checks.number("evaporation", evaporation, 0, 1)
        self.use_pheromone = checks.flag("use_pheromone", use_pheromone)
        self.n_sections = checks.count("n_sections", n_sections)
        self.moves = present_moves((moves,) if isinstance(moves, str) else tuple(moves), MOVES)
        self.estimate = checks.flag("estimate", estimate)
        self.adaptive = checks.flag("adaptive", adaptive)
        self.scouts = checks.flag("scouts", scouts)

    @property
    def trail_offsets(self) -> Ints:
        """Where each group of rival components starts in `trails()`, and where the last ends."""
        if self.breeds:
            return super().trail_offsets
        return self._search.trails.components.rivals().offsets

    def trails(self) -> Floats:
        """Return how strongly each component is favoured over its rivals, a row a direction.

        The figures of a group of rivals, such as a variable's options, sum to 1. Before `setup` the
        array is empty. With the user's operators it has a row for each objective, or is empty.
        """
        if not hasattr(self, "_search"):
            return super().trails()
        return self._search.trails.preferences(self._search.directions / self._search.ranges)

    def move_chances(self) -> dict[str, float]:
        """After `setup`, return the chance of each move, or of each of the user's operators."""
        if self._breeder is not None:
            return self._breeder.move_chances()
        search = self._search
        chances = dict.fromkeys((*MOVES, *FORMER_MOVES), 0.0)
        for arm, chance in zip(search.move_set.arms, search.bandit.chances, strict=True):
            chances[arm.name] += float(chance)
        return chances

    def _ants_for(self, budget: int | None) -> int:
        """Return 5 ants for each full 1,000 evaluations, from 20 up to what `Colony` would use."""
        usual = super()._ants_for(budget)
        if budget is None:
            return usual
        return min(max(budget // _EVALUATIONS_PER_PARTY * PARTY_SIZE, _FEWEST_ANTS), usual)

    def _may_fit(self) -> bool:
        """Whether the settings allow screening by a predictor without `surrogate=True`."""
        return self.use_pheromone and self.estimate

    def _prepare(self) -> None:
        """Set up the search. If all `moves` are for another space, warn and use this space's."""
        self._prepare_screening()
        may_shorten = self.local_search is not False and not self.breeds
        self._local_search = self.space.local_search() if may_shorten else None
        if self.breeds:
            return
        allowed = self.space.move_names()
        module = _MODULE_OF_MOVE[allowed[0]]
        learns = self.use_pheromone and (self.estimate or self.reads_hints(self.problem))
        move_set = module.SpaceMoves(self, learns)
        if self.moves and not set(self.moves) & set(module.MOVES):
            warnings.warn("on this problem moves changes nothing", stacklevel=2)
        else:
            move_set.arms = [arm for arm in move_set.arms if arm.name in self.moves]
        if not move_set.arms:
            raise ValueError(f"moves must include one that this problem allows: {allowed}")
        self._search = Search(self, move_set, learns)

    def _construct(self) -> Ints:
        """Return the ants' plans. A run with little to learn may get more ants than `n_ants`."""
        search, n_ants = self._search, self._n_candidates()
        has_little_to_learn = search.predicts_well or search.bandit.front_grows_fast
        if self.budget and not self._size_is_given and has_little_to_learn:
            # Larger generations then do nearly as well, in much less time.
            larger = self.budget // _EVALUATIONS_PER_PARTY_IF_LEARNT * PARTY_SIZE
            n_ants = max(min(larger, _MOST_ANTS), n_ants)
        return search.construct(n_ants)

    def _learn(self, ants: Batch) -> None:
        """Pass the ants on to the search, unless the user's operators made their plans."""
        self._local_search = None  # after the first plans, only the move `shorten` applies it
        if not self.breeds:
            self._search.learn(ants, self._joined_front)
