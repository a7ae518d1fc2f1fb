"""From the bytes of text files to their text.

Unicode announces itself, but a Windows code page does not. The page that gives the most plausible
words is taken, and the user is told which. Ties go to the Western page, or else to the best fit to
a language.
"""

import codecs
import re
import unicodedata
from collections.abc import Iterable

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PAGES = (
    *("cp1252", "cp1250", "cp1254", "cp1257", "cp1251", "cp1253", "cp1255", "cp1256", "cp874"),
    *("cp932", "gbk", "cp949", "cp950"),
)
# A word in Latin letters takes its accents from one language.
_ALPHABETS = (
    *(
        "àâæçéèêëîïôœùûüÿ",
        "äöüßé",
        "áéíóúüñºª",
        "áàâãçéêíóôõúºª",
        "àèéìòóùçíïú",
        "æøåé",
        "åäöéšžõü",
    ),
    *("áðéíóúþæö", "ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ"),
    *("čćđšž", "çğ\u0131öşüâî\u0307", "ąčęėįšųūž", "āčēģīķļņšūž"),
)
_ODD_SYMBOL = re.compile(r"[¡-¨ª¬¯±³¶¸-¿÷ˆ˜ˇ˘˙˛˝†‡‰¢][^\W\d]|[\x80-\x9f\ue000-\uf8ff]")  # noqa: RUF001
# The everyday characters of the East Asian pages: the ranges of their first bytes.
_EVERYDAY = {
    "cp932": rb"(?:[\x81-\x83\x88-\x98].|[\x00-\x7f])*",
    "gbk": rb"(?:[\xa1\xa3\xb0-\xd7][\xa1-\xfe]|[\x00-\x7f])*",
    "cp949": rb"(?:[\xa1\xa3\xb0-\xc8][\xa1-\xfe]|[\x00-\x7f])*",
    "cp950": rb"(?:[\xa1\xa4-\xc6].|[\x00-\x7f])*",
}
# Syllables: a vowel in front, a consonant, a vowel above or below, a tone, a vowel behind.
_THAI = re.compile(
    r"(?:[\u0e40-\u0e44]?[\u0e01-\u0e2e][\u0e31\u0e34-\u0e3a]?[\u0e47-\u0e4d]?"
    r"[\u0e32\u0e33]?\u0e30?|[\u0e2f\u0e3f\u0e46])+"
)
_WORD = re.compile(rb"[@-\xff]+")
_SAMPLE = 2000  # the most words by which a code page is judged


def as_unicode(data: bytes) -> str | None:
    """Return the text of a file in UTF-8, UTF-16 or UTF-32, or None if it is in a code page.

    A ValueError that names the line is raised if the file is in Unicode but has invalid bytes.
    """
    encoding = next((name for bom, name in _BYTE_ORDER_MARKS if data.startswith(bom)), "utf-8-sig")
    start = data[:200]
    # Many zero bytes mean UTF-16 with no byte order mark.
    if encoding == "utf-8-sig" and start.count(0) > len(start) // 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding == "utf-8-sig" and not _mostly_utf8(data):
            return None
        raise ValueError(
            f"line {_line_of(error)} is not valid {error.encoding.upper()}, as the rest is. "
            "Retype that line's accented letters, or export the file again"
        ) from None


def in_code_page(data: bytes, page: str) -> str:
    """Decode the bytes with this code page. An unknown page or a bad line raises a ValueError."""
    try:
        return data.decode(page)
    except LookupError:
        raise ValueError(f"the setting encoding names no known code page: {page!r}") from None
    except UnicodeDecodeError as error:
        raise ValueError(
            f"line {_line_of(error)} is not in {page}; correct the setting encoding, "
            "or save the file as CSV UTF-8"
        ) from None


def guess_code_page(files: Iterable[bytes], unicode_texts: Iterable[str]) -> tuple[str, str]:
    """Return the code page of files that were saved together, and a sample for the user.

    Only words that are not ASCII count, and only the first 2,000. The sample shows one word as up
    to four of the best pages read it. Words that also stand in `unicode_texts`, the folder's other
    files, are the best evidence. A page scores 2 for each such word, and 1 for any other plausible
    word.

    If the best pages tie and read the words differently, cp1252 wins if it is one of them, and
    otherwise `_by_language` chooses. A ValueError is raised if it cannot, or if no page scores at
    least half the number of words.
    """
    words = list(dict.fromkeys(w for data in files for w in _WORD.findall(data) if not w.isascii()))
    readings = {page: r for page in _PAGES if (r := _decoded(words[:_SAMPLE], page))}
    others = "\n".join(text for text in unicode_texts if not text.isascii())
    known = set(re.findall(r"[@-\U0010ffff]+", others))
    scores = {
        page: sum(2 if word in known else _plausible(word, page) for word in reading)
        for page, reading in readings.items()
    }
    best = [page for page in scores if scores[page] == max(scores.values())]
    shown = _side_by_side({page: readings[page] for page in best[:4]})
    if best and scores[best[0]] >= len(readings[best[0]]) / 2:
        alone = all(readings[page] == readings[best[0]] for page in best)
        if page := best[0] if alone or best[0] == "cp1252" else _by_language(words, best):
            return page, shown
    raise ValueError(
        f"the file is not in UTF-8, and its code page is ambiguous ({shown or 'none fits'}). "
        "Save the file as CSV UTF-8, or add --set encoding=NAME with the code page that is right"
    )


