"""The tables that an order may have: suppliers' terms, history, rates and the actual purchase."""

from math import inf

from moaco_pymoo.problems.supplier import vocabulary as usual
from moaco_pymoo.problems.supplier.sheets.layouts import (
    HistoryLayout,
    PurchasingLayout,
)
from moaco_pymoo.tables.schema import Column, Table

SUPPLIERS = Table(
    "suppliers",
    Column(
        "supplier", "name", also=(*usual.SUPPLIER, "name, company"), help="The supplier's name."
    ),
    Column(
        "fixed_cost",
        optional=True,
        measure="money",
        also=usual.FREIGHT,
        words=usual.FREIGHTS,
        help="Freight and fees, paid once. Empty: from history.",
    ),
    Column(
        "freight_percent",
        default=0,
        measure="percent",
        also=usual.FREIGHT,
        words=usual.FREIGHTS,
        help="Freight as a part of the goods' value: 5 means 5%.",
    ),
    Column(
        "min_order_value",
        default=0,
        measure="money",
        also=(
            "minimum order value, min order amount, minimum order amount, mov, mindestbestellwert",
        ),
        words=usual.NOTHING,
        help="The least value of an order.",
    ),
    Column(
        "min_order_quantity",
        default=0,
        measure="units",
        also=("minimum order quantity, min order qty, minimum order qty",),
        maybe="moq",
        words=usual.NOTHING,
        help="The fewest units in an order, over all items.",
    ),
    Column(
        "penalty",
        optional=True,
        measure="money",
        also=("small order fee, small order surcharge",),
        help="The fee for a smaller order. Empty: not accepted.",
    ),
    Column(
        "free_shipping_over",
        optional=True,
        measure="money",
        also=(
            "free over, free shipping from, free shipping above, "
            "free shipping threshold, free freight over, free delivery over",
        ),
        words=usual.NOTHING,
        help="No fixed cost from this order value on.",
    ),
    Column(
        "currency",
        "text",
        optional=True,
        also=usual.CURRENCY,
        help="Of this row. Empty: that of the results.",
    ),
    Column(
        "lead_time_days",
        optional=True,
        also=usual.LEAD_TIME[:1],
        words={words: days for words, days in usual.LEAD_TIMES.items() if days != inf},
        filler=usual.AFTER_LEAD_TIME,
        ranges="upper",
        decides=False,
        help="For its offers that state none.",
    ),
    unique=("supplier",),
    optional=True,
    implied=True,
    layout=PurchasingLayout(),
    open=True,
    help="Optional: one row for each supplier, with its freight and minimums.",
)
HISTORY = Table(
    "history",
    Column(
        "purchase",
        "name",
        also=("po, po number, purchase order, order number, order reference",),
        help="The purchase's number, the same in all of its rows.",
    ),
    Column("item", "name", blank=True, also=usual.ITEM, help="What was bought."),
    Column("supplier", "name", also=usual.SUPPLIER, help="Who sold it."),
    Column(
        "ordered",
        "date",
        blank=True,
        also=("order date, date ordered, po date",),
        help="The day of the purchase.",
    ),
    Column(
        "delivered",
        "date",
        blank=True,
        also=("delivery date, date delivered, received, date received",),
        help="The day on which the item arrived.",
    ),
    Column(
        "extra_cost",
        optional=True,
        measure="money",
        help="Freight and fees. A purchase's rows are added up.",
    ),
    optional=True,
    lenient=True,
    layout=HistoryLayout(),
    help="Optional: past deliveries, from which lead times and fixed costs are estimated.",
)
RATES = Table(
    "rates",
    Column("currency", "name", also=("currency code, code",), help="As in the offers."),
    Column(
        "rate",
        above=0,
        also=("exchange rate",),
        help="What one unit of it is worth in the currency of the results.",
    ),
    optional=True,
    unique=("currency",),
    exchange_rate="rate",
    single=True,
    help="Optional: exchange rates, where offers are in several currencies.",
)
ACTUAL = Table(
    "actual",
    Column("item", "name", refers_to="order.item", also=usual.ITEM, help="Each item of the order."),
    Column(
        "supplier",
        "name",
        refers_to="suppliers.supplier",
        also=usual.SUPPLIER,
        help="Who it was bought from.",
    ),
    optional=True,
    unique=("item",),
    single=True,
    decides=False,
    layout=PurchasingLayout(),
    help="Optional: what was really bought, to compare with.",
)
