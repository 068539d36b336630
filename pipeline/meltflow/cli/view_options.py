"""Options that say where in a photo to look and how to read it."""

import math
import re
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from meltflow.errors import MeltflowError

Region = Annotated[
    str | None,
    typer.Option("--region", metavar="X,Y,X,Y...", help="Look only here: two corners, or a polygon, in pixels."),
]
Masks = Annotated[
    list[str] | None,
    typer.Option("--mask", metavar="X,Y,X,Y...", help="Leave this rectangle or polygon out. May be repeated."),
]
MaskFile = Annotated[Path | None, typer.Option("--mask-file", help="An image, white where to leave out.")]
Encoding = Annotated[
    Literal["auto", "srgb", "linear"],
    typer.Option("--encoding", help="How pixel values stand for light; auto takes the file's word."),
]


def view_keys(region: str | None, masks: list[str] | None, mask_file: Path | None, encoding: str) -> dict[str, Any]:
    """The options as the keys of a view's settings."""
    return {
        "encoding": encoding,
        "region_px": polygon("--region", region),
        "masks_px": [polygon("--mask", text) for text in masks or ()],
        "mask_file": mask_file,
    }


def point(option: str, text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    points = _points(text)
    if len(points) != 1:
        raise MeltflowError(f"{option} '{text}' is not a point", "Give x and y in pixels, as in 640,480")
    return points[0]


def polygon(option: str, text: str | None) -> tuple[tuple[float, float], ...] | None:
    if text is None:
        return None
    points = _points(text)
    if len(points) < 2:
        raise MeltflowError(f"{option} '{text}' is not an area", "Give two corners or more, as in 10,20,600,400")
    return points


def _points(text: str) -> tuple[tuple[float, float], ...]:
    """Pairs of numbers, with or without the brackets of YAML; none if anything else is there."""
    try:
        numbers = [float(word) for word in re.findall(r"[^\s,;()\[\]]+", text)]
        return tuple(zip(numbers[::2], numbers[1::2], strict=True)) if all(map(math.isfinite, numbers)) else ()
    except ValueError:
        return ()
