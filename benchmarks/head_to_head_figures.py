"""The two figures of the head-to-head."""

from pathlib import Path

import numpy as np
from head_to_head_scores import BEST_EVOLUTIONARY, OURS, Scores
from matplotlib import pyplot, rc_context
from matplotlib.lines import Line2D

from moaco_pymoo.report.captions import spelling
from moaco_pymoo.report.plots.panels import budget_axis
from moaco_pymoo.report.plots.style import FAMILY_COLORS, theme
from moaco_pymoo.study.defining.algorithm_families import (
    EVOLUTIONARY,
    FAMILIES,
    LOCAL_SEARCH,
    OUR_COLONY,
    PUBLISHED,
)

_COLORS = dict(zip(FAMILIES, FAMILY_COLORS, strict=True))
_MARKERS = {OUR_COLONY: "o", PUBLISHED: "s", LOCAL_SEARCH: "^", EVOLUTIONARY: "D"}
_NAMES = {OUR_COLONY: "FrontACO", PUBLISHED: "best published colony", LOCAL_SEARCH: "local search"}
_TITLES = {
    "black box": "no hints,\n3,000 evaluations",
    "hinted": "hints for all,\n3,000 evaluations",
    "equal time": "hints for all,\n0.2 seconds",
    "long": "no hints,\n100,000 evaluations",
}


@rc_context(theme())
def draw_leads(scores: Scores, path: Path) -> None:
    """Draw each family's lead over the best evolutionary algorithm, on an axis centred on 0."""
    figure, axes = pyplot.subplots(1, 4, sharey=True, figsize=(7, 4.9), layout="constrained")
    rows = {instance: row for row, instance in enumerate(scores.instances)}
    axes[0].set(yticks=range(len(rows)), yticklabels=rows, ylim=(len(rows) - 0.5, -0.5))
    for ax, (comparison, title) in zip(axes, _TITLES.items(), strict=True):
        baseline = scores.best_medians(comparison, EVOLUTIONARY)
        for shift, family in zip((0, 0.2, -0.2), _NAMES, strict=True):
            leads = scores.best_medians(comparison, family) - baseline
            tested = OURS if family == OUR_COLONY else family
            outcomes = scores.outcomes(comparison)[tested, BEST_EVOLUTIONARY][leads.index]
            is_filled = (outcomes != 0) & scores.has_tests(comparison)
            faces = np.where(is_filled, _COLORS[family], "white")
            look = {"marker": _MARKERS[family], "edgecolors": _COLORS[family], "linewidths": 0.8}
            look |= {"s": 22, "zorder": 4} if family == OUR_COLONY else {"s": 13, "zorder": 3}
            ax.scatter(leads, leads.index.map(rows) + shift, c=faces, **look)
        ax.axvspan(-1.3, 0, color=_COLORS[EVOLUTIONARY], alpha=0.08, linewidth=0)
        ax.axvline(0, color=_COLORS[EVOLUTIONARY], linewidth=1)
        ax.set_xscale("symlog", linthresh=0.01, linscale=0.3)
        ax.set(xlim=(-1.3, 1.3), title=title)
        ax.set_xticks([-1, -0.1, 0, 0.1, 1], ["\u22121", "\u22120.1", "0", "0.1", "1"])
        ax.minorticks_off()
        ax.title.set_fontsize(8)
        ax.tick_params(axis="x", labelsize=7)
    figure.supxlabel(
        "median hv_ratio less that of the best evolutionary algorithm: left is worse, right is "
        "better.\nThe scale is logarithmic beyond ±0.01. "
        "A filled marker is a significant difference.",
        fontsize=8,
    )
    handles = [
        Line2D([], [], color=_COLORS[family], marker=_MARKERS[family], linestyle="none", label=name)
        for family, name in _NAMES.items()
    ]
    figure.legend(handles=handles, ncols=3, loc="outside upper center", frameon=False)
    figure.savefig(path, dpi=140)


@rc_context(theme())
def draw_convergence(scores: Scores, comparison: str, path: Path) -> None:
    """Draw the mean hv_ratio of each algorithm of a comparison against the evaluations."""
    figure, ax = pyplot.subplots(figsize=(5.5, 3), layout="constrained")
    curves = scores.convergence(comparison).loc[100:]
    for algorithm, curve in curves.items():
        family = scores.families[algorithm]
        look = {"color": _COLORS[family], "marker": _MARKERS[family], "markersize": 3.5}
        ax.plot(curve, label=spelling(algorithm), **look)
    ax.set(xlabel="evaluations, without hints", ylabel="mean hv_ratio", ylim=(0, 1))
    budget_axis(ax)
    ax.legend(frameon=False)
    figure.savefig(path, dpi=140)
    print(curves.round(3).to_string())
