"""FrontACO swapped into scripts that were written for NSGA2, beside that NSGA2 and Optuna's TPE.

    python benchmarks/swapping.py DATA [--seeds 10] [--only ALGORITHM ...] [--figure FILE]

DATA is a folder with black_boxes.py, whose problems each give the keywords of such a script, and
scales.json, which has their budgets and the hypervolumes of the best points known. Finished runs
are kept in results/benchmarks/swapping, so the command resumes. Delete a folder there to rerun it.
"""

import argparse
import json
import runpy
import time
import warnings
from pathlib import Path

import moocore
import numpy as np
from instances import STORE
from markdown_tables import print_table
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.variable import Binary, Choice, Integer
from pymoo.optimize import minimize

from moaco_pymoo import FrontACO
from moaco_pymoo.study.scoring.statistics import mann_whitney

SMALL_BUDGET, SMALL_POPULATION = 1000, 20
N_CHECKPOINTS = 10
# Optuna has no subsets or sequences, and its time grows with the number of variables.
# So TPE runs on these problems only, and with at most so many seeds.
TPE_SEEDS = {"Reducer": 10, "Tuning": 10, "Pipes": 7}
# The rules that a script's operators or its repair keep, and that its problem need not state.
RULES = {
    "Sensors": lambda problem, X: X.sum(axis=1) == problem.k,
    "Shop": lambda problem, X: (np.sort(X[:, : problem.N]) == problem.jobs).all(axis=1),
    "Routing": lambda problem, X: (np.sort(X) == np.arange(problem.n_var)).all(axis=1),
    "Portfolio": lambda problem, X: np.isclose(X.sum(axis=1), 1) & ((X > 0).sum(axis=1) <= 8),
}


class Log:
    """Watches a problem's evaluations. The objectives of a plan that is not feasible are inf."""

    def __init__(self, problem):
        self.F, self.n_invalid, self.seconds = [], 0, 0.0
        self._problem, self._evaluate = problem, problem.do
        problem.do = self

    def __call__(self, X, *args, **kwargs):
        start, problem = time.process_time(), self._problem
        out = self._evaluate(X, *args, **kwargs)
        rule = RULES.get(type(problem).__name__)
        is_valid = np.ones(len(X), dtype=bool) if rule is None else rule(problem, X)
        is_feasible = (out["G"] <= 0).all(axis=1) if problem.n_ieq_constr else True
        self.F += np.where((is_valid & is_feasible)[:, None], out["F"], np.inf).tolist()
        self.n_invalid += int((~is_valid).sum())
        self.seconds += time.process_time() - start
        return out

    def score(self, scale, n_eval):
        """Return the hypervolume of the first feasible plans over that of the best points known."""
        F, low, high = np.array(self.F[:n_eval]), np.array(scale["low"]), np.array(scale["high"])
        F = (F[np.isfinite(F).all(axis=1)] - low) / (high - low)
        return moocore.hypervolume(F, ref=[1.1, 1.1]) / scale["volume"] if len(F) else 0.0


def swapped(algorithm, **more):
    """Return a function that runs this class with a script's own keywords, and these besides."""

    def run(problem, budget, seed):
        keywords = problem.user(SMALL_POPULATION if budget < SMALL_BUDGET else problem.pop)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*breeds no plans")
            minimize(problem, algorithm(**keywords, **more), ("n_eval", budget), seed=seed)

    return run


