"""Lays a run's own settings over raw/defaults.yaml."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pydantic import BaseModel, TypeAdapter, ValidationError

from meltflow.campaign.settings.validation import nested_models

Models = Sequence[type[BaseModel]]


def _inner(models: Models, key: str) -> Models:
    fields = [model.model_fields[key] for model in models if key in model.model_fields]
    return [inner for field in fields for inner in nested_models(field.annotation)]


def _knows(models: Models, key: str) -> bool:
    return any(key in model.model_fields for model in models)


def _accepts(models: Models, key: str, value: Any) -> bool:
    for field in (model.model_fields[key] for model in models if key in model.model_fields):
        with contextlib.suppress(ValidationError):
            TypeAdapter(field.rebuild_annotation()).validate_python(value)
            return True
    return False


def applicable(defaults: Mapping[str, Any], own: Models, every: Models) -> dict[str, Any]:
    """Drop the defaults that are meant for other kinds of run. A key that no kind knows stays, to be reported."""
    kept = {}
    for key, value in defaults.items():
        # Two kinds have a `material`, and only its value says which is meant.
        if key == "material" and _accepts(every, key, value) and not _accepts(own, key, value):
            continue
        if _knows(own, key) and isinstance(value, dict) and _inner(own, key):
            kept[key] = applicable(value, _inner(own, key), _inner(every, key))
        elif _knows(own, key) or not _knows(every, key):
            kept[key] = value
    return kept


def merge(defaults: Mapping[str, Any], own: Mapping[str, Any], every: Models) -> dict[str, Any]:
    """Groups merge key by key. An empty value takes a default away, but a misspelt key stays, to be reported."""
    merged = dict(defaults)
    for key, value in own.items():
        if isinstance(value, dict):
            inherited = defaults[key] if isinstance(defaults.get(key), dict) else {}
            merged[key] = merge(inherited, value, _inner(every, key))
        else:
            merged[key] = value
    misspelt = {key for key in own if every and key not in defaults and not _knows(every, key)}
    return {key: value for key, value in merged.items() if value is not None or key in misspelt}


def inherited_keys(defaults: Mapping[str, Any], own: Mapping[str, Any]) -> Iterator[tuple[str, ...]]:
    """The places in the merged settings that came from the defaults."""
    for key, value in defaults.items():
        if key not in own:
            yield (str(key),)
        elif isinstance(value, dict) and isinstance(own[key], dict):
            yield from ((str(key), *rest) for rest in inherited_keys(value, own[key]))
