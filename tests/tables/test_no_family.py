"""The reader of tables knows no family: purchasing's words come with the supplier schema."""

import re
from pathlib import Path

import pandas as pd

import moaco_pymoo.tables
from moaco_pymoo.tables.checking import check_tables
from moaco_pymoo.tables.schema import Column, Schema, Table

PURCHASING = re.compile(
    r"(?i)(?<![a-z])(?:suppliers?|vendors?|sellers?|bid(?:s|ders?)?|offers?|quotations?(?! mark)"
    r"|purchas\w+|moq|freight|shipping|discount|sku|stock|price.list|unit_price|price_per|pack_size"
    r"|min_quantity|lead_time\w*)(?![a-z])|[\"'](?:rates|order|item|history)[\"']"
)


def test_no_word_of_purchasing_stands_in_the_reader():
    files = list(Path(moaco_pymoo.tables.__file__).parent.rglob("*.py"))
    found = {f.name: PURCHASING.findall(f.read_text("utf-8")) for f in files}
    assert len(files) > 20
    assert {name: words for name, words in found.items() if words} == {}


def test_the_schema_says_which_table_holds_exchange_rates():
    fares = Table("fares", Column("fare", measure="money"))
    columns = Column("currency", "name"), Column("worth"), Column("rate", default=1)
    frames = {
        "fares": pd.DataFrame({"fare": ["10", "200 JPY"]}),
        "fx": pd.DataFrame({"currency": ["JPY"], "worth": [0.01]}),
    }
    checked = check_tables(Schema(fares, Table("fx", *columns, exchange_rate="worth")), frames)
    assert (checked["fares"]["fare"].tolist(), bool(checked.faults)) == ([10, 2], False)
    named_only = check_tables(
        Schema(fares, Table("rates", *columns)), frames | {"rates": frames["fx"]}
    )
    assert named_only["fares"]["fare"].tolist() == [10, 200]
