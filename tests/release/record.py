"""How `kept` was made: `python -m tests.release.record`, with a release installed.

The releases are 2077eec (0.1.0) and aad04c8 (0.2.0), and each has a folder in `kept`. The two
study files and their module in its `comparing` are the only inputs. Never edit the rest to make
a test pass, unless the release's result was wrong.
"""

import gzip
import inspect
import json
import os
import pickle
import shutil
from functools import cached_property
from pathlib import Path

import numpy as np
from pymoo.problems import get_problem

import moaco_pymoo
from moaco_pymoo.cli import main
from moaco_pymoo.problems import load_problem
from tests.release import reading
from tests.release.reading import KEPT, RELEASES

RELEASE = moaco_pymoo.__version__
EXAMPLES = ["small-clinic", "small-bicycles", "small-depots", "small-furniture"]
ALGORITHMS = "g-aco t-aco chac c-paco na-aco pareto-aco nsaco iwd front-aco nsga2 spea2 ibea random"
# Modules whose `__all__` the manual offers, and its other names.
MODULES = ["", ".colony", ".exact", ".problems", ".problems.inventory", ".report.plots", ".study"]
NAMES = [
    *(
        f".problems.{family}.generator:generate"
        for family in ("chain", "dc", "inventory", "supplier")
    ),
    *(
        f":{name}.published"
        for name in ("GACO", "TACO", "CHAC", "CPACO", "NAACO", "ParetoACO", "NSACO", "IWD", "IBEA")
    ),
    ":FrontACO.move_chances",
    ".colony.compiled:kernel",
    ".problems.compromise:best_compromise",
    ".problems.compromise:knee",
    ".problems.fronts:stored_front",
    ".report:write_report",
]
# Users get these from functions, and do not make them.
RETURNED = {".exact:Compromise", ".exact:Front", ".study:Results"}
ATTRIBUTES = {
    "problem": "tables notes hints offsets plan summaries details comparisons pareto_front",
    "hints": "shares attributes common_range facilities opening_costs modes",
    "colony": "n_ants pop_size opt off pop space front scale pheromone random_state",
    "space": "n_var n_obj n_options offsets hints random",
    "scale": "gaps",
    "archive": "plans",
    "batch": "X F CV ids take join best",
    "pheromone": "tau evaporate deposit clamp reset",
    "front": "F X complete status",
    "compromise": "F X distance complete",
    "results": "runs traces front plans pheromone reference compare",
    "comparison": "ranking medians ranks pairs by_problem friedman",
}
# An order with every optional table, column and setting.
ORDER = {
    "order": "item,quantity,min_shelf_life_days,documents\n007,120,100,CE\n'=soap,30.5,,\n",
    "offers": """\
item,supplier,unit_price,lead_time_days,pack_size,currency,valid_from,valid_until,shelf_life_days,documents
007,Port,0.5,45,50,USD,2021-01-01,2021-12-31,300,CE; GMP
007,Köln,0.9,5,10,EUR,,,200,CE
007,Köln,0.1,5,10,EUR,,2020-12-31,200,CE
007,Port,0.2,5,10,EUR,,,50,CE
'=soap,Port,2,25,12,EUR,,,,
'=soap,Köln,3,4,1,EUR,,,,
""",
    "suppliers": """\
supplier,fixed_cost,min_order_value,min_order_quantity,penalty
Port,,100,0,
Köln,5,0,50,8
""",
    "history": """\
purchase,item,supplier,ordered,delivered,extra_cost
A,007,Port,2020-01-01,2020-02-10,20
B,007,Port,2020-03-01,2020-03-31,30
""",
    "rates": "currency,rate\nEUR,1\nUSD,0.8\n",
    "actual": "item,supplier\n007,Köln\n'=soap,Port\n",
    "settings": """\
setting,value
late_after_days,30
order_date,2021-06-01
min_observations,2
top_up,proportional
""",
}

if RELEASE == "0.2.0":
    ALGORITHMS += " moead nsga3 sms-emoa pls moaco moaco-configured moaq bicriterion-ant macs"
    ALGORITHMS += " competants p-aco m-aco-1 m-aco-2 m-aco-3 m-aco-4"
    MODULES += [".problems.benchmarks", ".report", ".solution"]
    NAMES += [
        ".algorithms.baselines.breeding.operators:Variation",
        ".algorithms.baselines.genetic:SuitedGA",
        ".colony.base:PublishedColony",
        ".problems.fronts:best_known_front",
    ]
    RETURNED |= {".solution:Solution", ".solution:NoPlan"}
    ATTRIBUTES["hints"] += " loads min_loads max_loads shortfall_costs ordered"
    ATTRIBUTES["results"] += " parts export"
    ATTRIBUTES["solution"] = "F X front plans marks complete proven hv_ratio purchase_orders"
    ATTRIBUTES["tour"] = "hints coordinates orders"
    # The columns and settings that this release added: breaks, stock, free shipping and so on.
    ORDER = {
        "order": "item,quantity,needed_in_days\nbolts,900,\nglue,40,10\nsample,1,\n",
        "offers": """\
item,supplier,sku,unit_price,price_per,min_quantity,stock,pack_size,lead_time_days
bolts,Acme,B-1,100,100,1,,10,20
bolts,Acme,B-1,40,100,1000,,10,20
bolts,Bolt Co,7,0.7,,,,50,
glue,Acme,G-2,3,,,25,1,5
glue,Bolt Co,8,2.5,,,30,5,12
sample,Acme,S-3,0,,,,,
""",
        "suppliers": """\
supplier,fixed_cost,free_shipping_over,lead_time_days
Acme,25,500,
Bolt Co,10,,35
""",
        "settings": """\
setting,value
objectives,"cost, late_fraction, suppliers"
currency,EUR
zero_price,free
default_lead_time_days,7
""",
    }


