"""A family's view, fitted to one solution, and the words that a buyer reads.

A *view* (`View`) says how the page shows a plan's table: which columns name a row, which are the
plan's decisions, and what they are called.
"""

from dataclasses import replace

from moaco_pymoo.problems.described import View
from moaco_pymoo.solution.solution import Solution

_MOST_NAMES, _LONGEST_NAME = 10, 40
_BUYERS_PHRASES = {
    "least late fraction": "fewest late lines",
    "no higher late fraction": "no more late lines",
    "a lower late fraction": "fewer late lines",
    "no higher expected late": "no more expected late lines",
    "a lower expected late": "fewer expected late lines",
}


def view_of(solution: Solution) -> View:
    """Return the problem's view, with its key and its decisions spelt out for this solution.

    If the plan's table lacks a column that the view names, as a user's own table may, the first
    column is the key and all others are decisions. If some line of an order is split or cannot be
    bought in full, the quantity is headed "Covers".
    """
    columns, view = tuple(solution.tables.rows), solution.about.view
    if not {*view.key, *view.decisions} <= set(columns):  # a user's own table
        return View("The plan", columns[:1], columns[1:], prominent=view.prominent)
    is_split = any(len(own) > solution.problem.n_var for own in solution.tables.members)
    if view.words and (is_split or solution.shortages):  # a row is then not all that is needed
        view = replace(view, words=view.words | {"quantity": "Covers"})
    return replace(
        view,
        key=view.key or columns[: columns.index(view.decisions[0])],
        decisions=view.decisions or columns[columns.index(view.key[-1]) + 1 :],
    )


def in_buyers_words(solution: Solution, text: str) -> str:
    """Return a label or a sentence, reworded if one of the objectives counts an order's lines.

    For example, "least late fraction" becomes "fewest late lines". Other text stays as it is.
    """
    if any(measure.lines for measure in solution.measures):
        for phrase, plain in _BUYERS_PHRASES.items():
            text = text.replace(phrase, plain)
    return text


def lateness_sentence(solution: Solution) -> str:
    """Return a sentence on what counts as late in an order, or an empty text for other problems."""
    checked = getattr(solution.about, "checked", None)
    if solution.about.family != "supplier" or checked is None:
        return ""
    if not solution.problem.has_lead_times:
        return "The offers have no lead times, so lateness is not considered."
    has_own = checked["order"][["needed_in_days", "need_by"]].notna().any(axis=1)
    if has_own.all():
        return "A line is late if it arrives after it is needed."
    days = checked.settings["late_after_days"]
    limit = "1 day" if days == 1 else f"{days:g} days"
    unless = ", unless the order says when it is needed" if has_own.any() else ""
    return f"A line is late if it takes more than {limit}{unless}."


def missing_items(solution: Solution) -> str:
    """Return the items that no plan buys in full, joined by commas, or "" if there are none.

    The first ten are named and the rest counted. Long names are cut.
    """
    if not solution.shortages:
        return ""
    items = list(dict.fromkeys(solution.details["not_bought"]["item"]))
    names = [
        item if len(item) <= _LONGEST_NAME else f"{item[: _LONGEST_NAME - 1]}…"
        for item in items[:_MOST_NAMES]
    ]
    more = f" and {len(items) - _MOST_NAMES:,} more" if len(items) > _MOST_NAMES else ""
    return ", ".join(names) + more
