"""The schema of an order: its tables, its objectives and its settings."""

from moaco_pymoo.problems.objectives import Menu
from moaco_pymoo.problems.supplier import vocabulary as usual
from moaco_pymoo.problems.supplier.schema.optional import ACTUAL, HISTORY, RATES, SUPPLIERS
from moaco_pymoo.problems.supplier.schema.required import OFFERS, ORDER
from moaco_pymoo.tables.schema import Column, Schema, Setting

# The offers and the suppliers get this column only where the objective expected_late is chosen.
ON_TIME_RATE = Column(
    "on_time_rate",
    optional=True,
    maximum=1,
    measure="fraction",
    also=("on time delivery rate, on time delivery, on time, otd",),
    words=usual.NOTHING,
    help="The fraction of deliveries that keep to the quoted time, such as 0.95.",
)

OBJECTIVES = Menu(
    default=("cost", "late_fraction"),
    others=("days_late", "expected_late", "suppliers"),
    ways=("auto", "per_unit", "per_line", "per_supplier", "unit_mean", "mean"),
)

SCHEMA = Schema(
    ORDER,
    OFFERS,
    SUPPLIERS,
    HISTORY,
    RATES,
    ACTUAL,
    settings=(
        Setting("late_after_days", default=28, help="A line that takes longer is late."),
        Setting("order_date", "date", help="The day of the order; needed where offers have dates."),
        Setting("default_lead_time_days", decides=False, help="For offers that state none."),
        Setting(
            "min_observations",
            "integer",
            default=6,
            minimum=1,
            help="How many past deliveries an estimate needs.",
        ),
        Setting(
            "top_up",
            "text",
            default="cheapest",
            choices=("cheapest", "proportional"),
            help="Meet a minimum with the cheapest line's packs, or in proportion with all lines'.",
        ),
        Setting("currency", "text", decides=False, help="The currency of the results, as EUR."),
        OBJECTIVES.setting,
        Setting(
            "zero_price",
            "text",
            default="missing",
            choices=("missing", "free"),
            help="Whether a price of 0 leaves the offer out, or means that it costs nothing.",
        ),
    ),
)
