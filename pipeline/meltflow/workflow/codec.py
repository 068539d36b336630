"""Turns settings and results into JSON plus arrays, and back. Unlike pickle, loading runs no stored code."""

import dataclasses
import enum
import importlib
import json
import sys
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from pydantic import BaseModel


def encode(value: Any, arrays: list[Any] | None = None) -> Any:
    """JSON for `value`. Numeric arrays are appended to `arrays` and stand in the JSON by their position."""

    def each(items: Any) -> list[Any]:
        return [encode(item, arrays) for item in items]

    # Planning never imports NumPy or pandas, and without the import no value can be theirs.
    numpy, pandas = sys.modules.get("numpy"), sys.modules.get("pandas")
    if isinstance(value, enum.Enum):
        return {"enum": [_class_name(value), value.name]}
    if numpy and isinstance(value, numpy.generic):
        return value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list):
        return each(value)
    if isinstance(value, tuple):
        return {"tuple": each(value)}
    if isinstance(value, Mapping):
        return {"dict": [each(pair) for pair in value.items()]}
    if isinstance(value, Path):
        return {"path": value.as_posix()}
    if isinstance(value, datetime):
        return {"datetime": value.isoformat()}
    if isinstance(value, BaseModel):
        return {"settings": [_class_name(value), encode(dict(value), arrays)]}
    if dataclasses.is_dataclass(value):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value) if field.init}
        return {"dataclass": [_class_name(value), encode(fields, arrays)]}
    if numpy and isinstance(value, numpy.ndarray) and arrays is not None:
        if value.dtype == object:
            return {"objects": each(value)}
        arrays.append(value)
        return {"array": len(arrays) - 1}
    if pandas and isinstance(value, pandas.DataFrame):
        return {"frame": encode({name: value[name].to_numpy() for name in value}, arrays)}
    if pandas and value is pandas.NA:
        return None
    raise TypeError(f"cannot store a {type(value).__name__}")


def decode(value: Any, arrays: Mapping[str, Any] | None = None) -> Any:
    if isinstance(value, list):
        return [decode(item, arrays) for item in value]
    if not isinstance(value, dict):
        return value
    ((tag, body),) = value.items()
    body = decode(body, arrays)
    match tag:
        case "tuple":
            return tuple(body)
        case "dict":
            return dict(body)
        case "path":
            return Path(body)
        case "datetime":
            return datetime.fromisoformat(body)
        case "enum":
            return _find_class(body[0])[body[1]]
        case "settings":
            return _find_class(body[0]).model_construct(**body[1])
        case "dataclass":
            return _find_class(body[0])(**body[1])
        case "array" if arrays is not None:
            return arrays[f"arr_{body}"]
        case "objects":
            return importlib.import_module("numpy").fromiter(body, object, len(body))
        case "frame":
            return importlib.import_module("pandas").DataFrame(body)
    raise ValueError(f"unknown stored value '{tag}'")


def _class_name(value: Any) -> str:
    return f"{type(value).__module__}:{type(value).__name__}"


def _find_class(name: str) -> Any:
    module, _, title = name.partition(":")
    found = getattr(importlib.import_module(module), title) if module.startswith("meltflow.") else None
    plain_data = isinstance(found, type) and (
        dataclasses.is_dataclass(found) or issubclass(found, BaseModel | enum.Enum)
    )
    if not plain_data:
        raise ValueError(f"'{name}' is not one of meltflow's data classes")
    return found


def save(path: Path, value: Any) -> None:
    """Writes `path`.json, and `path`.npz where there are arrays."""
    arrays: list[Any] = []
    Path(f"{path}.json").write_text(json.dumps(encode(value, arrays)), encoding="utf-8")
    if arrays:
        import numpy as np

        # Masks shrink a hundredfold; measured values hardly at all.
        write = np.savez_compressed if any(a.dtype == bool and a.size > 1e5 for a in arrays) else np.savez
        write(f"{path}.npz", *arrays)


def load(path: Path) -> Any:
    encoded = json.loads(Path(f"{path}.json").read_text(encoding="utf-8"))
    if not Path(f"{path}.npz").exists():
        return decode(encoded)
    import numpy as np

    with np.load(f"{path}.npz") as arrays:
        return decode(encoded, arrays)
