"""Reading a text file of numbers, with errors that name the line."""

import codecs
import gzip
import os
import re
import warnings
import zlib
from array import array
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.problems.benchmarks.limits import MAX_BYTES, MAX_VALUE, check_size
from moaco_pymoo.suggest import did_you_mean

File = str | os.PathLike[str]

_LINE = re.compile(r"([^\n]*)\n?")
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]).*")  # but a spreadsheet's #DIV/0! is a lost value
_KEYWORD = re.compile(r"EOF\b|[A-Z]+_[A-Z]", re.IGNORECASE)
# float() alone would accept "nan", "1_000" and the digits of other scripts.
_NOT_IN_A_NUMBER = re.compile(r"[^0-9eE+\-.\s]")


def is_number(word: str) -> bool:
    """Whether the word is a decimal number in ASCII digits. "nan" and "inf" are not."""
    return _NUMBER.fullmatch(word) is not None


def is_comment(text: str) -> bool:
    """Whether the text starts with `#`, and is no spreadsheet's error value such as #N/A."""
    return _COMMENT.match(text) is not None


def quoted(text: str) -> str:
    """Return the text in quotes for a message, cut short after 40 characters."""
    return repr(text if len(text) <= 40 else f"{text[:40]}...")


def read_text(path: Path, most_bytes: int | None = None) -> str:
    """Return a file's text, or that of its first `most_bytes`. It may be gzipped or in UTF-16.

    All line ends become newlines, undecodable bytes are replaced, and NUL and Ctrl-Z characters at
    the end are dropped. Errors are those of `read_bytes`.
    """
    data = read_bytes(path, most_bytes)
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # Only comments have letters outside ASCII, so their code page does not matter.
    text = data.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\0\x1a")


def read_bytes(path: Path, most_bytes: int | None = None) -> bytes:
    """Return a file's bytes, or its first `most_bytes`, unpacked if it is gzipped.

    Raises ValueError if the file is missing or unreadable, or the result is over `MAX_BYTES`.
    """
    if not path.is_file():
        nearby = [p.name for p in path.parent.iterdir()] if path.parent.is_dir() else []
        cause = "is a folder, not a file." if path.is_dir() else "does not exist."
        raise ValueError(f"{path} {cause}{did_you_mean(path.name, set(nearby) - {path.name})}")
    try:
        with path.open("rb") as file:
            is_packed = file.read(2) == b"\x1f\x8b"
        data = bytearray()
        is_long = most_bytes is None and not is_packed and path.stat().st_size > MAX_BYTES
        with gzip.open(path) if is_packed else path.open("rb") as stream:
            while not is_long and (chunk := stream.read(most_bytes or 1 << 20)):
                data += chunk
                is_long = len(data) > MAX_BYTES
                if most_bytes:
                    break
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"{path} cannot be read: {error}") from None
    if is_long:
        raise ValueError(f"{path} holds more than the limit of {MAX_BYTES // 10**6} MB")
    return bytes(data)


