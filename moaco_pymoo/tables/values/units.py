"""The words around a number: `3-5 working days`, `1,000+ pcs` and `12.50 per 100`."""

import math
import re
from typing import NamedTuple

PER_PACK = -1.0  # stands for the number of units where a price is for a pack of unstated size

_TIMES = {
    "working days": r"(?:working|work|business|bus\.?) ?days?|[wb]d|werktagen?|arbeitstagen?"
    r"|jours? ouvr[ée]s?|d[ií]as? (?:h[áa]bile?s?|laborables?)|giorni lavorativi|werkdagen",
    "days": r"(?:calendar )?days?|d|tage?n?|jours?|d[ií]as?|giorn[oi]|dag(?:en)?",
    "weeks": r"weeks?|wks?|w|wochen?|semaines?|semanas?|settiman[ae]|weken",
    "months": r"months?|mths?|mos?|monate?n?|mois|mes(?:es|[ei])?|maand(?:en)?",
    "years": r"years?|yrs?",
    "hours": r"hours?|hrs?|h",
}
TIME = rf"(?:{'|'.join(_TIMES.values())})(?:\(s\))?"
PIECES = r"pcs?|pieces?|ea|each|units?|items?|stk|stück|nos"
_COUNTS = {"hundred": 100, "thousand": 1000, "dozen": 12, "doz": 12, "1k": 1000, "k": 1000}
_ROMAN = {"C": 100.0, "M": 1000.0}  # in capitals only, because a small m is a metre
PACKS = r"pack|package|pkg|pk|box|bx|carton|ctn|case|cs|bag|reel"
PER = (
    rf"(?:\b(?:per|pro|je)(?![a-z])|/|\bfor\b) *(?:(?:{PACKS}) of )?"
    rf"(?P<per>{'|'.join(_COUNTS)}|(?-i:[CME])"
    rf"|[1-9]\d{{0,2}}(?:[,.' ]000)+|[1-9]\d*|{PACKS}|{PIECES})"
    rf"(?: *(?:{PIECES}))?(?!\w|[.,]\d)"
)

_NUMBER = r"\d(?:[\d.,' ]*\d)?"
_ROUGHLY = r"(?:(?:usually )?ships (?:with)?in|approx(?:\.|imately)?|about|ca\.?|~|in)"


def _amount_pattern(unit: str, lead_in: str, ending: str) -> re.Pattern[str]:
    """Return the pattern of a number or a range with a unit, such as `about 3-5 days`.

    `unit`, `lead_in` and `ending` are the patterns of the units, and of the words that may stand
    before and after the whole.
    """
    return re.compile(
        rf"(?:{lead_in} *)?(?:(?P<at_most>up to|within|max\.?|<=?|≤)|"
        rf"(?P<at_least>from|min\.?|>=?|≥))? *"
        rf"(?:(?P<low>{_NUMBER}) *(?P<low_unit>{unit})? *(?:[-\u2013\u2014~]|to|bis) *)?"
        rf"(?P<high>{_NUMBER}) *(?:-(?=[a-z]))?(?P<unit>{unit})??(?P<plus> *\+)? *(?P<last>{unit})?"
        rf"{ending}\.?",
        re.IGNORECASE,
    )


_AMOUNTS = {
    "days": _amount_pattern(TIME, _ROUGHLY, "(?: lead time)?"),
    "units": _amount_pattern(
        rf"{PIECES}|dozens?|doz|k",
        rf"(?:per|/|(?:per )?(?:{PACKS})(?: of| ?/)?)",
        rf"(?: *(?:/|per|-)? *(?:{PACKS}|ct|count)| available)?",
    ),
}
_PRICE = re.compile(rf"(?P<number>.*?) *(?:{PER}|each|ea)\.?(?P<sign> *\S{{1,3}})??", re.IGNORECASE)
_NUMERALS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_SPELT = re.compile(rf"(?ia)\b(?:{'|'.join(_NUMERALS)})\b")


class Wording(NamedTuple):
    """A cell's number as text, and what the words around it said.

    `unit` is a unit of time, `dozen`, `thousand`, `%` or empty. `per` is how many units a price is
    for. `is_bound` says that the number is one end of a range, as in `3-5` or `up to 5`.
    """

    number: str
    unit: str = ""
    per: float | None = None
    is_bound: bool = False


def read_wording(text: str, measure: str, ranges: str = "") -> Wording | None:
    """Split a cell into its number and its unit, or return None if it is no such amount.

    `measure` is the column's, and only `price`, `days` and `units` have such words. `ranges` says
    which end of a range to take, `upper` or `lower`. With neither, a range cannot be read.
    `up to 5` has only an upper end, and `5+` only a lower one. In a time or a quantity, the words
    `one` to `ten` count as numbers.
    """
    if measure == "price" and (found := _PRICE.fullmatch(text)):
        return Wording(found["number"] + (found["sign"] or ""), per=units_per(found["per"] or "1"))
    text = _SPELT.sub(lambda word: str(_NUMERALS.index(word[0].casefold()) + 1), text)
    if measure not in _AMOUNTS or not (found := _AMOUNTS[measure].fullmatch(text)):
        return None
    number, unit = found["high"], found["unit"] or found["last"] or ""
    if found["unit"] and found["last"] and not re.fullmatch(f"(?i){PIECES}", found["last"]):
        return None
    ends = {"upper"} if found["at_most"] else {"upper", "lower", ""}
    if found["at_least"] or found["plus"]:
        ends &= {"lower"}
    if low := found["low"]:
        ends -= {""}
        if low.isdigit() and number.isdigit() and not found["low_unit"] and int(low) > int(number):
            return None  # rather a date
        if unit.lower() == "k" and not found["low_unit"]:
            return None  # 500-1k or 1-5k
        if ranges == "lower":
            number, unit = low, found["low_unit"] or unit
    if ranges not in ends:
        return None
    counted = {"doz": "dozen", "k": "thousand"}.get(unit.lower()[:3], "")
    named = time_unit(unit) if measure == "days" else counted
    return Wording(number, named, is_bound="" not in ends)


def time_unit(word: str) -> str:
    """Return the unit of time that the word names, such as `weeks` for `wks`, or an empty text."""
    word = word.lower().removesuffix("(s)")
    return next((unit for unit, pattern in _TIMES.items() if re.fullmatch(pattern, word)), "")


def units_per(word: str) -> float:
    """Return the number of units that the word after `per` stands for, or PER_PACK.

    `C` is 100 and `M` is 1000. An unknown word with no digits, such as `piece`, gives 1.
    """
    if word in _ROMAN:
        return _ROMAN[word]
    word = word.lower()
    if re.fullmatch(PACKS, word):
        return PER_PACK
    return float(_COUNTS.get(word) or re.sub(r"\D", "", word) or 1)


def converted(number: float, unit: str) -> float:
    """Convert a number in this unit to days if it is a time, and otherwise to single units.

    Working days are multiplied by 7/5 and rounded up. A month is 30 days, with 5 more for each full
    year. An unknown unit leaves the number as it is.
    """
    if not math.isfinite(number):
        return number
    if unit == "working days":
        return float(math.ceil(number * 7 / 5))
    if unit == "months":  # so that 6 are 180 days, and 12 are a year
        return 30 * number + 5 * (number // 12)
    if unit == "hours":
        return number / 24
    return number * {"weeks": 7, "years": 365, "dozen": 12, "thousand": 1000}.get(unit, 1)
