"""The further options of lines that compete for a stock.

If two lines need 100 units each of an SKU with 150 in stock, either line may have to make do with
the 50 that the other leaves. So a line is split again for each such *leftover*, as if that were all
the stock. `rationing` sees to it that no plan takes more than there is.
"""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.problems.supplier.offers.breaks import NEARLY
from moaco_pymoo.problems.supplier.options.allocation import Option, Schedule
from moaco_pymoo.problems.supplier.options.splits import Line, Splitter

# The competing lines share a budget of cases, which are leftovers of each of a line's stocks.
CASES, FEWEST_CASES, MOST_CASES = 2_000, 4, 64
MOST_OPTIONS = 500  # a line that has more options than this tries no further case
MOST_RIVALS = 8  # with more lines on one stock, a line allows only for the earlier ones
_MOST_LEFTOVERS = 256  # only so many of a stock's leftovers are kept, the smallest first
_ROUNDS = 3  # new options leave new leftovers for the other lines

Case = tuple[tuple[int, float], ...]  # pairs of a stock's id and the units that are left of it


class _Leftovers(NamedTuple):
    """The amounts that some lines may leave of one stock.

    `amounts` has only the `_MOST_LEFTOVERS` smallest, in ascending order. No amount that is missing
    from them is below `least_omitted`.
    """

    amounts: Floats
    least_omitted: float = math.inf

    def after(self, draws: set[float]) -> "_Leftovers":
        """Return what may remain after one more line has taken one of these numbers of units."""
        left = np.unique(np.subtract.outer(self.amounts, list(draws)).round(9))
        left = left[left >= 0]
        least_omitted = left[_MOST_LEFTOVERS:].min(initial=self.least_omitted - max(draws))
        return _Leftovers(left[:_MOST_LEFTOVERS], float(least_omitted))


