"""The page of a solution: one file that works offline.

The *script data* is the JSON that the page's scripts read. Plans' tables are *pooled*: each
distinct row is kept once, and a plan is a list of row indices.
"""

from collections.abc import Sequence
from dataclasses import asdict
from functools import cache
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from moaco_pymoo.core.compiled import Ints
from moaco_pymoo.problems.described import maps_of
from moaco_pymoo.problems.supplier.offers.currencies import decimals_of
from moaco_pymoo.report.solution.network import network_data
from moaco_pymoo.report.solution.orders import CHARGES, ESTIMATE, csv_columns, order_date
from moaco_pymoo.report.solution.views import (
    in_buyers_words,
    lateness_sentence,
    missing_items,
    view_of,
)
from moaco_pymoo.solution.pooling import Pooled
from moaco_pymoo.solution.solution import Solution

MAX_DETAIL_ROWS = 2000
_SHORTAGE_PHRASE = "cannot be bought"
_SCRIPTS = ("tables.js", "plan.js", "orders.js", "chart.js", "network.js", "page.js")


def page(solution: Solution) -> str:
    """Return the HTML of a solution's page, with its style, scripts and data inside it."""
    # What cannot be bought has a box of its own, which the warnings on it would only repeat.
    repeats = [
        text for text in solution.warnings if solution.shortages and _SHORTAGE_PHRASE in text
    ]
    findings = [*solution.findings, lateness_sentence(solution)]
    return _template().render(
        solution=solution,
        findings=[in_buyers_words(solution, text) for text in findings],
        missing_items=missing_items(solution),
        warnings=[text for text in solution.warnings if text not in repeats],
        notes=[*repeats, *solution.notes],
        verdicts=[in_buyers_words(solution, c.verdict) for c in solution.comparisons],
        style=_asset("page.css") + _asset("network.css"),
        script="\n".join(map(_asset, _SCRIPTS)),
        data=_script_data(solution),
    )


def _asset(name: str) -> str:
    """Return the text of a file in the folder assets."""
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


@cache
def _template() -> jinja2.Template:
    """Return the page's template, which takes longer to compile than to fill in."""
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    keywords = {"separators": (",", ":"), "allow_nan": False, "default": str}
    environment.policies["json.dumps_kwargs"] = keywords
    return environment.from_string(_asset("page.html"))


def _script_data(solution: Solution) -> dict[str, Any]:
    """Return all that the page's scripts read, in a form that can be written as JSON."""
    points = np.array([*solution.F, *(comparison.f for comparison in solution.comparisons)])
    meanings, published = getattr(solution.about, "objective_meanings", {}), solution.published
    highlights = [(in_buyers_words(solution, name), plan) for name, plan in solution.marks.items()]
    return {
        "label": solution.about.label,
        "currency": solution.currency,
        "measures": [
            {**asdict(m), "isCost": m.is_cost, "meaning": meanings.get(m.name, "")}
            for m in solution.measures
        ],
        "count": len(solution.F),
        "points": solution.natural(points).tolist(),
        "shown": solution.shown(points),
        "proven": solution.proven.astype(int).tolist() if solution.stop else None,
        "published": [] if published is None else solution.natural(published.F).tolist(),
        # As pairs, since an object would lose its order.
        "highlights": highlights[: None if len(solution.measures) > 1 else 1],
        "comparisons": [{"name": c.name, "rival": c.rival} for c in solution.comparisons],
        "view": {**asdict(view := view_of(solution)), "lists": list(view.lists.items())},
        **_plans_and_tours(solution),
        "network": network_data(solution),
        "summaries": [(name, _pool_as_json(pooled)) for name, pooled in solution.summaries.items()],
        "orders": {name: _pool_as_json(pooled) for name, pooled in solution.orders.items()},
        "orderFile": _order_format(solution),
        "estimatedFreight": {"words": ESTIMATE, "suppliers": solution.estimated_freight},
        "details": [
            {"name": name, "size": len(frame), "prominent": name in view.prominent}
            | _table_as_json(frame.head(MAX_DETAIL_ROWS))
            for name, frame in solution.details.items()
        ],
    }


