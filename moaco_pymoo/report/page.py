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
from moaco_pymoo.report import figures
from moaco_pymoo.report.captions import budget_of, title_of_part
from moaco_pymoo.report.finding import Finding, find
from moaco_pymoo.report.formats import Table
from moaco_pymoo.report.plots.style import looks
from moaco_pymoo.report.tables import ranked_tables, shared_tables, without_powerless_tests
from moaco_pymoo.study.defining.comparisons import file_suffix
from moaco_pymoo.study.running.store import Store
from moaco_pymoo.study.scoring.comparison import Comparison
from moaco_pymoo.study.scoring.indicators import INDICATORS
from moaco_pymoo.study.scoring.results import Results, about_problem, provenance_of
from moaco_pymoo.suggest import unknown

_SHEETS_A_JOB = 16  # that repay the start of a process
_SUFFIXES = {True: "-hints", False: "-no-hints", None: "-default-hints"}


class Part(NamedTuple):
    """Problems that are ranked together. The first part's files have no suffix, or its label."""

    title: str
    name: str  # within a sentence
    suffix: str
    results: Results
    comparison: Comparison
    finding: Finding


def rank_parts(results: Results, indicator: str | None) -> list[Part]:
    parts, faults, every = list[Part](), {}, results.parts
    for key, part in every.items():
        title = title_of_part(key) if len(every) > 1 or isinstance(key, str) else ""
        try:
            comparison = part.compare(indicator)
        except ValueError as fault:  # as in a study that is still running
            faults[title] = fault
            continue
        name = key if isinstance(key, str) else title.lower()
        suffix = file_suffix(key) if isinstance(key, str) else _SUFFIXES[key] if parts else ""
        parts.append(Part(title, name, suffix, part, comparison, find(part, comparison)))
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
    if control is not None and control not in results.algorithms:
        raise unknown("control", control, results.algorithms)
    control = control or provenance_of(results).manifest.get("control")
    each = -(-checks.count("details", details, 0) // len(parts))
    problems = [p for part in parts for p in figures.detailed_problems(part.comparison, each)]
    problems = [problem for problem in results.problems if problem in problems[:details]]
    store = Store(out)
    store.check_usable()
    with store.publishing(provenance_of(results).manifest), replacing_in(Path(out)) as scratch:
        (scratch / "runs.csv").write_bytes(csv_text(results.runs).encode())
        (scratch / "tables").mkdir()
        (scratch / "figures").mkdir()
        tables = shared_tables(results)
        for part in parts:
            own = ranked_tables(part.results, part.comparison, control)
            tables |= {name + part.suffix: table for name, table in own.items()}
        for name, table in tables.items():
            table.save(scratch / "tables", name)
        images: dict[str, list[dict[str, str]]] = {}
        placed, save = list(sheets(results, parts, problems)), joblib.delayed(figures.save)
        joblib.Parallel(min(jobs, 1 + len(placed) // _SHEETS_A_JOB), "loky")(
            save(sheet, scratch.resolve() / "figures") for _, sheet in placed
        )
        for place, sheet in placed:
            png = base64.b64encode((scratch / "figures" / f"{sheet.name}.png").read_bytes())
            image = {"name": sheet.name, "subject": sheet.subject, "png": png.decode()}
            images.setdefault(place, []).append(image | {"width": f"{sheet.width * 100:.0f}"})
        page = _page(results, parts, tables, images, len(problems))
        (scratch / "report.html").write_bytes(page.encode())
    return Path(out, "report.html")


def sheets(
    results: Results, parts: list[Part], problems: list[str]
) -> Iterator[tuple[str, figures.FigureSpec]]:
    """Each figure, after the name of its place on the page."""
    for part in parts:
        yield from (
            (s.name, s) for s in figures.overview(part.results, part.comparison, part.suffix)
        )
    first, comparison = parts[0].results, parts[0].comparison
    others = chain(
        figures.details(results, comparison.indicator, problems),
        figures.tours(first, comparison, [p for p in problems if p in first.problems]),
        figures.pheromone(first, comparison),
    )
    yield from ((sheet.kind, sheet) for sheet in others)


def _shown(part: Part) -> dict[str, Any]:
    comparison = part.comparison
    leader, pairs = (
        comparison.ranking["algorithm"].iloc[0],
        without_powerless_tests(comparison, comparison.pairs),
    )
    duels = pairs[pairs["algorithm"] == leader].drop(columns="algorithm")
    return {
        **part._asdict(),
        "leader": leader,
        "budget": budget_of(part.results),
        "ranking": Table(without_powerless_tests(comparison, comparison.ranking)),
        "duels": Table(duels.sort_values("lead", kind="stable")),
        "across": "p_friedman_holm" in pairs,
    }


def _page(
    results: Results,
    parts: list[Part],
    tables: dict[str, Table],
    images: dict[str, list[dict[str, str]]],
    detailed: int,
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("moaco_pymoo.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    record = provenance_of(results)
    return environment.get_template("study.html").render(
        study=record.manifest,
        versions=record.versions,
        n_runs=len(results.runs),
        n_algorithms=len(results.algorithms),
        problems=[about_problem(results, problem) for problem in parts[0].results.problems],
        n_problems=len(results.problems),
        parts=[_shown(part) for part in parts],
        indicator=parts[0].comparison.indicator,
        indicators=INDICATORS,
        colors={label: look.color for label, look in looks(results).items()},
        tables=tables,
        images=images,
        detailed=detailed,
    )
