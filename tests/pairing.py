"""Running fewer pairs of an algorithm and a case, where the algorithms share the code under test.

Many tests cross some 25 algorithms with several cases, and most of what they check is in two base
classes. Of such a test's pairs, a run keeps:

- every case with FrontACO, with one other colony and with one genetic algorithm;
- every algorithm with at least one case. The classic colonies are settings of one class, so two
  of them stand for all;
- in one test of four, one case with FrontACO's regression, which takes a second a run.

Which pairs those are differs from test to test, but not from run to run. Two marks change the rule:

- `every_pair`: the cases try each algorithm's own code, so each algorithm takes them all.
- `shared_code`: the test is slow and tries only the base classes, so only the first rule holds.

`MOACO_ALL_PAIRS=1 pytest` runs all pairs.
"""

import os
import zlib
from collections import defaultdict

from moaco_pymoo.algorithms.composed.settings import CLASSICS
from moaco_pymoo.algorithms.registry import NAMES

_ALGORITHM_ARGUMENTS = ("kind", "colony", "name")
_GENETIC = {"nsga2", "spea2", "ibea", "moead", "nsga3", "smsemoa"}
_ALWAYS = {"frontaco", "pymoosnsga2"}
_N_CLASSICS = 2
_SLOW = "frontaco with its regression"
_NAMES_OF_CLASSES = {"FrontACO": _SLOW, "PlainFrontACO": "frontaco"}


def register_marks(config):
    config.addinivalue_line("markers", "every_pair: each algorithm takes each case")
    config.addinivalue_line("markers", "shared_code: a few algorithms stand for all")


def thin_out(items, folder):
    """Remove the spare pairs of the tests in this folder from pytest's list of items."""
    if os.environ.get("MOACO_ALL_PAIRS"):
        return
    tests = defaultdict(dict)
    for item in items:
        if item.path.parent == folder and (pair := _pair_of(item)):
            tests[item.path.name, item.originalname][pair] = item
    spare = set()
    for (_, name), by_pair in tests.items():
        marks = {mark.name for mark in next(iter(by_pair.values())).iter_markers()}
        kept = pairs_to_keep(list(by_pair), zlib.crc32(name.encode()), marks)
        spare |= {item for pair, item in by_pair.items() if pair not in kept}
    if spare:
        items[0].config.hook.pytest_deselected(items=list(spare))
    items[:] = [item for item in items if item not in spare]


def pairs_to_keep(pairs, start, marks=()):
    """Return those of the (algorithm, case) pairs that are run. `start` varies the choice."""
    algorithms, cases = (list(dict.fromkeys(side)) for side in zip(*pairs, strict=True))
    classics = _rotated([name for name in algorithms if name in CLASSICS], start)
    always = [name for name in algorithms if name in _ALWAYS]
    genetic = _rotated([name for name in algorithms if name in _GENETIC], start)
    colonies = _rotated(
        [name for name in algorithms if name not in {*classics, *always, *genetic, _SLOW}], start
    )
    if "every_pair" in marks:
        always, colonies, genetic = always + colonies + genetic, classics, []
    elif "shared_code" not in marks:
        colonies += classics[:_N_CLASSICS]
    colonies = colonies or classics
    kept = {(name, case) for name in always for case in cases}
    for group in filter(None, (colonies, genetic)):
        n_pairs = len(cases) if "shared_code" in marks else max(len(cases), len(group))
        kept |= {(group[k % len(group)], cases[k % len(cases)]) for k in range(n_pairs)}
    if start % 4 == 0 or algorithms == [_SLOW]:
        kept.add((_SLOW, cases[start // 4 % len(cases)]))
    return kept


def _rotated(names, start):
    return [names[(start + k) % len(names)] for k in range(len(names))]


def _pair_of(item):
    """Return a plain name for a test's algorithm, and its other parameters; None if it has none."""
    callspec = getattr(item, "callspec", None)
    for argument in _ALGORITHM_ARGUMENTS if callspec else ():
        value = callspec.params.get(argument)
        name = value.__name__ if callable(value) else value
        if callable(value) or (argument == "name" and name in NAMES):
            others = (value for key, value in callspec.params.items() if key != argument)
            case = tuple(map(id, others))
            plain = name.lower().removeprefix("baseline").replace("-", "").replace("_", "")
            return (name if name in CLASSICS else _NAMES_OF_CLASSES.get(name, plain)), case
    return None
