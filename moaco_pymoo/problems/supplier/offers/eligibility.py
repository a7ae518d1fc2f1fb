"""Which offers may be chosen for which lines, and why the others may not.

A *match* is a row of the offers together with a line of the order that has the same item. An item
that is needed on two dates has two lines, so each of its offers has two matches. An offer for an
item that is not ordered has one match, whose line is `NO_LINE`.

The functions that exclude offers take each match's row of the offers and its line, as `rows` and
`lines`. They return `Reasons`: pairs of a match's position and why it is ruled out.
"""

import re
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.problems.supplier.offers.stock import stocks
from moaco_pymoo.suggest import did_you_mean
from moaco_pymoo.tables.checking import Checked
from moaco_pymoo.tables.names import folded
from moaco_pymoo.tables.schema import MAX_ROWS

Reasons = list[tuple[np.intp, str]]  # each with the position of the match that it excludes

_GIVE_ORDER_DATE = (
    "the setting order_date must give the order's day. Add --set order_date=YYYY-MM-DD"
)
NO_LINE = -1  # the line of an offer whose item is not in the order
_NOT_ORDERED = "the item is not in the order"
_MOST_SUGGESTIONS = 20  # the most names that get a "did you mean", which is slow to find
_MOST_NAMED = 5  # the most items or offers that a message names


def match_offers(data: Checked) -> pd.DataFrame:
    """Return a table of all matches, in the order of the offers, and complete the lead times.

    Its columns are the offer's `row`, the order's `line`, the offer's `stock` and `stock_id`, and
    `reason`: all that rules the match out, or an empty text. `data["offers"]` is changed in place:
    missing lead times are filled in, and the prices that `_unpriced` rejects are emptied. Faults,
    warnings and notes are recorded in `data.faults`.
    """
    offers = data["offers"]
    rows, lines = _rows_and_lines(data)
    unordered, unpriced = _unordered(data, rows, lines), _unpriced(data, rows, lines)
    was_unstated = offers["lead_time_days"].isna().to_numpy()
    _fill_in_lead_times(data)
    out_of_date = _out_of_date(data, rows, lines)
    is_relevant = offers["item"].isin(data["order"]["item"]).to_numpy(copy=True)
    is_relevant[rows[[match for match, _ in out_of_date]]] = False
    matches = stocks(data, is_relevant).iloc[rows].reset_index(drop=True)
    sold_out = [(match, "no stock") for match in np.flatnonzero(matches["stock"] == 0)]

    reasons = np.full(len(rows), "", dtype=object)
    unsuitable = _short_lived(data, rows, lines) + _undocumented(data, rows, lines)
    for match, reason in unordered + unpriced + sold_out + out_of_date + unsuitable:
        reasons[match] += f"; {reason}" if reasons[match] else reason
    matches = matches.assign(row=rows, line=lines, reason=pd.Series(reasons, dtype=object))
    eligible = eligible_rows(data, matches)
    _check_lead_times(data, eligible, was_unstated)
    _warn_of_rival_prices(data, eligible)
    return matches


def eligible_rows(data: Checked, matches: pd.DataFrame) -> Bools:
    """Return, for each row of the offers, whether it may be chosen for some line."""
    return data["offers"].index.isin(matches["row"][matches["reason"] == ""])


def days_allowed(data: Checked) -> Floats:
    """Return, for each line, the most days that are not late.

    That is the lesser of its `needed_in_days` and the days from `order_date` to its `need_by`. A
    line with neither gets the setting `late_after_days`.

    A `need_by` before `order_date` gives a negative number and a warning. With no `order_date`, a
    `need_by` is not used (see `require_order_date`).
    """
    order, today = data["order"], data.settings["order_date"]
    own, need_by = order["needed_in_days"].to_numpy(), as_days(order["need_by"])
    if pd.notna(today):
        left = (need_by - np.datetime64(today, "D")) / np.timedelta64(1, "D")
        own = np.fmin(own, left)
        if n_past := int((left < 0).sum()):
            data.faults.warn(
                f"Lines needed before order_date, and so always late: {n_past:,}. "
                "Check their need_by dates, and the order_date."
            )
    return np.where(np.isnan(own), data.settings["late_after_days"], own)


