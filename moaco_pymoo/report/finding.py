"""The statistical finding of a study in words: who wins, by how much, and how surely."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from moaco_pymoo.report.captions import conditions, count, listed, names_of
from moaco_pymoo.report.formats import number
from moaco_pymoo.study.scoring import statistics
from moaco_pymoo.study.scoring.comparison import Comparison
from moaco_pymoo.study.scoring.results import (
    Results,
    budget_of,
    first_comparison,
    name_in_comparison,
    provenance_of,
)


class Finding(NamedTuple):
    """The outcome of one comparison, as sentences.

    Attributes:
        headline: Who ranks first and whether the lead is significant, or why nobody leads.
        evidence: The intervals and tests behind the headline.
        cautions: What makes the study weak or unfair.
        conditions: Which algorithms read hints, and the other remarks of `captions.conditions`.
    """

    headline: str
    evidence: list[str]
    cautions: list[str]
    conditions: str


def find(results: Results, comparison: Comparison) -> Finding:
    """Put a ranking of the algorithms into words.

    A study may compare them under several conditions, such as black box and hinted. Only the first
    condition that has runs is described, and `comparison` must be the ranking under it.
    """
    results = first_comparison(results)
    headline, *evidence = _headline_and_evidence(results, comparison)
    cautions = [*_cautions_on_runs(results, comparison), *_cautions_on_fairness(results)]
    return Finding(headline, evidence, cautions, conditions(results))


def _headline_and_evidence(results: Results, comparison: Comparison) -> list[str]:
    """Return a sentence on who ranks first, and then those that compare it with the next.

    Other sentences take their place if every run failed, if none found a feasible plan, if there is
    only one algorithm, or if all tie.
    """
    ranking, names = comparison.ranking, names_of(results)
    first = next(ranking.itertuples())
    score = f"a mean {comparison.indicator} of {number(first.mean)}"
    if len(provenance_of(results).manifest["seeds"]) > 1:
        score += f" (95% interval {number(first.low)} to {number(first.high)})"
    if (results.runs["status"] == "failed").all():
        return ["Every run failed."]
    if not results.runs["onvg"].sum():
        return ["No run found a feasible plan."]
    if len(ranking) == 1:
        return [f"{names[first.algorithm]} has {score}.", "It has no rival here."]
    leaders = [names[label] for label in ranking.loc[ranking["rank"] == 1, "algorithm"]]
    if len(leaders) == len(ranking):
        return [f"All {len(leaders)} algorithms tie.", f"Each has {score}."]
    rival = ranking["algorithm"].iloc[len(leaders)]
    pairs = comparison.pairs[comparison.pairs["algorithm"] == first.algorithm]
    pair = next(pairs[pairs["rival"] == rival].itertuples())
    place = "ranks first" if len(leaders) == 1 else "share first place"
    sentences = [
        f"{listed(leaders)} {place}, {_standing(comparison, pair, names[rival])}.",
        f"{names[first.algorithm]} has {score}.",
        *_tests_on_each_problem(comparison, pair, names[rival]),
        *_tests_across_problems(comparison, pair),
    ]
    n_beaten = ((pairs["wins"] > 0) & (pairs["losses"] == 0)).sum()
    if len(pairs) > 1 and n_beaten:
        sentences.append(f"Against {n_beaten} of its {len(pairs)} rivals it has a win and no loss.")
    return sentences


def _standing(comparison: Comparison, pair: Any, rival: str) -> str:
    """Return the end of the headline, which says how sure the lead over the next algorithm is.

    `pair` is the row of `Comparison.pairs` for the first and the next, and `rival` is the name of
    the next.
    """
    if pair.losses:
        return f"but {rival} is better on {count(pair.losses, 'problem')}"
    if pair.wins or (pair.p_signed_rank_holm < statistics.ALPHA and pair.lead > comparison.margin):
        return f"ahead of {rival}"
    if abs(pair.lead) < comparison.margin:
        return f"but its lead over {rival} is within the margin of {comparison.margin:g}"
    if not comparison.enough_seeds and len(comparison.medians) < comparison.problems_needed:
        return f"but the study is too small to test its lead over {rival}"
    return f"but not significantly ahead of {rival}"


def _tests_on_each_problem(comparison: Comparison, pair: Any, rival: str) -> Iterator[str]:
    """Yield a sentence on the leader's lead over the rival, and then a text on its wins.

    `pair` is their row of `Comparison.pairs`, and `rival` is a name to print. The text gives the
    wins and losses, the effect size A12 and `what_wins`. That text is left out unless
    `comparison.enough_seeds` is true. The sentence on the lead is left out if the lead or its
    interval is not finite.
    """
    if np.isfinite([pair.lead, pair.low, pair.high]).all():
        spread = f" ({number(pair.low)} to {number(pair.high)})" if pair.low < pair.high else ""
        behind = ", so it is ahead by rank only" if pair.lead < 0 else ""
        yield f"Its lead over {rival} is {number(pair.lead)}{spread}{behind}."
    if comparison.enough_seeds:
        yield (
            f"It beats {rival} on {pair.wins} of {count(len(comparison.medians), 'problem')} "
            f"and loses on {pair.losses}. The chance that one of its runs beats one of the rival's "
            f"(A12) is "
            f"{pair.a12:.2f}. {what_wins(comparison)}"
        )


def what_wins(comparison: Comparison) -> str:
    """Return the sentence that defines a win on one problem."""
    margin = f", and medians more than {comparison.margin:g} apart" if comparison.margin else ""
    return (
        "A win needs a significant difference (exact Mann-Whitney test at 5%, with Holm's "
        f"correction over all pairs of algorithms){margin}."
    )


def _tests_across_problems(comparison: Comparison, pair: Any) -> Iterator[str]:
    """Yield sentences on the signed-rank test of the pair, and on Friedman's test of all.

    `pair` is a row of `Comparison.pairs`. One problem gives no sentences. Otherwise the first says
    how often each of the pair has the better median. The signed-rank test gets a p only if their
    medians differ on at least `comparison.problems_needed` problems. Friedman's test is left out
    with fewer than three algorithms or `statistics.FEWEST_PROBLEMS` problems.
    """
    ranks, needed = comparison.ranks, comparison.problems_needed
    n, gaps = len(ranks), ranks[pair.rival] - ranks[pair.algorithm]
    if n == 1:
        return
    ahead, behind = int((gaps > 0).sum()), int((gaps < 0).sum())
    yield f"Its median is the better one on {ahead} of the {n} problems, and the worse on {behind}."
    if ahead + behind >= needed:
        p = pair.p_signed_rank_holm
        said = f"gives p = {p:.2g}" if p < 0.995 else "finds no difference"
        yield f"Across them, the signed-rank test of these two {said} after Holm's correction."
    else:
        yield (
            f"That is too few problems for a test across them: with {ranks.shape[1]} algorithms, "
            f"such a test needs at least {needed} problems on which the two medians differ."
        )
    if n >= statistics.FEWEST_PROBLEMS and ranks.shape[1] > 2:
        yield f"Friedman's test of all algorithms gives p = {comparison.friedman.p:.2g}."


def _cautions_on_runs(results: Results, comparison: Comparison) -> Iterator[str]:
    """Yield a caution for each weakness of the runs, such as failures or too few seeds."""
    runs, seeds = results.runs, len(provenance_of(results).manifest["seeds"])
    planned = seeds * len(results.problems) * len(results.algorithms)
    if len(runs) < planned:
        yield (
            f"The study is unfinished: {len(runs):,} of its {planned:,} runs are done. Running it "
            "again does only the rest."
        )
    if failures := (runs["status"] == "failed").sum():
        yield f"{failures:,} of {count(len(runs), 'run')} failed, and score worst in the ranking."
    if empty := (runs["onvg"] == 0).sum():
        yield f"{count(empty, 'run')} found no feasible plan, which is the worst score."
    far = ((runs["hv"] == 0) & (runs["onvg"] > 0)).sum()
    if far and comparison.indicator in ("hv", "hv_ratio"):
        yield (
            f"{far:,} of {count(len(runs), 'run')} ended too far from the reference front to have "
            "any hypervolume, and tie at 0. The indicator igd_plus tells them apart: "
            "use `moaco report DIR --indicator igd_plus`."
        )
    dead = [p for p, own in runs.groupby("problem")["status"] if (own == "failed").all()]
    if dead and failures < len(runs):
        yield f"Every run failed on {listed(dead)}, so it is not ranked."
    if left_out := [p for p in results.problems if p not in (*comparison.medians.index, *dead)]:
        yield (
            f"Not ranked, because an algorithm has no run yet or {comparison.indicator} is not "
            f"defined there: {listed(left_out)}."
        )
    if len(beaten := runs.loc[runs["hv_ratio"] > 1 + 1e-6, "problem"].unique()):
        yield (
            f"A run is better than the front given as exact on {listed(beaten)}. Check that front, "
            "or give it as best_known."
        )
    if len(inexact := runs.loc[runs["reference"] != "exact", "problem"].unique()):
        names = listed([name_in_comparison(results, problem) for problem in inexact])
        yield (
            f"The exact front is not known for {names}. Scores there are relative to "
            "the best points known, this study's included."
        )
    if len(comparison.order) > 1 and not comparison.enough_seeds:
        yield _too_few_seeds(comparison, seeds)


def _too_few_seeds(comparison: Comparison, seeds: int) -> str:
    """Return why no wins are counted in a study that plans this many seeds.

    If the study plans too few, the text says how to add more. If it plans enough, the text says
    that too few are done yet.
    """
    needed = comparison.seeds_needed
    cause = (
        "No wins or losses are counted: to find a significant difference on a problem, a test "
        f"among {len(comparison.order)} algorithms needs at least {needed} seeds"
    )
    if seeds >= needed:
        return f"{cause}, and fewer are done so far."
    return (
        f"{cause}, and the study has {seeds}. Run it again with --seeds {needed} or more, or set "
        "seeds in the study. Runs that are already stored are not repeated."
    )


def _cautions_on_fairness(results: Results) -> Iterator[str]:
    """Yield a caution for each way in which the study may favour some algorithms.

    The algorithms may differ in budget, repair, greedy start, local search or hints. Runs may also
    have been read from files, cut from longer ones, or scored only on the front that they return.
    """
    provenance, names, first = provenance_of(results), names_of(results), results.problems[0]
    outside = [a for a in results.algorithms if not budget_of(results, first, a).unit]
    ours = [algorithm for algorithm in results.algorithms if algorithm not in outside]
    if outside:
        yield (
            f"The runs of {listed([names[a] for a in outside])} were read from files. Their "
            "budgets are not known, and their plans could not be checked."
        )
    if any(budget_of(results, p, a).unit == "generations" for p in results.problems for a in ours):
        done = results.runs[results.runs["algorithm"].isin(ours) & (results.runs["status"] == "ok")]
        spent = done["evaluations"].astype(float).groupby(done["algorithm"]).mean()
        if spent.max() > 1.01 * spent.min():
            yield (
                f"The budget is in generations, so evaluations differ: from {spent.min():,.0f} a "
                f"run ({names[spent.idxmin()]}) to {spent.max():,.0f} ({names[spent.idxmax()]})."
            )
    for key in ("budget", "repair", "greedy_start", "local_search"):
        mixed = [
            problem
            for problem in results.problems
            if len({str(provenance.cells[problem, a].get(key)) for a in ours}) > 1
        ]
        if mixed:
            name = key.replace("_", " ")
            yield f"The {name} is not the same for all algorithms on {listed(mixed)}."
    uses = results.runs.groupby("problem")["hints"].agg(set)
    if any("yes" in own and own & {"no", "starts"} for own in uses):
        advice = " Set hints to true or false in the study to compare like with like."
        is_unset = None in results.parts
        yield f"Some algorithms read more of the hints than others.{advice if is_unset else ''}"
    if provenance.cut_at:
        yield (
            "These are the beginnings of longer runs, scored on all that they had evaluated. An "
            "algorithm that plans for its budget may do better when it is given this one."
        )
    elif provenance.manifest["score"] == "result":
        yield "Runs are scored on the front that they return, not on all that they evaluated."
