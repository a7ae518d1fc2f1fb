"""Numbers as people write them."""

import re
import unicodedata

from moaco_pymoo.tables.values.currencies import SIGN, with_code

DECIMAL_MARKS = ("point", "comma")

_PLAIN = re.compile(r"[0-9]+(\.([0-9]{1,2}|[0-9]{4,}))?")
_DECORATED = re.compile(
    rf"(?P<minus>[-+])? *(?:(?P<before>{SIGN})(?:(?<=[a-z])\.)? *)?(?P<inner>-)? *"
    rf"(?P<digits>[0-9.,' ]*[0-9][.,]?)(?P<exponent>[eE][-+]?[0-9]+)?(?:(?<=[.,])-)?"
    rf" *(?:(?P<after>{SIGN})\.?)?"
)


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    """Return the pattern of numbers that have this decimal mark and this thousands separator."""
    thousands = rf"[1-9][0-9]{{0,2}}(?P<gap>[{group}' ])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*"
    lakhs = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if group == "," else ""
    return re.compile(rf"(?P<whole>[0-9]*|{thousands}{lakhs})(?:[{decimal}](?P<fraction>[0-9]*))?")


_GRAMMARS = {"point": _grammar(".", ","), "comma": _grammar(",", ".")}
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u2019", "--'")


def read_number(text: str) -> tuple[dict[str, float], str]:
    """Return the number under each decimal mark that fits the text, and its currency sign.

    `1,234` gives 1234 for `point` and 1.234 for `comma`. Text that is no number gives an empty
    dict. The sign is an empty text if there is none. A number in brackets is negative, as
    accountants write it.
    """
    if _PLAIN.fullmatch(text):
        return dict.fromkeys(("point",) if "." in text else DECIMAL_MARKS, float(text)), ""
    if any(unicodedata.category(character) == "No" for character in text):
        return {}, ""  # normalising would turn 10² into 102
    text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    text = with_code(text)
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = "-" + text[1:-1]
    found = _DECORATED.fullmatch(text)
    if not found or (found["before"] and found["after"]) or (found["minus"] and found["inner"]):
        return {}, ""
    minus = found["minus"] or found["inner"] or ""
    readings = {}
    for convention, grammar in _GRAMMARS.items():
        if split := grammar.fullmatch(found["digits"]):
            whole = re.sub(r"\D", "", split["whole"])
            readings[convention] = float(
                f"{minus}0{whole}.{split['fraction'] or 0}{found['exponent'] or ''}"
            )
    if found["exponent"] and len(readings) == 2:  # 1.234E+03 has no thousands separator
        readings.pop("comma" if "." in found["digits"] else "point" if "," in text else "", None)
    return readings, found["before"] or found["after"] or ""


def without_noise(number: float) -> float:
    """Round away a conversion's floating-point noise, so that the number equals a typed one."""
    return float(f"{number:.15g}")
