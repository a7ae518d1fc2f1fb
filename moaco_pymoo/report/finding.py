"""A study's outcome in words: who wins, by how much, how surely, and what to bear in mind."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from moaco_pymoo.report.captions import conditions, count, listed
from moaco_pymoo.report.formats import number
from moaco_pymoo.study.scoring import statistics
from moaco_pymoo.study.scoring.comparison import Comparison
from moaco_pymoo.study.scoring.results import Results, first_part, name_in_part, provenance_of


class Finding(NamedTuple):
    headline: str
    evidence: list[str]
    cautions: list[str]
    conditions: str = ""


def find(results: Results, comparison: Comparison) -> Finding:
    results = first_part(results)
    return _found(results, comparison)._replace(conditions=conditions(results))


def _found(results: Results, comparison: Comparison) -> Finding:
    cautions = [*_on_the_runs(results, comparison), *_on_fairness(results)]
    ranking, indicator = comparison.ranking, comparison.indicator
    first = next(ranking.itertuples())
    score = f"a mean {indicator} of {number(first.mean)}"
    if len(provenance_of(results).manifest["seeds"]) > 1:
        score += f" (95% interval {number(first.low)} to {number(first.high)})"
    if (results.runs["status"] == "failed").all():
        return Finding("Every run failed.", [], cautions)
    if not results.runs["onvg"].sum():
        return Finding("No run found a feasible plan.", [], cautions)
    if len(ranking) == 1:
        return Finding(f"{first.algorithm} has {score}.", ["It has no rival here."], cautions)
    leaders = ranking.loc[ranking["rank"] == 1, "algorithm"].tolist()
    if len(leaders) == len(ranking):
        return Finding(f"All {len(leaders)} algorithms tie.", [f"Each has {score}."], cautions)
    rival = ranking["algorithm"].iloc[len(leaders)]
    duels = comparison.pairs[comparison.pairs["algorithm"] == first.algorithm]
    duel = next(duels[duels["rival"] == rival].itertuples())
    place = "ranks first" if len(leaders) == 1 else "share first place"
    headline = f"{listed(leaders)} {place}, {_standing(comparison, duel)}."
    evidence = [f"{first.algorithm} has {score}.", *_evidence(comparison, duel)]
    beaten = duels.loc[(duels["wins"] > 0) & (duels["losses"] == 0), "rival"]
    if len(duels) > 1 and len(beaten):
        evidence.append(
            f"Against {len(beaten)} of its {len(duels)} rivals it has a significant win "
            "and no significant loss."
        )
    return Finding(headline, evidence, cautions)


def _standing(comparison: Comparison, duel: Any) -> str:
    if duel.losses:
        return f"but {duel.rival} is better on {count(duel.losses, 'problem')}"
    if duel.wins or (duel.p_signed_rank_holm < statistics.ALPHA and duel.lead > 0):
        return f"ahead of {duel.rival}"
    if not comparison.enough_seeds and len(comparison.medians) < comparison.problems_needed:
        return f"but the study is too small to test its lead over {duel.rival}"
    return f"but not significantly ahead of {duel.rival}"


def _evidence(comparison: Comparison, duel: Any) -> Iterator[str]:
    n = len(comparison.medians)
    if np.isfinite([duel.lead, duel.low, duel.high]).all():
        spread = f" ({number(duel.low)} to {number(duel.high)})" if duel.low < duel.high else ""
        behind = ", so it is ahead by rank only" if duel.lead < 0 else ""
        yield f"Its lead over {duel.rival} is {number(duel.lead)}{spread}{behind}."
    if comparison.enough_seeds:
        yield (
            f"It is significantly better than {duel.rival} on {duel.wins} of {count(n, 'problem')} "
            f"and worse on {duel.losses} (exact Mann-Whitney with Holm's correction, at 5%; "
            f"mean A12 {duel.a12:.2f})."
        )
    if n > 1:
        yield from _across_problems(comparison, duel)


def _across_problems(comparison: Comparison, duel: Any) -> Iterator[str]:
    ranks, needed = comparison.ranks, comparison.problems_needed
    n, gaps = len(ranks), ranks[duel.rival] - ranks[duel.algorithm]
    ahead, behind = int((gaps > 0).sum()), int((gaps < 0).sum())
    yield f"Its median is the better one on {ahead} of the {n} problems, and the worse on {behind}."
    if ahead + behind >= needed:
        p = duel.p_signed_rank_holm
        said = f"gives p = {p:.2g}" if p < 0.995 else "finds no difference"
        yield f"Across them, the signed-rank test of these two {said} after Holm's correction."
    else:
        yield (
            "That is too few problems for a test across them: with "
            f"{count(ranks.shape[1], 'algorithm')} it cannot reach significance unless two "
            f"differ on {needed} or more."
        )
    if n >= statistics.FEWEST_PROBLEMS and ranks.shape[1] > 2:
        yield f"Friedman's test of all algorithms gives p = {comparison.friedman.p:.2g}."


def _on_the_runs(results: Results, comparison: Comparison) -> Iterator[str]:
    runs, seeds = results.runs, len(provenance_of(results).manifest["seeds"])
    planned = seeds * len(results.problems) * len(results.algorithms)
    if len(runs) < planned:
        yield f"The study is unfinished: {len(runs):,} of its {planned:,} runs are done."
    if failures := (runs["status"] == "failed").sum():
        yield f"{failures:,} of {count(len(runs), 'run')} failed, and score worst in the ranking."
    if empty := (runs["onvg"] == 0).sum():
        yield f"{count(empty, 'run')} found no feasible plan, which is the worst score."
    far = ((runs["hv"] == 0) & (runs["onvg"] > 0)).sum()
    if far and comparison.indicator in ("hv", "hv_ratio"):
        yield (
            f"{far:,} of {count(len(runs), 'run')} ended too far from the reference front to have "
            "any hypervolume, and tie at 0. The indicator igd_plus tells them apart."
        )
    dead = [p for p, own in runs.groupby("problem")["status"] if (own == "failed").all()]
    if dead and failures < len(runs):
        yield f"Every run failed on {listed(dead)}, which counts for nobody."
    if left_out := [p for p in results.problems if p not in (*comparison.medians.index, *dead)]:
        yield f"Not ranked, for want of runs or of {comparison.indicator}: {listed(left_out)}."
    if len(beaten := runs.loc[runs["hv_ratio"] > 1 + 1e-6, "problem"].unique()):
        yield f"A run is better than the front given as exact on {listed(beaten)}: check it."
    if len(inexact := runs.loc[runs["reference"] != "exact", "problem"].unique()):
        names = listed([name_in_part(results, problem) for problem in inexact])
        yield (
            f"The exact front is not known for {names}. Scores there are relative to "
            "the best points known, this study's included."
        )
    pairs = len(comparison.pairs) // 2
    if pairs and not comparison.enough_seeds:
        yield (
            f"With {count(seeds, 'seed')} and {count(pairs, 'pair')} of algorithms, no test "
            "on a problem can find a significant difference. Use more seeds."
        )


def _on_fairness(results: Results) -> Iterator[str]:
    manifest, cells, _ = provenance_of(results)
    outside = [a for a in results.algorithms if not cells[results.problems[0], a]["budget"][0]]
    ours = [algorithm for algorithm in results.algorithms if algorithm not in outside]
    if outside:
        yield (
            f"The runs of {listed(outside)} were read from files. Their budgets are not known, "
            "and their plans could not be checked."
        )
    if any(cells[p, a]["budget"][0] == "generations" for p in results.problems for a in ours):
        done = results.runs[results.runs["algorithm"].isin(ours) & (results.runs["status"] == "ok")]
        spent = done["evaluations"].astype(float).groupby(done["algorithm"]).mean()
        if spent.max() > 1.01 * spent.min():
            yield (
                f"The budget is in generations, so evaluations differ: from {spent.min():,.0f} a "
                f"run ({spent.idxmin()}) to {spent.max():,.0f} ({spent.idxmax()})."
            )
    unequal = {"budget": "budget", "repair": "repair", "greedy_start": "greedy start"}
    unequal["local_search"] = "local search"
    for key, name in unequal.items():
        mixed = [
            problem
            for problem in results.problems
            if len({str(cells[problem, a].get(key)) for a in ours}) > 1
        ]
        if mixed:
            yield f"The {name} is not the same for all algorithms on {listed(mixed)}."
    uses = results.runs.groupby("problem")["hints"].agg(set)
    if any("yes" in own and own & {"no", "starts"} for own in uses):
        advice = " Set hints to true or false to compare like with like." * (None in results.parts)
        yield f"Some algorithms read more of the hints than others.{advice}"
    if manifest["score"] == "result":
        yield "Runs are scored on the front that they return, not on all that they evaluated."