def tpe(problem, budget, seed):
    """Run Optuna's TPE with its defaults, and tell it the problem's constraints."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.filterwarnings("ignore", module="optuna")

    def objective(trial):
        if getattr(problem, "vars", None):
            X = np.array([{name: suggest(trial, name, v) for name, v in problem.vars.items()}])
        else:
            bounds = zip(problem.xl.astype(int), problem.xu.astype(int), strict=True)
            X = np.array([[trial.suggest_int(f"x{i}", *pair) for i, pair in enumerate(bounds)]])
        F, G = problem.evaluate(X, return_values_of=["F", "G"])
        trial.set_user_attr("G", G[0].tolist())
        return F[0].tolist()

    constraints = (lambda trial: trial.user_attrs["G"]) if problem.n_ieq_constr else None
    sampler = optuna.samplers.TPESampler(seed=seed, constraints_func=constraints)
    study = optuna.create_study(directions=["minimize"] * problem.n_obj, sampler=sampler)
    study.optimize(objective, n_trials=budget)


def suggest(trial, name, variable):
    """Return Optuna's value for one of a problem's `vars`."""
    if isinstance(variable, Binary | Choice):
        options = variable.options if isinstance(variable, Choice) else [False, True]
        return trial.suggest_categorical(name, list(options))
    ask = trial.suggest_int if isinstance(variable, Integer) else trial.suggest_float
    return ask(name, *variable.bounds)


ALGORITHMS = {
    "FrontACO": swapped(FrontACO),
    "no regression": swapped(FrontACO, surrogate=False),
    "NSGA2": swapped(NSGA2),
    "TPE": tpe,
}


def seeds_for(label, name, budget, n_seeds):
    """Return how many of the seeds this algorithm runs on the named problem with this budget."""
    if label not in ("FrontACO", "NSGA2") and budget >= SMALL_BUDGET:
        return 0
    return min(n_seeds, TPE_SEEDS.get(name, 0)) if label == "TPE" else n_seeds


def measured(label, make_problem, budget, scale, seed):
    """Return a run's scores at the checkpoints, its own seconds and its invalid plans."""
    path = STORE / "swapping" / label / f"{make_problem.__name__}-{budget}-{seed}.json"
    if not path.exists():
        problem = make_problem()
        log, start = Log(problem), time.process_time()
        ALGORITHMS[label](problem, budget, seed)
        seconds = time.process_time() - start - log.seconds
        checkpoints = budget * np.arange(1, N_CHECKPOINTS + 1) // N_CHECKPOINTS
        scores = [log.score(scale, n_eval) for n_eval in checkpoints]
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(
            json.dumps({"scores": scores, "seconds": seconds, "invalid": log.n_invalid})
        )
    return json.loads(path.read_text())


def cell(runs, own_runs):
    """Return the median score, with a sign if it differs significantly from FrontACO's."""
    if runs is None:
        return ""
    scores, own = ([run["scores"][-1] for run in some] for some in (runs, own_runs or runs))
    sign = " \N{MINUS SIGN}" if np.median(scores) < np.median(own) else " +"
    return f"{np.median(scores):.3f}{sign if mann_whitney(scores, own) < 0.05 else ''}"


def report(results, labels):
    """Print a row for each problem and budget."""
    rows = []
    for (name, budget), runs in sorted(results.items(), key=lambda item: item[0][1] > SMALL_BUDGET):
        own = runs.get("FrontACO")
        seconds = [
            np.median([run["seconds"] for run in runs[k]]) for k in runs if k in ("FrontACO", "TPE")
        ]
        n_invalid = sum(run["invalid"] for run in own or [])
        cells = [cell(runs.get(label), own) for label in labels]
        rows.append(
            [name, f"{budget:,}", *cells, " / ".join(f"{s:.1f}" for s in seconds), n_invalid]
        )
    header = ["problem", "evaluations", *labels, "own seconds: FrontACO / TPE", "invalid plans"]
    print_table("Medians of hv_ratio", header, rows)


def draw(results, path):
    """Save each algorithm's median score by evaluations, at the small budgets."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 5), layout="constrained")
    small = {key: runs for key, runs in results.items() if key[1] < SMALL_BUDGET}
    lines = {}
    for axes, (name, budget) in zip(figure.subplots(2, 4, sharey=True).flat, small, strict=True):
        n_eval = budget * np.arange(1, N_CHECKPOINTS + 1) // N_CHECKPOINTS
        for label, runs in small[name, budget].items():
            low, median, high = np.percentile([run["scores"] for run in runs], [25, 50, 75], axis=0)
            colour = f"C{list(ALGORITHMS).index(label)}"
            [lines[label]] = axes.plot(n_eval, median, color=colour)
            axes.fill_between(n_eval, low, high, color=colour, alpha=0.15, linewidth=0)
        axes.set(title=name, ylim=(0, 1.02))
    figure.supxlabel("evaluations")
    figure.supylabel("hv_ratio: median and quartiles")
    figure.legend(lines.values(), lines, loc="outside upper center", ncols=len(lines))
    figure.savefig(path, dpi=90)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--only", nargs="+", choices=ALGORITHMS, default=list(ALGORITHMS))
    parser.add_argument("--figure", type=Path)
    options = parser.parse_args()
    scales = json.loads((options.data / "scales.json").read_text())
    results = {}
    for make_problem in runpy.run_path(str(options.data / "black_boxes.py"))["PROBLEMS"]:
        name = make_problem.__name__
        for budget, scale in scales[name].items():
            results[name, int(budget)] = {
                label: [
                    measured(label, make_problem, int(budget), scale, seed)
                    for seed in range(1, n_seeds + 1)
                ]
                for label in options.only
                if (n_seeds := seeds_for(label, name, int(budget), options.seeds))
            }
    report(results, options.only)
    if options.figure:
        draw(results, options.figure)


if __name__ == "__main__":
    main()