def lacks_order_date(data: Checked) -> bool:
    """Whether some line has a `need_by`, but there is no `order_date` to count the days from."""
    return bool(pd.isna(data.settings["order_date"]) and data["order"]["need_by"].notna().any())


def require_order_date(data: Checked, eligible: Bools) -> None:
    """Record a fault if the order `lacks_order_date` and an `eligible` offer states a lead time."""
    if lacks_order_date(data) and data["offers"]["lead_time_days"][eligible].notna().any():
        cause = f"some lines have a need_by, so {_GIVE_ORDER_DATE}"
        data.faults.add("settings", None, None, cause)


def unserved_lines(data: Checked, matches: pd.DataFrame) -> pd.DataFrame:
    """Return the `line`, `item`, `quantity` and `reason` of each line that has no usable offer.

    They get a warning. They are faults only if nothing at all can be bought.
    """
    order, offers = data["order"], data["offers"]
    rows, lines, reasons = (matches[name].to_numpy() for name in ("row", "line", "reason"))
    unordered = set(offers["item"].iloc[rows[lines == NO_LINE]])
    unserved = np.setdiff1d(np.flatnonzero(order["item"] != ""), lines[reasons == ""])
    matches_of = matches.groupby("line").indices if len(unserved) else {}
    causes = []
    for count, line in enumerate(unserved):
        if len(own := matches_of.get(line, ())):
            named = [f"{offers['supplier'][rows[k]]!r} ({reasons[k]})" for k in own[:_MOST_NAMED]]
            more = f" and {len(own) - _MOST_NAMED} more" if len(own) > _MOST_NAMED else ""
            causes.append(f"no eligible offer. Excluded: {', '.join(named)}{more}.")
        else:
            similar = unordered if count < _MOST_SUGGESTIONS else ()
            causes.append(f"no offer.{did_you_mean(order['item'][line], similar)}")
    table = order.loc[unserved, ["item", "quantity"]].assign(reason=causes)
    sentences = [f"{item!r} has {cause}" for item, cause in zip(table["item"], causes, strict=True)]
    if len(unserved) == len(order):
        has_faults = bool(data.faults)
        for line, sentence in zip(unserved, sentences, strict=True):
            if line not in matches_of or not has_faults:  # a price may only be unreadable
                data.faults.add("order", line, "item", sentence)
    elif len(unserved):
        more = " And so on." if len(unserved) > _MOST_NAMED else ""
        data.faults.warn(
            f"{len(unserved):,} of the {len(order):,} items cannot be bought, and no plan or cost "
            f"includes them. {' '.join(sentences[:_MOST_NAMED])}{more}"
        )
    return table.reset_index(names="line")


def _rows_and_lines(data: Checked) -> tuple[Ints, Ints]:
    """Return the offer's row and the order's line of each match, both as positions.

    A ValueError is raised at once if the ordered items have more than `MAX_ROWS` matches.
    """
    lines_of: dict[str, list[int]] = {}
    for line, item in enumerate(data["order"]["item"].tolist()):
        if item:
            lines_of.setdefault(item, []).append(line)
    offered = data["offers"]["item"].tolist()
    if (count := sum(len(lines_of.get(item, ())) for item in offered)) > MAX_ROWS:
        cause = f"its lines have {count:,} offers in all, and the limit is {MAX_ROWS:,}"
        data.faults.add("order", None, None, cause)
        data.faults.raise_if_any()
    lines = [lines_of.get(item, [NO_LINE]) for item in offered]
    rows = [row for row, own in enumerate(lines) for _ in own]
    return np.array(rows, np.int64), np.array([line for own in lines for line in own], np.int64)


def _fill_in_lead_times(data: Checked) -> None:
    """Fill in missing lead times from the supplier's, or else `default_lead_time_days` if set."""
    offers = data["offers"]
    if offers["lead_time_days"].isna().any():
        of_supplier = dict(data["suppliers"][["supplier", "lead_time_days"]].to_numpy())
        stand_ins = offers["supplier"].map(of_supplier).astype(float)
        if (default := data.settings["default_lead_time_days"]) is not None:
            stand_ins = stand_ins.fillna(default)
        offers["lead_time_days"] = offers["lead_time_days"].fillna(stand_ins)


