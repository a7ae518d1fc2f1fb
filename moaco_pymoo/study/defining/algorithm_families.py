"""The algorithm families by which a report groups and compares the algorithms of a study."""

from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.core.algorithm import Algorithm

from moaco_pymoo.algorithms.composed.settings import CLASSICS

OUR_COLONY = "this package's colony"
PUBLISHED = "published colonies"
EVOLUTIONARY = "evolutionary algorithms"
LOCAL_SEARCH = "local search"
RANDOM = "random sampling"
USERS_OWN = "your own algorithms"

# The colonies of the papers: their names in a study, and the names of their classes.
_PAPERS = {
    "g-aco": "GACO",
    "t-aco": "TACO",
    "chac": "CHAC",
    "c-paco": "CPACO",
    "na-aco": "NAACO",
    "pareto-aco": "ParetoACO",
    "nsaco": "NSACO",
    "iwd": "IWD",
}
_NAMES = {
    OUR_COLONY: ("front-aco", "moaco", "moaco-configured"),
    PUBLISHED: (*_PAPERS, *CLASSICS),
    EVOLUTIONARY: ("nsga2", "nsga3", "spea2", "ibea", "moead", "sms-emoa"),
    LOCAL_SEARCH: ("pls",),
    RANDOM: ("random",),
}
_CLASSES = {
    OUR_COLONY: ("FrontACO", "MOACO"),
    PUBLISHED: tuple(_PAPERS.values()),
    LOCAL_SEARCH: ("ParetoLocalSearch", "PatternSearch", "NelderMead"),
    RANDOM: ("RandomSearch",),
}
FAMILIES = (*_NAMES, USERS_OWN)


def family_of(name: str, algorithm: Algorithm | None = None) -> str:
    """Return the family of the built-in algorithm `name`, or else that of the object's class.

    The user's own class, even a subclass, is in `USERS_OWN`. So is a class of pymoo's that is not a
    genetic algorithm, a random search or one of the local searches in `_CLASSES`.
    """
    for family, names in _NAMES.items():
        if name in names:
            return family
    cls = type(algorithm)
    if not cls.__module__.startswith(("pymoo.", "moaco_pymoo.")):
        return USERS_OWN
    for family, classes in _CLASSES.items():
        if cls.__name__ in classes:
            return family
    return EVOLUTIONARY if isinstance(algorithm, GeneticAlgorithm) else USERS_OWN


def canonical_family(given: str) -> str:
    """Return the built-in family that a study's `family` means, or else the given text.

    Capitals do not matter, and "published", "evolutionary" and "random" are enough. White space is
    stripped from the ends and collapsed to single spaces, in the result too.
    """
    text = " ".join(given.split())
    short = {"published": PUBLISHED, "evolutionary": EVOLUTIONARY, "random": RANDOM}
    return ({family: family for family in FAMILIES} | short).get(text.lower(), text)
