"""Amounts that name a currency. It must be that of the results, or have an exchange rate."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from moaco_pymoo.tables.faults import Faults
from moaco_pymoo.tables.schema import Schema, Table
from moaco_pymoo.tables.values.currencies import CODES, meanings, with_code

Signs = dict[tuple[str, str], np.ndarray]  # by table and column: each row's sign, or ""


def reconcile_currencies(
    schema: Schema, tables: Mapping[str, pd.DataFrame], signs: Signs, own: str, faults: Faults
) -> str:
    """Check the currency signs, and return the results' currency as far as they tell it.

    A foreign amount's currency goes into its row's column `currency`. In a table without that
    column, the amount is converted. Both change `tables` in place, and some of `signs` are cleared.
    The result is a code or a sign such as `$`, and is empty if no cell's sign tells it, even if
    `own` is given. A foreign sign with no exchange rate is recorded as a fault.

    Args:
        signs: By table and column, each row's currency sign or an empty text.
        own: The setting `currency`, or an empty text.
    """
    # An exchange rate may be shown with the sign of either of its currencies.
    signs = {key: each for key, each in signs.items() if not schema.tables[key[0]].exchange_rate}
    if not signs:
        return ""
    check = _CurrencyCheck(schema, tables, own, faults)
    for (table, name), each in signs.items():
        each[~(tables[table][name].abs() > 0).to_numpy()] = ""  # 0 is the same in any currency
        check.check_against_rows(table, name, each)
    check.infer_results_currency(signs)
    for table in dict.fromkeys(table for table, _ in signs):
        own_signs = {name: each for (other, name), each in signs.items() if other == table}
        check.convert(schema.tables[table], own_signs)
    return check.name


class _CurrencyCheck:
    """Compares the currency signs in cells with the exchange rates and the results' currency.

    Attributes:
        name: The currency of the results, once the signs have told it.
    """

    def __init__(
        self, schema: Schema, tables: Mapping[str, pd.DataFrame], own: str, faults: Faults
    ) -> None:
        """Read the exchange rates, and find what the currency of the results can be.

        It is `own` if that is given, or else a currency whose rate is 1. With no rates at all, it
        is one of those in the tables' columns `currency`. A name such as `Euro` counts as its
        code. Nothing tells which signs fit a currency that is not in `CODES`, so such a one is left
        to `infer_results_currency`.
        """
        self._schema, self._tables, self._faults = schema, tables, faults
        self._rates: dict[str, float] = {}
        self._rates_table = ""
        for table in schema.tables.values():
            if table.exchange_rate:
                listed = tables[table.name]
                names, rates = listed.get("currency", ()), listed.get(table.exchange_rate, ())
                self._rates = {name.upper(): rate for name, rate in zip(names, rates, strict=False)}
                self._rates_table = table.name
        named = [own] if own else [name for name, rate in self._rates.items() if rate == 1]
        stated = named[0] if named else ""
        if not named and not self._rates:
            named = list({c for table in tables for c in set(self._row_currencies(table)) if c})
        # What the currency of the results can be, and how we know.
        self._possible = frozenset(c for name in named for c in meanings(with_code(name))) & CODES
        self._unknown = "" if self._possible else stated
        self._reason = f"the results are in {' or '.join(named)}"
        self._agreed: dict[str, tuple[frozenset[str], str]] = {}
        self.name = ""

    def check_against_rows(self, table: str, column: str, signs: np.ndarray) -> None:
        """Record a fault for each sign that contradicts its row's column `currency`.

        The signs of rows that have a currency are then cleared from `signs`.
        """
        currencies = self._row_currencies(table)
        for row in np.flatnonzero((signs != "") & (currencies != "")):
            sign, currency = signs[row], currencies[row]
            if currency not in self._agreed:
                first = meanings(sign), f"{self._faults.describe_row(table, row)} is in {sign}"
                known = meanings(currency), f"its currency is {currency}"
                self._agreed[currency] = known if known[0] <= CODES else first
            possible, reason = self._agreed[currency]
            if not possible & meanings(sign):
                self._faults.add(table, row, column, f"this amount is in {sign}, but {reason}")
            signs[row] = ""

    def infer_results_currency(self, signs: Signs) -> None:
        """If nothing names a known currency for the results, take it from a column's signs.

        It is the first sign of the first column in which every amount has a sign.

        Amounts of 0, rows that name their currency and signs with a foreign exchange rate do not
        count. An optional column needs two amounts, and gives a warning. If the setting or a rate
        of 1 names an unknown currency, any column's sign is taken to stand for that. This gives a
        warning unless the sign has the rate 1 too.
        """
        for (table, name), each in signs.items():
            foreign = [sign for sign in set(each) if sign and self._foreign_meanings(sign)]
            amounts = (self._tables[table][name].abs() > 0).to_numpy()
            rows = np.flatnonzero(
                amounts & (self._row_currencies(table) == "") & ~np.isin(each, foreign)
            )
            least = 1 if self._schema.tables[table].columns[name].required else 2
            if not self._possible and len(rows) >= least and (each[rows] != "").all():
                self.name = sign = each[rows[0]]
                self._possible = meanings(sign)
                self._reason = f"{self._faults.describe_row(table, rows[0])} is in {sign}"
                if self._unknown:
                    self._warn_of_unknown(sign, f"{self._faults.source(table)}, column {name}")
                    self.name = self._unknown
                elif least > 1:
                    self._faults.warn(
                        f"{self._faults.source(table)}, column {name} is in {sign}, so all amounts "
                        "that name no currency are taken to be. If they are not, add "
                        "--set currency=CODE, with the code of their currency."
                    )

    def _warn_of_unknown(self, sign: str, source: str) -> None:
        """Warn that the amounts with this sign count as the unknown currency of the results.

        There is no warning if the sign has a row among the exchange rates.
        """
        if not any(meanings(name) & meanings(sign) for name in self._rates):
            self._faults.warn(
                f"{source}: the results are in {self._unknown}, which is no known currency code. "
                f"Amounts in {sign} were taken to be in it, and were not converted. If they are "
                "in another currency, correct the code, or convert them."
            )

    def convert(self, table: Table, signs: dict[str, np.ndarray]) -> None:
        """Convert the table's foreign amounts, or put their currency in the column `currency`.

        The amounts are converted only if the table has no such column. If it has one, it is a fault
        if another amount in the row is not in that currency. `signs` has each row's sign, by
        column.
        """
        frame = self._tables[table.name]
        found = {name: self._foreign_currencies(table, name, each) for name, each in signs.items()}
        if "currency" not in table.columns:
            for name, each in found.items():
                frame[name] *= np.array([self._rates.get(currency, 1.0) for currency in each])
            return
        money = [n for n, column in table.columns.items() if column.measure in ("money", "price")]
        for name, each in found.items():
            rows = each != ""
            for other in (other for other in money if other in frame):
                apart = rows & (frame[other] > 0).to_numpy() & (found.get(other, "") != each)
                for row in np.flatnonzero(apart):
                    cause = f"{name} is in {each[row]}, but this is not. Give the row a currency"
                    self._faults.add(table.name, row, other, cause)
            frame.loc[rows, "currency"] = each[rows]

    def _foreign_currencies(self, table: Table, name: str, signs: np.ndarray) -> np.ndarray:
        """Return each row's foreign currency, or an empty text for that of the results.

        A sign that fits the results' currency narrows down what that can be, and may set
        `self.name`. It gets a warning if it also fits another currency that has an exchange rate.
        Any other sign is a fault, unless it is in a column of money or prices and fits exactly one
        foreign currency with an exchange rate.
        """
        currencies = np.full(len(signs), "", dtype=object)
        is_money = table.columns[name].measure in ("money", "price")
        for sign in filter(None, dict.fromkeys(signs)):
            rows, rated = np.flatnonzero(signs == sign), self._foreign_meanings(sign)
            source = f"{self._faults.source(table.name)}, column {name}"
            if self._possible & meanings(sign):
                self._possible &= meanings(sign)
                if len(self._possible) == 1 and not self._unknown:
                    self.name = min(self._possible)
                if rated and self.name not in rated:
                    self._faults.warn(
                        f"{source}: {sign} was taken for {self.name}, not {rated[0]}. "
                        f"If it means {rated[0]}, write that in its place."
                    )
            elif len(rated) == 1 and is_money:
                currencies[rows] = rated[0]
                self._faults.note(
                    f"{source}: amounts in {sign} were converted by {self._rates_table}."
                )
            else:
                self._faults.add(table.name, rows, name, self._refusal(sign, rated))
        return currencies

    def _refusal(self, sign: str, rated: list[str]) -> str:
        """Return the message for a foreign sign whose amounts cannot be converted.

        `rated` lists the currencies with an exchange rate that the sign can mean.
        """
        if len(rated) > 1:
            return f"{sign} can be {' or '.join(rated)}. Write the code in its place"
        remedy = "Convert the amounts to one currency"
        if self._rates_table and not rated:
            rate = self._schema.tables[self._rates_table].exchange_rate
            remedy = (
                f"Give it a row in {self._rates_table}, a sheet or file with the columns currency "
                f"and {rate} (what one {sign} is worth in the currency of the results)"
            )
        if self._possible:
            return f"this amount is in {sign}, but {self._reason}. {remedy}"
        if self._unknown:
            return (
                f"this amount is in {sign}, but the results are in {self._unknown}, which is no "
                f"known currency code. {remedy}, or, if {sign} stands for {self._unknown}, leave "
                "the sign out"
            )
        code = min(meanings(sign)) if len(meanings(sign)) == 1 else "CODE"
        return (
            f"this amount is in {sign}, but others name no currency. {remedy}, or, if all are in "
            f"it, add --set currency={code}"
        )

    def _foreign_meanings(self, sign: str) -> list[str]:
        """Return the foreign currencies with an exchange rate that the sign can stand for."""
        return [n for n, rate in self._rates.items() if rate != 1 and meanings(n) & meanings(sign)]

    def _row_currencies(self, table: str) -> np.ndarray:
        """Return the table's column `currency` in capitals, or empty texts if it has none.

        The table of exchange rates gives empty texts too.
        """
        frame = self._tables[table]
        if table == self._rates_table or "currency" not in frame:
            return np.full(len(frame), "", dtype=object)
        return np.array([name.upper() for name in frame["currency"]], dtype=object)
