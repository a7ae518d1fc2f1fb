"""The tables of a supply chain."""

from moaco_pymoo.problems.objectives import Menu
from moaco_pymoo.tables.schema import Column, Schema, Setting, Table

OBJECTIVES = Menu(default=("cost", "lead_time"), others=("safety_stock_cost", "service_time"))

# These decide nothing unless an objective needs safety stock. The problem then fingerprints them.
STOCK_COLUMNS = (
    Column(
        "demand_std",
        optional=True,
        decides=False,
        also=("demand standard deviation, demand sd, demand stdev",),
        help="For safety stock: the standard deviation of one day's demand.",
    ),
    Column(
        "max_service_time",
        optional=True,
        measure="days",
        decides=False,
        help="For safety stock: the most days that this stage may promise. Empty: no limit.",
    ),
    Column(
        "safety_factor",
        optional=True,
        decides=False,
        help="For safety stock: the standard deviations to cover. Empty: as in settings.",
    ),
)
STOCK_SETTINGS = (
    Setting(
        "holding_rate",
        above=0,
        measure="any",
        decides=False,
        help="The fraction of its value that stock costs to hold for the period, such as 25%.",
    ),
    Setting(
        "service_level",
        measure="any",
        decides=False,
        help="The chance that a stage's safety stock is enough, such as 95%.",
    ),
    Setting(
        "safety_factor",
        decides=False,
        help="The standard deviations that safety stock covers, in place of service_level.",
    ),
    Setting(
        "ignore_max_service_time",
        "flag",
        default=False,
        decides=False,
        help="yes: any stage may promise any service time.",
    ),
)

SCHEMA = Schema(
    Table(
        "stages",
        Column("stage", "name", help="A part to buy, an assembly to make or a delivery."),
        Column("demand", optional=True, help="Units a day that customers take from this stage."),
        *STOCK_COLUMNS,
        unique=("stage",),
        max_rows=100_000,
        help="One row for each stage of the chain.",
    ),
    Table(
        "options",
        Column("stage", "name", refers_to="stages.stage", covers=True, help="As in stages."),
        Column("option", "name", help="A supplier, a production line or a way of shipping."),
        Column(
            "time",
            measure="days",
            also=("lead time, duration",),
            ranges="upper",
            help="Days that the stage takes with this option.",
        ),
        Column(
            "cost",
            measure="price",
            also=("unit cost",),
            zero_is_odd=True,
            help="What the stage adds to the cost of one unit.",
        ),
        unique=("stage", "option"),
        help="One row for each way of carrying out a stage.",
    ),
    Table(
        "links",
        Column("from", "name", refers_to="stages.stage", help="The stage that supplies."),
        Column("to", "name", refers_to="stages.stage", help="The stage that waits for it."),
        Column("quantity", default=1, above=0, help="Units supplied for each unit made."),
        unique=("from", "to"),
        may_be_empty=True,
        help="One row for each stage that feeds another. Links must form no cycle.",
    ),
    settings=(
        Setting("period_days", default=250, above=0, help="The days over which cost is summed."),
        OBJECTIVES.setting,
        *STOCK_SETTINGS,
    ),
)
