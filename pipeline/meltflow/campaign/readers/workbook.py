"""An Excel workbook's sheets as rows of cells. They are streamed, so a stray cell far from the table costs little."""

import io
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from meltflow.campaign.readers import limits
from meltflow.errors import InputError

Cell = str | float
Row = tuple[int, list[Cell]]


def read_sheets(path: Path, data: bytes) -> dict[str, list[Row]]:
    """The rows that hold anything, for each visible sheet."""
    try:
        _check_archive(path, data)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            return _read(path, data)
    except InputError:
        raise
    except Exception:  # a damaged workbook fails in the zip, XML or openpyxl layer, each in its own way
        raise InputError(path, "It is not a readable Excel workbook", "Save it again as .xlsx or CSV") from None


def _check_archive(path: Path, data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        limits.WORKBOOK_PARTS.check(path, len(parts))
        limits.WORKBOOK_BYTES.check(path, sum(part.file_size for part in parts))  # zipfile reads no more than this
        cells = 0
        for part in parts:
            if part.filename.lower().endswith((".xml", ".rels")):
                xml = archive.read(part).replace(b"\0", b"")
                if b"<!ENTITY" in xml:
                    cause = "It defines XML entities, which no spreadsheet writes and which can expand without limit"
                    raise InputError(path, cause, "Save it again as .xlsx or CSV")
                cells += xml.count(b"<c ") + xml.count(b"<c>")
        limits.WORKBOOK_CELLS.check(path, cells)


def _read(path: Path, data: bytes) -> dict[str, list[Row]]:
    import openpyxl

    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only, keep_links=False)
        for only in (True, False)
    )
    sheets: dict[str, list[Row]] = {}
    cells = characters = 0
    for sheet in (sheet for sheet in values.worksheets if sheet.sheet_state == "visible"):
        rows = sheets[sheet.title] = []
        for line, (row, twin) in enumerate(zip(_rows(sheet), _rows(formulas[sheet.title]), strict=True), 1):
            limits.TABLE_ROWS.check(path, line)
            limits.WORKBOOK_CELLS.check(path, cells := cells + len(row))
            characters += sum(len(cell.value) for cell in row if isinstance(cell.value, str))
            limits.WORKBOOK_CHARACTERS.check(path, characters)
            # A formula that was never calculated has no value. Its text keeps it from passing for an empty cell.
            read = [_cell(a.value, b.value if a.data_type == "n" else None) for a, b in zip(row, twin, strict=True)]
            if any(cell != "" for cell in read):
                rows.append((line, read))
    return sheets


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state a sheet's size wrongly, and the rest would be cut off
    return sheet.iter_rows()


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
