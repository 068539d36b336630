"""Stores the work that one step leaves for the next, in pickles that can build plain data and nothing else.

A results folder may come from anyone, so loading is restricted, as under "Restricting Globals" in pickle's manual.
"""

import dataclasses
import pickle
import sys
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel

_HARMLESS = {
    __name__: ("_array", "_frame", "_data"),
    "builtins": ("bool", "int", "float", "str", "dict"),
    "datetime": ("datetime", "timedelta", "timezone"),
    Path.__module__: ("Path",),
}


class Writer(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        numpy, pandas = sys.modules.get("numpy"), sys.modules.get("pandas")  # Planning imports neither.
        if numpy and isinstance(value, numpy.generic):
            return type(value.item()), (value.item(),)
        if numpy and isinstance(value, numpy.ndarray):
            data = value.ravel().tolist() if value.dtype == object else value.tobytes()
            kind = value.dtype.descr if value.dtype.names else value.dtype.str
            # Masks shrink a hundredfold; measured values hardly at all.
            return _array, (zlib.compress(data, 1) if value.dtype == bool else data, kind, value.shape)
        if pandas and isinstance(value, pandas.DataFrame):
            return _frame, ({name: value[name].to_numpy() for name in value},)
        if pandas and value is pandas.NA:
            return float, ("nan",)
        if isinstance(value, Mapping):
            return dict, (list(value.items()),)
        if isinstance(value, Path):
            return Path, (value.as_posix(),)
        if dataclasses.is_dataclass(type(value)):  # Its fields, without its cached properties.
            return _data, (type(value), {one.name: getattr(value, one.name) for one in dataclasses.fields(value)})
        return NotImplemented


class Reader(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if name in _HARMLESS.get(module, ()):
            return super().find_class(module, name)
        found = super().find_class(module, name) if module.startswith("meltflow.") and "__" not in module else None
        is_data = isinstance(found, type) and (dataclasses.is_dataclass(found) or issubclass(found, BaseModel | tuple))
        if is_data and found.__module__ == module:
            return found
        raise pickle.UnpicklingError(f"{module}.{name} is not one of meltflow's data classes")


def _array(data: Any, kind: Any, shape: tuple[int, ...]) -> Any:
    import numpy as np

    if kind == "|O":
        return np.fromiter(data, object, len(data)).reshape(shape)
    return np.frombuffer(zlib.decompress(data) if kind == "|b1" else data, kind).reshape(shape).copy()


def _frame(columns: dict[str, Any]) -> Any:
    import pandas as pd

    return pd.DataFrame(columns)


def _data(kind: type, fields: dict[str, Any]) -> Any:
    return kind(**fields)
