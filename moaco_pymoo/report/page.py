"""A study's report.html, with the figures and tables beside it."""

import base64
import os
from collections.abc import Iterator
from itertools import chain
from math import ceil
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import joblib

from moaco_pymoo.core import checks
from moaco_pymoo.files import csv_text, replacing_in
from moaco_pymoo.report import drawing, figures
from moaco_pymoo.report.captions import budget_in_words, comparison_title, names_of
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


class Section(NamedTuple):
    """One comparison of a study, such as "black box", with all that the report says of it.

    Attributes:
        title: Its name as a heading. It is empty if this is the only comparison and has no label.
        name: The title as it stands within a sentence.
        suffix: The end of its files' names.
        results: The runs of this comparison alone.
        comparison: Their ranking and tests.
        anytime: Their anytime measures, or None if they have no traces with a checkpoint in common.
        opening: Sentences on how the algorithm families compare, or else the finding's headline.
    """

    title: str
    name: str
    suffix: str
    results: Results
    comparison: Comparison
    anytime: Anytime | None
    opening: list[str]
    finding: Finding

    @property
    def heading(self) -> str:
        """Its title and any common budget, such as "With hints, at 3,000 evaluations a run"."""
        budget = budget_in_words(self.results)
        if self.title and budget:
            return f"{self.title}, at {budget} a run"
        return f"At {budget} a run" if budget else self.title


def ranked_sections(
    results: Results, indicator: str | None, margin: float | None = None
) -> list[Section]:
    """Rank each comparison of a study, and return a section for each.

    None for `indicator` or `margin` means the study's own. A comparison that cannot be ranked yet
    is left out, with a caution in the first section. If none can be ranked, the first one's
    ValueError is raised.
    """
    sections: list[Section] = []
    faults = {}
    every = results.parts
    for key, own in every.items():
        title = comparison_title(key) if len(every) > 1 or isinstance(key, str) else ""
        try:
            comparison = own.compare(indicator, margin=margin)
        except ValueError as fault:  # as in a study that is still running
            faults[title] = fault
            continue
        try:
            anytime = own.anytime()
        except ValueError:
            anytime = None
        if isinstance(key, str):
            name, suffix = key, file_suffix(key)
        else:
            name = title.lower()
            suffix = _SUFFIXES[key] if sections else ""
        finding = find(own, comparison)
        opening = opening_sentences(own, comparison) or [finding.headline]
        sections.append(Section(title, name, suffix, own, comparison, anytime, opening, finding))
    if not sections:
        raise next(iter(faults.values()))
    sections[0].finding.cautions.extend(
        f'"{t}" is left out: {fault}.' for t, fault in faults.items()
    )
    return sections


