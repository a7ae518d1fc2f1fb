"""What a tuning leaves in its folder: a study file, tables and figures.

An `Outcome` is the result of tuning one algorithm. A *race* is a method of tuning that drops poor
trials before they have run on every problem.
"""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from moaco_pymoo.files import replacing_in
from moaco_pymoo.report import drawing
from moaco_pymoo.report.captions import spelling
from moaco_pymoo.report.formats import Table
from moaco_pymoo.report.plots import style
from moaco_pymoo.report.plots.scores import axis_label
from moaco_pymoo.study.defining.study_text import study_text
from moaco_pymoo.study.scoring.indicators import INDICATORS
from moaco_pymoo.study.tuning.tuner import Outcome, Tuning


def write_tuning(tuning: Tuning, out: Path) -> Path:
    """Write tuned.toml, tables/ and figures/, and return the study file's path."""
    with replacing_in(out) as scratch:
        text = _opening_comment(tuning) + study_text(tuning.study, out)
        (scratch / "tuned.toml").write_bytes(text.encode())
        (scratch / "tables").mkdir()
        (scratch / "figures").mkdir()
        for name, table in tuning_tables(tuning).items():
            table.save(scratch / "tables", name)
        for spec in tuning_figures(tuning):
            drawing.save(spec, scratch / "figures")
    return out / "tuned.toml"


def tuning_tables(tuning: Tuning) -> dict[str, Table]:
    """Return the tables of a tuning, by the names of their files."""
    outcomes = tuning.outcomes
    uses = [(label, use) for use in ("train", "test") for label in getattr(tuning, use)]
    analyses = {o.label: o.analysis for o in outcomes if o.analysis}
    frames = {
        "summary": pd.DataFrame([{"algorithm": o.label, **o.scores} for o in outcomes]),
        "split": pd.DataFrame(uses, columns=["problem", "part"]),
        "trials": _stacked({o.label: _trials_table(o) for o in outcomes}),
    }
    if analyses:
        frames["main-effects"] = _stacked({label: a.effects for label, a in analyses.items()})
        frames["anova"] = _stacked({label: a.anova for label, a in analyses.items()})
    return {name: Table(frame) for name, frame in frames.items()}


def tuning_figures(tuning: Tuning) -> list[drawing.FigureSpec]:
    """Return the figures of a tuning: the scores by trial, and Taguchi's main effects."""
    entries = [(e.label, e.source, len(e.keywords)) for e in tuning.study.algorithms]
    looks, outcomes = style.looks_of(entries), tuning.outcomes
    trials = [partial(_plot_trials, o, tuning.study.indicator, looks[o.label]) for o in outcomes]
    found = [drawing.FigureSpec("trials", trials, 2.4, columns=1)]
    for number, outcome in enumerate(outcomes, start=1):
        if outcome.analysis:
            panel = partial(_plot_effects, outcome.label, outcome.analysis.effects)
            panels = [partial(panel, looks[outcome.label])]
            found.append(drawing.FigureSpec("main-effects", panels, 3, suffix=f"-{number}"))
    return found


def _opening_comment(tuning: Tuning) -> str:
    """Return the first line of tuned.toml, which says whether its problems were tuned on."""
    if tuning.test:
        return f"# Tuned by the {tuning.method} method, on other problems than these.\n"
    return f"# Tuned by the {tuning.method} method on these same problems: compare on others.\n"


def _trials_table(outcome: Outcome) -> pd.DataFrame:
    """Return an algorithm's trials, with all settings of a trial written in one column."""
    table = outcome.trials
    settings = [
        ", ".join(f"{name}={value}" for name, value in row.items() if value is not np.nan)
        for row in table.iloc[:, 1:-2].to_dict("index").values()
    ]
    raced = {} if outcome.problems_run is None else {"problems": outcome.problems_run}
    return table.iloc[:, [0, -2, -1]].assign(**raced, settings=settings)


def _stacked(frames: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Join the tables of several algorithms, with a first column that names the algorithm."""
    return pd.concat(frames, names=["algorithm"]).reset_index(level=0).reset_index(drop=True)


def _plot_trials(outcome: Outcome, indicator: str, look: style.Look, *, ax: Axes) -> Axes:
    """Plot each trial's score, the best score so far and that of the untuned algorithm.

    Trials that a race dropped are grey dots, and do not count for the best so far.
    """
    scores, sign = outcome.trials.iloc[:, -2].to_numpy(), INDICATORS[indicator].sign
    numbers = np.arange(len(scores))
    run = np.ones(len(scores)) if outcome.problems_run is None else outcome.problems_run
    dropped = run < run[0]
    ax.plot(numbers[~dropped][1:], scores[~dropped][1:], **style.stroke(look, lines=False))
    if dropped.any():
        ax.plot(numbers[dropped], scores[dropped], ".", color="0.7", zorder=1, label="dropped")
    best = sign * np.maximum.accumulate(np.where(dropped, -np.inf, sign * scores))
    ax.step(numbers, best, where="post", color=look.color, label="best so far")
    ax.axhline(scores[0], color="black", linestyle=":", linewidth=1, label="untuned")
    ax.set(xlabel="trial", ylabel=axis_label(indicator), title=style.plain(spelling(outcome.label)))
    ax.locator_params(axis="x", integer=True)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax


def _plot_effects(label: str, effects: pd.DataFrame, look: style.Look, *, ax: Axes) -> Axes:
    """Plot the mean rank at each level of each parameter of a Taguchi design."""
    groups = effects.groupby("parameter", sort=False)
    places = np.arange(len(effects)) + groups.ngroup().to_numpy()  # a gap between parameters
    for rows in groups.indices.values():
        ax.plot(places[rows], effects["mean_rank"].iloc[rows], **style.stroke(look))
    ax.set_xticks(places, [style.plain(level) for level in effects["level"]], rotation=45)
    above = ax.secondary_xaxis("top")
    centres = [places[rows].mean() for rows in groups.indices.values()]
    above.set_xticks(centres, [style.plain(str(name)) for name in groups.indices])
    ax.set_ylabel("mean rank (less is better)")
    ax.set_title(f"main effects for {style.plain(spelling(label))}", pad=26)
    return ax
