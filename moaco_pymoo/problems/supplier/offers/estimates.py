"""Lead times, fixed costs and the chance of being late, estimated from past purchases.

The first two follow Bosman (2022), section 5.1.2.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.problems.supplier.offers.breaks import NEARLY
from moaco_pymoo.problems.supplier.offers.eligibility import as_days
from moaco_pymoo.tables.checking import Checked

_QUOTED = "quoted lead time"
_NO_DATE = "no date, so no lead time"
_TOO_EARLY = "delivered before it was ordered, so no lead time"


class _Estimates(NamedTuple):
    """For each offer or supplier: a figure, where it comes from, and on how many observations."""

    values: Floats
    sources: np.ndarray
    observations: Ints


def lead_times(data: Checked, offers: pd.DataFrame) -> pd.DataFrame:
    """Return `lead_time_days`, its `lead_time_source` and its `observations` for each offer.

    The lead time is the mean of the supplier's past deliveries of the item, or else of all its past
    purchases. Either mean needs `min_observations` values. With too few for both, the lead time in
    `offers` is kept, and its source is "agreed". With a history, a note counts the offers of each
    source.
    """
    sources = {
        source: _for_offers(days.groupby(level=days.index.names).agg(["mean", "count"]), offers)
        for source, days in _past_lead_times(data).items()
    }
    agreed = offers["lead_time_days"].to_numpy()
    found = _first_reliable(sources, data.settings["min_observations"], agreed, "agreed")
    if sources:
        n_item, n_supplier, n_agreed = ((found.sources == s).sum() for s in (*sources, "agreed"))
        data.faults.note(
            f"Lead times: {n_item:,} from the item's history, {n_supplier:,} from the "
            f"supplier's history and {n_agreed:,} as agreed."
        )
    columns = ["lead_time_days", "lead_time_source", "observations"]
    return pd.DataFrame(dict(zip(columns, found, strict=True)), index=offers.index)


def offer_late_chances(data: Checked, offers: pd.DataFrame) -> pd.DataFrame:
    """Return `late_chance`, the probability of being late, and `late_chance_source` for each offer.

    It is the fraction of past deliveries that took longer than the offer's `days_allowed`, from the
    same history as the lead time. With too little history it is 1 if the quoted time is too long,
    and else 1 minus the `on_time_rate` of the offer or its supplier, or 0 if neither has a rate. A
    note is recorded if all chances rest on the quoted times alone.
    """
    of_supplier = data["suppliers"].set_index("supplier")["on_time_rate"]
    rate = data["offers"]["on_time_rate"].iloc[offers["row"]].set_axis(offers.index)
    rate = rate.fillna(offers["supplier"].map(of_supplier))
    is_in_time = offers["agreed_days"] * NEARLY <= offers["days_allowed"]
    found = _first_reliable(
        {source: _late_fractions(days, offers) for source, days in _past_lead_times(data).items()},
        data.settings["min_observations"],
        np.where(is_in_time, (1 - rate).round(12).fillna(0), 1.0),
        np.where(is_in_time & rate.notna(), "on-time rate", _QUOTED),
    )
    if (found.sources == _QUOTED).all():
        data.faults.note(
            "No chance of being late comes from a history or an on_time_rate, so each is 0 or 1 by "
            "the quoted lead time, and expected_late equals late_fraction. To tell reliable "
            "suppliers from others, give the offers or the suppliers a column on_time_rate."
        )
    columns = {"late_chance": found.values, "late_chance_source": found.sources}
    return pd.DataFrame(columns, index=offers.index)


def fixed_costs(data: Checked, suppliers: pd.DataFrame) -> pd.DataFrame:
    """Return `fixed_cost`, its `fixed_cost_source` and its `observations` for each supplier.

    A given cost is kept, and a supplier with only a freight in per cent gets 0. Any other gets the
    mean extra cost of its past purchases that state one, if there are at least `min_observations`.
    Failing that, it gets the mean of all suppliers' means in the history, or 0 if the history has
    no extra cost.
    """
    given = suppliers["fixed_cost"].to_numpy()
    # Past extra costs include the freight, so they must not be added to a freight in per cent.
    given = np.where(np.isnan(given) & (suppliers["freight_percent"] > 0), 0, given)
    is_given = ~np.isnan(given)
    charged = data["history"].dropna(subset="extra_cost")
    sources, fallback, fallback_source = {}, 0.0, "none given"
    if len(charged):
        per_purchase = charged.groupby(["supplier", "purchase"])["extra_cost"].sum()
        means = per_purchase.groupby(level="supplier").agg(["mean", "count"])
        sources["history of the supplier"] = means.reindex(suppliers["supplier"].mask(is_given))
        fallback, fallback_source = means["mean"].mean(), "mean over suppliers"
    estimates = _first_reliable(
        sources,
        data.settings["min_observations"],
        np.where(is_given, given, fallback),
        np.where(is_given, "given", fallback_source),
    )
    columns = ["fixed_cost", "fixed_cost_source", "observations"]
    return pd.DataFrame(dict(zip(columns, estimates, strict=True)), index=suppliers.index)


def unusable_history(data: Checked) -> pd.DataFrame:
    """Return a table of the history's flaws: `column`, `cause`, `rows` and `first_row`.

    `rows` counts the rows with that flaw, and `first_row` is the user's number of the first.
    """
    skipped = data.faults.skipped().query("table == 'history'").fillna({"column": ""})
    skipped = skipped.drop_duplicates(["row", "column"])  # an unreadable date is missing too
    is_own = skipped["cause"].isin([_NO_DATE, _TOO_EARLY])
    flaws = skipped.assign(cause=skipped["cause"].where(is_own, "empty or unreadable"))
    counts = flaws.groupby(["column", "cause"], sort=False)["row"].agg(
        rows="size", first_row="first"
    )
    return counts.reset_index()


def _deliveries(data: Checked) -> pd.DataFrame:
    """Return the rows of the history that give a lead time, and record the others as skipped.

    They get a column `days`, and their dates become whole numbers of days.
    """
    history = data["history"]
    ordered, delivered = as_days(history["ordered"]), as_days(history["delivered"])
    data.faults.skip("history", np.flatnonzero(np.isnat(ordered)), "ordered", _NO_DATE)
    data.faults.skip("history", np.flatnonzero(np.isnat(delivered)), "delivered", _NO_DATE)
    data.faults.skip("history", np.flatnonzero(delivered < ordered), "delivered", _TOO_EARLY)
    usable = ordered <= delivered
    start, end = ordered[usable].astype(np.int64), delivered[usable].astype(np.int64)
    return history[usable].assign(ordered=start, delivered=end, days=end - start)


def _past_lead_times(data: Checked) -> dict[str, pd.Series]:
    """Return the days that past deliveries took, by the name of the source, the item's first.

    The item's history is indexed by item and supplier. The supplier's is indexed by supplier, and
    counts each purchase once, as having arrived when its last item has. With no history, the dict
    is empty.
    """
    if data["history"].empty:
        return {}
    deliveries = _deliveries(data)
    purchases = deliveries.groupby(["supplier", "purchase"], sort=False)
    spans = purchases["delivered"].max() - purchases["ordered"].min()
    return {
        "history of the item": deliveries.set_index(["item", "supplier"])["days"],
        "history of the supplier": spans.droplevel("purchase"),
    }


def _for_offers(table: pd.DataFrame, offers: pd.DataFrame) -> pd.DataFrame:
    """Return, for each offer, its row of a table that is indexed by some of the offers' columns."""
    keys = list(table.index.names)
    return table.reindex(offers[keys].set_index(keys).index)


