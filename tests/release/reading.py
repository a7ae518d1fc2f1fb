"""What a program reads from the kept files. The release and the present version both run this."""

import inspect
import json
import pkgutil
from pathlib import Path

import click
import numpy as np

from moaco_pymoo.cli import main
from moaco_pymoo.exact import exact_front, lp_metric
from moaco_pymoo.problems import load_problem
from moaco_pymoo.study import load_results
from tests.release.castes import CasteACO

KEPT = Path(__file__).parent / "kept"
RELEASES = ["0.1.0", "0.2.0"]


def store_of(release):
    return KEPT / release / "comparing" / "store"


def recorded(release, name):
    return json.loads((KEPT / release / f"{name}.json").read_text("utf-8"))


def columns(frame):
    """A table as plain lists by column, with None in its empty cells."""
    return json.loads(
        json.dumps(frame.astype(object).where(frame.notna(), None).to_dict("list"), default=str)
    )


def frames(by_name):
    return {name: columns(frame) for name, frame in by_name.items()}


def read_problem(path, X):
    problem, X = load_problem(path), np.array(X)
    F, G = problem.evaluate(X, return_values_of=["F", "G"])
    return {
        "class": type(problem).__name__,
        "fingerprint": problem.fingerprint,
        "n_options": np.diff(problem.offsets).tolist(),
        "tables": frames(problem.tables),
        "X": X.tolist(),
        "F": F.tolist(),
        "G": G.tolist(),
        "plan": columns(problem.plan(X[0])),
        "summaries": frames(problem.summaries(X[0])),
        "details": frames(problem.details()),
        "comparisons": {name: x.tolist() for name, x in problem.comparisons().items()},
    }


def read_store(folder):
    results = load_results(folder)
    chain = next(name for name in results.problems if name.startswith("small-bicycles"))
    runs = list(results.runs[["problem", "algorithm", "seed"]].itertuples(index=False))
    return {
        "runs": columns(results.runs),
        "traces": columns(results.traces),
        "fronts": [columns(results.front(*run)) for run in runs],
        "plans": [results.plans(*run).tolist() for run in runs],
        "pheromone": columns(results.pheromone(chain, "c-paco", 1)),
        "references": frames({name: results.reference(name) for name in results.problems}),
        "medians": columns(results.compare().medians),
    }


def objects(release):
    """One of each kind of object whose attributes the manual names."""
    order, chain = load_problem("small-clinic"), load_problem("small-bicycles")
    colony = CasteACO(10).setup(order, termination=("n_gen", 2), seed=1)
    colony.next()
    results = load_results(store_of(release))
    found = {
        "problem": order,
        "hints": order.hints,
        "colony": colony,
        "space": colony.space,
        "scale": colony.scale,
        "archive": colony.front,
        "batch": colony.front.plans,
        "pheromone": colony.pheromone,
        "front": exact_front(chain, max_points=2),
        "compromise": lp_metric(chain, 1),
        "results": results,
        "comparison": results.compare(),
    }
    if release != "0.1.0":
        from moaco_pymoo.solution import solve

        found["solution"] = solve(order, algorithm="random", evaluations=100)
        found["tour"] = load_problem("tsp-10")
    return found


def named(name):
    return pkgutil.resolve_name(f"moaco_pymoo{name}")


def parameters(function):
    """Each parameter's name, kind, and whether it must be given, in their order."""
    found = inspect.signature(function).parameters.values()
    return [
        f"{p.name} {p.kind.name} {'required' if p.default is p.empty else 'optional'}"
        for p in found
    ]


def commands():
    """For each command, how its arguments and flags are given."""
    context, found = click.Context(main), {}
    for name in [None, *main.list_commands(context)]:
        given = (main.get_command(context, name) if name else main).params
        arguments = [p for p in given if isinstance(p, click.Argument)]
        forms = {f"argument {i}": p for i, p in enumerate(arguments, 1)}
        forms |= {flag: p for p in given if p not in arguments for flag in p.opts}
        found[name or "moaco"] = {
            key: {
                "required": p.required,
                "takes_value": not getattr(p, "is_flag", False),
                "repeats": p.multiple or p.nargs < 0,
            }
            for key, p in forms.items()
        }
    return found
