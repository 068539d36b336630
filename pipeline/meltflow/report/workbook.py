"""The campaign's tables as one Excel workbook: a sheet for each kind of table, with the runs one below another."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import chain, islice
from pathlib import Path, PurePosixPath
from typing import Any

import xlsxwriter

from meltflow.report.contents import Table

# A few seconds of writing. It is also below Excel's 1,048,576 rows a sheet.
MOST_CELLS = 1_000_000

_SHEET_NAME_LENGTH = 31
_MAIN_TABLES = ("runs.csv", "problems.csv", "melt.csv", "solid.csv", "front.csv")
_NAME_COLUMN = re.compile(r"(^|_)(run|photo|file|name|calibration)$")
_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?(e[-+][0-9]+)?")

Rows = list[list[str]]


def write_workbook(tables: Iterable[Table], path: Path, most_cells: int = MOST_CELLS) -> None:
    """Take the main tables, then the others smallest first, while they fit. No sheet is ever cut short."""
    kinds: dict[tuple[str, bool], list[Table]] = defaultdict(list)
    for table in tables:
        kinds[table.name, bool(table.run)].append(table)
    sheets = _those_that_fit(kinds, most_cells)
    contents = [["sheet", "table", "rows", "note"]]
    too_big = f"Left out, to keep the workbook within {most_cells:,} cells. Open the CSV files."
    with path.open("wb") as file, xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # Today's date would change the bytes.
        bold = book.add_format({"bold": True, "bottom": 1})
        first = book.add_worksheet("contents")
        for name, of_runs in sorted(kinds, key=lambda kind: (kind[0] not in _MAIN_TABLES, kind[1])):
            source = f"<run>/{name}" if of_runs else name
            if (rows := sheets.get((name, of_runs))) is None:
                contents.append(["", source, "", too_big])
            else:
                sheet = book.add_worksheet(_sheet_name(_stem(name), book.sheetnames))
                _fill(sheet, rows, bold)
                contents.append([sheet.name, source, str(len(rows) - 1), ""])
        _fill(first, contents, bold)


def _those_that_fit(kinds: dict[tuple[str, bool], list[Table]], room: int) -> dict[tuple[str, bool], Rows]:
    sheets = {}
    sizes = {kind: sum(table.size_bytes for table in tables) for kind, tables in kinds.items()}
    for kind in sorted(kinds, key=lambda kind: (kind[0] not in _MAIN_TABLES, sizes[kind])):
        if (rows := _stacked(kinds[kind], room)) is not None:
            sheets[kind] = rows
            room -= len(rows) * len(rows[0])
    return sheets


def _stacked(tables: Sequence[Table], room: int) -> Rows | None:
    """The tables under one header with all their columns, or None if they would pass `room` cells."""
    headers = [next(table.rows()) for table in tables]
    columns = list(dict.fromkeys(name for header in headers for name in header))
    if tables[0].run and "run" not in columns:
        columns.insert(0, "run")
    rows = chain([columns], *(islice(table.rows(), 1, None) for table in tables))
    if next(islice(rows, room // len(columns), None), None) is not None:
        return None
    stack = [columns]
    for table, header in zip(tables, headers, strict=True):
        places = [header.index(name) if name in header else -2 if name == "run" else -1 for name in columns]
        for row in islice(table.rows(), 1, None):
            stack.append(list(map([*row, table.run, ""].__getitem__, places)))
    return stack


def _stem(name: str) -> str:
    return str(PurePosixPath(name).with_suffix(""))


def _sheet_name(wanted: str, taken: Iterable[str]) -> str:
    base = re.sub(r"[\[\]:*?/\\']", "_", wanted)
    used = {name.lower() for name in taken} | {"history"}  # Excel keeps this name for itself.
    endings = ("", *(f" {number}" for number in range(2, len(used) + 2)))
    names = (base[: _SHEET_NAME_LENGTH - len(ending)] + ending for ending in endings)
    return next(name for name in names if name.lower() not in used)


def _fill(sheet: Any, rows: Rows, bold: Any) -> None:
    """Text goes through `write_string`, which never makes a formula or a link of it."""
    header = rows[0]
    is_name = [bool(_NAME_COLUMN.search(name)) for name in header]
    for column, name in enumerate(header):
        longest = max(len(row[column]) for row in rows[:50])
        sheet.set_column(column, column, min(max(longest, len(name) + 2) + 2, 80))
        sheet.write_string(0, column, name, bold)
    for line, row in enumerate(rows[1:], 1):
        for column, cell in enumerate(row):
            if not is_name[column] and _NUMBER.fullmatch(cell) and math.isfinite(number := float(cell)):
                sheet.write_number(line, column, number)
            elif cell:
                sheet.write_string(line, column, cell)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows) - 1, len(header) - 1)
