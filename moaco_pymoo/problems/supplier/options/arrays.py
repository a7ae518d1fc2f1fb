"""An order as the arrays that the kernels and the MILP read.

A *portion* is what an option buys under one offer. An option has several where the line is *split*.
A *top-up* buys more of a portion, to reach its supplier's minimum or free shipping. A *run* here is
a stretch of consecutive entries in an array, such as one option's portions.

Money is counted in *ticks* of `1 / scale`. If all amounts have few decimals, they are then whole
numbers, their sums are exact in any order, and plans of equal cost get the very same float.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.problems.supplier.offers.breaks import NEARLY

MOST_DECIMALS = 12
NOT_SHARED = -1  # in place of a shared stock's number


class Portions(NamedTuple):
    """What options buy under one offer, before any top-up. Equal portions are stored once."""

    offer: Ints
    supplier: Ints
    packs: Floats
    units: Floats
    value: Floats
    shared_stock: Ints  # the number of its stock if other lines draw on it too, or NOT_SHARED


class TopUps(NamedTuple):
    """The ways to buy more of each portion: at its own price, and from breaks above it.

    A top-up first jumps to `packs`, which adds nothing at the portion's own price, and then goes on
    pack by pack. The portions of a supplier with no minimum and no free shipping have none.

    Attributes:
        starts: The top-ups of portion k are `starts[k]` to `starts[k + 1] - 1`.
        added_value: The value that the jump adds, which is never below 0.
        room: The most further packs after the jump.
        sure_room: The room that is left whatever other lines take. It may be negative.
    """

    starts: Ints
    offer: Ints
    packs: Floats
    added_value: Floats
    added_units: Floats
    pack_price: Floats
    pack_size: Floats
    room: Floats
    sure_room: Floats


class Terms(NamedTuple):
    """What each supplier charges and requires beyond the prices.

    Attributes:
        freight_rate: The freight in per cent, as a fraction of the goods' value.
        penalty: The fee for missing a minimum. It is infinite where the minimums are strict.
        free_over: The value from which no freight is paid. It is infinite if none can be saved.
    """

    fixed_cost: Floats
    freight_rate: Floats
    min_value: Floats
    min_units: Floats
    penalty: Floats
    free_over: Floats

    def has_threshold(self) -> Bools:
        """Return whether each supplier has a minimum or free shipping to top up to."""
        return (self.min_value > 0) | (self.min_units > 0) | np.isfinite(self.free_over)

    def waivable_rate(self) -> Floats:
        """Return each supplier's freight rate if it offers free shipping, and else 0."""
        return np.where(np.isfinite(self.free_over), self.freight_rate, 0)

    def sure_rate(self) -> Floats:
        """Return each supplier's freight rate if it is paid on every order, and else 0."""
        return self.freight_rate - self.waivable_rate()

    def most_freight_saved(self) -> Floats:
        """Return the most freight that reaching free shipping saves at each supplier."""
        most = self.fixed_cost + self.freight_rate * np.nan_to_num(self.free_over, posinf=0)
        return np.where(np.isfinite(self.free_over), most, 0)


class OrderArrays(NamedTuple):
    """The options of all lines, numbered one after another, with their portions and the terms.

    Attributes:
        starts: Option k has the portions `members[starts[k] : starts[k + 1]]`.
        shared_stocks: The units of each stock on which several lines draw.
        split: Whether limited stock added any options. If not, option k is portion k.
        proportional: Whether a top-up is spread over a supplier's portions where it can be.
    """

    offsets: Ints  # (lines + 1,): the options of line i are offsets[i] to offsets[i + 1] - 1
    starts: Ints
    members: Ints
    portions: Portions
    top_ups: TopUps
    terms: Terms
    shared_stocks: Floats
    scale: float  # ticks in one unit of the currency
    split: bool
    proportional: bool


def options_and_portions(order: OrderArrays) -> tuple[Ints, Ints]:
    """Return the option's and the portion's number for every portion of every option, by option."""
    return run_numbers(order.starts), order.members


def over_portions(order: OrderArrays, of_portion: np.ndarray, join: np.ufunc = np.add) -> Floats:
    """Return, for each option, its portions' figures joined by `join`: by default, their sum.

    `of_portion` has an entry for each of `order.portions`.
    """
    return join.reduceat(of_portion[order.members], order.starts[:-1])


def run_starts(lengths: np.ndarray) -> Ints:
    """Return where consecutive runs start and the last ends: the lengths [2, 1] give [0, 2, 3]."""
    return np.concatenate(([0], np.cumsum(lengths))).astype(np.int64)


def run_numbers(starts: Ints) -> Ints:
    """Return the number of each entry's run: the starts [0, 2, 3] give [0, 0, 1]."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def run_entries(starts: Ints, runs: Ints) -> tuple[Ints, Ints]:
    """Return the positions of all entries of these runs, and for each its run's index in `runs`.

    With the starts [0, 2, 3], the runs [1, 0] give [2, 0, 1] and [0, 1, 1].
    """
    counts = starts[runs + 1] - starts[runs]
    positions = np.repeat(np.arange(len(runs)), counts)
    return np.arange(len(positions)) + (starts[runs] + counts - np.cumsum(counts))[
        positions
    ], positions


def packs_to_reach(target: Floats | float, bought: Floats, of_pack: Floats) -> Floats:
    """Return how many packs, of `of_pack` each, raise `bought` to the target.

    That is 0 if it is reached already, and otherwise infinite if `of_pack` is 0.
    """
    missing = np.maximum(target * NEARLY - bought, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(missing > 0, np.ceil(missing / of_pack), 0)


def floats(table: pd.DataFrame, *columns: str) -> list[Floats]:
    """Return copies of some columns, since numba compiles anew for pandas's read-only views."""
    return [table[column].to_numpy(float, copy=True) for column in columns]


def in_ticks(amounts: list[Floats]) -> tuple[float, list[Floats]]:
    """Return the least power of ten that makes all amounts whole, and the amounts times it.

    Where there is none up to `10**MOST_DECIMALS`, as with a price of 10/3, the factor is 1 and the
    amounts stay as they are. NaN is passed over, and stays NaN.
    """
    given = np.concatenate(amounts)
    given = given[~np.isnan(given)]
    for decimals in range(MOST_DECIMALS + 1):
        scale = float(10**decimals)
        if np.allclose(given * scale, np.rint(given * scale), rtol=1e-15, atol=0):
            return scale, [np.rint(amount * scale) for amount in amounts]
    return 1.0, amounts
