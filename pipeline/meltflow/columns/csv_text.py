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


def csv_text(frame: "pd.DataFrame", columns: Mapping[str, str], header: bool = True) -> str:
    """The declared columns in their order; one that `frame` lacks comes out empty."""
    if undeclared := [name for name in frame if name not in columns]:
        raise KeyError(f"undeclared columns: {undeclared}")
    cells = [_column_text(frame[name]) if name in frame else [""] * len(frame) for name in columns]
    return rows_text([columns] * header) + "".join((",".join(row) or '""') + "\n" for row in zip(*cells, strict=True))


def _column_text(values: "pd.Series") -> list[str]:
    """What `rows_text` makes of each value, several times as fast: a table may have millions."""
    if values.dtype in ("float32", "float64"):
        text = ("%.6g," * len(values)) % tuple((values.to_numpy() + 0.0).tolist())
        return text.replace("nan", "").replace("-inf", "").replace("inf", "").split(",")[:-1]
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
