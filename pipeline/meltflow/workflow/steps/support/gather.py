"""Sorts what jobs have published by run, for the figures, the page and the workbook."""

import csv
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

from meltflow.columns.csv_text import plain_text, read_csv
from meltflow.report.contents import Figure, Photo, Section, Table
from meltflow.results.records import Result, read_record

if TYPE_CHECKING:
    import pandas as pd


def every_result(summary: Result) -> list[Result]:
    """Of all the jobs that the summary gathered. A failed one still has its overlay."""
    return [*(read_record(summary.results, place) for place in summary.load("records")), summary]


def gather_sections(results: Iterable[Result]) -> dict[str, Section]:
    """By run, with the campaign's own under the empty name. A run that published nothing gets an empty section."""
    sections: dict[str, Section] = defaultdict(Section)
    for result in results:
        section = sections[result.run]
        plains = {one.title: one for one in result.published if one.role == "plain"}
        for one in result.published:
            file = result.path_of(one)
            if one.role == "table":
                section.tables.append(Table(result.run, one.name, one.path, file.stat().st_size, partial(_rows, file)))
            elif one.role == "figure":
                section.figures.append(Figure(one.path, file, one.title, one.caption))
            elif one.role == "overlay":
                plain = plains.get(one.title, one)
                section.photos.append(Photo(one.title, one.path, file, plain.path, result.path_of(plain)))
            elif one.role == "file" and not result.photo and not one.name.startswith("figures/"):
                section.file_links.append(one.path)
    return sections


class TableFiles(Mapping[str, "pd.DataFrame"]):
    """Tables by name, each read when it is first asked for: one of streaks can hold millions of rows."""

    def __init__(self) -> None:
        self.files: dict[str, Path] = {}
        self._read = cache(read_csv)

    def __getitem__(self, name: str) -> "pd.DataFrame":
        return self._read(self.files[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self.files)

    def __len__(self) -> int:
        return len(self.files)


def gather_tables(results: Iterable[Result]) -> dict[str, TableFiles]:
    """By run, with the campaign's own under the empty name."""
    tables: dict[str, TableFiles] = defaultdict(TableFiles)
    for result in results:
        tables[result.run].files |= {one.name: result.path_of(one) for one in result.published if one.role == "table"}
    return tables


def _rows(file: Path) -> Iterator[list[str]]:
    with file.open(encoding="utf-8", newline="") as text:
        for row in csv.reader(text):
            yield [plain_text(cell) for cell in row] if "'" in "".join(row) else row
