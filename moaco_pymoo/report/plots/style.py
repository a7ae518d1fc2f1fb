"""How each algorithm looks, and what all figures share."""

from collections.abc import Sequence
from itertools import count
from typing import Any, NamedTuple

import seaborn as sns
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from moaco_pymoo.study.scoring.results import Results, provenance_of


class Look(NamedTuple):
    color: str
    marker: str
    linestyle: Any


# The colours were chosen to lie as far apart as possible with normal vision and with each of the
# three kinds of colour blindness. Markers and dashes tell the algorithms apart in grey, too.
LOOKS = {
    "front-aco": Look("#0077ee", "*", "-"),
    "nsga2": Look("#ee9922", "s", "--"),
    "c-paco": Look("#551199", "o", "-"),
    "ibea": Look("#553300", "D", "-."),
    "chac": Look("#008844", "^", "-"),
    "g-aco": Look("#cc55bb", "v", "-"),
    "spea2": Look("#ee2244", "P", "--"),
    "t-aco": Look("#004477", "<", "-."),
    "na-aco": Look("#22ddcc", ">", "--"),
    "pareto-aco": Look("#881144", "p", "-"),
    "nsaco": Look("#ccbbff", "H", "-."),
    "iwd": Look("#eebb88", "d", "-"),
    "random": Look("#8c8c8c", "X", ":"),
    # Each of the rest has a colour of its own too, but needs its marker and dashes as well.
    "pls": Look("#cc5500", "x", "-"),
    "moead": Look("#6600ff", "+", "--"),
    "nsga3": Look("#775577", "h", "--"),
    "sms-emoa": Look("#77dd55", "8", "--"),
    "moaco": Look("#aa11cc", "1", "-"),
    "moaq": Look("#00aaff", "2", "-."),
    "bicriterion-ant": Look("#88aa88", "3", "-"),
    "macs": Look("#0000bb", "4", "-."),
    "competants": Look("#aa5566", "s", ":"),
    "p-aco": Look("#bb77aa", "o", "-."),
    "m-aco-1": Look("#662222", "^", ":"),
    "m-aco-2": Look("#6655ff", "v", ":"),
    "m-aco-3": Look("#883399", "<", ":"),
    "m-aco-4": Look("#884400", ">", ":"),
    "moaco-configured": Look("#000066", "D", "-"),
}
_LONGEST = 34
_WIDE_FONTS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "Arial Unicode MS")


def looks(results: Results) -> dict[str, Look]:
    entries = provenance_of(results).manifest["algorithms"]
    every = looks_of([(entry["label"], entry["name"], len(entry["options"])) for entry in entries])
    return {label: every[label] for label in results.algorithms}


def looks_of(entries: Sequence[tuple[str, str, int]]) -> dict[str, Look]:
    """By label, from each algorithm's label, name and number of options.

    An algorithm has its own look. Its variants, and other algorithms, get those that are left.
    """
    chosen: dict[str, Look] = {}
    for label, name, _ in sorted(entries, key=lambda entry: entry[2]):
        own = LOOKS.get(name or label.lower())
        if own and own not in chosen.values():
            chosen[label] = own
    spare = (look for look in map(_numbered, count()) if look not in chosen.values())
    return {label: chosen.get(label) or next(spare) for label, _, _ in entries}


def _numbered(number: int) -> Look:
    """The algorithms' looks, and then their colours again with other markers and dashes."""
    base, lap = list(LOOKS.values()), number // len(LOOKS)
    marker = base[(number + lap) % len(base)].marker
    dashes = (0, (lap + 4, 1, 1, 1, 1, 1)) if lap else base[number].linestyle
    return Look(base[number % len(base)].color, marker, dashes)


def theme() -> dict[Any, Any]:
    """matplotlib's settings for saved figures."""
    installed = font_manager.get_font_names()
    return {
        **sns.axes_style("whitegrid", {"grid.color": "#e8e8e8"}),
        **sns.plotting_context("paper"),
        "font.family": ["DejaVu Sans", *(font for font in _WIDE_FONTS if font in installed)],
        "pdf.fonttype": 42,  # journals refuse Type 3 fonts
        "axes.titley": 1.0,  # finding a place for each title takes a tenth of the time
        "figure.constrained_layout.hspace": 0.07,
        "text.usetex": False,
        "axes.formatter.useoffset": False,
    }


def plain(text: str) -> str:
    """A name that fits a figure, and that matplotlib does not take for a formula."""
    text = " ".join(text.split())
    if len(text) > _LONGEST:
        text = f"{text[: _LONGEST // 2 - 1]}…{text[-_LONGEST // 2 :]}"
    return text.replace("$", r"\$")


def axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.gca()


def number_format() -> FuncFormatter:
    return FuncFormatter(lambda value, _: f"{value:,.15g}")


def legend_entries(results: Results, *, lines: bool = True) -> list[Line2D]:
    return [
        Line2D([], [], **stroke(look, lines=lines), label=plain(label))
        for label, look in looks(results).items()
    ]


def stroke(look: Look, *, lines: bool = True) -> dict[str, Any]:
    """Keywords for `plot`. Markers are hollow, because algorithms often find the same point."""
    return {
        "color": look.color,
        "marker": look.marker,
        "linestyle": look.linestyle if lines else "none",
        "markerfacecolor": "none",
        "markersize": 8 if look.marker == "*" else 5.5,
        "markeredgewidth": 1.1,
    }


def add_legend(ax: Axes, entries: Sequence[Line2D]) -> None:
    labels = [str(entry.get_label()) for entry in entries]
    columns = 1 + len(entries) // 22
    ax.legend(
        entries, labels, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, ncols=columns
    )