def _check_lead_times(data: Checked, eligible: Bools, was_unstated: Bools) -> None:
    """Note the lead times that were filled in, and record a fault for each that is still missing.

    Only `eligible` offers count. No fault is recorded if none of them has a lead time, or while
    `data` has other faults. `was_unstated` marks the offers that had none before the filling in.
    """
    is_known = data["offers"]["lead_time_days"].notna().to_numpy()
    if n_filled := int((was_unstated & is_known & eligible).sum()):
        data.faults.note(
            "Offers that state no lead time were given their supplier's, or else the "
            f"default_lead_time_days: {n_filled:,} in all."
        )
    if is_known[eligible].any() and not data.faults:  # or an unreadable cell is reported twice
        cause = (
            "the value is missing. Fill it in, or add --set default_lead_time_days=DAYS "
            "for all such offers"
        )
        data.faults.add("offers", np.flatnonzero(~is_known & eligible), "lead_time_days", cause)


def _warn_of_rival_prices(data: Checked, eligible: Bools) -> None:
    """Warn where a supplier has two prices for an item on the same terms.

    They are mostly an old price and a new one, or price breaks without their quantities.
    """
    offers = data["offers"][eligible]
    offers = offers[offers.duplicated(["item", "supplier"], keep=False)]
    if offers.empty:
        return
    of_price = ["unit_price", "price_per", "discount_percent", "currency"]
    terms = offers.columns.difference([*of_price, "sku", "stock", "description", "unit"])
    offers = offers.assign(
        min_quantity=offers["min_quantity"].clip(lower=1), pack_size=offers["pack_size"].fillna(1)
    )
    group = offers.groupby(list(terms), dropna=False, sort=False).ngroup()
    prices = offers["unit_price"] / offers["price_per"] * (100 - offers["discount_percent"])
    rivals = group[prices.groupby(group).transform("nunique") > 1]
    if len(rivals):
        first, second = rivals.index[rivals == rivals.iloc[0]][:2]
        item, supplier = offers.loc[first, ["item", "supplier"]]
        more = f", as do those of {rivals.nunique() - 1:,} more" if rivals.nunique() > 1 else ""
        first_row = data.faults.describe_row("offers", first)
        data.faults.warn(
            f"{first_row} and row {data.faults.row('offers', second)}: "
            f"the offers of {supplier!r} for {item!r} differ only in price{more}. The lowest will "
            "be chosen. If they are price breaks, give each its min_quantity; if one is old, "
            "delete it."
        )


def _unordered(data: Checked, rows: Ints, lines: Ints) -> Reasons:
    """Exclude the offers for items that are not in the order, and point out likely misspellings."""
    excluded = np.flatnonzero(lines == NO_LINE)
    items = data["offers"]["item"].to_numpy()[rows[excluded]]
    unknown = set(items)
    ordered = {folded(item): item for item in data["order"]["item"]} if unknown else {}
    if respelt := sorted(item for item in unknown if folded(item) and folded(item) in ordered):
        data.faults.warn(
            f"Offers for {len(respelt):,} of the items are left out, though their names differ "
            f"from the order's only in case, spacing or punctuation: {respelt[0]!r} is not "
            f"{ordered[folded(respelt[0])]!r}. To have them compared, spell them as the order does."
        )
    advice = {}
    if len(unknown) <= _MOST_SUGGESTIONS:  # more are simply the rest of a long price list
        advice = {item: did_you_mean(item, data["order"]["item"]) for item in unknown}
    return [
        (match, f"{_NOT_ORDERED}.{advice[item]}" if advice.get(item) else _NOT_ORDERED)
        for match, item in zip(excluded, items, strict=True)
    ]