class Reader:
    """Reads a file line by line or number by number, and skips empty lines and `#` comments.

    With `most_bytes`, only the start of the file is loaded. Each error is a ValueError that names
    the file, and also the line if the fault is in the content. A method's argument `what` names the
    expected content for that error.

    Attributes:
        line: The number of the line that was last read from.
        lines: The line of each row that `rows` last gave.
    """

    def __init__(self, file: File, most_bytes: int | None = None) -> None:
        """Load the text at once with `read_text`, and stand before its first line."""
        if not isinstance(file, str | os.PathLike):
            raise ValueError(f"expected the path of a file, not {quoted(repr(file))}")
        self.path = Path(file).expanduser()
        self.text = read_text(self.path, most_bytes)
        self.restart()

    def restart(self, separators: str = "") -> None:
        """Go back to the first line. From now on, `separators` count as spaces."""
        self.line, self.lines = 1, array("q")
        self._spaces = str.maketrans(separators, " " * len(separators))
        self._waiting = self._content()
        self._next = next(self._waiting, None)
        self._rest: list[float] = []  # the unread numbers of the current line

    def _content(self) -> Iterator[tuple[int, str]]:
        """Yield the number and the stripped text of each line that has content.

        Comments are removed. A spreadsheet's error value, such as #N/A, is no comment.
        """
        for number, match in enumerate(_LINE.finditer(self.text), 1):
            line = match[1]
            if "#" in line:
                line = _COMMENT.sub("", line)
            if line := (line.translate(self._spaces) if self._spaces else line).strip():
                yield number, line

    @property
    def name(self) -> str:
        """The file's name without .gz and without .tsp, .atsp, .csv, .dat, .txt, .raw or .in."""
        endings = r"(\.(a?tsp|csv|dat|txt|raw|in))?(\.gz)?$"
        return re.sub(endings, "", self.path.name, flags=re.IGNORECASE) or self.path.name

    def fault(self, cause: str, line: int | None = None) -> ValueError:
        """Return an error that names the file, the line (the last read, if None) and the cause."""
        return ValueError(f"{self.path}, line {line or self.line}: {cause}")

    def peek(self) -> str:
        """Return the next line without reading it, or an empty text at the end of the file."""
        return self._next[1] if self._next else ""

    def take(self, what: str) -> str:
        """Read and return the next line. `what` names its expected content, for an error.

        Raises ValueError at the end of the file, or if numbers of the current line are unread.
        """
        if self._rest:
            raise self.fault(f"it has {_count(len(self._rest))} too many")
        if self._next is None:
            raise self.fault(f"the file ends before {what}")
        (self.line, text), self._next = self._next, next(self._waiting, None)
        return text

    def parse(self, text: str, what: str) -> list[float]:
        """Return the numbers in `text`, a piece of the current line. Any other word is an error.

        So is a number whose size is above `MAX_VALUE`.
        """
        words = text.split()
        try:
            values = [] if _NOT_IN_A_NUMBER.search(text) else list(map(float, words))
        except ValueError:
            values = []
        if len(values) < len(words):
            word = next(word for word in words if not is_number(word))
            raise self.fault(f"expected a number for {what}, but found {quoted(word)}")
        if values and (max(values) > MAX_VALUE or min(values) < -MAX_VALUE):
            raise self.fault(f"a number for {what} is beyond the limit of {MAX_VALUE:g}")
        return values

    def number(self, what: str, low: float = -np.inf) -> float:
        """Read the next number, which must be `low` or more. `what` names it in an error."""
        return float(self.numbers(1, what, low)[0])

    def count(self, what: str, high: int, low: int = 1) -> int:
        """Read the next number, which must be whole and from `low` to `high`."""
        return self.whole(self.number(what), what, high, low)

    def whole(self, value: float, what: str, high: int, low: int = 1) -> int:
        """Return a value as an int. Raise ValueError unless it is whole, from `low` to `high`."""
        if value % 1 or value < low:
            raise self.fault(f"{what} must be a whole number of {low} or more, not {value:g}")
        if value > high:
            raise self.fault(f"{what} is {value:,.0f}, which is more than the limit of {high:,}")
        return int(value)

    def check_size(self, *shape: int) -> None:
        """Raise an error that names the current line if this shape exceeds `MAX_NUMBERS`."""
        try:
            check_size(*shape)
        except ValueError as error:
            raise self.fault(str(error)) from None

    def numbers(self, count: int, what: str, low: float = -np.inf) -> Floats:
        """Read the next `count` numbers, however they are spread over lines.

        Each must be `low` or more.
        """
        return self.rows(1, count, what, low)[0]

    def whole_lines(self, count: int, what: str, low: float = -np.inf) -> Floats:
        """Read `count` numbers as `numbers` does, and require the last of them to end its line."""
        values = self.numbers(count, what, low)
        if self._rest:
            raise self.fault(f"{what} are {_count(count)}, which should end with this line")
        return values

    def rows(self, count: int, width: int, what: str, low: float = -np.inf) -> Floats:
        """Read the next numbers as a matrix of `count` rows and `width` columns.

        A heading such as EOF ends the numbers, so that any further ones count as missing. Numbers
        left on the last line stay unread. Rows may be wrapped over several lines. But if at least
        half of the lines hold exactly one row, then all must, so that a lost number is reported
        where it happened. That is checked only for several rows and columns that start on a line of
        their own. Raises ValueError if numbers are missing or one is below `low`. `what` names them
        in the error.
        """
        needed = count * width
        values, self._rest = array("d", self._rest), []
        lines, ends = array("q", [self.line]), array("q", [len(values)])
        while len(values) < needed and self._next and not self.at_keyword():
            values.extend(self.parse(self.take(what), what))
            lines.append(self.line)
            ends.append(len(values))
        lengths = np.diff(ends)
        if count > 1 and width > 1 and not ends[0] and 2 * (lengths == width).sum() >= len(lengths):
            for odd in np.flatnonzero(lengths != width)[:1]:
                cause = f"a row of {what} needs {_count(width)}, but this one has {lengths[odd]:,}"
                raise self.fault(cause, lines[odd + 1])
        if len(values) < needed:
            got = f"only {len(values):,} of the {_count(needed)} for " if needed > 1 else "no "
            if self._next:
                raise self.fault(
                    f"{quoted(self.take(what))} comes after {got}{_named(what, needed)}"
                )
            raise self.fault(f"the file ends with {got}{_named(what, needed)}")
        self._rest = values[needed:].tolist()
        found = np.frombuffer(values, count=needed) if needed else np.empty(0)
        for place in np.flatnonzero(found < low)[:1]:
            line = lines[np.searchsorted(ends, place, side="right")]
            raise self.fault(f"{what} must be {low:g} or more, not {found[place]:g}", line)
        starts = np.searchsorted(ends, np.arange(count) * width, side="right")
        self.lines = array("q", (lines[start] for start in starts if width))
        return found.reshape(count, width)

    def at_keyword(self) -> bool:
        """Whether a heading such as EOF or NODE_COORD_SECTION comes next.

        A heading is a line that starts with EOF, or with letters joined by an underscore. The
        result is False while numbers of the current line are unread.
        """
        return not self._rest and _KEYWORD.match(self.peek()) is not None

    def at_end(self) -> bool:
        """Whether everything in the file has been read."""
        return not self._rest and self._next is None

    def end(self, what: str, *, may_stop_at_digit: bool = False) -> None:
        """Raise an error if anything follows `what`, and then call `warn_if_cut_short`."""
        if self._rest:
            raise self.fault(f"it has {_count(len(self._rest))} too many, after {what}")
        if self._next:
            raise self.fault(f"the file should end after {what}, but has {quoted(self.take(''))}")
        self.warn_if_cut_short(may_stop_at_digit=may_stop_at_digit)

    def warn_if_cut_short(self, *, may_stop_at_digit: bool = False) -> None:
        """Warn if the file ends in a number, with nothing after it and no comment on its line.

        `may_stop_at_digit` is for a format whose published files end in that way. With it, the
        warning comes only if the last number is also shorter than every other on its line.
        """
        # A cut in the last number leaves a valid file, and no other trace than this.
        last_line = self.text.rpartition("\n")[2]
        if not last_line.endswith(tuple("0123456789.")) or "#" in last_line:
            return
        *others, last = last_line.split()
        if not may_stop_at_digit or all(len(last) < len(other) for other in others):
            cause = "the file ends with no line break; check that its last number is not cut short"
            warnings.warn(str(self.fault(cause, self.text.count("\n") + 1)), stacklevel=2)


def _count(n: int) -> str:
    """Return `1 number` or `n numbers`, for a message."""
    return f"{n:,} number{'s' * (n != 1)}"


def _named(what: str, needed: int) -> str:
    """Return `what` for a message, without a leading "the" if only one number is `needed`."""
    return what if needed > 1 else what.removeprefix("the ")