def _side_by_side(readings: dict[str, list[str]]) -> str:
    """Describe how each code page reads the word on which they differ most."""
    words = zip(*readings.values(), strict=True)
    telling = max(words, key=lambda word: (len(set(word)), min(len(word[0]), 12)), default=())
    pages: dict[str, str] = {}
    for page, word in zip(readings, telling, strict=True):
        pages.setdefault(word[:30], page)
    return ", ".join(f"{page} gives {word!r}" for word, page in pages.items())


def _decoded(words: list[bytes], page: str) -> list[str]:
    """Return the words decoded with this code page, or an empty list if it cannot decode one."""
    try:
        return [word.decode(page) for word in words]
    except UnicodeDecodeError:
        return []


def _plausible(word: str, page: str) -> bool:
    """Return whether a word that was decoded with this code page looks like real writing."""
    if page in _EVERYDAY:
        lone_sign = re.search(r"[a-z][^\x00-\x7f]([a-z]|$)|^[^\x00-\x7f][a-z]", word)
        return not lone_sign and bool(re.fullmatch(_EVERYDAY[page], word.encode(page), re.DOTALL))
    if _ODD_SYMBOL.search(word) or _mixes_scripts(word):
        return False
    if page == "cp874":
        return bool(_THAI.fullmatch(word))
    return all(map(_plausible_letters, re.findall(r"[^\W\d_µ²³¹¼½¾]+", word))) and not any(
        unicodedata.combining(c) and "HEBREW" in unicodedata.name(c) for c in word
    )


def _mixes_scripts(word: str) -> bool:
    """Return whether the word has letters of two scripts, such as Latin and Cyrillic."""
    letters = [c for c in word if unicodedata.category(c)[0] in "LM"]
    scripts = {unicodedata.name(letter).split()[0] for letter in letters}
    return len(scripts - {"MICRO", "MASCULINE", "FEMININE"}) > 1


def _plausible_letters(word: str) -> bool:
    """Return whether the word's capitals and accents could belong to one language."""
    foreign = [letter for letter in word if not letter.isascii()]
    if not foreign:
        return True
    if re.search("[ςךםןףץ].", word) or not (word.isupper() or word[1:] == word[1:].lower()):
        return re.search(r"[a-z][A-Z]", word) is not None and len(foreign) < len(word) / 2
    if max(foreign) < "\u0250":
        accents = set("".join(foreign).lower()) - {"i"}
        if re.search(r"ñ[^aeiouáéíóú]", word.lower()):  # Spanish has none such; Polish has ń
            return False
        enough_plain = len(foreign) < len(word) or len(word) == 1
        return enough_plain and any(accents <= set(alphabet) for alphabet in _ALPHABETS)
    if "\u0370" < foreign[0] < "\u0400" and len(word) > 3 and not word.isupper():
        # A Greek word has exactly one accent.
        return unicodedata.normalize("NFD", word).count("\u0301") == 1
    return len(foreign) == len(word)


def _by_language(words: list[bytes], pages: list[str]) -> str | None:
    """Return the code page whose reading best fits a language's letter counts, or None.

    Its coherence, as charset_normalizer measures it, must be at least 0.2 above the next best.
    """
    from charset_normalizer import from_bytes

    sample = b" ".join(words[:_SAMPLE])
    matches = from_bytes(sample, cp_isolation=pages, preemptive_behaviour=False)
    ranked = sorted(matches, key=lambda match: -match.coherence)
    if not ranked or ranked[0].coherence < 0.2 + (ranked[1].coherence if ranked[1:] else 0):
        return None
    return next((page for page in pages if sample.decode(page) == str(ranked[0])), None)


def _mostly_utf8(data: bytes) -> bool:
    """Return whether bytes that are not valid UTF-8 are a UTF-8 file with a few bad bytes."""
    text = data.decode("utf-8", errors="replace")
    broken = text.count("\ufffd")
    whole = len(text) - len(text.encode("ascii", errors="ignore")) - broken
    return (
        data.startswith(codecs.BOM_UTF8)
        or whole >= 2 * broken
        or (
            whole >= broken
            and len(re.findall(r"[a-z][\xc0-\u017f]|[\xc0-\u017f][a-z]", text)) >= broken
        )
    )


def _line_of(error: UnicodeDecodeError) -> int:
    """Return the number of the line in which decoding failed."""
    encoding = error.encoding if error.encoding.startswith("utf") else "latin-1"
    before = error.object[: error.start].decode(encoding, errors="replace")
    return len(re.findall(r"\r\n|\r|\n", before)) + 1
