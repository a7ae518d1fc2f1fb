"""How each algorithm looks, and what all figures share."""

import textwrap
from collections.abc import Sequence
from itertools import count, cycle
from typing import Any, NamedTuple

import seaborn as sns
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from moaco_pymoo.report.captions import names_of
from moaco_pymoo.study.defining.algorithm_families import FAMILIES
from moaco_pymoo.study.scoring.results import Results, provenance_of


class Look(NamedTuple):
    """The colour, marker and dashes that stand for one algorithm."""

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
# In the order of FAMILIES, and then for the families that a study names itself. The first ones
# stay apart under colour blindness, and all are dark enough for text.
FAMILY_COLORS = ("#0066dd", "#551199", "#cc6600", "#00664a", "#808080", "#cc2277")
_FURTHER_COLORS = ("#553300", "#0099aa", "#777700", "#aa2222")
TEXT_SIZE = 8  # points; no text of a saved figure is smaller
_LONGEST_NAME = 28
_WIDE_FONTS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "Arial Unicode MS")


def looks(results: Results) -> dict[str, Look]:
    """Return each algorithm's look by its label. Selecting from a study does not change it."""
    entries = provenance_of(results).manifest["algorithms"]
    every = looks_of([(entry["label"], entry["name"], len(entry["options"])) for entry in entries])
    return {label: every[label] for label in results.algorithms}


def names(results: Results) -> dict[str, str]:
    """Return the name that a figure prints for each algorithm of the whole study, by its label."""
    return {label: plain(name) for label, name in names_of(results).items()}


def family_colors(results: Results) -> dict[str, str]:
    """Return the colour of each built-in algorithm family, and of each that the study names."""
    stated = (entry.get("family") for entry in provenance_of(results).manifest["algorithms"])
    further = dict.fromkeys(family for family in stated if family and family not in FAMILIES)
    colors = dict(zip(FAMILIES, FAMILY_COLORS, strict=True))
    return colors | dict(zip(further, cycle(_FURTHER_COLORS), strict=False))


def looks_of(entries: Sequence[tuple[str, str, int]]) -> dict[str, Look]:
    """Return a different look for each entry, by its label.

    An entry is an algorithm's label, its built-in name or "", and its number of keywords. The look
    that `LOOKS` has for a name goes to the entry with the fewest keywords. The other entries get
    the looks that are left.
    """
    chosen: dict[str, Look] = {}
    for label, name, _ in sorted(entries, key=lambda entry: entry[2]):
        own = LOOKS.get(name or label.lower())
        if own and own not in chosen.values():
            chosen[label] = own
    spare = (look for look in map(_spare_look, count()) if look not in chosen.values())
    return {label: chosen.get(label) or next(spare) for label, _, _ in entries}


def _spare_look(number: int) -> Look:
    """Return the look with this number, from 0: those of `LOOKS`, and then endless further ones.

    The further ones repeat the colours, with other markers and dashes.
    """
    base, lap = list(LOOKS.values()), number // len(LOOKS)
    marker = base[(number + lap) % len(base)].marker
    dashes = (0, (lap + 4, 1, 1, 1, 1, 1)) if lap else base[number].linestyle
    return Look(base[number % len(base)].color, marker, dashes)


def theme() -> dict[Any, Any]:
    """Return matplotlib's settings for the figures that a report saves."""
    installed = font_manager.get_font_names()
    return {
        **sns.axes_style("whitegrid", {"grid.color": "#e8e8e8"}),
        **sns.plotting_context("paper"),
        **dict.fromkeys(("font.size", "axes.labelsize", "legend.title_fontsize"), TEXT_SIZE),
        **dict.fromkeys(("xtick.labelsize", "ytick.labelsize", "legend.fontsize"), TEXT_SIZE),
        "axes.titlesize": TEXT_SIZE + 1,
        "font.family": ["DejaVu Sans", *(font for font in _WIDE_FONTS if font in installed)],
        "pdf.fonttype": 42,  # journals refuse Type 3 fonts
        "axes.titley": 1.0,  # finding a place for each title takes a tenth of the time
        "figure.constrained_layout.hspace": 0.04,
        "text.usetex": False,
        "axes.formatter.useoffset": False,
    }


def plain(text: str) -> str:
    """Return a name on one line, escaped so that matplotlib does not read it as a formula.

    Above `_LONGEST_NAME` characters, its middle is replaced by an ellipsis.
    """
    text = " ".join(text.split())
    if len(text) > _LONGEST_NAME:
        text = f"{text[: _LONGEST_NAME // 2 - 1]}…{text[-_LONGEST_NAME // 2 :]}"
    return text.replace("$", r"\$")


def short_number(value: float) -> str:
    """Return a score with three decimals, or with three significant digits from a size of 10."""
    return f"{value:.3f}" if abs(value) < 10 else f"{value:.3g}"


def axes(ax: Axes | None) -> Axes:
    """Return `ax`, or pyplot's current Axes if it is None."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.gca()


def number_format() -> FuncFormatter:
    """Return a formatter that writes ticks in full, with commas between the thousands."""
    return FuncFormatter(lambda value, _: f"{value:,.15g}")


def legend_entries(results: Results, *, lines: bool = True) -> list[Line2D]:
    """Return a legend's entry for each algorithm, with its marker and, if `lines`, its dashes."""
    shown = names(results)
    return [
        Line2D([], [], **stroke(look, lines=lines), label=shown[label])
        for label, look in looks(results).items()
    ]


def stroke(look: Look, *, lines: bool = True) -> dict[str, Any]:
    """Return the keywords for `plot` that draw a look, with or without its line.

    Markers are hollow, because algorithms often find the same point.
    """
    return {
        "color": look.color,
        "marker": look.marker,
        "linestyle": look.linestyle if lines else "none",
        "markerfacecolor": "none",
        "markersize": 7 if look.marker == "*" else 4.5,
        "markeredgewidth": 0.9,
    }


def add_legend(ax: Axes, entries: Sequence[Line2D], title: str = "") -> None:
    """Put a legend to the right of the Axes. Long names are wrapped, to leave room for the plot."""
    labels = [textwrap.fill(str(entry.get_label()), 16) for entry in entries]
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "alignment": "left"}
    spacing: dict[str, Any] = {"borderaxespad": 0.1, "handletextpad": 0.4, "labelspacing": 0.3}
    ax.legend(entries, labels, title=textwrap.fill(title, 14), frameon=False, **place, **spacing)
