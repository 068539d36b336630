"""What every settings model is made of."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo

from meltflow.campaign.discovery.card import child, fold


class Settings(BaseModel):
    """Settings are frozen and finite, and a key that is not known is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


def _locate(name: Path, info: ValidationInfo) -> Path:
    """Find a file beside the YAML that names it. Settings made in code, with no context, pass as they are."""
    if not info.context:
        return name
    root, folders = info.context["root"], info.context["folders"]
    for folder in folders:
        path = folder / str(name).replace("\\", "/")
        if (root / path).is_file():
            return path
        # Settings that were written on Windows need not have the name's letter case.
        found: Path | None = root / folder
        for part in Path(str(name).replace("\\", "/")).parts:
            found = found and child(found, fold(part))
        if found is not None and found.is_file():
            return folder / found.relative_to(root / folder)
    raise ValueError(f"there is no file '{name}' in {folders[0].as_posix()}. Copy it there, or correct the name")


InputFile = Annotated[Path, AfterValidator(_locate)]
Point = tuple[float, float]
Polygon = Annotated[tuple[Point, ...], Field(min_length=2)]
Encoding = Literal["auto", "srgb", "linear"]


class ViewSettings(Settings):
    """What every folder of photos can be told."""

    calibration: str | None = Field(None, description="Name of a file in calibration/, without `.yaml`.")
    encoding: Encoding = Field(
        "auto",
        description="How pixel values stand for light. `auto` takes the file's word, or else 8 bits as sRGB and "
        "more as linear.",
    )
    region_px: Polygon | None = Field(
        None, description="Look only inside this polygon, `[[x, y], ...]`. Two points are a rectangle's corners."
    )
    masks_px: tuple[Polygon, ...] = Field((), description="Polygons or rectangles to leave out.")
    mask_file: InputFile | None = Field(None, description="An image of the photos' size, white where to leave out.")


def files_in(value: Any) -> Iterator[Path]:
    """Every path in a nest of settings, mappings and sequences."""
    if isinstance(value, Path):
        yield value
    elif isinstance(value, BaseModel):
        yield from files_in(dict(value))
    elif isinstance(value, Mapping):
        yield from files_in(list(value.values()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from files_in(item)
    elif hasattr(value, "__dataclass_fields__"):
        yield from files_in(vars(value))
