"""The tables of an inventory plan, and those that rate its suppliers in words."""

from moaco_pymoo.problems.inventory.fuzzy import IMPORTANCE, RATINGS
from moaco_pymoo.problems.objectives import Menu
from moaco_pymoo.tables.schema import Column, Schema, Table

# Quantities are multiplied and summed as 64-bit integers.
_MAX_UNITS = 10**9
_MAX_PERIODS = 1000

_PLANT = Column("plant", "name", refers_to="production.plant", help="As in production.")
_LOTS = (
    Column(
        "capacity",
        "integer",
        maximum=_MAX_UNITS,
        measure="units",
        help="Units a period, over all routes.",
    ),
    Column(
        "min_order",
        "integer",
        default=0,
        maximum=_MAX_UNITS,
        measure="units",
        also=("moq, min qty, min order quantity, minimum order quantity",),
        help="The smallest batch.",
    ),
    Column(
        "increment",
        "integer",
        default=1,
        above=0,
        maximum=_MAX_UNITS,
        help="Batches grow from the smallest by this many units.",
    ),
    Column(
        "batch_cost", default=0, measure="money", help="Paid for each batch, whatever its size."
    ),
)
_TRANSPORT = (
    Column("distance", help="In any unit."),
    Column(
        "rate", measure="price", help="The cost of carrying one unit over one unit of distance."
    ),
)


def _word_tables(*, optional: bool, suppliers: str | None) -> tuple[Table, Table]:
    """Return the tables `criteria` and `ratings`, in which suppliers are judged in words.

    `suppliers` is the column that the rated suppliers must be listed in, if there is one.
    """
    criteria = Table(
        "criteria",
        Column("criterion", "name", help="What suppliers are judged on."),
        Column(
            "parent",
            "name",
            optional=True,
            refers_to="criteria.criterion",
            help="The criterion that this one is part of. Empty at the top.",
        ),
        Column("importance", "name", choices=tuple(IMPORTANCE), help=", ".join(IMPORTANCE)),
        unique=("criterion",),
        optional=optional,
        max_rows=1000,
        help="A tree of criteria. Not needed where suppliers have scores.",
    )
    ratings = Table(
        "ratings",
        Column("supplier", "name", also=("vendor",), refers_to=suppliers, help="Who is rated."),
        Column("criterion", "name", refers_to="criteria.criterion", help="One with no parts."),
        Column("rating", "name", choices=tuple(RATINGS), help=", ".join(RATINGS)),
        unique=("supplier", "criterion"),
        optional=optional,
        help="One row for each supplier and each criterion that has no parts.",
    )
    return criteria, ratings


RANKING = Schema(*_word_tables(optional=False, suppliers=None))

COST_TERMS = ("batch_cost", "production_cost", "transport_cost", "stockout_cost", "holding_cost")
OBJECTIVES = Menu(default=("cost", "risk"), others=COST_TERMS)

SCHEMA = Schema(
    Table(
        "demand",
        Column("customer", "name", help="The customer's name."),
        Column("product", "name", refers_to="production.product", help="As in production."),
        Column("period", "integer", minimum=1, maximum=_MAX_PERIODS, help="Counted from 1."),
        Column(
            "quantity",
            "integer",
            maximum=_MAX_UNITS,
            measure="units",
            also=("qty",),
            help="Units wanted in that period.",
        ),
        Column(
            "price",
            measure="price",
            also=("unit price, selling price",),
            help="The selling price, which is lost on each unit not shipped.",
        ),
        Column(
            "shortage_cost",
            default=0,
            measure="price",
            help="A further cost of each unit not shipped.",
        ),
        unique=("customer", "product", "period"),
        help="One row for each product that a customer wants in a period.",
    ),
    Table(
        "suppliers",
        Column("supplier", "name", also=("vendor",), help="The supplier's name."),
        Column("score", optional=True, above=0, help="Higher is safer. Empty: from its ratings."),
        unique=("supplier",),
        max_rows=10_000,
        help="One row for each supplier.",
    ),
    Table(
        "supply",
        Column(
            "supplier",
            "name",
            also=("vendor",),
            refers_to="suppliers.supplier",
            help="As in suppliers.",
        ),
        Column("component", "name", help="What it sells."),
        Column(
            "price",
            measure="price",
            also=("unit price",),
            zero_is_odd=True,
            help="The price of one unit.",
        ),
        *_LOTS,
        unique=("supplier", "component"),
        help="One row for each component that a supplier sells. A batch is an order.",
    ),
    Table(
        "production",
        Column("plant", "name", help="The plant's name."),
        Column("product", "name", help="What it makes."),
        Column(
            "unit_cost",
            measure="price",
            zero_is_odd=True,
            help="The cost of making one unit, without its components.",
        ),
        *_LOTS,
        unique=("plant", "product"),
        help="One row for each product that a plant makes. A batch is a shipment.",
    ),
    Table(
        "materials",
        Column("product", "name", refers_to="production.product", covers=True, help="The whole."),
        Column("component", "name", refers_to="supply.component", help="One of its parts."),
        Column("quantity", "integer", default=1, above=0, maximum=_MAX_UNITS, help="How many."),
        unique=("product", "component"),
        help="The bill of materials: one row for each component of a product.",
    ),
    Table(
        "inbound",
        Column(
            "supplier",
            "name",
            also=("vendor",),
            refers_to="suppliers.supplier",
            help="As in suppliers.",
        ),
        _PLANT,
        *_TRANSPORT,
        unique=("supplier", "plant"),
        help="One row for each plant that a supplier can deliver to.",
    ),
    Table(
        "outbound",
        _PLANT,
        Column("customer", "name", refers_to="demand.customer", covers=True, help="As in demand."),
        *_TRANSPORT,
        unique=("plant", "customer"),
        help="One row for each customer that a plant can ship to.",
    ),
    Table(
        "stock",
        _PLANT,
        Column("item", "name", help="A product that the plant makes, or a component of one."),
        Column(
            "initial",
            "integer",
            default=0,
            maximum=_MAX_UNITS,
            measure="units",
            help="Units at the start.",
        ),
        Column(
            "holding_cost",
            default=0,
            measure="price",
            help="The cost of one unit left at a period's end.",
        ),
        unique=("plant", "item"),
        optional=True,
        help="An item with no row starts with no stock, and costs nothing to hold.",
    ),
    *_word_tables(optional=True, suppliers="suppliers.supplier"),
    settings=(OBJECTIVES.setting,),
)
