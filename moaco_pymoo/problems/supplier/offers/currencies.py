"""Amounts in the currency of the results."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from moaco_pymoo.core.compiled import Bools
from moaco_pymoo.suggest import did_you_mean
from moaco_pymoo.tables.checking import Checked
from moaco_pymoo.tables.values.currencies import meanings

# The currencies of ISO 4217 whose smallest unit is not a hundredth.
_DECIMALS = {
    **dict.fromkeys(("BIF", "CLP", "DJF", "GNF", "ISK", "JPY", "KMF", "KRW"), 0),
    **dict.fromkeys(("PYG", "RWF", "UGX", "VND", "VUV", "XAF", "XOF", "XPF"), 0),
    **dict.fromkeys(("BHD", "IQD", "JOD", "KWD", "LYD", "OMR", "TND"), 3),
}


@lru_cache
def decimals_of(currency: str) -> int:
    """Return the decimals of a currency's smallest unit: 0 for JPY, and 2 for most currencies.

    An empty or unknown name gets 2. A sign such as $ that stands for several currencies gets the
    most that any of them has.
    """
    return max((_DECIMALS.get(code, 2) for code in meanings(currency)), default=2)


class Exchange(NamedTuple):
    """The name of the results' currency, which may be empty, and the rates that convert to it.

    `offers` and `suppliers` have a row for each of the checked table's: the `currency` that it is
    quoted in, and the `rate` that its amounts are multiplied by.
    """

    currency: str
    offers: pd.DataFrame
    suppliers: pd.DataFrame


def exchange_rates(data: Checked, eligible: Bools) -> Exchange:
    """Return the currency and the exchange rate of each offer and each supplier.

    A missing rate is recorded as a fault if an `eligible` offer or its supplier needs it. So is a
    currency with two rates. Warnings point out rates that seem inverted, and prices with no
    currency from a supplier whose freight is in a foreign one.
    """
    in_play = data["suppliers"]["supplier"].isin(data["offers"]["supplier"][eligible]).to_numpy()
    used = {"offers": eligible, "suppliers": in_play}
    quoted = {table: data[table]["currency"].str.upper() for table in used}
    known = data["rates"]["currency"].str.upper()
    respelt = known.duplicated() & ~data["rates"]["currency"].duplicated()
    cause = "this currency has a rate above. Keep only one of the two rows"
    data.faults.add("rates", np.flatnonzero(respelt), "currency", cause)
    rates = dict(zip(known, data["rates"]["rate"], strict=True))
    named = {name for table, rows in used.items() for name in quoted[table][rows].unique() if name}
    own = _currency_of_results(data, rates, named | set(quoted["offers"][eligible]))
    rates = {own: 1.0} | rates | {"": 1.0}
    for name in named - rates.keys():  # the rates may give a code for a sign, or the reverse
        same = {rate for code, rate in rates.items() if meanings(code) & meanings(name)}
        if len(same) == 1:
            rates[name] = same.pop()
    converted = {}
    for table, currency in quoted.items():
        for name in currency[used[table] & ~currency.isin(rates)].unique():
            advice = did_you_mean(name, known) or (
                " Add one to a sheet or file called rates, with the columns currency and rate. "
                f"The rate is what one {name} is worth in the currency of the results, "
                "which has the rate 1."
            )
            first = np.flatnonzero(used[table] & (currency == name))[0]
            data.faults.add(table, first, "currency", f"{name!r} has no row in rates.{advice}")
        columns = {"currency": currency.replace("", own), "rate": currency.map(rates).astype(float)}
        converted[table] = pd.DataFrame(columns)
    foreign = data["suppliers"]["supplier"][(converted["suppliers"]["rate"] != 1) & in_play]
    with_bare_prices = data["offers"]["supplier"][eligible & (quoted["offers"] == "")]
    if len(unnamed := foreign[foreign.isin(with_bare_prices)]):
        data.faults.warn(
            f"The freight and minimums of {unnamed.iloc[0]!r} are in "
            f"{quoted['suppliers'][unnamed.index[0]]}, but its prices name no currency, and are "
            "taken to be in that of the results. If they are not, give the offers a currency too."
        )
    _warn_of_inverted_rates(data, converted["offers"][eligible])
    return Exchange(own, **converted)


def _warn_of_inverted_rates(data: Checked, quoted: pd.DataFrame) -> None:
    """Warn of an exchange rate that seems to be given the wrong way round.

    Foreign prices are compared with the same items' prices at the rate 1, so an item with no such
    price does not count. It warns if they differ more than threefold in the median, and the inverse
    rate would bring them far closer. Banks and Odoo state rates the other way round. `quoted` has
    each eligible offer's currency and rate.
    """
    if quoted["rate"].nunique() < 2:
        return
    offers = data["offers"].loc[quoted.index]
    prices = np.log((offers["unit_price"] / offers["price_per"]).where(offers["unit_price"] > 0))
    at_home = prices.where(quoted["rate"] == 1).groupby(offers["item"]).transform("median")
    log_ratios = (at_home - prices).dropna().groupby([quoted["currency"], quoted["rate"]]).median()
    for (name, rate), log_ratio in log_ratios.items():
        if abs(log_ratio - np.log(rate)) > max(np.log(3), 3 * abs(log_ratio + np.log(rate))):
            times = rate / np.exp(log_ratio)
            data.faults.warn(
                f"At the rate {rate:g}, prices in {name} are {times:.3g} times the "
                f"others for the same items. A rate is what one {name} is worth in the currency of "
                f"the results: should it be {1 / rate:.4g}?"
            )


def _currency_of_results(data: Checked, rates: dict[str, float], named: set[str]) -> str:
    """Return the currency of the results, or an empty text if nothing decides it.

    It is the setting `currency`, or else `data.currency`, which was inferred from the currency
    signs in the cells. Those signs may be mixed, since the ones with a foreign rate do not count.
    If both are empty, it is the only currency whose rate is 1 or, if there are no rates, the only
    one in `named`. `named` has the currencies in use, with an empty name if some price has none,
    because that price may be in yet another currency. A fault is recorded if the setting's currency
    has a rate other than 1.
    """
    if own := (data.settings["currency"] or "").upper():
        if rates.get(own, 1) != 1:
            cause = f"{own} is the currency of the results, so its rate must be 1"
            data.faults.add("rates", list(rates).index(own), "rate", cause)
        return own
    if data.currency:
        return data.currency.upper() if len(data.currency) == 3 else data.currency
    candidates = [name for name, rate in rates.items() if rate == 1] if rates else list(named)
    return candidates[0] if len(candidates) == 1 else ""
