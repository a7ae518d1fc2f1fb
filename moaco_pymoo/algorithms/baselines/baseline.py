"""Which hints a baseline reads. By default they only tell it what a permutation stands for."""

from typing import Any

from pymoo.core.problem import Problem

from moaco_pymoo.core.spaces.any_space import has_edge_hints, has_hints


class Baseline:
    """An algorithm with which colonies are compared, and what it may know beyond objective values.

    Attributes:
        hints: Whether it may look at the hints at all, if only to choose moves that suit a
            tour or an assignment.
        local_search: Whether it shortens each tour by the edge hints.
        guided: Whether the hints choose some of its moves.
        hinted_start: Whether its first plans came from the hints.
    """

    hints: bool
    local_search: bool | None
    guided = False
    hinted_start = False

    def reads_hints(self, problem: Problem) -> bool:
        """Whether the settings let this problem's hints guide a run, start it or shorten tours."""
        is_guided = self.guided and self.hints and has_hints(problem)
        return is_guided or self.hinted_start or self._searches_locally(problem)

    def _searches_locally(self, problem: Problem) -> bool:
        """Whether `local_search` is on, and may read edge hints of this problem."""
        return bool(self.local_search and self.hints and has_edge_hints(problem))

    def _local_search_setting(self, problem: Problem) -> dict[str, Any]:
        """Return `{"local_search": True}` if `_searches_locally` holds, and else {}."""
        return {"local_search": True} if self._searches_locally(problem) else {}