def write_study(
    results: Results,
    sections: list[Section],
    out: str | os.PathLike[str],
    details: int,
    control: str | None = None,
    jobs: int = 1,
) -> Path:
    """Write report.html, runs.csv, figures/ and tables/ into `out`, and return the page's path.

    The manifest is written there too, and an earlier report is replaced. `sections` come from
    `ranked_sections`. At most `details` problems get figures of their own, apart from the one
    figure of trails. Figures are drawn in up to `jobs` processes. `control` is the algorithm that
    the table "paper" tests against: by default the study's own, or else the first in rank.

    A ValueError is raised for an unknown `control`, or if `out` is not safe to write to, as when it
    has files of those names but no manifest.
    """
    if control is not None and control not in results.algorithms:
        raise unknown("control", control, results.algorithms)
    manifest = provenance_of(results).manifest
    if control is None and manifest.get("control") in results.algorithms:
        control = manifest["control"]
    each = ceil(checks.count("details", details, 0) / len(sections))
    problems = [
        p for section in sections for p in figures.detailed_problems(section.comparison, each)
    ]
    problems = [problem for problem in results.problems if problem in problems[:details]]
    store = Store(out)
    store.check_usable()
    with store.publishing(manifest), replacing_in(Path(out)) as scratch:
        (scratch / "runs.csv").write_bytes(csv_text(results.runs).encode())
        (scratch / "tables").mkdir()
        (scratch / "figures").mkdir()
        placed = list(placed_figures(results, sections, problems))
        save = joblib.delayed(drawing.save)
        n_jobs = min(jobs, 1 + len(placed) // _FIGURES_PER_JOB)
        largest_first = sorted((spec for _, spec in placed), key=lambda spec: -spec.height)
        saving = joblib.Parallel(n_jobs, "loky", return_as="generator", batch_size=1)(
            save(spec, scratch.resolve() / "figures") for spec in largest_first
        )
        tables = shared_tables(results)  # while the workers draw
        for section in sections:
            own = ranked_tables(section.results, section.comparison, section.anytime, control)
            tables |= {name + section.suffix: table for name, table in own.items()}
        for name, table in tables.items():
            table.save(scratch / "tables", name)
        list(saving)
        images: dict[str, list[dict[str, Any]]] = {}
        for slot, spec in placed:
            png = base64.b64encode((scratch / "figures" / f"{spec.name}.png").read_bytes())
            image = {"name": spec.name, "subject": spec.subject, "png": png.decode()}
            image["width"] = f"{spec.width * _PIXELS_PER_INCH:.0f}"
            images.setdefault(slot, []).append(image)
        page = _render_page(results, sections, tables, images, len(problems))
        (scratch / "report.html").write_bytes(page.encode())
    return Path(out, "report.html")


def placed_figures(
    results: Results, sections: list[Section], problems: list[str]
) -> Iterator[tuple[str, FigureSpec]]:
    """Yield pairs of a slot's name in the page's template, and a figure for that slot.

    `problems` are those that get figures of their own. The figure of trails ignores that list.
    """
    first, comparison = sections[0].results, sections[0].comparison
    ranked = [problem for section in sections for problem in section.results.problems]
    opening = figures.opening_figure(results.select(problems=ranked), comparison.indicator)
    yield opening.kind, opening
    for section in sections:
        for spec in figures.overview(
            section.results, section.comparison, section.anytime, section.suffix
        ):
            yield spec.name, spec
    for spec in chain(
        figures.details(results, comparison, problems),
        figures.tours(first, comparison, [p for p in problems if p in first.problems]),
        figures.pheromone(first, comparison),
    ):
        yield spec.kind, spec


def _section_for_template(section: Section) -> dict[str, Any]:
    """Return a section's fields and heading for the template, with its leader and two tables.

    `ranking` ranks all algorithms. `rivals` compares the leader with the others, a row for each.
    """
    comparison = section.comparison
    ranking = without_powerless_tests(comparison, comparison.ranking)
    ranking.insert(2, "family", ranking["algorithm"].map(section.results.families))
    leader = comparison.order[0]
    pairs = without_powerless_tests(comparison, comparison.pairs)
    rivals = pairs[pairs["algorithm"] == leader].drop(columns="algorithm")
    return {
        **section._asdict(),
        "heading": section.heading,
        "leader": names_of(section.results)[leader],
        "ranking": spelled(Table(ranking), section.results),
        "rivals": spelled(Table(rivals.sort_values("lead", kind="stable")), section.results),
        "has_tests_across": "p_friedman_holm" in pairs,
    }


def _render_page(
    results: Results,
    sections: list[Section],
    tables: dict[str, Table],
    images: dict[str, list[dict[str, Any]]],
    n_detailed: int,
) -> str:
    """Return the HTML of the report. `n_detailed` problems have figures of their own.

    `images` has the figures for each slot of the template, with their PNG files in base64.
    """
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
        problems=[about_problem(results, problem) for problem in sections[0].results.problems],
        n_problems=len(results.problems),
        sections=[_section_for_template(section) for section in sections],
        indicator=sections[0].comparison.indicator,
        indicators=INDICATORS,
        has_published=PUBLISHED in results.families.values(),
        what_wins=what_wins(sections[0].comparison),
        colors={names[label]: colors[family] for label, family in results.families.items()},
        tables=tables,
        images=images,
        detailed=n_detailed,
    )
