"""The figures of a study. Each function draws on `ax`, or on the current Axes, and returns it."""

from moaco_pymoo.report.plots.fronts import plot_attainment, plot_fronts
from moaco_pymoo.report.plots.progress import plot_convergence, plot_pheromone
from moaco_pymoo.report.plots.ranks import plot_critical_difference, plot_heat_map
from moaco_pymoo.report.plots.scores import plot_boxes, plot_quality_time

__all__ = [
    "plot_attainment",
    "plot_boxes",
    "plot_convergence",
    "plot_critical_difference",
    "plot_fronts",
    "plot_heat_map",
    "plot_pheromone",
    "plot_quality_time",
]
