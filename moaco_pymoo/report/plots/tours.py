"""A tour on the map of its cities."""

import numpy as np
from matplotlib.axes import Axes

from moaco_pymoo.report.formats import number
from moaco_pymoo.report.plots import fronts, panels, style
from moaco_pymoo.study.scoring.results import Results, about_problem
from moaco_pymoo.suggest import unknown


def plot_tour(
    results: Results,
    problem: str,
    algorithm: str,
    seed: int | None = None,
    *,
    objective: str | int = 0,
    ax: Axes | None = None,
    note: bool = True,
) -> Axes:
    """Plot a run's shortest tour in one objective, on that objective's map.

    Without a `seed` it is the median run by hv_ratio. With `note`, a text under the title says
    whether hints were read, and mentions anything unusual in the runs. A ValueError is raised if
    the objective has no coordinates or the run has no stored tour.
    """
    results, about = panels.scope(results, problem, [algorithm]), about_problem(results, problem)
    names, maps = about["objectives"], about.get("coordinates") or []
    if objective not in (*names, *range(len(names))):
        raise unknown("objective", str(objective), names)
    k = names.index(objective) if isinstance(objective, str) else objective
    if not maps or maps[min(k, len(maps) - 1)] is None:
        raise ValueError(f"{problem!r} has no coordinates for {names[k]}, so no tour can be drawn")
    if seed is None:
        seed = fronts.median_run(results, algorithm).seed or 0
    if not (plans := results.plans(problem, algorithm, seed)).size:
        raise ValueError(f"{algorithm!r} has no tour of {problem!r} with seed {seed}")
    values = results.front(problem, algorithm, seed).to_numpy()[:, k]
    tour = plans[values.argmin()].astype(int)
    tour = np.append(tour, tour[0]) if about.get("closed", True) else tour
    places, ax = np.array(maps[min(k, len(maps) - 1)])[tour], style.axes(ax)
    dots = {"marker": "o", "markersize": 2.5 if len(tour) < 300 else 1, "markerfacecolor": "black"}
    color = style.looks(results)[algorithm].color
    ax.plot(*places.T, color=color, linewidth=1, markeredgewidth=0, **dots)  # type: ignore[arg-type]
    ax.set(xticks=[], yticks=[], xlabel=f"{style.plain(names[k])} {number(values.min())}")
    ax.set_aspect("equal", adjustable="datalim")
    name = style.names(results)[algorithm]
    panels.set_title(ax, f"{style.plain(problem)}: {name}", results, note)
    return ax
