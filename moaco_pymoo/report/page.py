"""A study's report.html, with the figures and tables beside it."""

import base64
import os
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import joblib

from moaco_pymoo.core import checks
from moaco_pymoo.files import csv_text, replacing_in
from moaco_pymoo.report import drawing, figures
from moaco_pymoo.report.captions import budget_in_words, names_of, title_of_part
from moaco_pymoo.report.drawing import FigureSpec
from moaco_pymoo.report.finding import Finding, find, what_wins
from moaco_pymoo.report.formats import Table
from moaco_pymoo.report.opening import opening_sentences
from moaco_pymoo.report.plots.style import family_colors
from moaco_pymoo.report.tables import ranked_tables, shared_tables, spelled, without_powerless_tests
from moaco_pymoo.study.defining.algorithm_families import PUBLISHED
from moaco_pymoo.study.defining.comparisons import file_suffix
from moaco_pymoo.study.running.store import Store
from moaco_pymoo.study.scoring.anytime import Anytime
from moaco_pymoo.study.scoring.comparison import Comparison
from moaco_pymoo.study.scoring.indicators import INDICATORS
from moaco_pymoo.study.scoring.results import Results, about_problem, provenance_of
from moaco_pymoo.suggest import unknown

_FIGURES_PER_JOB = 12  # fewer do not repay the start of a process
_PIXELS_PER_INCH = 125  # on the page
_SUFFIXES = {True: "-hints", False: "-no-hints", None: "-default-hints"}


class Part(NamedTuple):
    """One comparison of a study, with all that the report says of it."""

    title: str  # empty if it is the only one and has no label
    name: str  # the title as it stands within a sentence
    suffix: str  # of its files' names
    results: Results
    comparison: Comparison
    anytime: Anytime | None  # None if its runs have no traces in common
    opening: list[str]  # plain sentences by algorithm family
    finding: Finding

    @property
    def heading(self) -> str:
        """Its title and its budget, such as "With hints, at 3,000 evaluations a run"."""
        budget = budget_in_words(self.results)
        if self.title and budget:
            return f"{self.title}, at {budget} a run"
        return f"At {budget} a run" if budget else self.title


def rank_parts(results: Results, indicator: str | None, margin: float | None = None) -> list[Part]:
    """Rank each comparison of a study. One that cannot be ranked yet is left out with a caution.

    The caution is added to the first part's. If none can be ranked, the first one's ValueError is
    raised.
    """
    parts, faults, every = list[Part](), {}, results.parts
    for key, part in every.items():
        title = title_of_part(key) if len(every) > 1 or isinstance(key, str) else ""
        try:
            comparison = part.compare(indicator, margin=margin)
        except ValueError as fault:  # as in a study that is still running
            faults[title] = fault
            continue
        try:
            anytime = part.anytime()
        except ValueError:
            anytime = None
        name = key if isinstance(key, str) else title.lower()
        suffix = file_suffix(key) if isinstance(key, str) else _SUFFIXES[key] if parts else ""
        finding = find(part, comparison)
        opening = opening_sentences(part, comparison) or [finding.headline]
        parts.append(Part(title, name, suffix, part, comparison, anytime, opening, finding))
    if not parts:
        raise next(iter(faults.values()))
    parts[0].finding.cautions.extend(f'"{t}" is left out: {fault}.' for t, fault in faults.items())
    return parts


