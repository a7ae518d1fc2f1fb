"""Building the options of every line, and their top-ups.

A *portion* is what an option buys under one offer, and a *split* is an option with several
portions. A *top-up* buys more of a portion, to reach its supplier's minimum or free shipping. It
first *jumps* to a price break, if it uses one, and then adds further packs.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.problems.supplier.offers.breaks import NEARLY, price_breaks
from moaco_pymoo.problems.supplier.offers.quotes import MONEY, Quotes
from moaco_pymoo.problems.supplier.offers.stock import is_shared
from moaco_pymoo.problems.supplier.options.allocation import Option, Schedule, Tier
from moaco_pymoo.problems.supplier.options.arrays import (
    NOT_SHARED,
    OrderArrays,
    Portions,
    Terms,
    TopUps,
    floats,
    in_ticks,
    packs_to_reach,
    run_entries,
    run_numbers,
    run_starts,
)
from moaco_pymoo.problems.supplier.options.leftovers import LeftoverSplitter
from moaco_pymoo.problems.supplier.options.reallocation import ObjectiveColumn
from moaco_pymoo.problems.supplier.options.splits import Budget, Line, Splitter
from moaco_pymoo.problems.supplier.options.thresholds import suppliers_of

# The lines with too little stock share a budget of further options, within limits for each.
SPLITS, FEWEST_SPLITS, MOST_SPLITS = 60_000, 32, 500
# They also share the allocations that `reallocation.all_allocations` may keep, and may try.
DEARER_ALLOCATIONS, TRIED_ALLOCATIONS = 2_000, 100_000


def order_arrays(
    quotes: Quotes, columns: Sequence[ObjectiveColumn], is_rewarded: Bools, *, proportional: bool
) -> tuple[OrderArrays, list[int]]:
    """Return the order's arrays, and the indices of the lines whose splits may be incomplete.

    A line's options are the offers that cover it, in the order of their rows, and then the further
    options, mostly splits, that limited stock calls for.

    Args:
        columns: The user's columns that are objectives and are summed over the lines.
        is_rewarded: For each supplier, whether merely using it improves an objective.
        proportional: Whether a top-up is spread over a supplier's portions where it can be.
    """
    unit_price, size, min_packs, max_packs = floats(
        quotes.offers, "unit_price", "pack_size", "min_packs", "max_packs"
    )
    scale, (pack_price, fixed_cost, min_value, penalty, free_over) = in_ticks(
        [unit_price * size, *floats(quotes.suppliers, *MONEY)]
    )
    freight_percent, min_units = floats(quotes.suppliers, "freight_percent", "min_order_quantity")
    has_freight = (fixed_cost > 0) | (freight_percent > 0)
    terms = Terms(
        fixed_cost=fixed_cost,
        freight_rate=freight_percent / 100,
        min_value=min_value,
        min_units=min_units,
        penalty=np.where(np.isnan(penalty), np.inf, penalty),
        free_over=np.where(np.isnan(free_over) | ~has_freight, np.inf, free_over),
    )
    line, supplier = (quotes.offers[c].to_numpy(np.int64) for c in ("line", "supplier_index"))
    need = quotes.lines["need"].to_numpy()
    covering = np.maximum(np.ceil(need[line] / size * NEARLY), min_packs)
    shared_stock, shared_stocks = _number_shared_stocks(quotes.offers)
    offers = quotes.offers.assign(
        pack_price=pack_price,
        pack_cost=pack_price * (1 + terms.sure_rate()[supplier]),
        days_late=days_late(quotes),
        late_chance=quotes.offers.get("late_chance", 0.0),
        covering_packs=np.where(covering <= max_packs, covering, np.nan),
        is_shared=shared_stock != NOT_SHARED,
    )
    singles = np.flatnonzero(covering <= max_packs)
    further, truncated = _further_options(offers, need, terms, columns, is_rewarded)

    portion_numbers = {(offer, covering[offer]): k for k, offer in enumerate(singles.tolist())}
    members = list(range(len(singles)))
    for tier, count in (portion for option in further for portion in option):
        members.append(portion_numbers.setdefault((tier.offer, count), len(portion_numbers)))
    offer, packs = np.array(list(portion_numbers)).T.copy()
    offer = offer.astype(np.int64)
    portions = Portions(
        offer=offer,
        supplier=supplier[offer],
        packs=packs,
        units=packs * size[offer],
        value=packs * pack_price[offer],
        shared_stock=shared_stock[offer],
    )
    n_portions = np.array([1] * len(singles) + [len(option) for option in further])
    starts = run_starts(n_portions)
    line_of_option = line[offer[np.array(members)[starts[:-1]]]]
    by_line = np.argsort(line_of_option, kind="stable")
    entries, _ = run_entries(starts, by_line)
    arrays = OrderArrays(
        offsets=run_starts(np.bincount(line_of_option)),
        starts=run_starts(n_portions[by_line]),
        members=np.array(members, np.int64)[entries],
        portions=portions,
        top_ups=_top_ups(offers, portions, terms),
        terms=terms,
        shared_stocks=shared_stocks,
        scale=scale,
        split=bool(further),
        proportional=proportional,
    )
    return arrays, truncated


def days_late(quotes: Quotes) -> Floats:
    """Return by how many days each offer is late: 0 if it is in time or has no lead time."""
    days, allowed = floats(quotes.offers, "lead_time_days", "days_allowed")
    return np.where(days * NEARLY > allowed, days - allowed, 0.0)


def may_miss_a_minimum(order: OrderArrays) -> bool:
    """Return whether a plan may be infeasible, because stock limits the top-ups to a minimum.

    It is true if some portion, bought alone, cannot surely be topped up to its supplier's strict
    minimum (one with no penalty). Every plan may be feasible all the same.
    """
    portion = run_numbers(order.top_ups.starts)
    packs = top_up_packs(order, order.terms.min_value, order.terms.min_units)
    is_strict = np.isinf(order.terms.penalty)[order.portions.supplier[portion]]
    return bool(np.setdiff1d(portion[is_strict], portion[packs <= order.top_ups.sure_room]).size)


def top_up_packs(order: OrderArrays, value: Floats, units: Floats) -> Floats:
    """Return for each top-up the packs, after its jump, that reach its supplier's targets.

    The targets are a `value` and `units` for each supplier, and the top-up's portion must reach
    them alone. For free packs only the units count. The stock is not looked at.
    """
    portions, top_ups = order.portions, order.top_ups
    portion = run_numbers(top_ups.starts)
    supplier = portions.supplier[portion]
    start_value = portions.value[portion] + top_ups.added_value
    start_units = portions.units[portion] + top_ups.added_units
    for_value = packs_to_reach(value[supplier], start_value, top_ups.pack_price)
    for_units = packs_to_reach(units[supplier], start_units, top_ups.pack_size)
    return np.maximum(np.where(top_ups.pack_price > 0, for_value, 0), for_units)


def _number_shared_stocks(offers: pd.DataFrame) -> tuple[Ints, Floats]:
    """Return the number of each offer's shared stock or NOT_SHARED, and each such stock's units.

    A stock is shared if several lines draw on it. The numbers count from 0.
    """
    stocks = offers[is_shared(offers)].groupby("stock_id")["stock"].first()
    numbers = stocks.index.get_indexer(offers["stock_id"])
    return np.where(numbers < 0, NOT_SHARED, numbers).astype(np.int64), stocks.to_numpy(float)


def _further_options(
    offers: pd.DataFrame,
    need: Floats,
    terms: Terms,
    columns: Sequence[ObjectiveColumn],
    is_rewarded: Bools,
) -> tuple[list[Option], list[int]]:
    """Return the options that limited stock calls for, and the lines whose search was cut short.

    Options are sought for each line with an offer whose stock is short or shared, or is finite at a
    supplier with a minimum or free shipping. `is_rewarded` says of each supplier whether merely
    using it improves an objective.
    """
    line, supplier = offers["line"].to_numpy(), offers["supplier_index"].to_numpy()
    stock = (offers["packs_in_stock"] * offers["pack_size"]).to_numpy()
    is_short = (stock < need[line] * NEARLY) | offers["is_shared"].to_numpy()
    limited = np.unique(line[is_short | (np.isfinite(stock) & terms.has_threshold()[supplier])])
    if not len(limited):
        return [], []
    n_short = len(np.unique(line[is_short])) or 1
    most = int(np.clip(SPLITS // len(limited), FEWEST_SPLITS, MOST_SPLITS))
    allocations = min(DEARER_ALLOCATIONS // n_short, most * 4 // 5)
    budget = Budget(most, allocations, tries=TRIED_ALLOCATIONS // n_short)
    splitter = Splitter(suppliers_of(offers, terms, is_rewarded), columns, budget)
    lines = _lines_with_schedules(offers[np.isin(line, limited)], need)
    splits, truncated = {}, set()
    for number, own in lines.items():
        splits[number], is_complete = splitter.options(own)
        if not is_complete:
            truncated.add(number)
    further = [option for options in splits.values() for option in options]
    if len(shared := offers[offers["is_shared"]]):
        leftovers = LeftoverSplitter(
            splitter,
            [lines[number] for number in shared["line"].unique()],
            stocks=shared.groupby("stock_id")["stock"].first().to_dict(),
            reserved=shared.groupby(["line", "stock_id"])["reserved"].first().to_dict(),
        )
        further += leftovers.options(splits)
        truncated |= leftovers.truncated
    return further, sorted(truncated)


def _lines_with_schedules(offers: pd.DataFrame, need: Floats) -> dict[int, Line]:
    """Return a `Line` for each line of these offers, by its number, with its offers as tiers."""
    of_tier = ["supplier_index", "pack_size", "pack_price", "pack_cost", "min_packs", "max_packs"]
    tiers = map(Tier._make, offers[[*of_tier, "days_late", "late_chance"]].itertuples())
    keys = offers[["line", "stock_id", "schedule"]].itertuples(index=False, name=None)
    grouped: dict[tuple[int, int, int], list[Tier]] = {}
    for key, tier in zip(keys, tiers, strict=True):
        grouped.setdefault(key, []).append(tier)
    lines: dict[int, Line] = {}
    for (number, stock_id, _), own in grouped.items():
        line = lines.setdefault(number, Line(number, float(need[number]), []))
        line.schedules.append(Schedule.of(own, stock_id))
    return lines


def _top_ups(offers: pd.DataFrame, portions: Portions, terms: Terms) -> TopUps:
    """Return the ways to top up each portion whose supplier has a minimum or free shipping."""
    price, size, min_packs, max_packs = floats(
        offers, "pack_price", "pack_size", "min_packs", "max_packs"
    )
    own = np.flatnonzero(terms.has_threshold()[portions.supplier])
    lower, higher = price_breaks(offers)
    break_starts = np.searchsorted(lower, np.arange(len(offers) + 1))
    pairs, positions = run_entries(break_starts, portions.offer[own])
    raised, above = own[positions], higher[pairs]
    # A top-up never lowers a portion's value. A break that does so is an option of its own.
    same_value = packs_to_reach(portions.value[raised], np.zeros(len(above)), price[above])
    first = np.maximum(min_packs[above], same_value)
    fits = (first <= max_packs[above]) & np.isfinite(first)

    portion = np.concatenate((own, raised[fits]))
    by_portion = np.argsort(portion, kind="stable")
    portion, offer = (
        portion[by_portion],
        np.concatenate((portions.offer[own], above[fits]))[by_portion],
    )
    packs = np.concatenate((portions.packs[own], first[fits]))[by_portion]
    room = max_packs[offer] - packs
    sure_packs = np.floor(_sure_units(offers, portions)[portion] / size[offer] / NEARLY)
    return TopUps(
        starts=run_starts(np.bincount(portion, minlength=len(portions.offer))),
        offer=offer,
        packs=packs,
        added_value=np.maximum(packs * price[offer] - portions.value[portion], 0),
        added_units=packs * size[offer] - portions.units[portion],
        pack_price=price[offer],
        pack_size=size[offer],
        room=room,
        sure_room=np.minimum(room, sure_packs - packs),
    )


def _sure_units(offers: pd.DataFrame, portions: Portions) -> Floats:
    """Return the units to which each portion can grow, whatever other lines take of its stock.

    They are infinite for a portion whose stock is not shared, and never below the portion's own
    units.
    """
    units = np.full(len(portions.offer), np.inf)
    shared = np.flatnonzero(portions.shared_stock != NOT_SHARED)
    if len(shared):
        own = offers.iloc[portions.offer[shared]].assign(units=portions.units[shared])
        most = own.groupby(["stock_id", "line"])["units"].max()
        of_others = (most.groupby(level="stock_id").transform("sum") - most).rename("of_others")
        left = own["stock"] - own.join(of_others, on=["stock_id", "line"])["of_others"].to_numpy()
        units[shared] = np.maximum(left, portions.units[shared])
    return units
