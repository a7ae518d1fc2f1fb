"""What every table and figure says of the runs behind it."""

from collections.abc import Sequence

from moaco_pymoo.study.scoring.results import Results, about_problem, name_in_part, provenance_of

_PARTS = {True: "With hints", False: "Without hints", None: "With each algorithm's default"}
FAILURES = "A failed run scores worst, and a problem on which every run failed counts for nobody."
_HEADINGS = {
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


def heading(label: str) -> str:
    """An algorithm's name as papers print it. The user's own labels stay as they are."""
    return _HEADINGS.get(label, label)


def conditions(results: Results) -> str:
    """Who read hints, and the rules for failed and timed runs where there are any."""
    sentences, cells = [who_read_hints(results)], provenance_of(results).cells
    if (results.runs["status"] == "failed").any():
        sentences.append(FAILURES)
    pairs = ((problem, a) for problem in results.problems for a in results.algorithms)
    if any(cells[pair]["budget"][0] == "seconds" for pair in pairs):
        sentences.append("Runs with a budget in seconds do not repeat exactly.")
    return " ".join(sentences)


def budget_of(results: Results) -> str:
    """As in "3,000 evaluations", if all runs had the same."""
    cells = provenance_of(results).cells
    budgets = {tuple(cells[p, a]["budget"]) for p in results.problems for a in results.algorithms}
    (unit, amount), *others = budgets
    return "" if others or not unit else f"{amount:,.12g} {unit[:-1] if amount == 1 else unit}"


def title_of_part(key: str | bool | None) -> str:
    return key[0].upper() + key[1:] if isinstance(key, str) else _PARTS[key]


def who_read_hints(results: Results) -> str:
    parts = {key: part for key, part in results.parts.items() if len(part.runs)} or results.parts
    sentences = []
    for key, part in parts.items():
        subject = "Hints" if len(parts) == 1 else title_of_part(key)
        subject = f"Hints ({key})" if isinstance(key, str) else subject
        sentences.append(f"{subject}: {_readers(part)}.")
    return " ".join(sentences)


def _readers(results: Results) -> str:
    cells, first = provenance_of(results).cells, results.problems[0]
    setting = all(about_problem(results, p).get("hints") for p in results.problems)
    setting &= all(cells[first, a]["budget"][0] for a in results.algorithms)  # none is from files
    hinted = [p for p in results.problems if about_problem(results, p).get("has_hints", True)]
    if not hinted:
        return "there are none, so nobody read any"
    runs = results.runs[results.runs["problem"].isin(hinted)]
    groups: dict[str, list[str]] = {}
    for algorithm, uses in runs.groupby("algorithm", sort=False)["hints"].unique().items():
        groups.setdefault(uses[0] if len(uses) == 1 else "some", []).append(str(algorithm))
    where = listed([name_in_part(results, problem) for problem in hinted])
    where = f" (on {where}; the rest have none)" if hinted != results.problems else ""
    if set(groups) <= {"no"}:
        return "nobody read any"
    if set(groups) == {"yes"}:
        same = " and had the same starting plans" if setting else ""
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
    return f"{amount:,} {thing}{'' if amount == 1 else 's'}"


def listed(names: Sequence[str]) -> str:
    shown = list(names) if len(names) <= 5 else [*names[:4], f"{len(names) - 4} more"]
    return shown[0] if len(shown) == 1 else f"{', '.join(shown[:-1])} and {shown[-1]}"
