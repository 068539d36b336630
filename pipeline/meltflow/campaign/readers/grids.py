"""A table file as rows of cells, before anything is known of their meaning."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path

from meltflow.campaign.readers.text import read_bytes, read_text
from meltflow.errors import InputError

Cell = str | float
Row = tuple[int, list[Cell]]


@dataclass(frozen=True)
class Grid:
    """One sheet of a workbook, or a text file split at one separator. Rows carry their line's number."""

    rows: list[Row]
    separator: str = ""
    sheet: str = ""


def read_grids(path: Path) -> Iterator[Grid]:
    """Every way to see the file as a table. Empty rows, and notes that are one cell led by "# ", are left out."""
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        yield from _sheets(path, data)
    elif data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(path, "It is an old or password-protected Excel file", "Save it as .xlsx or CSV")
    else:
        text = read_text(path)
        for separator in ",;\t| ":
            yield Grid(_filled(_split(path, text, separator)), separator)


def _filled(rows: Iterator[Row]) -> list[Row]:
    return [
        (line, cells)
        for line, cells in rows
        if any(cell != "" for cell in cells[1:]) or (cells and not re.match(r"$|#( |$)|```", str(cells[0])))
    ]


def _split(path: Path, text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            yield line, [cell.strip() for cell in cells]
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(path, f"Line {line} opens a cell that never ends", "Look for a stray quotation mark") from None


def _sheets(path: Path, data: bytes) -> Iterator[Grid]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            values, formulas = (openpyxl.load_workbook(io.BytesIO(data), data_only=only) for only in (True, False))
    except Exception:  # a damaged workbook fails in the zip, XML or openpyxl layer, each in its own way
        raise InputError(path, "It is not a readable Excel workbook", "Save it again as .xlsx or CSV") from None
    for sheet in values.worksheets:
        if sheet.sheet_state == "visible":
            # A formula that was never calculated has no value. Its text keeps it from passing for an empty cell.
            rows = (
                (
                    row[0].row,
                    [_cell(a.value, b.value if a.data_type == "n" else None) for a, b in zip(row, twin, strict=True)],
                )
                for row, twin in zip(sheet.iter_rows(), formulas[sheet.title].iter_rows(), strict=True)
            )
            yield Grid(_filled(rows), sheet=sheet.title)


def _cell(value: object, formula: object) -> Cell:
    if value is None:
        return str(formula or "")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 6), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}".removesuffix(".000000")
    return unicodedata.normalize("NFC", str(value)).strip()
