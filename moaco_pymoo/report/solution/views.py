"""A family's view, fitted to one solution, and the words that a buyer reads."""

from dataclasses import replace

from moaco_pymoo.problems.described import View
from moaco_pymoo.solution.solution import Solution

_BUYERS_PHRASES = {
    "least late fraction": "fewest late lines",
    "no higher late fraction": "no more late lines",
    "a lower late fraction": "fewer late lines",
}


def view_of(solution: Solution) -> View:
    """Return the problem's view, with its key and its decisions spelt out for this solution."""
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


def plainly(solution: Solution, text: str) -> str:
    """A mark or a verdict in a buyer's words."""
    if any(measure.lines for measure in solution.measures):
        for phrase, plain in _BUYERS_PHRASES.items():
            text = text.replace(phrase, plain)
    return text


def lateness(solution: Solution) -> str:
    """A sentence on what counts as late in an order."""
    checked = getattr(solution.about, "checked", None)
    if solution.about.family != "supplier" or checked is None:
        return ""
    has_own = checked["order"][["needed_in_days", "need_by"]].notna().any(axis=1)
    if has_own.all():
        return "A line is late if it arrives after it is needed."
    days = checked.settings["late_after_days"]
    unless = ", unless the order says when it is needed" * bool(has_own.any())
    return f"A line is late if it takes more than {days:g} day{'s' * (days != 1)}{unless}."
