"""The tables and settings of an order."""

from math import inf

from moaco_pymoo.problems.objectives import Menu
from moaco_pymoo.problems.supplier import vocabulary as usual
from moaco_pymoo.tables.schema import Column, PriceList, Schema, Setting, Table

DESCRIPTION = Column(
    "description",
    "text",
    optional=True,
    repeats="first",
    decides=False,
    help="Shown beside the item.",
)
UNIT = Column(
    "unit",
    "text",
    optional=True,
    repeats="join",
    decides=False,
    help="What the quantities count, such as kg. It is shown, and never converted.",
)

ORDER = Table(
    "order",
    Column("item", "name", also=usual.ITEM, help="What to buy."),
    Column(
        "quantity",
        above=0,
        measure="units",
        also=usual.QUANTITY,
        repeats="sum",
        help="How many units are needed.",
    ),
    Column(
        "needed_in_days",
        optional=True,
        also=("needed in, needed within, required in, required within, due in",),
        words=usual.NOTHING,
        help="This line is late after so many days.",
    ),
    Column(
        "need_by",
        "date",
        optional=True,
        also=(
            "needed by, required by, need by date, need date, required date, due date, deadline",
        ),
        words=usual.NOTHING,
        help="Or after this day. It needs order_date.",
    ),
    Column(
        "min_shelf_life_days",
        optional=True,
        also=("minimum shelf life",),
        repeats="max",
        help="The least shelf life that will do.",
    ),
    Column(
        "documents",
        "text",
        optional=True,
        repeats="join",
        help="Required documents, with ; between them.",
    ),
    DESCRIPTION,
    UNIT,
    unique=("item", "needed_in_days", "need_by"),
    single=True,
    max_rows=20_000,
    help="One row for each item to buy, or for each date on which it is needed.",
)
OFFERS = Table(
    "offers",
    Column("item", "name", matches="order.item", also=usual.ITEM, help="As in the order."),
    Column(
        "supplier",
        "name",
        refers_to="suppliers.supplier",
        also=usual.SUPPLIER,
        help="Who makes the offer.",
    ),
    Column(
        "unit_price",
        blank=True,
        measure="price",
        also=usual.PRICE,
        words=usual.NO_PRICE,
        help="The price of one unit, or of price_per units.",
    ),
    Column(
        "lead_time_days",
        blank=True,
        also=usual.LEAD_TIME,
        maybe="delivery, availability, shipping time",
        words=usual.LEAD_TIMES,
        ranges="upper",
        otherwise="default_lead_time_days",
        help="The agreed days from ordering to delivery.",
    ),
    Column(
        "pack_size",
        optional=True,
        hashed_as=1,
        above=0,
        measure="units",
        also=usual.PACK,
        words=usual.NOTHING,
        help="The units in a pack. Packs are bought whole.",
    ),
    Column(
        "min_quantity",
        default=0,
        measure="units",
        also=usual.LEAST,
        maybe="quantity, qty, menge",
        ranges="lower",
        words=usual.NOTHING,
        help="The price holds from so many units.",
    ),
    Column(
        "stock",
        optional=True,
        measure="units",
        also=usual.STOCK,
        maybe="available, availability, inventory",
        words=usual.STOCKS,
        ranges="lower",
        help="The most that the supplier has. Empty: no limit.",
    ),
    Column(
        "price_per",
        default=1,
        above=0,
        measure="units",
        also=("per, price basis, price base quantity, preiseinheit",),
        maybe="price unit",
        words=usual.PERS,
        help="The units that the price is for.",
    ),
    Column(
        "discount_percent",
        default=0,
        maximum=100,
        help="Taken off the price: 15 means 15%.",
    ),
    Column(
        "currency",
        "text",
        optional=True,
        also=usual.CURRENCY,
        help="Empty for the currency of the results.",
    ),
    Column(
        "sku",
        "name",
        optional=True,
        also=usual.SKU,
        maybe="part number, item code, product code, article number",
        decides=False,
        help="The supplier's own number for it.",
    ),
    Column(
        "valid_from",
        "date",
        optional=True,
        also=("start date, date start, effective from, gültig ab",),
        words=usual.NOTHING,
        help="The first day on which the offer holds.",
    ),
    Column(
        "valid_until",
        "date",
        optional=True,
        also=("valid to, valid till, valid upto, valid through, end date, date end, gültig bis",),
        words=usual.NOTHING,
        help="The last day on which the offer holds.",
    ),
    Column("shelf_life_days", optional=True, ranges="lower", help="Empty for goods that keep."),
    Column("documents", "text", optional=True, help="Documents supplied, with ; between them."),
    DESCRIPTION,
    UNIT,
    price_list=PriceList(
        "item", "supplier", "unit_price", "min_quantity", "price_per", "pack_size"
    ),
    open=True,
    help="One row for each price at which a supplier sells an item.",
)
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
        ranges="upper",
        decides=False,
        help="For its offers that state none.",
    ),
    unique=("supplier",),
    optional=True,
    implied=True,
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
    help="Optional: what was really bought, to compare with.",
)

# The offers and the suppliers get this column only where the objective expected_late is chosen.
ON_TIME_RATE = Column(
    "on_time_rate",
    optional=True,
    maximum=1,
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
