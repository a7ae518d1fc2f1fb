"""The words that tables and figures share: algorithms' names, and the conditions of the runs."""

import re
from collections import Counter
from collections.abc import Sequence

from moaco_pymoo.study.scoring.results import (
    Results,
    about_problem,
    budget_of,
    budgets_of,
    name_in_comparison,
    provenance_of,
    started_comparisons,
)

_TITLES_BY_HINTS = {
    True: "With hints",
    False: "Without hints",
    None: "With each algorithm's default",
}
FAILURES = "A failed run scores worst, and a problem on which every run failed is not ranked."
_SPELLINGS = {
    "g-aco": "g-ACO",
    "t-aco": "t-ACO",
    "chac": "CHAC",
    "c-paco": "c-PACO",
    "na-aco": "na-ACO",
    "pareto-aco": "Pareto-ACO",
    "nsaco": "NSACO",
    "iwd": "IWD",
    "front-aco": "FrontACO",
    "nsga2": "NSGA-II",
    "nsga3": "NSGA-III",
    "spea2": "SPEA2",
    "ibea": "IBEA",
    "moead": "MOEA/D",
    "sms-emoa": "SMS-EMOA",
    "pls": "PLS",
    "random": "Random",
    "moaco": "MOACO",
    "moaco-configured": "MOACO (configured)",
    "moaq": "MOAQ",
    "bicriterion-ant": "BicriterionAnt",
    "macs": "MACS",
    "competants": "COMPETants",
    "p-aco": "P-ACO",
    **{f"m-aco-{k}": f"m-ACO{k}" for k in range(1, 5)},
}


# pymoo's classes and ours, where the name of the class is not that of the paper.
_SPELLINGS |= {
    "NSGA2": "NSGA-II",
    "NSGA3": "NSGA-III",
    "MOEAD": "MOEA/D",
    "SMSEMOA": "SMS-EMOA",
    "GACO": "g-ACO",
    "TACO": "t-ACO",
    "CPACO": "c-PACO",
    "NAACO": "na-ACO",
    "ParetoACO": "Pareto-ACO",
}


def spelling(label: str) -> str:
    """Return an algorithm's label as papers spell it, such as "NSGA-II" for "nsga2".

    Details after a comma or in brackets are kept, and any other label stays as it is.
    """
    return re.sub(r"^[\w-]+(?=$|, | \()", lambda name: _SPELLINGS.get(name[0], name[0]), label)


def names_of(results: Results) -> dict[str, str]:
    """Return the name that people read for each algorithm of the study, by its label.

    It is the papers' spelling. Labels that would have the same spelling stay as they are.
    """
    labels = [about["label"] for about in provenance_of(results).manifest["algorithms"]]
    uses = Counter(map(spelling, labels))
    return {label: spelling(label) if uses[spelling(label)] == 1 else label for label in labels}


def conditions(results: Results) -> str:
    """Return sentences on which algorithms read hints, and on anything unusual in the runs.

    They say so if runs failed, had a budget in seconds, or were cut short by `Results.at`.
    """
    sentences = [who_read_hints(results)]
    if (results.runs["status"] == "failed").any():
        sentences.append(FAILURES)
    if any(budget.unit == "seconds" for budget in budgets_of(results).values()):
        sentences.append("Runs with a budget in seconds do not repeat exactly.")
    if evaluations := provenance_of(results).cut_at:
        sentences.append(f"Only the first {evaluations:,} evaluations of each run count.")
    return " ".join(sentences)


def budget_in_words(results: Results) -> str:
    """Return a run's budget, such as "3,000 evaluations"; "" if budgets differ or are unknown."""
    (unit, amount), *others = set(budgets_of(results).values())
    return "" if others or not unit else f"{amount:,.12g} {unit[:-1] if amount == 1 else unit}"


def comparison_title(key: str | bool | None) -> str:
    """Return the heading of a comparison, given its key in `Results.parts`.

    A key that is a label is returned with its first letter as a capital. Any other key is the
    comparison's value of the setting `hints`, and gives a fixed heading such as "With hints".
    """
    return key[0].upper() + key[1:] if isinstance(key, str) else _TITLES_BY_HINTS[key]


def who_read_hints(results: Results) -> str:
    """Return a text that says which algorithms read hints, in one sentence for each comparison.

    Comparisons without runs are left out, unless no comparison has any.
    """
    comparisons = started_comparisons(results)
    sentences = []
    for key, own in comparisons.items():
        if isinstance(key, str):
            subject = f"Hints ({key})"
        else:
            subject = "Hints" if len(comparisons) == 1 else comparison_title(key)
        sentences.append(f"{subject}: {_describe_readers(own)}.")
    return " ".join(sentences)


def _describe_readers(results: Results) -> str:
    """Return a clause that says which algorithms read hints in one comparison."""
    names, first = names_of(results), results.problems[0]
    same_starts = all(about_problem(results, p).get("hints") for p in results.problems)
    same_starts &= all(budget_of(results, first, a).unit for a in results.algorithms)
    hinted = [p for p in results.problems if about_problem(results, p).get("has_hints", True)]
    if not hinted:
        return "there are none, so nobody read any"
    runs = results.runs[results.runs["problem"].isin(hinted)]
    groups: dict[str, list[str]] = {}
    for algorithm, uses in runs.groupby("algorithm", sort=False)["hints"].unique().items():
        groups.setdefault(uses[0] if len(uses) == 1 else "some", []).append(names[str(algorithm)])
    where = listed([name_in_comparison(results, problem) for problem in hinted])
    where = f" (on {where}; the rest have none)" if hinted != results.problems else ""
    if set(groups) <= {"no"}:
        return "nobody read any"
    if set(groups) == {"yes"}:
        same = " and had the same starting plans" if same_starts else ""
        return f"every algorithm read them{same}{where}"
    words = {
        "yes": "read by",
        "some": "read on some problems by",
        "starts": "only starting plans for",
        "no": "not read by",
        "unknown": "not known for",
    }
    text = "; ".join(f"{words[use]} {', '.join(groups[use])}" for use in words if use in groups)
    return text + where


def count(amount: int, thing: str) -> str:
    """Return a number with its noun, such as "1 problem" or "2,000 runs"."""
    return f"{amount:,} {thing}{'' if amount == 1 else 's'}"


def listed(names: Sequence[str]) -> str:
    """Join one or more names as in "a, b and c". Over five become "a, b, c, d and 2 more"."""
    shown = list(names) if len(names) <= 5 else [*names[:4], f"{len(names) - 4} more"]
    return shown[0] if len(shown) == 1 else f"{', '.join(shown[:-1])} and {shown[-1]}"
