"""Laying out a figure of a report, and saving it as PNG and PDF."""

import atexit
import gc
import os
import shutil
import tempfile
import warnings
from collections.abc import Callable, Sequence
from functools import cache
from math import ceil
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from fontTools import subset
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from moaco_pymoo.report.plots import style

WIDE = 7.0  # inches: the text of a journal's page, across both columns
NARROW = 4.75  # the text of LaTeX's article class
_DPI = 150
_SMALL_FONT = "Small DejaVu Sans"
_LINE_HEIGHT = 0.145  # inches, of 8-point text
_LETTER_WIDTH = 0.075

Panel = Callable[..., Any]  # draws on its keyword `ax`


class FigureSpec(NamedTuple):
    """What one saved figure holds, and its size in inches.

    Attributes:
        kind: The start of its files' names, such as "heat-map".
        panels: A function for each panel, which draws on its keyword `ax`.
        legend: Entries that the panels share, which are drawn above them.
        suffix: The rest of its files' names, which tells it from other figures of its kind.
        subject: The problems that it shows, for its heading on the page.
        columns: The most panels in a row.
        note: Text that is drawn at its foot, such as which algorithms read hints.
    """

    kind: str
    panels: Sequence[Panel]
    row_height: float
    legend: Sequence[Line2D] = ()
    suffix: str = ""
    subject: str = ""
    width: float = WIDE
    columns: int = 2
    note: str = ""

    @property
    def name(self) -> str:
        """The name of its files, without their endings."""
        return self.kind + self.suffix

    @property
    def height(self) -> float:
        """The height of all its rows of panels in inches, without the legend and the note."""
        return ceil(len(self.panels) / self.columns) * self.row_height


def save(spec: FigureSpec, folder: Path) -> None:
    """Draw a figure, and write it to the folder as PNG and PDF."""
    theme = style.theme()
    theme["font.family"] = [*_small_font(), *theme["font.family"]]
    with matplotlib.rc_context(theme), warnings.catch_warnings():
        # seaborn still passes arguments that matplotlib has deprecated.
        warnings.filterwarnings("ignore", category=DeprecationWarning)
        warnings.filterwarnings("ignore", category=PendingDeprecationWarning)
        figure = draw(spec)
        figure.savefig(folder / f"{spec.name}.png", dpi=_DPI)
        figure.savefig(folder / f"{spec.name}.pdf", metadata={"CreationDate": None})
    del figure
    gc.collect(1)  # a figure is full of cycles, and holds its pixels


@cache
def _small_font() -> list[str]:
    """Register a copy of DejaVu Sans with only the common letters, and return its name in a list.

    Embedding the full font in a PDF takes a third of a figure's time. Other letters still come
    from the full font, and so do all if the copy cannot be made: the list is then empty.
    """
    try:
        folder = tempfile.mkdtemp(prefix="moaco-font-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        subsetting = subset.Options(hinting=False, legacy_kern=True, glyph_names=True)
        subsetting.drop_tables += ["GSUB", "GPOS", "GDEF", "MATH", "FFTM"]
        subsetter = subset.Subsetter(subsetting)
        subsetter.populate(unicodes=range(0x20, 0x7F), text="\u2212…")
        path = os.path.join(folder, "font.ttf")
        with subset.load_font(str(font_manager.findfont("DejaVu Sans")), subsetting) as font:
            font.recalcTimestamp = False  # so that the same figure gives the same file
            subsetter.subset(font)
            font.save(path)
    except OSError:
        return []
    font_manager.fontManager.ttflist.append(font_manager.FontEntry(path, name=_SMALL_FONT))
    return [_SMALL_FONT]


def draw(spec: FigureSpec) -> Figure:
    """Return the figure with its panels, legend and note drawn and laid out."""
    columns = min(len(spec.panels), spec.columns)
    rows = ceil(len(spec.panels) / columns)
    labels = [str(entry.get_label()) for entry in spec.legend]
    entry_width = _LETTER_WIDTH * (7 + max(map(len, labels), default=0))
    legend_columns = max(int(spec.width / entry_width), 1)
    n_lines = 1.3 * ceil(len(labels) / legend_columns) + len(spec.note.splitlines())
    size = spec.width, spec.height + _LINE_HEIGHT * n_lines
    figure = Figure(size, dpi=_DPI, layout="constrained")
    FigureCanvasAgg(figure)
    for position, panel in enumerate(spec.panels, start=1):
        panel(ax=figure.add_subplot(rows, columns, position))
    if spec.note:
        figure.supxlabel(spec.note, x=0.008, ha="left", fontsize=style.TEXT_SIZE, color="#555555")
    if labels:
        place: Any = "outside upper center"
        figure.legend(spec.legend, labels, loc=place, ncols=legend_columns, frameon=False)
    # Once is enough; left on, the layout would be worked out again for each format.
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
    return figure
