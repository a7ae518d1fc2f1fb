"""Dates as people write them. A time of day is dropped."""

import re
import unicodedata
from contextlib import suppress
from datetime import date, timedelta

ORDERS = ("day-first", "month-first", "year-first")

# English, German, French, Spanish, Portuguese, Italian and Dutch, without accents.
_MONTHS = (
    "january januar janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_TIME = re.compile(
    r"(?:t|,? +)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? *(?:[ap]m)? *(?:z|utc|[-+][\d:]+)?$"
)
_FILLER = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|(?<=\d)(?:st|nd|rd|th)\b|\b(?:of|de)\b"
)
_DIGITS = re.compile(r"(\d{4}|\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d?)\.?")


def read_date(text: str, *, serials: bool = True, year_first: bool = False) -> dict[str, date]:
    """Return the date under each order of day, month and year that fits the text.

    The keys are those of `ORDERS`. Text that is no date, or a date before 1900, gives an empty
    dict. A year of two digits lies between 1970 and 2069.

    Args:
        serials: Whether a number from 20000 to 79999 counts days, as spreadsheets do from 1900.
            That covers 1954 to 2119.
        year_first: Whether 21/03/04 may begin with its year, as 21-03-04 always may.
    """
    text = unicodedata.normalize("NFKD", text.casefold())
    text = _TIME.sub("", "".join(c for c in text if not unicodedata.combining(c)))
    text = re.sub("[年月]", "-", text).removesuffix("日")
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text) and serials:
        return dict.fromkeys(ORDERS, date(1899, 12, 30) + timedelta(int(text[:5])))
    if re.fullmatch(r"(19|20|99)\d{6}", text):
        return _dates(dict.fromkeys(ORDERS, (text[:4], text[4:6], text[6:])))
    if found := _DIGITS.fullmatch(text):
        first, gap, second, third = found.groups()
        if len(first) == 4:
            return _dates(dict.fromkeys(ORDERS, (first, second, third)))
        fields = {"day-first": (third, second, first), "month-first": (third, first, second)}
        if len(third) < 4 and (gap == "-" or year_first):
            fields["year-first"] = (first, second, third)
        return _dates(fields)
    return _with_month_name(_FILLER.sub(" ", text))


def _with_month_name(text: str) -> dict[str, date]:
    """Return a date such as `31 March 2021` under each of the `ORDERS`, or {} if it is none.

    The month's name may be cut to three letters or more, if it then fits only one month.
    """
    words, numbers = re.findall(r"[^\W\d]+", text), re.findall(r"\d+", text)
    if len(words) != 1 or len(words[0]) < 3 or len(numbers) != 2:
        return {}
    months = [n for n, names in enumerate(_MONTHS, 1) if f" {words[0]}" in f" {names}"]
    if len(months) != 1:
        return {}
    year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    return _dates(dict.fromkeys(ORDERS, (year, str(months[0]), day)))


def _dates(fields: dict[str, tuple[str, str, str]]) -> dict[str, date]:
    """Turn each order's year, month and day into a date, if it is a valid one from 1900 on."""
    dates = {}
    for order, (year, month, day) in fields.items():
        if len(year) == 2:
            year = ("20" if int(year) < 70 else "19") + year
        if len(year) == 4 and int(year) >= 1900:
            with suppress(ValueError, OverflowError):
                dates[order] = date(int(year), int(month), int(day))
    return dates
