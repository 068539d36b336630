"""The largest text inputs that are read. Each limit lies far above real use, and below what would stall a computer."""

from dataclasses import dataclass
from pathlib import Path

from meltflow.errors import InputError


@dataclass(frozen=True)
class Limit:
    most: int
    what: str
    mend: str

    def check(self, path: Path, amount: float, place: str = "It") -> None:
        if amount > self.most:
            raise InputError(path, f"{place} is past the limit of {self.most:,} {self.what}", self.mend)


_THIN_OUT = "Keep only the rows and columns that are needed"

YAML_BYTES = Limit(1_000_000, "bytes in a YAML file", "Check that it is the right file; a large mask can be an image")
YAML_DEPTH = Limit(32, "levels of nesting", "Settings need six at most: look for stray brackets or indentation")
YAML_VALUES = Limit(50_000, "values, with aliases expanded", "Use fewer aliases, or fewer points")
YAML_CHARACTERS = Limit(1_000_000, "characters, with aliases expanded", "Use fewer aliases")

TABLE_BYTES = Limit(100_000_000, "bytes in a table", _THIN_OUT)
TABLE_ROWS = Limit(2_000_000, "rows", _THIN_OUT)
TABLE_COLUMNS = Limit(16_384, "columns", _THIN_OUT)  # as in Excel
CELL_CHARACTERS = Limit(1_000, "characters in a cell that is used", "Look for a stray quotation mark")

WORKBOOK_BYTES = Limit(250_000_000, "bytes in an unpacked workbook", "Save the one sheet as CSV")
WORKBOOK_PARTS = Limit(5_000, "parts in a workbook", "Save the one sheet as CSV")
WORKBOOK_CELLS = Limit(5_000_000, "cells in a workbook", "Save the one sheet as CSV")
WORKBOOK_CHARACTERS = Limit(100_000_000, "characters in a workbook's cells", _THIN_OUT)
