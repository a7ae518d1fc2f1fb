"""The first sentences of a report: how the algorithm families compare, in plain words.

An algorithm's *place* is its rank in the study, from 1. The *yardstick* is the algorithm family
that the others are compared with.
"""

import re
from typing import NamedTuple

from moaco_pymoo.report.captions import count, listed, names_of
from moaco_pymoo.study.defining.algorithm_families import (
    EVOLUTIONARY,
    FAMILIES,
    LOCAL_SEARCH,
    OUR_COLONY,
    PUBLISHED,
    RANDOM,
    USERS_OWN,
)
from moaco_pymoo.study.scoring.comparison import Comparison
from moaco_pymoo.study.scoring.results import Results

# How a sentence describes one algorithm of a family, and several.
_ONE = {
    OUR_COLONY: "this package's own colony",
    PUBLISHED: "a published colony",
    EVOLUTIONARY: "an evolutionary algorithm",
    USERS_OWN: "your own",
}
_SEVERAL = {
    OUR_COLONY: "colonies of this package",
    LOCAL_SEARCH: "local searches",
    RANDOM: "random samplers",
    USERS_OWN: "algorithms of your own",
}


class _Family(NamedTuple):
    """An algorithm family of a study: its members' labels, names and places, the best first."""

    title: str
    labels: list[str]
    names: list[str]
    places: list[int]

    @property
    def plural(self) -> str:
        """What several of its members are called, such as "published colonies"."""
        if self.title not in FAMILIES:
            return f"algorithms of the family “{self.title}”"
        return _SEVERAL.get(self.title, self.title)

    @property
    def whole(self) -> str:
        """The words for all its members, such as "all 8 published colonies"; `best` for one."""
        if len(self.names) == 1:
            return self.best
        return f"{'both' if len(self.names) == 2 else f'all {len(self.names)}'} {self.plural}"

    @property
    def best(self) -> str:
        """The words for its best member, such as "CHAC (a published colony)"."""
        if self.title == RANDOM and self.names[0] == "Random":
            return RANDOM
        if self.title == LOCAL_SEARCH and self.names[0] == "PLS":
            return "Pareto local search (PLS)"
        return f"{self.names[0]} ({_ONE.get(self.title, self.title)})"


def opening_sentences(results: Results, comparison: Comparison) -> list[str]:
    """Return a few sentences that compare each algorithm family with the evolutionary algorithms.

    In a study without evolutionary algorithms, the yardstick is the family that ranks second. Local
    search and random sampling get only a mention of their best place. They are compared in full if
    that place is the first, or if no other family would be. The result is empty if there is nothing
    to compare: one family only, or a tie of all.
    """
    families, ranking = _ranked_families(results, comparison), comparison.ranking
    if len(families) < 2 or (ranking["rank"] == 1).all():
        return []
    yardstick = next((f for f in families if f.title == EVOLUTIONARY), families[1])
    others = [family for family in families if family is not yardstick]
    # Beside other families, these two get just their places, unless they rank first.
    brief = [f for f in others if f.title in (LOCAL_SEARCH, RANDOM) and f.places[0] > 1]
    brief = brief if len(brief) < len(others) else []
    is_shared = (ranking["rank"] == 1).sum() > 1
    first = "shares first place" if is_shared else f"ranks first of {len(ranking)}"
    sentences = [f"{yardstick.best} {first}."] if yardstick.places[0] == 1 else []
    for family in others:
        if family not in brief:
            position = _position(family, yardstick, first)
            sentences.append(f"{position}{_wins_and_losses(comparison, family, yardstick)}.")
    if brief:
        sentences.append(f"{listed([f'{f.best} ranks {_ordinal(f.places[0])}' for f in brief])}.")
    return [re.sub(f"^{RANDOM}", RANDOM.capitalize(), sentence) for sentence in sentences]


def _ranked_families(results: Results, comparison: Comparison) -> list[_Family]:
    """Return the study's algorithm families, in the order of their best members."""
    ranking, names = comparison.ranking, names_of(results)
    members = ranking.groupby(ranking["algorithm"].map(results.families), sort=False)
    return [
        _Family(
            title=str(title),
            labels=rows["algorithm"].tolist(),
            names=[names[label] for label in rows["algorithm"]],
            places=rows["rank"].tolist(),
        )
        for title, rows in members
    ]


def _position(family: _Family, yardstick: _Family, first: str) -> str:
    """Say how many of a family rank above, among and below the members of the yardstick.

    The text has no final full stop. A family of one gets its place instead of a count. `first` is
    what to say of an algorithm in first place.
    """
    n_above = sum(place < yardstick.places[0] for place in family.places)
    n_below = sum(place > yardstick.places[-1] for place in family.places)
    level = "level with" if len(yardstick.names) == 1 else "among"
    counts = {"above": n_above, level: len(family.places) - n_above - n_below, "below": n_below}
    (side, n), *more = [(side, n) for side, n in counts.items() if n]
    target = (
        f"the {len(yardstick.names)} {yardstick.plural}" if side == "among" else yardstick.whole
    )
    if len(family.names) == 1:
        place = first if family.places[0] == 1 else f"ranks {_ordinal(family.places[0])}"
        return f"{family.best} {place}, {side} {target}"
    start = f"{family.names[0]} {first}. " if family.places[0] == 1 else ""
    if not more:
        return f"{start}{family.whole[0].upper()}{family.whole[1:]} rank {side} {target}"
    them = "it" if len(yardstick.names) == 1 else "them"
    clauses = [f"{n} rank{'s' if n == 1 else ''} {side} {target}"]
    clauses += [f"{n} {side} {them}" for side, n in more]
    return f"{start}Of the {len(family.names)} {family.plural}, {listed(clauses)}"


def _wins_and_losses(comparison: Comparison, family: _Family, yardstick: _Family) -> str:
    """Return ". " and a sentence, without its full stop, on the two families' best members.

    It counts their wins and losses against each other. It is empty if the study has too few seeds
    for any test to be significant.
    """
    if not comparison.enough_seeds:
        return ""
    pair = comparison.pairs.set_index(["algorithm", "rival"])
    wins, losses = map(int, pair.loc[(family.labels[0], yardstick.labels[0]), ["wins", "losses"]])
    subject = "It" if len(family.names) == 1 else f"Their best, {family.names[0]},"
    rival = yardstick.names[0]
    if len(yardstick.names) > 1:
        which = "evolutionary one" if yardstick.title == EVOLUTIONARY else "of the latter"
        rival = f"the best {which}, {rival},"
    n_problems = len(comparison.medians)
    problems, n_ties = count(n_problems, "problem"), n_problems - wins - losses
    if n_ties == n_problems:
        return f". {subject} ties with {rival} on {n_ties} of {problems}"
    if wins >= losses:
        outcome = f"beats {rival} on {wins} of {problems}"
        outcome += f" and loses on {losses}" if losses else ""
    else:
        outcome = f"loses to {rival} on {losses} of {problems}"
        outcome += f" and wins on {wins}" if wins else ""
    ties = f", with no clear difference on the other {n_ties}" if n_ties else ""
    return f". {subject} {outcome}{ties.removesuffix(' 1')}"


def _ordinal(place: int) -> str:
    """Return a place as in "2nd" or "14th"."""
    ending = "th" if place % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(place % 10)
    return f"{place}{ending or 'th'}"
