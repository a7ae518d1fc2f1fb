"""Currency signs and codes, and what they can stand for."""

import re

# The codes of the currencies that each sign can stand for.
_SIGNS = {
    "$": "USD CAD AUD NZD SGD HKD MXN ARS CLP COP TWD NAD ZWL BRL",
    "€": "EUR",
    "£": "GBP EGP",
    "¥": "JPY CNY",
    "₹": "INR",
    "₩": "KRW",
    "₽": "RUB",
    "₺": "TRY",
    "₪": "ILS",
    "₦": "NGN",
    "₱": "PHP",
    "₫": "VND",
    "₴": "UAH",
    "฿": "THB",
    "US$": "USD",
    "C$": "CAD",
    "CA$": "CAD",
    "A$": "AUD",
    "AU$": "AUD",
    "NZ$": "NZD",
    "HK$": "HKD",
    "S$": "SGD",
    "N$": "NAD",
    "R$": "BRL",
    "R": "ZAR",
    "Rs": "INR PKR LKR NPR",
    "Rp": "IDR",
    "RM": "MYR",
    "KSh": "KES",
    "kr": "SEK NOK DKK ISK",
    "zł": "PLN",
    "Kč": "CZK",
    "Ft": "HUF",
    "Fr": "CHF XOF XAF",
    "lei": "RON",
    "руб": "RUB",  # noqa: RUF001
    "元": "CNY",
    "円": "JPY",
}
_OTHER_CODES = "AED BDT BGN BWP ETB GHS HTG IRR MAD MWK MZN PEN QAR RWF SAR TZS UGX ZMW"

CODES = frozenset(" ".join([*_SIGNS.values(), _OTHER_CODES]).split())
_BY_CAPITALS = {sign.upper(): codes for sign, codes in _SIGNS.items()}

SIGN = "|".join(map(re.escape, sorted([*_SIGNS, *CODES], key=lambda sign: (-len(sign), sign))))
_NAMES = {"EURO": "EUR", "EUROS": "EUR", "DOLLAR": "$", "DOLLARS": "$", "YEN": "JPY", "RMB": "CNY"}


def with_code(text: str) -> str:
    """Return the text with currencies spelt as their codes: `eur` and `Euro` become `EUR`.

    `dollar` and `dollars` become `$`, since they name no one currency. The only other names that
    are known are `euros`, `yen` and `RMB`. Signs and all other words stay as they are.
    """

    def as_code(word: re.Match[str]) -> str:
        """Return the word's code or `$`, or the word itself if it names no currency."""
        capitals = word[0].upper()
        return capitals if capitals in CODES else _NAMES.get(capitals, word[0])

    return re.sub("[A-Za-z]{3,}", as_code, text)


def sign_in(words: str) -> str:
    """Return the first currency sign or code in the words, or an empty text."""
    found = re.search(rf"(?<![A-Za-z])(?:{SIGN})(?![A-Za-z])", words)
    return found[0] if found else ""


def meanings(sign: str) -> frozenset[str]:
    """Return the currency codes that a sign or a code can stand for, ignoring case.

    Text that is no known sign stands for its own words in capitals, whether or not they are codes.
    An empty text gives an empty set.
    """
    return frozenset(_BY_CAPITALS.get(sign.upper(), sign.upper()).split())
