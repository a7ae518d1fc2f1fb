"""How an order and its plans are shown, in a buyer's words."""

from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from moaco_pymoo.problems.described import View

VIEW = View(
    "Purchases by supplier",
    key=("item",),
    decisions=("supplier", "units", "unit_price", "lead_time_days"),
    effects=("value", "late"),
    group_by="supplier",
    sparse=("top_up_units", "top_up", "fixed_cost", "penalty"),
    lists={
        "Late deliveries": ("late", "item", "supplier", "lead_time_days"),
        "Extra units, to reach a minimum or free shipping": (
            *("top_up_units", "item", "supplier", "quantity", "top_up_units", "units"),
        ),
        "Small-order fees": ("penalty", "supplier", "penalty"),
    },
    words={
        "late_fraction": "Late lines",
        "expected_late": "Expected late lines",
        "late_chance": "Chance of being late",
        "late_chance_source": "Source",
        "line_late_chance": "Chance for the whole line",
        "late_chances": "Each offer's chance of being late",
        "discount_percent": "Discount (%)",
        "quantity": "Needed",
        "top_up_units": "Extra units",
        "top_up": "Extra goods",
        "fixed_cost": "Freight and fees",
        "penalty": "Small-order fee",
        "lead_time_days": "Days to deliver",
        "not_bought": "What cannot be bought",
        "excluded_offers": "Offers that were left out",
    },
    charges=("suppliers", "fixed_cost", "penalty"),
    prominent=("not_bought", "excluded_offers"),
)


def view_with(columns: Collection[str]) -> View:
    """Return the view for plans that have these optional columns.

    A *view* says how the page shows a plan's table. With `needed_in_days`, that column and the item
    together identify a row. With `unit`, `units` is headed "To order".
    """
    view = VIEW
    if "needed_in_days" in columns:  # an item has several lines
        view = replace(view, key=("item", "needed_in_days"))
    if "unit" in columns:  # "Units" beside "Unit" would confuse
        view = replace(view, words=view.words | {"units": "To order"})
    return view


def when_needed(order: pd.DataFrame, order_date: pd.Timestamp | None) -> list[str]:
    """Return a sentence on the order's `need_by` dates, and one on its `needed_in_days`.

    Each gives the one value that the lines share, or else the range of their values. A column that
    no line fills gets no sentence. If the lines share a date that is later than `order_date`, the
    sentence also gives the days between the two.
    """
    sentences = []
    if len(dates := order["need_by"].dropna()):
        first, last = dates.min(), dates.max()
        if first != last:
            when = f"by dates from {_date_in_words(first)} to {_date_in_words(last)}"
        elif order_date is not None and first > order_date:
            days = _days_in_words((first - order_date).days)
            when = f"by {_date_in_words(first)}, which is {days} after the order date"
        else:
            when = f"by {_date_in_words(first)}"
        sentences.append(f"{_lines_are(len(dates), len(order))} needed {when}.")
    if len(limits := order["needed_in_days"].dropna()):
        fewest, most = limits.min(), limits.max()
        span = _days_in_words(most) if fewest == most else f"{fewest:g} to {most:g} days"
        sentences.append(f"{_lines_are(len(limits), len(order))} needed within {span}.")
    return sentences


def _lines_are(count: int, n_lines: int) -> str:
    """Return the start of a sentence, such as `Every line is` or `2 of the 5 lines are`."""
    if count == n_lines:
        return "Every line is"
    return f"{count:,} of the {n_lines:,} lines {'is' if count == 1 else 'are'}"


def _date_in_words(day: pd.Timestamp) -> str:
    """Return a date such as `1 February 2027`, whose day and month cannot be confused."""
    return f"{day.day} {day.month_name()} {day.year}"


def _days_in_words(days: float) -> str:
    """Return `1 day`, `2 days` and so on."""
    return "1 day" if days == 1 else f"{days:g} days"