def _order_format(solution: Solution) -> dict[str, Any]:
    """Return the purchase orders' date, CSV columns and charges, and each currency's decimals.

    The result is empty for a problem without purchase orders.
    """
    if not solution.orders:
        return {}
    currencies = solution.orders["order_totals"].rows["currency"].unique()
    return {
        "date": order_date(solution),
        "columns": csv_columns(solution.orders["order_lines"].rows),
        "charges": list(CHARGES.items()),
        "decimals": [(name, decimals_of(name)) for name in currencies],
    }


def _plans_and_tours(solution: Solution) -> dict[str, Any]:
    """Return the script data `plans`, which is each plan's table, and `tours`, for any maps.

    For a TSP, `plans` has only the columns and the distinct edges, and the page builds each plan's
    table from its tour.
    """
    tables, maps = solution.tables, maps_of(solution.problem)
    hints = getattr(solution.problem, "hints", None)
    tour = {
        "maps": [(name, places.tolist()) for name, places in maps.items()],
        "closed": getattr(hints, "closed", True),
        "symmetric": getattr(hints, "symmetric", False),
    }
    if solution.about.family != "tsp":
        encoded = differences(solution.all_plans) if maps else []
        return {"plans": _pool_as_json(tables), "tours": {**tour, "differences": encoded}}
    # One move renumbers and turns round many legs, so the page gets the cities and each edge once.
    cities = tables.rows["from"].to_numpy() - 1
    encoded = differences([cities[members] for members in tables.members])
    edges = _table_as_json(tables.rows.drop(columns="leg").drop_duplicates())
    plans = {"columns": list(tables.rows), "edges": edges["rows"]}
    return {"plans": plans, "tours": {**tour, "differences": encoded}}


def _table_as_json(frame: pd.DataFrame) -> dict[str, Any]:
    """Return a table's `columns` and `rows` as lists, with None for empty and infinite cells."""
    cells = frame.astype(object).where(frame.notna() & ~frame.isin([np.inf, -np.inf]), None)
    return {"columns": list(map(str, frame)), "rows": cells.to_numpy().tolist()}


def _pool_as_json(pooled: Pooled) -> dict[str, Any]:
    """Return the distinct rows of many plans' tables, and which of them each plan has.

    The key `differences` holds each plan's row indices, encoded by the function of that name.
    """
    return {**_table_as_json(pooled.rows), "differences": differences(pooled.members)}


def differences(lists: Sequence[Ints]) -> list[list[int]]:
    """Encode each list of non-negative integers by its differences from the list before it.

    In an encoded list, a number of 0 or more stands for itself. A stretch that is copied from the
    list before takes two entries: its negated length, and then the index at which it starts there.
    If it is copied backwards, the second entry is -1 - index.
    """
    places = np.full(1 + max(int(own.max(initial=0)) for own in lists), -1)
    encoded: list[list[int]] = []
    for own in lists:
        at = places[own]  # where each number stood in the list before, or -1
        stride = np.diff(at) * ((at[1:] >= 0) & (at[:-1] >= 0))
        linked = np.abs(stride) == 1
        linked[1:] &= stride[1:] != -stride[:-1]
        starts = np.flatnonzero(np.append(True, ~linked)[: len(own)])
        pieces: list[int] = []
        for start, size in zip(
            starts.tolist(), np.diff(starts, append=len(own)).tolist(), strict=True
        ):
            if size == 1:
                pieces.append(int(own[start]))
            else:
                pieces += [-size, int(at[start] if stride[start] > 0 else -1 - at[start])]
        if encoded:
            places[lists[len(encoded) - 1]] = -1
        places[own] = np.arange(len(own))
        encoded.append(pieces)
    return encoded
