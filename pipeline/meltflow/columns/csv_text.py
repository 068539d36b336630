"""The one way in which tables are written, and read back."""

import csv
import io
import math
from collections.abc import Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NAME_COLUMNS = ("run", "photo")


def cell_text(value: Any) -> str:
    """Six significant digits. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(value, str):
        return f"'{value}" if value.startswith(_FORMULA_STARTS) else value
    if isinstance(value, int):
        return str(value)
    try:
        return f"{value + 0.0:.6g}" if math.isfinite(value) else ""
    except TypeError:  # None, or pandas's NA
        return ""


def rows_text(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([cell_text(value) for value in row] for row in rows)
    return text.getvalue()


def csv_text(table: "pd.DataFrame | Mapping[str, Any]", columns: Mapping[str, str], header: bool = True) -> str:
    """The declared columns in their order; one that `table` lacks comes out empty. A mapping may hold constants."""
    if undeclared := [name for name in table if name not in columns]:
        raise KeyError(f"undeclared columns: {undeclared}")
    count = max(len(one) for one in table.values() if _varies(one)) if isinstance(table, Mapping) else len(table)
    cells = [_column_text(one) if _varies(one) else [_quoted_text(one)] * count for one in map(table.get, columns)]
    return rows_text([columns] * header) + "".join([(",".join(row) or '""') + "\n" for row in zip(*cells, strict=True)])


def _varies(values: Any) -> bool:
    return bool(getattr(values, "ndim", 0))


def _column_text(values: Any) -> list[str]:
    """What `rows_text` makes of each value, several times as fast: a table may have millions."""
    if values.dtype.kind == "f" and hasattr(values.dtype, "char"):  # NumPy's, not one with NA
        text = ("%.6g," * len(values) % tuple(values.tolist())).replace("-inf", "").replace("inf", "")
        return text.replace("nan", "").replace("-0,", "0,").split(",")[:-1]
    return list(map(_quoted_text, values.tolist()))


@lru_cache(1000, typed=True)
def _quoted_text(value: Any) -> str:
    return rows_text([[value, None]]).removesuffix(",\n")


def plain_text(cell: str) -> str:
    """Undo the apostrophe of `cell_text`."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA_STARTS) else cell


def read_csv(path: Path) -> "pd.DataFrame":
    """Names stay text, even `007` or `NA`."""
    import pandas as pd

    return pd.read_csv(path, keep_default_na=False, na_values=[""], converters=dict.fromkeys(_NAME_COLUMNS, plain_text))
