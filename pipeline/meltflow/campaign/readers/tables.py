"""The one reader of users' tables: CSV in any common dialect, or an Excel workbook."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from meltflow.campaign.discovery.card import only_one
from meltflow.campaign.readers.dates import (
    day_comes_first,
    looks_like_datetime,
    parse_datetime,
    parse_duration_s,
    utc_offset_s,
)
from meltflow.campaign.readers.grids import Grid, read_grids
from meltflow.campaign.readers.limits import CELL_CHARACTERS
from meltflow.campaign.readers.numbers import (
    UNITS,
    DecimalMark,
    decimal_mark_of,
    is_ambiguous,
    parse_number,
    plain_text,
    split_unit,
)
from meltflow.campaign.readers.workbook import Cell, Row
from meltflow.errors import InputError

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_SUMMARY_LABELS = {"total", "totals", "sum", "average", "mean", "합계", "평균"}
# How people, spreadsheets, R, pandas and C's printf say that there is no value.
_NO_VALUE = re.compile(
    r"|[-—―_.?/*x]+|#?n[/. ]?[ad]\.?|<na>|[+-]?nan(\(\w*\))?|nat|none|null|nil|missing|unknown|not measured|no data"
    r"|-?1\.#(ind|qnan)0*|#nv|k\. ?a\.|#?н/д|нет|없음|결측|なし|欠測|无",
    re.IGNORECASE,
)
_SPREADSHEET_DAYS = range(36_526, 73_051)  # the years 2000 to 2099, as Excel counts days
_LONGEST_PREAMBLE_ROWS = 200


@dataclass(frozen=True)
class Column:
    """A column to look for. A name that ends in a unit (time_s) is also found in others (Time (min)), and converted."""

    name: str
    kind: Literal["number", "text", "clock"] = "number"  # clock: seconds, or dates counted from the first row
    required: bool = True
    # Which cells give None. "blank": empty ones, n/a, NaN, a dash and the like. "any" adds OPEN, #DIV/0! or any word.
    gaps: Literal["none", "blank", "any"] = "none"
    aliases: tuple[str, ...] = ()  # other names, without the unit
    largest: float | None = None  # no true value is larger, which can settle what 23.456 means
    stated_unit: str = ""  # for a name that a user chose, and that need not end in its unit

    @property
    def unit(self) -> str:
        ending = self.name.rpartition("_")[2]
        return self.stated_unit or (ending if ending in UNITS and ending != self.name and self.kind != "text" else "")


@dataclass(frozen=True)
class Table:
    """Values by column name, and each row's line in the file. An optional column that is absent holds None."""

    lines: list[int]
    columns: dict[str, list[Any]]
    started_at: datetime | None = None  # the first row's date, if a clock column holds dates

    def __getitem__(self, name: str) -> list[Any]:
        return self.columns[name]

    def rows(self) -> list[tuple[int, dict[str, Any]]]:
        """Each row's line and values."""
        return [(line, {name: v[i] for name, v in self.columns.items()}) for i, line in enumerate(self.lines)]


@dataclass(frozen=True)
class _Found:
    """Where a column stands, and the size of the unit it is written in, if that is stated."""

    column: Column
    index: int
    unit_size: float | None


def find_table(folder: Path, stem: str) -> Path | None:
    """The file `stem`.csv, .tsv, .txt or .xlsx in a folder, in any letter case."""
    names = {stem.casefold() + suffix for suffix in (*TABLE_SUFFIXES, ".csv.txt", ".xls")}
    return only_one(sorted(path for path in folder.iterdir() if path.name.casefold() in names))


def read_table(path: Path, columns: Sequence[Column]) -> Table:
    """Read the wanted columns. Whatever cannot be read with certainty raises an InputError that names its line."""
    grid, start = _locate(path, columns)
    header, body = grid.rows[start], grid.rows[start + 1 :]
    found = _match_header(path, header, columns)
    if body and _is_units_row(body[0], found):
        found, body = [_with_unit(path, body[0], place) for place in found], body[1:]
    while body and _key(next(cell for cell in body[-1][1] if cell != "")) in _SUMMARY_LABELS:
        body = body[:-1]
    _check_rows(path, header, body, grid.separator)
    cells = {place: [(line, _cell_at(row, place.index)) for line, row in body] for place in found}
    for place in found:
        line, longest = max(cells[place], key=lambda entry: len(str(entry[1])))
        CELL_CHARACTERS.check(path, len(str(longest)), f"Line {line}")
    table_mark = _proven_mark([place for place in found if place.column.kind != "text"], cells)
    values: dict[str, list[Any]] = {column.name: [None] * len(body) for column in columns}
    started_at = None
    for place in found:
        mark = _proven_mark([place], cells) or table_mark or _likely_mark(place, cells[place], grid.separator)
        read = _read_column(path, place, cells[place], mark)
        if isinstance(read[0], datetime):
            started_at, read = read[0], _elapsed_s(read, [str(cell) for _, cell in cells[place]])
        values[place.column.name] = read
    return Table([line for line, _ in body], values, started_at)


