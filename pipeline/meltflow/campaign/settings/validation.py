"""Validates settings, and words each fault as file, key and mend."""

import difflib
import reprlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from meltflow.campaign.readers.text import tab_advice
from meltflow.campaign.settings.spelling import respell
from meltflow.errors import InputError

Model = TypeVar("Model", bound=BaseModel)
_MOST_FAULTS_SHOWN = 12
_BRIEF = reprlib.Repr()
_BRIEF.maxlevel, _BRIEF.maxstring = 2, 80


def validate(
    model: type[Model],
    values: Mapping[str, Any],
    file: Path,
    root: Path = Path(),
    inherited: Mapping[tuple[str, ...], Path] | None = None,
) -> Model:
    """`inherited` names the file from which a key came, where that is not `file`."""
    inherited = inherited or {}
    values = respell(dict(values), [model])
    folders = list(dict.fromkeys(path.parent for path in (file, *inherited.values())))
    try:
        return model.model_validate(values, context={"root": root, "folders": folders})
    except ValidationError as error:
        faults: dict[tuple[Path, str], None] = {}
        for fault in _telling(error.errors())[:_MOST_FAULTS_SHOWN]:
            keys = _keys(fault, values)
            source = next((path for prefix, path in inherited.items() if keys[: len(prefix)] == prefix), file)
            faults[source, f"{'.'.join(keys)}: " * bool(keys) + _explain(fault, model, keys)] = None
    first = next(iter(faults))[0]
    texts = [(f"{source.as_posix()}: " if source != first else "") + text.rstrip(".") for source, text in faults]
    raise InputError(first, ". ".join(texts), tab_advice(root / first, indentation_only=True))


def nested_models(annotation: Any) -> Iterator[type[BaseModel]]:
    """The settings models inside a field's type."""
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from nested_models(argument)


def _models_at(model: type[BaseModel], keys: Sequence[str]) -> list[type[BaseModel]]:
    models = [model]
    for key in keys:
        if not key.isdigit():
            fields = [one.model_fields[key] for one in models if key in one.model_fields]
            models = [inner for field in fields for inner in nested_models(field.annotation)]
    return models


def _keys(fault: ErrorDetails, values: Any) -> tuple[str, ...]:
    """The fault's place as the user wrote it, without the names that pydantic gives to a union's branches."""
    keys = []
    for part in fault["loc"]:
        in_list = isinstance(values, list) and isinstance(part, int) and part < len(values)
        if in_list or (isinstance(values, dict) and part in values):
            keys.append(str(part))
            values = values[part]
    if fault["type"] == "missing" and isinstance(fault["loc"][-1], str):
        keys.append(fault["loc"][-1])
    return tuple(keys)


def _telling(faults: list[ErrorDetails]) -> list[ErrorDetails]:
    """A misspelt key is also a missing one; the misspelling is the fault to show."""
    unknown = [str(fault["loc"][-1]) for fault in faults if fault["type"] == "extra_forbidden"]
    return [
        fault
        for fault in faults
        if fault["type"] != "missing" or not difflib.get_close_matches(str(fault["loc"][-1]), unknown, cutoff=0.8)
    ]


def suggest(word: str, known: Sequence[str]) -> str:
    """A mend for a name that is not among `known`."""
    close = difflib.get_close_matches(word.lower(), known, n=1)
    return f"Did you mean '{close[0]}'" if close else f"Use one of: {', '.join(known)}"


def _explain(fault: ErrorDetails, model: type[BaseModel], keys: tuple[str, ...]) -> str:
    siblings = {name: field for one in _models_at(model, keys[:-1]) for name, field in one.model_fields.items()}
    given = _BRIEF.repr(fault["input"])
    match fault["type"]:
        case "extra_forbidden":
            close = difflib.get_close_matches(keys[-1].lower(), siblings, n=1)
            return "not a known key. " + (
                f"Write '{close[0]}'" if close else f"The keys here are {', '.join(siblings)}"
            )
        case "missing" if isinstance(fault["loc"][-1], str):
            meaning = siblings[keys[-1]].description if keys[-1] in siblings else None
            return "missing. Add it" + (f" ({meaning.rstrip('.')})" if meaning else "")
        case "missing":
            return "too few values. Write a point as [x, y]"
        case "too_long":
            return f"{given} has too many values. Write a point as [x, y], with decimal points"
        case "value_error" | "assertion_error":
            return fault["msg"].split(", ", 1)[-1]
        case "float_parsing" | "float_type" | "int_parsing" | "int_type":
            return f"{given} is not a number. Write the number alone; the key's name gives its unit"
        case "model_type" | "dict_type":
            return f"{given} is not a group of settings. Write `key: value` lines, indented, below it"
        case _:
            wanted = fault["msg"].replace("Input should be", "Make it").replace("tuple", "list")
            return f"{given} is not possible. {wanted}"
