"""Gathers the topics' columns. A topic module holds `TABLES` and may hold `RUN_COLUMNS`, its cells of runs.csv."""

import importlib
import pkgutil
from pathlib import Path
from types import ModuleType

_FIRST = ("campaign", "flow", "melt", "flutes", "solid", "theory")


def topics() -> list[ModuleType]:
    names = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    names = [name for name in names if name not in ("catalogue", "csv_text")]
    names.sort(key=lambda name: _FIRST.index(name) if name in _FIRST else len(_FIRST))
    return [importlib.import_module(f"meltflow.columns.{name}") for name in names]


def run_columns() -> dict[str, str]:
    return {name: meaning for topic in topics() for name, meaning in getattr(topic, "RUN_COLUMNS", {}).items()}
