"""report.html: lays out whatever the jobs published, with the problems first."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from urllib.parse import quote

from meltflow.campaign.problems import Problem
from meltflow.report.contents import Figure, Report, Section
from meltflow.report.embedding import BUDGET_BYTES, by_folder, embed
from meltflow.report.html import render
from meltflow.report.quantities import Quantity, quantities

# The overview shows these where a kind has them, and fills up with its first numbers.
_OVERVIEW: tuple[str, ...] = (
    "regime",
    "regime_confidence",
    "regime_expected",
    "melt_shape",
    "nu_mean",
    "nu_stagnation",
    "flute_count",
    "h_mean_w_m2k",
    "liquid_fraction",
)
_OVERVIEW_COLUMNS = 7
_IN_HEADING = ("run", "kind", "status")
_SENTENCE_LENGTH = 60


@dataclass(frozen=True)
class Notice:
    """One problem, or the same problem of several photos of a run."""

    first: Problem
    photos: list[str]


@dataclass(frozen=True)
class RunView:
    section: Section
    anchor: str
    conditions: list[Quantity]
    results: list[Quantity]
    sentences: list[Quantity]
    notices: list[Notice]
    unstated: list[str]

    @property
    def by_name(self) -> dict[str, Quantity]:
        """For the overview, where the conditions only tell runs apart and so go without their ±."""
        conditions = [replace(one, text=one.text.partition(" ±")[0]) for one in self.conditions]
        return {quantity.name: quantity for quantity in conditions + self.results}


def report_page(report: Report, budget_bytes: int = BUDGET_BYTES) -> str:
    notices = _notices(report.problems)
    runs = [_run_view(section, index, report, notices) for index, section in enumerate(report.runs, 1)]
    kinds: dict[str, list[RunView]] = defaultdict(list)
    for run in runs:
        kinds[run.section.cells.get("kind") or ""].append(run)
    sections, embedded = [report.campaign, *report.runs], embed(report, budget_bytes)
    return render(
        "report.html",
        report=report,
        runs=runs,
        overviews=[(kind, _overview_columns(members), members) for kind, members in kinds.items()],
        anchors={run.section.name: run.anchor for run in runs},
        notices=notices,
        severities=Counter(problem.severity for problem in report.problems),
        embedded=embedded,
        photos_held=[photo.drawn_link in embedded.pictures for section in sections for photo in section.photos],
        figures_held=[figure.link in embedded.pictures for section in sections for figure in section.figures],
        by_folder=by_folder,
        address=_address,
        size_pt=_size_pt,
    )


def _address(link: str) -> str:
    """Quoted, so that no name can be taken for a scheme, a query or a fragment."""
    return quote(link, errors="surrogateescape")


def _size_pt(figure: Figure) -> tuple[float, float]:
    """So that the page keeps a place for a figure that has not loaded yet."""
    with figure.file.open("rb") as svg:
        size = re.search(rb'<svg[^>]* width="([0-9.]+)pt" height="([0-9.]+)pt"', svg.read(1000))
    assert size, "every figure is written by matplotlib"
    return float(size[1]), float(size[2])


def _notices(problems: Iterable[Problem]) -> list[Notice]:
    alike: dict[tuple[str, str, str], list[Problem]] = defaultdict(list)
    for problem in problems:
        cause = problem.message.partition(f"{problem.photo}: ")[2] if problem.photo else ""
        alike[problem.severity, problem.run, cause or problem.message].append(problem)
    return [Notice(group[0], [one.photo for one in group if one.photo]) for group in alike.values()]


def _run_view(section: Section, index: int, report: Report, notices: Sequence[Notice]) -> RunView:
    cells = {name: value for name, value in section.cells.items() if name not in (*_IN_HEADING, *section.conditions)}
    found = quantities({name: cells[name] for name in report.meanings if name in cells}, report.meanings)
    own = [notice for notice in notices if notice.first.run == section.name]
    prose = [one for one in found if len(one.text) >= _SENTENCE_LENGTH or one.text.endswith(".")]
    return RunView(
        section,
        f"run-{index}",
        conditions=[one for one in quantities(section.conditions, report.meanings, stated=True) if one.is_number],
        results=[one for one in found if one not in prose],
        sentences=[one for one in prose if not any(one.text in notice.first.message for notice in own)],
        notices=own,
        unstated=_unstated(section),
    )


def _unstated(section: Section) -> list[str]:
    """The sources of error for which the settings give no uncertainty, so that every ± leaves them out."""
    sources = set()
    for table in (table for table in section.tables if table.name.endswith("budget.csv")):
        header, *rows = table.rows()
        sources |= {row[header.index("source")] for row in rows if row[header.index("status")] == "not_stated"}
    return sorted(sources)


def _overview_columns(runs: Sequence[RunView]) -> list[Quantity]:
    """The temperatures, which tell runs apart, and then the main results."""
    conditions = {one.name: one for run in runs for one in run.conditions}
    results = {one.name: one for run in runs for one in run.results}
    chosen = [name for name in _OVERVIEW if name in results] or [name for name in results if results[name].is_number]
    temperatures = [one for one in conditions.values() if one.unit == "°C"]
    return temperatures + [results[name] for name in chosen[:_OVERVIEW_COLUMNS]]