def _as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def _key(cell: Cell) -> str:
    # A µ that a code page has lost or garbled stays in its word, or micrometres would pass for metres.
    return "_".join(re.findall(r"[^\W_]+|°c?|[^\x00->@-\x7f][ma]\b", plain_text(_as_text(cell)).casefold()))


def _spellings(column: Column) -> dict[str, float | None]:
    """The headers that mean this column, each with the size of its unit."""
    stems = [_key(name) for name in (column.name.removesuffix(f"_{column.unit}"), *column.aliases)]
    if not column.unit:
        return dict.fromkeys(stems, 1.0)
    with_unit = {f"{stem}_{unit}": size for stem in stems for unit, size in UNITS[column.unit].items()}
    # Any other unit of angle or temperature would be written out.
    return {**dict.fromkeys(stems, 1.0 if column.unit in ("deg", "c") else None), **with_unit}


def _locate(path: Path, columns: Sequence[Column]) -> tuple[Grid, int]:
    """The grid and row that hold the most of the wanted names."""
    spellings = [_spellings(column).keys() for column in columns]
    candidates: list[tuple[int, Grid, int]] = []
    for grid in read_grids(path):
        keys = [set(map(_key, cells)) for _, cells in grid.rows[:_LONGEST_PREAMBLE_ROWS]]
        scores = [sum(not names.isdisjoint(row) for names in spellings) for row in keys]
        # Words in a title or a header can pass for names between spaces, so spaces are the last resort.
        if scores and not (grid.separator == " " and any(score for score, _, _ in candidates)):
            candidates.append((max(scores), grid, scores.index(max(scores))))
    names = ", ".join(column.name for column in columns if column.required)
    if not candidates:
        raise InputError(path, "It is empty", f"Give it the columns {names}, and a row for each entry")
    best, grid, start = max(candidates, key=lambda candidate: candidate[0])
    if best == 0:
        raise InputError(path, "No row names its columns", f"Put a header above the data, with {names}")
    sheets = [other.sheet for score, other, _ in candidates if score == best and other.sheet]
    if len(sheets) > 1:
        raise InputError(path, f"The sheets {sheets[0]!r} and {sheets[1]!r} both hold the table", "Keep one of them")
    return grid, start


def _match_header(path: Path, header: Row, columns: Sequence[Column]) -> list[_Found]:
    line, cells = header
    keys = [_key(cell) for cell in cells]
    known = {spelling for column in columns for spelling in _spellings(column)}
    strangers = {key: cell for key, cell in zip(keys, cells, strict=True) if key and key not in known}
    found = []
    for column in columns:
        spellings = _spellings(column)
        indices = [index for index, key in enumerate(keys) if key in spellings]
        indices = [index for index in indices if keys[index] == _key(column.name)] or indices
        if len(indices) > 1:
            twins = " and ".join(repr(cells[index]) for index in indices)
            raise InputError(path, f"On line {line}, {twins} each stand for {column.name}", "Keep one, or rename one")
        if indices:
            found.append(_Found(column, indices[0], spellings[keys[indices[0]]]))
        elif near := _near_misses(column, list(strangers)):
            cause = f"Line {line} has a column {strangers[near[0]]!r} but none named {column.name}"
            raise InputError(path, cause, f"Name it {column.name} if it is that, or else something unlike it")
        elif column.required:
            present = ", ".join(repr(cell) for cell in cells if cell != "")
            raise InputError(path, f"Line {line} has no column {column.name}, only {present}", "Add it, or rename one")
    return found


def _near_misses(column: Column, keys: list[str]) -> list[str]:
    """Headers that may be this column misspelt, or in a unit that is not known. Passing them over would lose data."""
    stem = _key(column.name).removesuffix(column.unit)
    alike = difflib.get_close_matches(_key(column.name), keys, cutoff=0.8)
    return alike + [key for key in keys if column.unit and key.startswith(stem)]


def _cell_at(cells: list[Cell], index: int) -> Cell:
    return cells[index] if index < len(cells) else ""


def _is_units_row(row: Row, found: list[_Found]) -> bool:
    cells = [(place.column.unit, _cell_at(row[1], place.index)) for place in found if place.column.kind != "text"]
    has_digits = any(re.search(r"\d", str(cell)) for _, cell in cells)
    return not has_digits and any(_key(cell) in UNITS.get(unit, ()) for unit, cell in cells)


def _with_unit(path: Path, row: Row, place: _Found) -> _Found:
    cell, column = _cell_at(row[1], place.index), place.column
    if not _key(cell) or not column.unit:
        return place
    size = UNITS[column.unit].get(_key(cell))
    if size is None or place.unit_size not in (None, size):
        cause = f"Line {row[0]} gives {column.name} the unit {cell!r}, which does not fit its header"
        raise InputError(path, cause, f"Convert the values, and name the column {column.name}")
    return _Found(column, place.index, size)


