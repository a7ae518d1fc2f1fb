"""The sentences by algorithm family, on toys whose order is known: less excess is better."""

import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2

from moaco_pymoo import CPACO, IBEA, FrontACO
from moaco_pymoo.report.captions import names_of, spelling
from moaco_pymoo.report.opening import opening_sentences
from moaco_pymoo.study import Study, run_study
from tests.study.toys import Line, Offset, Picks

FAMILIES = {"f": "this package's colony", "p": "published", "e": "Evolutionary algorithms"}
FAMILIES |= {"l": "local search", "r": "random", "m": "mine"}


def sentences(order, seeds=1):
    """For algorithms that are named by their family's letter. "=" joins those that tie."""
    algorithms = {
        label: {"name": Offset(place / 10), "family": FAMILIES[label[0]]}
        for place, tied in enumerate(order.split())
        for label in tied.split("=")
    }
    results = run_study(Study([Line()], algorithms, seeds=seeds, evaluations=3))
    return opening_sentences(results, results.compare())


def test_the_usual_outcome():
    assert sentences("f e1 l e2 p1 p2 p3 r", seeds=7) == [
        "f (this package's own colony) ranks first of 8, above both evolutionary algorithms. "
        "It beats the best evolutionary one, e1, on 1 of 1 problem.",
        "All 3 published colonies rank below both evolutionary algorithms. Their best, "
        "p1, loses to the best evolutionary one, e1, on 1 of 1 problem.",
        "l (local search) ranks 3rd and r (random sampling) ranks 8th.",
    ]


@pytest.mark.parametrize(
    ("order", "expected"),
    [
        (
            "p1 e1 p2 e2 p3 p4",
            "p1 ranks first of 6. Of the 4 published colonies, 1 ranks above both evolutionary "
            "algorithms, 1 among them and 2 below them.",
        ),
        (
            "e1 f e2",
            "e1 (an evolutionary algorithm) ranks first of 3. f (this package's own colony) ranks "
            "2nd, among the 2 evolutionary algorithms.",
        ),
        (
            "e=p1 p2",
            "e (an evolutionary algorithm) shares first place. p1 shares first place. Of the 2 "
            "published colonies, 1 ranks level with e (an evolutionary algorithm) and 1 below it.",
        ),
        ("m r", "m (mine) ranks first of 2, above r (random sampling)."),
        ("p1 p2", ""),
        ("p=e", ""),
    ],
)
def test_other_outcomes_are_told_as_they_are(order, expected):
    assert " ".join(sentences(order)) == expected


def test_a_tie_is_no_win():
    assert sentences("e=f p", seeds=5)[1].endswith("It ties with e on 1 of 1 problem.")


def test_wins_losses_and_ties_are_all_counted():
    def ours(problem):
        return Offset({1: 0, 2: 0, 3: 2, 4: 1}[problem.factor])

    algorithms = {"f": {"name": ours, "family": "x"}, "e": {"name": Offset(1), "family": "y"}}
    results = run_study(Study({str(k): Line(k) for k in (1, 2, 3, 4)}, algorithms, evaluations=3))
    assert opening_sentences(results, results.compare()) == [
        "f (x) ranks first of 2, above e (y). It beats e on 2 of 4 problems and loses on 1, "
        "with no clear difference on the other."
    ]


class Mine(NSGA2):
    pass


def with_a_family(family):
    assert family == "gaussian"
    return Offset()


def test_each_algorithm_has_its_family_and_its_papers_spelling():
    objects = [FrontACO(), CPACO(), IBEA(), NSGA2(), Mine()]
    own_keyword = {"name": with_a_family, "family": "gaussian"}
    named = ["macs", "nsga2", "pls", {"name": "random", "family": "controls"}, own_keyword]
    study = Study([Picks()], [*objects, *named], seeds=1, comparisons=[{"label": "x"}])
    results = run_study(study.scaled(evaluations=1))
    ours, published = "this package's colony", "published colonies"
    evolutionary, own = "evolutionary algorithms", "your own algorithms"
    assert list(results.families.values()) == [
        *(ours, published, evolutionary, evolutionary, own),
        *(published, evolutionary, "local search", "controls", own),
    ]
    names = names_of(results)
    assert (names["CPACO"], names["macs"], names["Mine"]) == ("c-PACO", "MACS", "Mine")
    assert (names["NSGA2"], names["nsga2"]) == ("NSGA2", "nsga2")  # they must stay apart
    assert spelling("nsga2, long runs") == "NSGA-II, long runs"
    assert spelling("chac (published)") == "CHAC (published)"
    assert spelling("random forest") == "random forest"