def moaco(*arguments):
    assert not main(list(map(str, arguments)), standalone_mode=False)


def keep(name, data):
    """JSON with a line for each entry of the first two levels."""

    def text(value, depth):
        if not depth or not isinstance(value, dict):
            return json.dumps(value, ensure_ascii=False)
        lines = [f"{json.dumps(key)}: {text(item, depth - 1)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + "\n}"

    (KEPT / RELEASE / f"{name}.json").write_text(text(data, 2) + "\n", "utf-8")


def keep_tables():
    Path("typed").mkdir()
    for name, text in ORDER.items():
        Path("typed", f"{name}.csv").write_text(text, "utf-8")
    read = {}
    for name, source in {"order": "typed", **dict(zip(EXAMPLES, EXAMPLES, strict=True))}.items():
        moaco("export", source, f"tables/{name}")
        moaco("export", source, f"tables/{name}.xlsx")
        n_options = np.diff(load_problem(source).offsets)
        X = np.random.default_rng(0).integers(n_options, size=(8, len(n_options)))
        read[name] = reading.read_problem(f"tables/{name}", X)
    shutil.rmtree("typed")
    keep("tables", read)


def keep_studies():
    moaco("study", "comparing/study.toml", "--out", "comparing/store", "--jobs", 1)
    moaco("tune", "comparing/tune.toml", "--out", "comparing/tuning", "--jobs", 1, "--trials", 3)
    for folder in Path("comparing/store"), Path("comparing/tuning"):
        shutil.rmtree(folder / "figures")  # large, and nothing reads them
        for file in "report.html", ".lock", "tables/*.md", "tables/*.tex":
            for path in folder.glob(file):
                path.unlink()
    keep("store", reading.read_store(reading.store_of(RELEASE)))


def keep_pickles():
    Path("pickles").mkdir()
    cases = [(name, "zdt1") for name in ("front-aco", "chac", "nsga2", "ibea", "random")]
    cases += [("front-aco", example) for example in EXAMPLES]
    if RELEASE != "0.1.0":
        cases += [(name, "zdt1") for name in ALGORITHMS.split()[:18]]
        cases += [(name, "tsp-10") for name in ("front-aco", "g-aco", "nsga2", "pls")]
    for name, source in cases:
        problem = get_problem(source, n_var=2) if source == "zdt1" else load_problem(source)
        algorithm = moaco_pymoo.get_algorithm(name, problem, pop_size=8)
        saved = {"fresh": pickle.dumps(algorithm)} if source in ("zdt1", "small-depots") else {}
        problem.inputs = ()  # the paths of its files
        algorithm.setup(problem, termination=("n_gen", 5), seed=1).next()
        for state, data in (saved | {"running": pickle.dumps(algorithm)}).items():
            Path(f"pickles/{name}-{source}-{state}.gz").write_bytes(gzip.compress(data, mtime=0))


def keywords(name, manual):
    """The keywords that an algorithm's classes take and the manual names, each with a value."""
    found = {}
    for base in reversed(type(moaco_pymoo.get_algorithm(name, get_problem("zdt1"))).__mro__):
        if base.__module__.startswith("moaco_pymoo") and "__init__" in vars(base):
            for key, given in inspect.signature(base.__init__).parameters.items():
                if f"`{key}`" in manual and given.default is not given.empty:
                    found[key] = given.default
    return found


def documented_methods(name):
    owner = reading.named(name)
    members = vars(owner).items() if isinstance(owner, type) else ()
    return [
        key
        for key, member in members
        if key[0] != "_" and inspect.isroutine(getattr(owner, key)) and member.__doc__
        if not isinstance(member, cached_property)
    ]


def keep_interface():
    docs = Path(moaco_pymoo.__file__).parents[1] / "docs"
    manual = "".join(page.read_text("utf-8") for page in docs.rglob("*.md"))
    names = [f"{m}:{name}" for m in MODULES for name in reading.named(f"{m}:").__all__] + NAMES
    if RELEASE != "0.1.0":  # its API page shows every public method that has a docstring
        names += [f"{name}.{method}" for name in names for method in documented_methods(name)]
    attributes = {}
    for kind, owner in reading.objects(RELEASE).items():
        for name in ATTRIBUTES[kind].split():
            value = getattr(owner, name)
            attributes[f"{kind}.{name}"] = (
                reading.parameters(value) if inspect.ismethod(value) else None
            )
    interface = {
        "names": {
            n: None if n in RETURNED else reading.parameters(reading.named(n)) for n in names
        },
        "attributes": attributes,
        "keywords": {name: keywords(name, manual) for name in ALGORITHMS.split()},
        "commands": reading.commands(),
        "problems": sorted(p.parent.name for p in docs.parent.glob("problems/*/source.toml")),
        "studies": sorted(p.stem for p in docs.parent.glob("studies/*.toml")),
    }
    keep("interface", interface)


if __name__ == "__main__":
    assert RELEASE in RELEASES, "only a release may make these"
    os.chdir(KEPT / RELEASE)
    for made in "tables", "pickles", "comparing/store", "comparing/tuning":
        shutil.rmtree(made, ignore_errors=True)
    keep_tables()
    keep_studies()
    keep_pickles()
    keep_interface()
