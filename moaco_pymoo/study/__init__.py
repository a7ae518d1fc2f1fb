"""Fair comparisons of pymoo algorithms, and tuning."""

from moaco_pymoo.study.definition import Study
from moaco_pymoo.study.results import Results, load_results
from moaco_pymoo.study.runner import run_study

__all__ = ["Results", "Study", "load_results", "run_study"]
