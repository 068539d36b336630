"""What the page and the workbook lay out. Nothing here is particular to a kind of experiment."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from meltflow.campaign.problems import Problem

# In all of these `link` is a path from results/, and a Path is where the file can be read now.


@dataclass(frozen=True)
class Table:
    """`rows()` reads the header and then the rows, as text, no further than it is asked."""

    run: str
    name: str
    link: str
    size_bytes: int
    rows: Callable[[], Iterator[list[str]]]


@dataclass(frozen=True)
class Figure:
    """An SVG file, which has a PDF beside it."""

    link: str
    file: Path
    title: str
    caption: str


@dataclass(frozen=True)
class Photo:
    """A picture with and without its overlay. `label` is the photo with its folder."""

    label: str
    drawn_link: str
    drawn_file: Path
    plain_link: str
    plain_file: Path


@dataclass(frozen=True)
class Section:
    """All that one run, or the campaign as a whole, has published. `cells` is the run's row of runs.csv."""

    name: str = ""
    cells: Mapping[str, Any] = field(default_factory=dict)
    conditions: Mapping[str, Any] = field(default_factory=dict)
    simulated: bool = False
    figures: list[Figure] = field(default_factory=list)
    photos: list[Photo] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    file_links: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Report:
    """`meanings` explains the columns of runs.csv."""

    campaign: Section
    runs: list[Section]
    problems: list[Problem]
    meanings: Mapping[str, str]
    version: str

    @cached_property
    def troubled(self) -> set[tuple[str, str]]:
        """The run and label of each photo that has a problem."""
        return {(one.run, one.photo if one.run else f"calibration/{one.photo}") for one in self.problems}
