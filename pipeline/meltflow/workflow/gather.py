"""Sorts what tasks have published by run, for the figures, the page and the workbook."""

import csv
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from meltflow.report.contents import Figure, Photo, Section, Table
from meltflow.workflow.csv_text import plain_text, read_csv
from meltflow.workflow.store import Result

if TYPE_CHECKING:
    import pandas as pd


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


def read_tables(results: Iterable[Result]) -> dict[str, dict[str, "pd.DataFrame"]]:
    """By run and then by name. Tables with a row a streak, which can run to millions, are not read."""
    tables: dict[str, dict[str, pd.DataFrame]] = defaultdict(dict)
    for result in results:
        for one in result.published:
            if one.role == "table" and not one.name.endswith("streaks.csv"):
                tables[result.run][one.name] = read_csv(result.path_of(one))
    return tables


def _rows(file: Path) -> Iterator[list[str]]:
    with file.open(encoding="utf-8", newline="") as text:
        for row in csv.reader(text):
            yield [plain_text(cell) for cell in row]
