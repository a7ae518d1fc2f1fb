"""What a plot shows, its title, and dividing its Axes into small multiples.

*Small multiples* are panels side by side, each with a few of the algorithms. A *family* here is an
algorithm family.
"""

import textwrap
from collections.abc import Iterable, Sequence
from math import ceil
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullLocator

from moaco_pymoo.report.captions import conditions
from moaco_pymoo.report.plots import style
from moaco_pymoo.study.scoring.results import Results, first_comparison

Labels = Iterable[str] | None
MOST_TOGETHER = 5  # algorithms in one panel; more are drawn as small multiples
_LETTER_WIDTH = 0.56 * style.TEXT_SIZE / 72  # inches


class Group(NamedTuple):
    """The algorithms that share one panel of small multiples. See `family_groups` for `family`."""

    family: str
    algorithms: list[str]


def scope(results: Results, problem: str | None, algorithms: Labels) -> Results:
    """Return the results that a plot shows: those of these algorithms on this problem.

    If `problem` is None, all problems of the first comparison that has runs are kept. If
    `algorithms` is None, all algorithms are kept.
    """
    results = first_comparison(results) if problem is None else results.select(problems=[problem])
    return results.select(algorithms=algorithms)


def note_of(results: Results, inches: float) -> str:
    """Return the note for a plot, wrapped to a width of `inches` and with each `$` escaped.

    It says who read hints. It also says so if runs failed, had a budget in seconds or were cut
    short.
    """
    letters = max(int(inches / _LETTER_WIDTH), 30)
    return textwrap.fill(conditions(results), letters, break_on_hyphens=False).replace("$", r"\$")


def set_title(ax: Axes, title: str, results: Results, note: bool, across: int = 1) -> None:
    """Set a title over `across` panels, and if `note` put the text of `note_of` under it."""
    pad = 5.0
    if note:
        text = note_of(results, across * ax.bbox.width / ax.figure.dpi)
        place = {"xycoords": "axes fraction", "textcoords": "offset points", "va": "bottom"}
        look = {"fontsize": style.TEXT_SIZE, "color": "#555555", "in_layout": False}
        ax.annotate(text, (0, 1), (0, 3), **place, **look)  # type: ignore[arg-type]
        pad += 1.25 * style.TEXT_SIZE * (text.count("\n") + 1)
    if across > 1:
        ax.set_title(title, pad=pad, x=0, ha="left")
    else:
        ax.set_title(textwrap.fill(title, 46) if len(title) > 46 else title, pad=pad)


def family_groups(results: Results) -> list[Group]:
    """Split the algorithms into the groups of small multiples, by family.

    Up to `MOST_TOGETHER` algorithms make one group, whose family is "". With more algorithms, each
    family is a group, and those that are alone in their families share a group whose family is "".
    A group of more than `MOST_TOGETHER` algorithms is split into groups of about the same size.
    """
    if len(results.algorithms) <= MOST_TOGETHER:
        return [Group("", results.algorithms)]
    members: dict[str, list[str]] = {}
    for algorithm, family in results.families.items():
        members.setdefault(family, []).append(algorithm)
    loners = [own[0] for own in members.values() if len(own) == 1]
    members = {family: own for family, own in members.items() if len(own) > 1} | {"": loners}
    return [
        Group(family, some.tolist())
        for family, own in members.items()
        if own
        for some in np.array_split(own, ceil(len(own) / MOST_TOGETHER))
    ]


def divide_by_family(ax: Axes, results: Results) -> list[tuple[Axes, Group]]:
    """Divide `ax` into a panel for each of `family_groups`, on shared axes."""
    groups = family_groups(results)
    return list(zip(divide(ax, len(groups), 2, shared=True), groups, strict=True))


def add_group_legend(
    ax: Axes, results: Results, group: Group, *, lines: bool, first: Sequence[Line2D] = ()
) -> None:
    """Name the algorithms of one panel to its right, after the entries `first`.

    Each algorithm's entry shows its marker and, if `lines`, its line too.
    """
    entries = style.legend_entries(results.select(algorithms=group.algorithms), lines=lines)
    style.add_legend(ax, [*first, *entries], title=style.plain(group.family))


def grid_of(n_panels: int, most_columns: int = 4) -> tuple[int, int]:
    """Return the fewest rows, and then the fewest columns, of a grid that holds the panels."""
    rows = ceil(n_panels / most_columns)
    return rows, ceil(n_panels / rows)


def divide(ax: Axes, n_panels: int, columns: int, *, shared: bool) -> list[Axes]:
    """Put a grid of panels in the place of `ax`, which becomes the first of them.

    Return the panels, row by row. `shared` panels have the same limits, and tick labels only on the
    left and at the foot.
    """
    if n_panels == 1:
        return [ax]
    figure, spec = ax.figure, ax.get_subplotspec()
    if spec is None:
        box = ax.get_position()
        edges = {"left": box.x0, "right": box.x1, "bottom": box.y0, "top": box.y1}
        spec = figure.add_gridspec(1, 1, **edges)[0]
    laid_out = ax.get_figure(root=True).get_constrained_layout()  # type: ignore[union-attr]
    gaps = {} if laid_out else {"wspace": 0.7, "hspace": 0.1 if shared else 0.45}
    grid = spec.subgridspec(ceil(n_panels / columns), columns, **gaps)
    ax.set_subplotspec(grid[0])
    ties = {"sharex": ax, "sharey": ax} if shared else {}
    panels = [ax, *(figure.add_subplot(grid[k], **ties) for k in range(1, n_panels))]
    for k, panel in enumerate(panels if shared else ()):
        is_left, is_foot = k % columns == 0, k + columns >= n_panels
        panel.tick_params(labelleft=is_left, labelbottom=is_foot)
        panel.xaxis.label.set_visible(is_foot)
        panel.yaxis.label.set_visible(is_left)
    return panels


def budget_axis(ax: Axes) -> None:
    """Make the x axis logarithmic, with ticks written in full, such as 1,000. It sets no label."""
    ax.set_xscale("log")
    low, high = ax.get_xlim()
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 3) if high < 60 * low else (1,), numticks=6))
    ax.xaxis.set_major_formatter(style.number_format())
    ax.xaxis.set_minor_locator(NullLocator())


def name_panel(ax: Axes, name: str) -> None:
    """Write an algorithm's name into the upper right corner of its panel."""
    box = {"facecolor": "white", "alpha": 0.8, "edgecolor": "none", "pad": 1}
    where: dict[str, Any] = {"ha": "right", "va": "top", "transform": ax.transAxes}
    ax.text(0.97, 0.96, textwrap.fill(name, 20), bbox=box, zorder=5, in_layout=False, **where)


def thinned(F: np.ndarray, most: int) -> np.ndarray:
    """Return at most `most` rows of F, at evenly spaced row numbers from the first to the last."""
    return F[np.linspace(0, len(F) - 1, min(len(F), most)).round().astype(int)]
