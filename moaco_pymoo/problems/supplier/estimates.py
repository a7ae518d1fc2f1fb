"""Lead times and fixed costs, estimated from past purchases (Bosman 2022, section 5.1.2)."""

import numpy as np
import pandas as pd

from moaco_pymoo.problems.supplier.eligibility import days
from moaco_pymoo.problems.tables.checking import Checked


def lead_times(data: Checked, offers: pd.DataFrame) -> pd.DataFrame:
    """For each offer, `lead_time_days`, its `lead_time_source` and its `observations`."""
    sources = {}
    if len(data["history"]):
        deliveries = _deliveries(data)
        # A purchase has arrived when its last item has.
        purchases = deliveries.groupby(["supplier", "purchase"], sort=False)
        spans = purchases["delivered"].max() - purchases["ordered"].min()
        pairs = pd.MultiIndex.from_frame(offers[["item", "supplier"]])
        by_item = deliveries.groupby(["item", "supplier"], sort=False)["days"]
        sources = {
            "history of the item": by_item.agg(["mean", "count"]).reindex(pairs),
            "history of the supplier": _by_supplier(spans).reindex(offers["supplier"]),
        }
    agreed = offers["lead_time_days"].to_numpy()
    estimates = _first_reliable(sources, data.settings["min_observations"], agreed, "agreed")
    columns = ["lead_time_days", "lead_time_source", "observations"]
    return pd.DataFrame(dict(zip(columns, estimates, strict=True)), index=offers.index)


def fixed_costs(data: Checked, suppliers: pd.DataFrame) -> pd.DataFrame:
    """For each supplier, `fixed_cost`, its `fixed_cost_source` and its `observations`."""
    given = suppliers["fixed_cost"].to_numpy()
    is_given = ~np.isnan(given)
    charged = data["history"].dropna(subset="extra_cost")
    sources, fallback, fallback_source = {}, 0.0, "none given"
    if len(charged):
        means = _by_supplier(charged.groupby(["supplier", "purchase"])["extra_cost"].sum())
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


def _deliveries(data: Checked) -> pd.DataFrame:
    """The rows of the history that give a lead time. The others are recorded as skipped."""
    history = data["history"]
    ordered, delivered = days(history["ordered"]), days(history["delivered"])
    unreadable = data.faults.skipped().query("table == 'history'")
    for column, is_unusable, cause in (
        ("ordered", np.isnat(ordered), "no date, so no lead time"),
        ("delivered", np.isnat(delivered), "no date, so no lead time"),
        ("delivered", delivered < ordered, "delivered before it was ordered, so no lead time"),
    ):
        rows = np.flatnonzero(is_unusable)
        labels = pd.Index(data.faults.row("history", rows))  # type: ignore[arg-type]
        is_recorded = labels.isin(unreadable["row"][unreadable["column"] == column])
        data.faults.skip("history", rows[~is_recorded], column, cause)
    usable = ordered <= delivered
    start, end = ordered[usable].astype(np.int64), delivered[usable].astype(np.int64)
    return history[usable].assign(ordered=start, delivered=end, days=end - start)


def _by_supplier(per_purchase: pd.Series) -> pd.DataFrame:
    return per_purchase.groupby(level="supplier").agg(["mean", "count"])


def _first_reliable(
    sources: dict[str, pd.DataFrame], needed: int, fallback: np.ndarray, name: str | np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's mean, source and count from the first source that has enough observations."""
    values, names, counts = fallback, np.broadcast_to(name, len(fallback)), np.zeros(len(fallback))
    for source, table in reversed(sources.items()):
        count = table["count"].to_numpy(float)
        values = np.where(count >= needed, table["mean"].to_numpy(float), values)
        names = np.where(count >= needed, source, names)
        counts = np.where(count >= needed, count, counts)
    return values, names.astype(object), counts.astype(np.int64)
