"""The figures of a study. Each function draws on `ax`, or on the current Axes, and returns it.

Where `problem` is None or is not asked for, a plot shows the first comparison that has runs, except
that `plot_families` shows them all. `indicator` is the study's own where it is None. A plot of
several panels divides `ax` among them.

`algorithms` chooses some by their labels. Under the title, a note says who read hints. It also says
so if runs failed, had a budget in seconds, or were cut short. `note=False` leaves all that to your
own caption.
"""

from moaco_pymoo.report.plots.attainment import plot_attainment, plot_attainment_difference
from moaco_pymoo.report.plots.families import plot_ecdf, plot_families, plot_rank_by_budget
from moaco_pymoo.report.plots.fronts import plot_fronts
from moaco_pymoo.report.plots.progress import plot_convergence, plot_pheromone
from moaco_pymoo.report.plots.ranks import plot_critical_difference, plot_heat_map
from moaco_pymoo.report.plots.scores import plot_best_values, plot_boxes, plot_quality_time
from moaco_pymoo.report.plots.tours import plot_tour

__all__ = [
    "plot_attainment",
    "plot_attainment_difference",
    "plot_best_values",
    "plot_boxes",
    "plot_convergence",
    "plot_critical_difference",
    "plot_ecdf",
    "plot_families",
    "plot_fronts",
    "plot_heat_map",
    "plot_pheromone",
    "plot_quality_time",
    "plot_rank_by_budget",
    "plot_tour",
]