def _unpriced(data: Checked, rows: Ints, lines: Ints) -> Reasons:
    """Exclude the offers with no price, or with a lead time such as "out of stock".

    A price of 0 counts as none unless the setting `zero_price` is `free`. The prices of these
    offers, and their infinite lead times, are emptied in `data["offers"]`.
    """
    offers = data["offers"]
    unpriced = offers["unit_price"].isna().to_numpy()
    zero = (offers["unit_price"] == 0).to_numpy() & (data.settings["zero_price"] == "missing")
    never = np.isinf(offers["lead_time_days"]).to_numpy()
    if zero.any() or never.any():  # so that the tables say it too, and with them the fingerprint
        offers["unit_price"] = offers["unit_price"].mask(zero | never)
        offers["lead_time_days"] = offers["lead_time_days"].mask(never)
    for applies, note in (
        (unpriced, "Offers with no price are left out: {}."),
        (never, "Offers whose lead time says that they cannot be had are left out: {}."),
        (
            zero,
            "Offers with a price of 0 are left out: {}. "
            "If they are free, add --set zero_price=free.",
        ),
    ):
        if len(found := np.unique(rows[applies[rows] & (lines != NO_LINE)])):
            item, supplier = offers.loc[found[0], ["item", "supplier"]]
            more = f" and {len(found) - 1:,} more" if len(found) > 1 else ""
            data.faults.note(note.format(f"that of {supplier!r} for {item!r}{more}"))
    reasons = np.select([never, zero], ["not to be had", "a price of 0"], "no price")
    excluded = np.flatnonzero((unpriced | zero | never)[rows])
    return [(match, str(reasons[rows[match]])) for match in excluded]


def _out_of_date(data: Checked, rows: Ints, lines: Ints) -> Reasons:
    """Exclude the offers that are not valid on the order's day.

    With no `order_date`, none is excluded, and a fault is recorded if an ordered item's offer has a
    date. An offer that ends before it begins is a fault in any case.
    """
    first, last = (as_days(data["offers"][column]) for column in ("valid_from", "valid_until"))
    cause = "the offer ends before its valid_from"
    data.faults.add("offers", np.flatnonzero(last < first), "valid_until", cause)
    first, last = first[rows], last[rows]
    if pd.isna(data.settings["order_date"]):
        if not (np.isnat(first) & np.isnat(last))[lines != NO_LINE].all():
            cause = f"some offers have dates, so {_GIVE_ORDER_DATE}"
            data.faults.add("settings", None, None, cause)
        return []
    today = np.datetime64(data.settings["order_date"], "D")
    early = [(k, f"not valid before {first[k]}") for k in np.flatnonzero(today < first)]
    return early + [(k, f"expired on {last[k]}") for k in np.flatnonzero(last < today)]


def _short_lived(data: Checked, rows: Ints, lines: Ints) -> Reasons:
    """Exclude the offers whose shelf life is below what their line needs.

    An offer that states no shelf life is kept, with a note.
    """
    offered = data["offers"]["shelf_life_days"].to_numpy()[rows]
    needed = data["order"]["min_shelf_life_days"].to_numpy()[lines]
    needed = np.where(lines != NO_LINE, needed, np.nan)
    if n_unstated := len(np.unique(rows[np.isnan(offered) & (needed > 0)])):
        data.faults.note(
            f"Offers that state no shelf life where the order asks for one: {n_unstated:,}. "
            "They may be chosen, as goods that do not expire. If they do, fill in shelf_life_days."
        )
    return [
        (match, f"a shelf life of {offered[match]:g} days, where {needed[match]:g} are needed")
        for match in np.flatnonzero(offered < needed)
    ]


def _undocumented(data: Checked, rows: Ints, lines: Ints) -> Reasons:
    """Exclude the offers that lack a document which their line requires."""
    needed = data["order"]["documents"].to_numpy()[lines]
    offered = data["offers"]["documents"].to_numpy()[rows]
    checked = np.flatnonzero((lines != NO_LINE) & (needed != ""))
    lacking = [(match, _missing_documents(needed[match], offered[match])) for match in checked]
    return [(match, f"lacks {names}") for match, names in lacking if names]


@lru_cache(maxsize=4096)
def _missing_documents(needed: str, offered: str) -> str:
    """Return the names in the cell `needed` that the cell `offered` lacks, joined by commas.

    Case is ignored.
    """
    at_hand = {name.casefold() for name in _document_names(offered)}
    return ", ".join(name for name in _document_names(needed) if name.casefold() not in at_hand)


def _document_names(cell: str) -> list[str]:
    """Return the names in a cell, which has `;`, `,`, `|` or line breaks between them."""
    return [" ".join(name.split()) for name in re.split(r"[;,|\n]", cell) if name.strip()]


def as_days(dates: pd.Series) -> NDArray[np.datetime64]:
    """Return dates without their time of day."""
    return dates.to_numpy().astype("datetime64[D]")
