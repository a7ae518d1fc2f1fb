"""The rules that a column sets for a single value: its choices and its bounds."""

from moaco_pymoo.suggest import did_you_mean
from moaco_pymoo.tables.names import folded, quoted
from moaco_pymoo.tables.schema import Column

LARGEST = 1e15  # whole numbers are exact in floating point up to here


def read_choice(text: str, choices: tuple[str, ...]) -> str:
    """Return the choice that the text spells, or raise a ValueError.

    Case, spaces and punctuation are ignored. With no choices, any text is returned as it is.
    """
    if not choices or text in choices:
        return text
    for choice in choices:
        if folded(text) and folded(choice) == folded(text):
            return choice
    listed = ", ".join(map(repr, choices))
    raise ValueError(f"{quoted(text)} is none of {listed}.{did_you_mean(text, choices)}")


def read_yes_or_no(text: str) -> bool:
    """Return True for `yes`, `y`, `true` or `1`, and False for `no`, `n`, `false` or `0`.

    Case is ignored. Any other text raises a ValueError.
    """
    if text.casefold() in ("true", "yes", "y", "1"):
        return True
    if text.casefold() in ("false", "no", "n", "0"):
        return False
    raise ValueError(f"{quoted(text)} is neither yes nor no")


def broken_rule(number: float, column: Column) -> str | None:
    """Return the first rule that the number breaks, such as `must be above 0`, or None.

    In any column, NaN and a size above 1e15 are too large.
    """
    if not abs(number) <= LARGEST:
        return f"is too large: the limit is {LARGEST:g}"
    if number < 0 and column.minimum is not None and column.minimum >= 0:
        return "must not be negative"
    if column.above is not None and number <= column.above:
        return f"must be above {column.above:g}"
    if column.minimum is not None and number < column.minimum:
        return f"must be at least {column.minimum:g}"
    if column.maximum is not None and number > column.maximum:
        return f"must be at most {column.maximum:g}"
    if column.kind == "integer" and number % 1:
        return "must be a whole number"
    return None
