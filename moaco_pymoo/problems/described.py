"""How a problem presents its plans to people: as tables, and on the solution page."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.spaces.permutation import PermutationProblem
from moaco_pymoo.core.spaces.variables import class_names


@dataclass(frozen=True)
class View:
    """How the solution page shows a family's plans. Names are those of columns of `plan(x)`.

    Attributes:
        title: The heading of the plan's table.
        key: The columns by which rows are matched when two plans are compared. If it is empty,
            they are all columns before the decisions.
        decisions: A row has changed where one of these has. If it is empty, they are all columns
            after the key.
        effects: Columns that are shown beside a change.
        group_by: The column by which rows are grouped.
        needs: Rows in which this column is 0 or "no" are left out.
        sparse: Columns that are mostly 0, which is shown as an empty cell.
        lists: Further lists to show, each as a title and some columns. A list has the rows in which
            its first column is not 0, and shows its other columns.
        words: The headings of columns and tables, where their own names will not do.
        charges: The name of a table of `summaries(x)`, followed by those of its columns that hold
            costs of no single row of the plan, such as opening costs. They are compared too.
        prominent: The tables of `details()` that a reader needs in order to choose a plan. The
            others are folded away.
    """

    title: str
    key: tuple[str, ...]
    decisions: tuple[str, ...]
    effects: tuple[str, ...] = ()
    group_by: str | None = None
    needs: str | None = None
    sparse: tuple[str, ...] = ()
    lists: dict[str, tuple[str, ...]] = field(default_factory=dict)
    words: dict[str, str] = field(default_factory=dict)
    charges: tuple[str, ...] = ()
    prominent: tuple[str, ...] = ()


class Described:
    """The methods by which a problem shows its plans as tables. Families override them.

    Except for `plan`, the versions here return an empty result or None.

    Attributes:
        family: The name of the problem's family, such as "dc" or "tsp".
        label: The name under which this instance is shown.
        objectives: The names of the columns of F.
    """

    family: str = "plain"
    view = View("Variables", key=("variable",), decisions=("value",))
    label: str
    objectives: tuple[str, ...]

    @property
    def settings(self) -> dict[str, Any]:
        """The value of every setting, to be shown with a solution."""
        return {}

    @property
    def notes(self) -> list[str]:
        """Sentences on the input that the user should see with a solution."""
        return []

    def plan(self, x: ArrayLike) -> pd.DataFrame:
        """Return one plan as a table. By default it has a row for each variable, with its value."""
        named = x if isinstance(x, dict) else dict(enumerate(np.ravel(x).tolist()))
        values = [v.item() if isinstance(v, np.generic) else v for v in named.values()]
        cells = [v if isinstance(v, int | float) else str(v) for v in values]
        if not isinstance(x, dict):
            return pd.DataFrame({"variable": list(named), "value": cells})
        # As objects, or a whole number beside a real one would become a float.
        mixed = pd.Series(cells, dtype=object)
        return pd.DataFrame({"variable": list(map(str, named)), "value": mixed})

    def summaries(self, x: ArrayLike) -> dict[str, pd.DataFrame]:
        """Return further small tables on one plan, by name, such as its totals by supplier."""
        return {}

    def plan_links(self) -> Ints | None:
        """Return a chain's links, as pairs of row indices in `plan(x)`, to be drawn; or None."""
        return None

    def details(self) -> dict[str, pd.DataFrame]:
        """Return tables on the problem as a whole, by name, such as the offers left out."""
        return {}

    def comparisons(self) -> dict[str, Ints]:
        """Return plans to compare with the front, by name, such as what was really bought."""
        return {}


class Plain(Described):
    """The default description, for a pymoo problem that does not describe itself.

    Its label is the name of the problem's class. The objectives that the problem's attribute
    `maximised` names, if any, are shown with their signs reversed.
    """

    def __init__(self, problem: Problem) -> None:
        """Copy the problem's names. Its `maximised` counts only as a text, list, tuple or set."""
        self.label, self.objectives = type(problem).__name__, tuple(objective_names(problem))
        maximised = getattr(problem, "maximised", ())
        self.maximised = (maximised,) if isinstance(maximised, str) else maximised
        if not isinstance(self.maximised, list | tuple | set):
            self.maximised = ()


def described(problem: Problem) -> Described:
    """Return the problem itself if it is `Described`, and else a default description of it."""
    return problem if isinstance(problem, Described) else Plain(problem)


def maps_of(problem: Problem) -> dict[str, Floats]:
    """Return the coordinates of a tour's cities, n by 2, for each objective that has any.

    A benchmark's `maps` have their objectives' names as keys. A permutation problem's
    `coordinates`, or the `cities` of pymoo's travelling salesman, serve all objectives and have an
    empty text as their key. The result is empty if there are no coordinates of that shape.
    """
    if isinstance(problem, Described) and hasattr(problem, "maps"):
        named = zip(problem.objectives, problem.maps, strict=True)
        return {name: xy for name, xy in named if xy is not None}
    is_pymoos = "TravelingSalesman" in class_names(problem)
    xy = getattr(problem, "cities" if is_pymoos else "coordinates", None)
    if not (is_pymoos or isinstance(problem, PermutationProblem)) or xy is None:
        return {}
    try:
        xy = np.array(xy, dtype=float)
    except (TypeError, ValueError):  # the attribute means something else
        return {}
    return {"": xy} if xy.shape == (problem.n_var, 2) and np.isfinite(xy).all() else {}


def objective_names(problem: Problem) -> list[str]:
    """Return the problem's names for its objectives, or else f1, f2 and so on.

    Its attribute `objectives` is used only if that is a list or tuple with a distinct name for each
    objective, and with no functions in it.
    """
    names = getattr(problem, "objectives", None)
    if isinstance(names, list | tuple) and not any(map(callable, names)):
        texts = [str(name) for name in names]
        if len(set(texts)) == len(texts) == problem.n_obj:
            return texts
    return [f"f{k + 1}" for k in range(problem.n_obj)]