def write_study(
    results: Results,
    parts: list[Part],
    out: str | os.PathLike[str],
    details: int,
    control: str | None = None,
    jobs: int = 1,
) -> Path:
    """Write report.html, runs.csv, figures/ and tables/ into `out`, and return the page's path.

    `parts` come from `rank_parts`. At most `details` problems get figures of their own, which are
    drawn in up to `jobs` processes. `control` is the algorithm that the table "paper" tests
    against: by default the study's own, or else the first in rank.
    """
    if control is not None and control not in results.algorithms:
        raise unknown("control", control, results.algorithms)
    manifest = provenance_of(results).manifest
    if control is None and manifest.get("control") in results.algorithms:
        control = manifest["control"]
    each = -(-checks.count("details", details, 0) // len(parts))
    problems = [p for part in parts for p in figures.detailed_problems(part.comparison, each)]
    problems = [problem for problem in results.problems if problem in problems[:details]]
    store = Store(out)
    store.check_usable()
    with store.publishing(manifest), replacing_in(Path(out)) as scratch:
        (scratch / "runs.csv").write_bytes(csv_text(results.runs).encode())
        (scratch / "tables").mkdir()
        (scratch / "figures").mkdir()
        placed = list(placed_figures(results, parts, problems))
        save = joblib.delayed(drawing.save)
        n_jobs = min(jobs, 1 + len(placed) // _FIGURES_PER_JOB)
        largest_first = sorted((spec for _, spec in placed), key=lambda spec: -spec.height)
        saving = joblib.Parallel(n_jobs, "loky", return_as="generator", batch_size=1)(
            save(spec, scratch.resolve() / "figures") for spec in largest_first
        )
        tables = shared_tables(results)  # while the workers draw
        for part in parts:
            own = ranked_tables(part.results, part.comparison, part.anytime, control)
            tables |= {name + part.suffix: table for name, table in own.items()}
        for name, table in tables.items():
            table.save(scratch / "tables", name)
        list(saving)
        images: dict[str, list[dict[str, Any]]] = {}
        for place, spec in placed:
            png = base64.b64encode((scratch / "figures" / f"{spec.name}.png").read_bytes())
            image = {"name": spec.name, "subject": spec.subject, "png": png.decode()}
            image["width"] = f"{spec.width * _PIXELS_PER_INCH:.0f}"
            images.setdefault(place, []).append(image)
        page = _render_page(results, parts, tables, images, len(problems))
        (scratch / "report.html").write_bytes(page.encode())
    return Path(out, "report.html")


def placed_figures(
    results: Results, parts: list[Part], problems: list[str]
) -> Iterator[tuple[str, FigureSpec]]:
    """Yield each figure of a report, after the name of its place in the page's template.

    `problems` are those that get figures of their own.
    """
    first, comparison = parts[0].results, parts[0].comparison
    ranked = [problem for part in parts for problem in part.results.problems]
    opening = figures.opening_figure(results.select(problems=ranked), comparison.indicator)
    yield opening.kind, opening
    for part in parts:
        for spec in figures.overview(part.results, part.comparison, part.anytime, part.suffix):
            yield spec.name, spec
    for spec in chain(
        figures.details(results, comparison, problems),
        figures.tours(first, comparison, [p for p in problems if p in first.problems]),
        figures.pheromone(first, comparison),
    ):
        yield spec.kind, spec


def _part_for_template(part: Part) -> dict[str, Any]:
    """Return a part's fields, with its ranking and the table of its leader against each rival."""
    comparison = part.comparison
    ranking = without_powerless_tests(comparison, comparison.ranking)
    ranking.insert(2, "family", ranking["algorithm"].map(part.results.families))
    leader, pairs = comparison.order[0], without_powerless_tests(comparison, comparison.pairs)
    rivals = pairs[pairs["algorithm"] == leader].drop(columns="algorithm")
    return {
        **part._asdict(),
        "heading": part.heading,
        "leader": names_of(part.results)[leader],
        "ranking": spelled(Table(ranking), part.results),
        "rivals": spelled(Table(rivals.sort_values("lead", kind="stable")), part.results),
        "has_tests_across": "p_friedman_holm" in pairs,
    }


def _render_page(
    results: Results,
    parts: list[Part],
    tables: dict[str, Table],
    images: dict[str, list[dict[str, Any]]],
    n_detailed: int,
) -> str:
    """Return the HTML of the report. `n_detailed` problems have figures of their own."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("moaco_pymoo.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    provenance, names, colors = provenance_of(results), names_of(results), family_colors(results)
    return environment.get_template("study.html").render(
        study=provenance.manifest,
        versions=provenance.versions,
        n_runs=len(results.runs),
        n_algorithms=len(results.algorithms),
        problems=[about_problem(results, problem) for problem in parts[0].results.problems],
        n_problems=len(results.problems),
        parts=[_part_for_template(part) for part in parts],
        indicator=parts[0].comparison.indicator,
        indicators=INDICATORS,
        has_published=PUBLISHED in results.families.values(),
        what_wins=what_wins(parts[0].comparison),
        colors={names[label]: colors[family] for label, family in results.families.items()},
        tables=tables,
        images=images,
        detailed=n_detailed,
    )
