"""Brings keys and fixed words to their own spelling, so that `Kind: ICE` and `target: Dot Grid` are understood."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from meltflow.campaign.readers.numbers import plain_text


def respell(value: Any, annotations: Sequence[Any]) -> Any:
    """`value`, which is meant for one of these types. Names of the user's own choosing are left as they are."""
    kinds = [kind for annotation in annotations for kind in _alternatives(annotation)]
    models = [kind for kind in kinds if not get_args(kind) and isinstance(kind, type) and issubclass(kind, BaseModel)]
    fields = [(name, field.annotation) for model in models for name, field in model.model_fields.items()]
    if isinstance(value, str):
        kinds += [annotation for _, annotation in fields]  # one word may stand for a whole group: `models: off`
        return _among(value, [word for kind in kinds if get_origin(kind) is Literal for word in get_args(kind)])
    if isinstance(value, list):
        items = [item for kind in kinds if get_origin(kind) in (list, tuple) for item in get_args(kind)]
        return [respell(item, items) for item in value]
    if not isinstance(value, dict):
        return value
    entries = [get_args(kind)[1] for kind in kinds if get_origin(kind) is dict]
    respelt: dict[Any, Any] = {}
    for key, inner in value.items():
        name = _among(key, [name for name, _ in fields])
        if name != key and (name in value or name in respelt):  # given twice: the odd one is reported as unknown
            name = key
        respelt[name] = respell(inner, [annotation for each, annotation in fields if each == name] + entries)
    return respelt


def _alternatives(annotation: Any) -> Iterator[Any]:
    """The members of a union, without their annotations."""
    if get_origin(annotation) in (None, Literal, list, tuple, dict):
        yield annotation
    else:
        for argument in get_args(annotation):
            yield from _alternatives(argument)


def _among(word: Any, known: list[Any]) -> Any:
    plain = re.sub(r"[\s-]+", "_", plain_text(str(word)).lower())
    return plain if plain in known else word