class LeftoverSplitter:
    """Finds the options with which lines make do with what others leave of a shared stock.

    Args:
        lines: The lines that draw on a shared stock.
        stocks: The units of each shared stock, by its id.
        reserved: By line and stock id, the units that the line relies on. A plan in which every
            line keeps to these is always possible.
    """

    def __init__(
        self,
        splitter: Splitter,
        lines: Sequence[Line],
        stocks: Mapping[int, float],
        reserved: Mapping[tuple[int, int], float],
    ) -> None:
        """Divide `CASES` among the lines. The search itself runs in `options`."""
        self._splitter, self._stocks, self._reserved = splitter, stocks, reserved
        self._lines = {line.number: line for line in lines}
        self._most_cases = int(np.clip(CASES // len(lines), FEWEST_CASES, MOST_CASES))
        # By stock id and line, the numbers of units that the line's options take from the stock.
        self._draws: dict[int, dict[int, set[float]]] = {stock_id: {} for stock_id in stocks}
        self._known: dict[int, set[tuple[tuple[int, float], ...]]] = {k: set() for k in self._lines}
        self._tried: dict[int, set[Case]] = {number: set() for number in self._lines}
        self.truncated: set[int] = set()  # the lines whose search stopped at a limit

    def options(self, splits: Mapping[int, list[Option]]) -> list[Option]:
        """Return the options to add, given each line's `splits` for the whole of the stocks.

        Added options leave other leftovers, so the search is repeated, at most `_ROUNDS` times. A
        line that one more round would give another option is added to the attribute `truncated`. So
        is a line that reaches the limit on cases, options, leftovers or competing lines.
        """
        for line in self._lines.values():
            self._keep_unseen(line, [*line.single_offers(), *splits[line.number]])
        added: list[Option] = []
        for _ in range(_ROUNDS):
            n_before = len(added)
            for number, leftovers in self._leftovers_by_line().items():
                added += self._options_within(self._lines[number], leftovers)
            if len(added) == n_before:
                return added
        for number, leftovers in self._leftovers_by_line().items():
            line = self._lines[number]
            if number not in self.truncated and self._options_within(line, leftovers):
                self.truncated.add(number)
        return added

    def _keep_unseen(self, line: Line, options: Iterable[Option]) -> list[Option]:
        """Record what the options take from the stocks, and return those not seen before."""
        stock_of = {
            t.offer: schedule.stock_id for schedule in line.schedules for t in schedule.tiers
        }
        unseen = []
        for option in options:
            key = tuple((tier.offer, packs) for tier, packs in option)
            if key not in self._known[line.number]:
                self._known[line.number].add(key)
                unseen.append(option)
                for tier, packs in option:
                    if (draws := self._draws.get(stock_of[tier.offer])) is not None:
                        draws.setdefault(line.number, {0.0}).add(packs * tier.size)
        return unseen

    def _leftovers_by_line(self) -> dict[int, dict[int, list[float]]]:
        """Return, by line and stock id, what the other lines may leave of each stock, most first.

        Stocks that are enough for all lines are left out, and so are leftovers that are at least
        the most that the line takes. Each list begins with the whole stock and ends with 0.

        With more than `MOST_RIVALS` lines on a stock, only the earlier lines count, and the line
        is added to `truncated`. It is also added if `_MOST_LEFTOVERS` may have cost it a leftover
        that is less than the most that it takes.
        """
        by_line: dict[int, dict[int, list[float]]] = {}
        for stock_id, draws in self._draws.items():
            stock = self._stocks[stock_id]
            if sum(map(max, draws.values())) * NEARLY <= stock:
                continue
            after_earlier_lines = _Leftovers(np.array([stock]))
            for number in sorted(draws):
                left = after_earlier_lines
                if len(draws) <= MOST_RIVALS:
                    for later in (other for other in draws if other > number):
                        left = left.after(draws[later])
                most_taken = max(draws[number])
                if len(draws) > MOST_RIVALS or left.least_omitted < most_taken:
                    self.truncated.add(number)
                limiting = left.amounts[(left.amounts > 0) & (left.amounts < most_taken)]
                by_line.setdefault(number, {})[stock_id] = [stock, *limiting[::-1].tolist(), 0.0]
                after_earlier_lines = after_earlier_lines.after(draws[number])
        return by_line

    def _options_within(self, line: Line, leftovers: dict[int, list[float]]) -> list[Option]:
        """Return the line's unseen options for the combinations of its stocks' leftovers.

        A *case* is one such combination. The line's reserved units are tried first, and no case
        twice. Some cases are left out if there are more than the line's allowance of `CASES`, or
        once the line has over `MOST_OPTIONS` options. The line is then added to `truncated`, as it
        is if a search for its splits is cut short.
        """
        if math.prod(map(len, leftovers.values())) > self._most_cases:
            self.truncated.add(line.number)
            count = max(2, int(self._most_cases ** (1 / len(leftovers))))
            leftovers = {stock_id: _spread(left, count) for stock_id, left in leftovers.items()}
        combinations = itertools.islice(itertools.product(*leftovers.values()), self._most_cases)
        # The reserved units come first, so that no budget can cost the line its sure option.
        stock_ids = sorted({schedule.stock_id for schedule in line.schedules} & self._stocks.keys())
        cases = [tuple((own, self._reserved[line.number, own]) for own in stock_ids)]
        cases += [tuple(zip(leftovers, left, strict=True)) for left in combinations]
        tried, found = self._tried[line.number], []
        for case in (case for case in cases if case not in tried):
            if tried and len(self._known[line.number]) > MOST_OPTIONS:
                self.truncated.add(line.number)
                break
            tried.add(case)
            limited = _with_stocks(line, dict(case))
            if limited.schedules:
                splits, is_complete = self._splitter.options(limited, scarce=leftovers)
                found += self._keep_unseen(line, [*limited.single_offers(), *splits])
                if not is_complete:
                    self.truncated.add(line.number)
        return found


def _spread(values: list[float], count: int) -> list[float]:
    """Return at most `count` of the values, at evenly spaced indices from first to last."""
    positions = np.linspace(0, len(values) - 1, min(count, len(values))).round().astype(int)
    return [values[position] for position in positions]


def _with_stocks(line: Line, stocks: Mapping[int, float]) -> Line:
    """Return the line as it would be if the stocks with these ids held only so many units."""
    schedules = []
    for schedule in line.schedules:
        packs = np.floor(
            stocks.get(schedule.stock_id, math.inf) / schedule.top.size / NEARLY
        ).item()
        tiers = [
            tier._replace(max_packs=min(tier.max_packs, packs))
            for tier in schedule.tiers
            if tier.min_packs <= packs
        ]
        if tiers:
            schedules.append(Schedule.of(tiers, schedule.stock_id))
    return line._replace(schedules=schedules)