def _check_rows(path: Path, header: Row, body: list[Row], separator: str) -> None:
    if not body:
        raise InputError(path, f"It has no rows below its header on line {header[0]}", "Fill it in, or remove the file")
    width = max(index for index, cell in enumerate(header[1]) if cell != "") + 1
    for line, cells in body if separator else ():
        # A separator inside a value, or an empty cell between spaces, shifts every later cell.
        extra = [cell for cell in cells[width:] if cell != ""]
        if extra and (separator in ", " or len(cells) > len(header[1])):
            cause = f"Line {line} has more cells than the header has names, {extra[0]!r} among them"
            raise InputError(path, cause, "Name every column; with decimal commas, part the cells with semicolons")
        if separator == " " and sum(cell != "" for cell in cells) < width:
            raise InputError(path, f"Line {line} lacks a cell, and spaces do not show which", "Save it as CSV")
        if any(str(cell).count("\n") and str(cell).count(separator) >= width - 1 > 0 for cell in cells):
            raise InputError(path, f"A quotation mark on line {line} swallows the next lines", "Close or remove it")


def _number_texts(place: _Found, cells: list[tuple[int, Cell]]) -> list[str]:
    return [split_unit(cell, place.column.unit)[0] for _, cell in cells if isinstance(cell, str)]


def _proven_mark(places: list[_Found], cells: dict[_Found, list[tuple[int, Cell]]]) -> DecimalMark | None:
    return decimal_mark_of([text for place in places for text in _number_texts(place, cells[place])])


def _likely_mark(place: _Found, cells: list[tuple[int, Cell]], separator: str) -> DecimalMark | None:
    """Where no number proves the mark: the one that goes with the separator, or that keeps the values possible."""
    doubtful = [plain_text(text) for text in _number_texts(place, cells) if is_ambiguous(text)]
    marks = {text[-4] for text in doubtful}
    if len(marks) != 1:
        return None
    mark: DecimalMark = "." if "." in marks else ","
    as_thousands = max(abs(float(text.replace(mark, ""))) for text in doubtful) * (place.unit_size or 1)
    impossible = place.column.largest is not None and as_thousands > place.column.largest
    return mark if impossible or (separator, mark) in ((",", "."), (" ", "."), (";", ",")) else None


def _read_column(path: Path, place: _Found, cells: list[tuple[int, Cell]], mark: DecimalMark | None) -> list[Any]:
    column = place.column
    dated = column.kind == "clock" and looks_like_datetime(str(cells[0][1]))
    day_first = day_comes_first([str(cell) for _, cell in cells]) if dated else None
    values: list[Any] = []
    for line, cell in cells:
        try:
            if _is_gap(cell, column):
                values.append(None)
            elif cell == "":
                raise ValueError("the cell is empty. Fill it in, or remove the row")
            elif column.kind == "text":
                values.append(_as_text(cell))
            else:
                values.append(parse_datetime(str(cell), day_first) if dated else _quantity(cell, place, mark))
        except ValueError as error:
            cause, _, mend = str(error).rpartition(". ")
            raise InputError(path, f"Line {line}, {column.name}: {cause}", mend) from None
    return values


def _elapsed_s(dates: list[Any], texts: list[str]) -> list[float | None]:
    """Seconds from the first date. Where the texts give their zones, a change of the clocks is no time."""
    offsets_s = [utc_offset_s(text) for text in texts]
    first_s = offsets_s[0]
    shifts_s = [0 if first_s is None or offset_s is None else offset_s - first_s for offset_s in offsets_s]
    return [date and (date - dates[0]).total_seconds() - shift for date, shift in zip(dates, shifts_s, strict=True)]


def _is_gap(cell: Cell, column: Column) -> bool:
    if column.gaps == "none" or not isinstance(cell, str):
        return False
    if column.kind == "text":  # X or NA may be a name
        return cell == ""
    if column.gaps == "any" and not cell.startswith("=") and (cell.startswith("#") or not re.search(r"\d", cell)):
        return True
    return _NO_VALUE.fullmatch(plain_text(cell)) is not None


def _quantity(cell: Cell, place: _Found, mark: DecimalMark | None) -> float:
    column, size = place.column, place.unit_size
    if isinstance(cell, str):
        if column.unit == "s" and (seconds := parse_duration_s(cell)) is not None:
            if size is None and column.kind != "clock":
                raise ValueError(f"{cell!r} may be a time of day. If it is a duration, name the column {column.name}")
            return seconds
        text, own_size = split_unit(cell, column.unit)
        cell, size = parse_number(text, mark), own_size or size
    if size is None and column.kind == "clock" and int(cell) in _SPREADSHEET_DAYS:
        raise ValueError(f"{cell:g} may be a spreadsheet's date. Format the column as dates, or name it {column.name}")
    if size is None:
        raise ValueError(f"{cell:g} has no unit. Put the unit in the header, as in {column.name}")
    return cell * size
