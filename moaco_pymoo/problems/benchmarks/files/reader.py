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
_FOREIGN = re.compile(r"[^0-9eE+\-.\s]")  # float() would take "nan", "1_000" and other scripts


def is_number(word: str) -> bool:
    return _NUMBER.fullmatch(word) is not None


def quoted(text: str) -> str:
    return repr(text if len(text) <= 40 else f"{text[:40]}...")


def read_text(path: Path, most: int | None = None) -> str:
    """A file's text, or its first `most` bytes, however it is packed and encoded."""
    if not path.is_file():
        nearby = [p.name for p in path.parent.iterdir()] if path.parent.is_dir() else []
        cause = "is a folder, not a file." if path.is_dir() else "does not exist."
        raise ValueError(f"{path} {cause}{did_you_mean(path.name, set(nearby) - {path.name})}")
    try:
        with path.open("rb") as file:
            is_packed = file.read(2) == b"\x1f\x8b"
        data = bytearray()
        is_long = most is None and not is_packed and path.stat().st_size > MAX_BYTES
        with gzip.open(path) if is_packed else path.open("rb") as stream:
            while not is_long and (part := stream.read(most or 1 << 20)):
                data += part
                is_long = len(data) > MAX_BYTES
                if most:
                    break
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"{path} cannot be read: {error}") from None
    if is_long:
        raise ValueError(f"{path} holds more than the limit of {MAX_BYTES // 10**6} MB")
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # Only comments have letters outside ASCII, so their code page does not matter.
    text = data.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\0\x1a")


class Reader:
    """Walks through a file's lines and numbers. Empty lines and `#` comments are passed over.

    Attributes:
        line: The number of the line that was last read from.
        lines: The line of each row that `rows` last gave.
    """

    def __init__(self, file: File, most: int | None = None) -> None:
        if not isinstance(file, str | os.PathLike):
            raise ValueError(f"expected the path of a file, not {quoted(repr(file))}")
        self.path = Path(file).expanduser()
        self.text = read_text(self.path, most)
        self.restart()

    def restart(self, separators: str = "") -> None:
        """Go back to the first line. From now on, `separators` count as spaces."""
        self.line, self.lines = 1, array("q")
        self._spaces = str.maketrans(separators, " " * len(separators))
        self._waiting = self._content()
        self._next = next(self._waiting, None)
        self._rest: list[float] = []  # of the current line

    def _content(self) -> Iterator[tuple[int, str]]:
        for number, match in enumerate(_LINE.finditer(self.text), 1):
            line = _COMMENT.sub("", match[1]) if "#" in match[1] else match[1]
            if line := (line.translate(self._spaces) if self._spaces else line).strip():
                yield number, line

    @property
    def name(self) -> str:
        """The file's name without the endings that tell only its format."""
        endings = r"(\.(a?tsp|dat|txt|raw|in))?(\.gz)?$"
        return re.sub(endings, "", self.path.name, flags=re.IGNORECASE) or self.path.name

    def fault(self, cause: str, line: int | None = None) -> ValueError:
        return ValueError(f"{self.path}, line {line or self.line}: {cause}")

    def peek(self) -> str:
        """The next line, which stays unread; empty at the end of the file."""
        return self._next[1] if self._next else ""

    def take(self, what: str) -> str:
        """The next line, which should hold `what`."""
        if self._rest:
            raise self.fault(f"it has {_count(len(self._rest))} too many")
        if self._next is None:
            raise self.fault(f"the file ends before {what}")
        (self.line, text), self._next = self._next, next(self._waiting, None)
        return text

    def parse(self, text: str, what: str) -> list[float]:
        """The numbers in a piece of the current line."""
        words = text.split()
        try:
            values = [] if _FOREIGN.search(text) else list(map(float, words))
        except ValueError:
            values = []
        if len(values) < len(words):
            word = next(word for word in words if not is_number(word))
            raise self.fault(f"expected a number for {what}, but found {quoted(word)}")
        if values and (max(values) > MAX_VALUE or min(values) < -MAX_VALUE):
            raise self.fault(f"a number for {what} is beyond the limit of {MAX_VALUE:g}")
        return values

    def number(self, what: str, low: float = -np.inf) -> float:
        return float(self.numbers(1, what, low)[0])

    def count(self, what: str, high: int, low: int = 1) -> int:
        return self.whole(self.number(what), what, high, low)

    def whole(self, value: float, what: str, high: int, low: int = 1) -> int:
        if value % 1 or value < low:
            raise self.fault(f"{what} must be a whole number of {low} or more, not {value:g}")
        if value > high:
            raise self.fault(f"{what} is {value:,.0f}, which is more than the limit of {high:,}")
        return int(value)

    def check_size(self, *shape: int) -> None:
        try:
            check_size(*shape)
        except ValueError as error:
            raise self.fault(str(error)) from None

    def numbers(self, count: int, what: str, low: float = -np.inf) -> Floats:
        """The next numbers, however they are spread over lines."""
        return self.rows(1, count, what, low)[0]

    def whole_lines(self, count: int, what: str, low: float = -np.inf) -> Floats:
        """Read `count` numbers as `numbers` does, and require the last of them to end its line."""
        values = self.numbers(count, what, low)
        if self._rest:
            raise self.fault(f"{what} are {_count(count)}, which should end with this line")
        return values

    def rows(self, count: int, width: int, what: str, low: float = -np.inf) -> Floats:
        """The next numbers as a matrix. If most rows have a line each, then all must."""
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
                    f"{quoted(self.take(what))} comes after {got}{_bare(what, needed)}"
                )
            raise self.fault(f"the file ends with {got}{_bare(what, needed)}")
        self._rest = values[needed:].tolist()
        found = np.frombuffer(values, count=needed) if needed else np.empty(0)
        for place in np.flatnonzero(found < low)[:1]:
            line = lines[np.searchsorted(ends, place, side="right")]
            raise self.fault(f"{what} must be {low:g} or more, not {found[place]:g}", line)
        starts = np.searchsorted(ends, np.arange(count) * width, side="right")
        self.lines = array("q", (lines[start] for start in starts if width))
        return found.reshape(count, width)

    def at_keyword(self) -> bool:
        """Whether a heading such as EOF or NODE_COORD_SECTION comes next."""
        return not self._rest and _KEYWORD.match(self.peek()) is not None

    def at_end(self) -> bool:
        return not self._rest and self._next is None

    def end(self, what: str) -> None:
        """Nothing may follow `what`, and its last number should be whole."""
        if self._rest:
            raise self.fault(f"it has {_count(len(self._rest))} too many, after {what}")
        if self._next:
            raise self.fault(f"the file should end after {what}, but has {quoted(self.take(''))}")
        # A cut in the last number leaves a valid file, and no other trace than this.
        if self.text.endswith(tuple("0123456789.")) and "#" not in self.text.rpartition("\n")[2]:
            cause = "the file ends with no line break; check that its last number is not cut short"
            warnings.warn(str(self.fault(cause)), stacklevel=2)


def _count(n: int) -> str:
    return f"{n:,} number{'s' * (n != 1)}"


def _bare(what: str, needed: int) -> str:
    return what if needed > 1 else what.removeprefix("the ")