def _late_fractions(days: pd.Series, offers: pd.DataFrame) -> pd.DataFrame:
    """Return the `count` of each offer's past deliveries, and as `mean` the fraction that was late.

    `days` is one of the histories that `_past_lead_times` returns.
    """
    keys = list(days.index.names)
    offers_of = offers.groupby(keys, sort=False).indices
    allowed = offers["days_allowed"].to_numpy()
    fraction, count = np.zeros(len(offers)), np.zeros(len(offers))
    for key, rows in days.reset_index().groupby(keys, sort=False).indices.items():
        if (own := offers_of.get(key)) is not None:
            n_in_time = np.searchsorted(np.sort(days.to_numpy()[rows]), allowed[own], side="right")
            fraction[own], count[own] = (len(rows) - n_in_time) / len(rows), len(rows)
    return pd.DataFrame({"mean": fraction, "count": count})


def _first_reliable(
    sources: dict[str, pd.DataFrame],
    min_observations: int,
    fallback: Floats,
    fallback_source: str | np.ndarray,
) -> _Estimates:
    """Return each row's `mean` from the first reliable source, or else the fallback.

    A source is reliable for a row if its `count` is at least `min_observations`.
    """
    values, counts = fallback, np.zeros(len(fallback))
    names = np.broadcast_to(fallback_source, len(fallback))
    for source, table in reversed(sources.items()):
        count = table["count"].to_numpy(float)
        is_reliable = count >= min_observations
        values = np.where(is_reliable, table["mean"].to_numpy(float), values)
        names = np.where(is_reliable, source, names)
        counts = np.where(is_reliable, count, counts)
    return _Estimates(values, names.astype(object), counts.astype(np.int64))
