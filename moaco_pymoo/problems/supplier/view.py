"""How the solution page shows an order's plans, in a buyer's words."""

from collections.abc import Collection
from dataclasses import replace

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

    With `needed_in_days`, rows are matched by that too. With `unit`, `units` is headed "To order".
    """
    view = VIEW
    if "needed_in_days" in columns:  # an item has several lines
        view = replace(view, key=("item", "needed_in_days"))
    if "unit" in columns:  # "Units" beside "Unit" would confuse
        view = replace(view, words=view.words | {"units": "To order"})
    return view
