"""A table file as rows of cells, before anything is known of their meaning."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from meltflow.campaign.readers import limits
from meltflow.campaign.readers.text import read_bytes, read_text
from meltflow.campaign.readers.workbook import Row, read_sheets
from meltflow.errors import InputError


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
        yield from (Grid(_filled(rows), sheet=name) for name, rows in read_sheets(path, data).items())
    elif data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(path, "It is an old or password-protected Excel file", "Save it as .xlsx or CSV")
    else:
        text = read_text(path)
        limits.TABLE_ROWS.check(path, text.count("\n"))
        for separator in (",", *(each for each in ";\t| " if each in text)):
            yield Grid(_filled(_split(path, text, separator)), separator)


def _filled(rows: Iterable[Row]) -> list[Row]:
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
            limits.TABLE_COLUMNS.check(path, len(cells), f"Line {line}")
            yield line, [cell.strip() for cell in cells]
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(path, f"Line {line} opens a cell that never ends", "Look for a stray quotation mark") from None
