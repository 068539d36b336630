"""The settings of one file in calibration/."""

import math
from typing import Any, Literal, Self

from pydantic import Field, PositiveInt, field_validator, model_validator

from meltflow.campaign.settings.base import Encoding, InputFile, Point, Polygon, Settings

_PHOTOGRAPHED = ("pitch_sd_mm", "region_px", "encoding")

# For each target: the keys it needs, and the others it takes.
_KEYS: dict[str | None, tuple[tuple[str, ...], tuple[str, ...]]] = {
    None: (("mm_per_px",), ("mm_per_px_sd", "size_px")),
    "points": (("points_px", "distance_mm"), ("distance_sd_mm", "point_sd_px", "photos", "size_px")),
    "ruler": (("photos", "pitch_mm"), _PHOTOGRAPHED),
    "chessboard": (("photos", "columns", "rows", "pitch_mm"), _PHOTOGRAPHED),
    "dot_grid": (("photos", "pitch_mm"), _PHOTOGRAPHED),
    "charuco": (("photos", "columns", "rows", "pitch_mm", "marker_mm"), _PHOTOGRAPHED),
}


class CalibrationSettings(Settings):
    """One camera set-up: a stated scale, or a target to measure it on."""

    mm_per_px: float | None = Field(None, gt=0, description="A stated scale, in place of a `target`.")
    mm_per_px_sd: float = Field(0, ge=0, description="The stated scale's standard deviation.")
    size_px: tuple[PositiveInt, PositiveInt] | None = Field(
        None, description="`[width, height]` of the photos that a stated scale or `points` are for. Others are refused."
    )
    target: Literal["points", "ruler", "chessboard", "dot_grid", "charuco"] | None = Field(
        None, description="What the scale is measured on."
    )
    photos: tuple[InputFile, ...] = Field(
        (), description="The first shows the target in the measuring plane. More of a board or grid refine the lens."
    )
    pitch_mm: float | None = Field(
        None, gt=0, description="The side of a square, or the distance between nearest dots or the finest ticks."
    )
    pitch_sd_mm: float = Field(0, ge=0, description="How well the target's mean pitch is known.")
    columns: int | None = Field(None, ge=3, le=200, description="Inner corners across a chessboard; ChArUco squares.")
    rows: int | None = Field(None, ge=3, le=200, description="Inner corners down a chessboard; ChArUco squares.")
    marker_mm: float | None = Field(None, gt=0, description="The side of a ChArUco board's markers.")
    region_px: Polygon | None = Field(None, description="Where in the first photo to look for the target.")
    encoding: Encoding = Field("auto", description="How the target photos' values stand for light.")
    points_px: tuple[Point, Point] | None = Field(None, description="Two points, `[[x, y], [x, y]]`.")
    distance_mm: float | None = Field(None, gt=0, description="The distance between the two points.")
    distance_sd_mm: float = Field(0, ge=0, description="That distance's standard deviation.")
    point_sd_px: float = Field(1, ge=0, description="How well each of the two points was placed.")

    @field_validator("photos", mode="before")
    @classmethod
    def _one_photo_is_a_list(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @model_validator(mode="after")
    def _keys_suit_the_target(self) -> Self:
        needed, optional = _KEYS[self.target]
        given = [key for key, field in type(self).model_fields.items() if getattr(self, key) != field.default]
        what = f"`target: {self.target}`" if self.target else "a stated scale"
        if self.target is None and self.mm_per_px is None:
            raise ValueError("there is no scale, and it is never guessed. Give `mm_per_px`, or a `target` to measure")
        if missing := [key for key in needed if key not in given]:
            raise ValueError(f"{what} needs {_listed(missing)}. Add what is missing")
        if unused := [key for key in given if key not in ("target", *needed, *optional)]:
            raise ValueError(f"{what} does not use {_listed(unused)}. Keep to {_listed([*needed, *optional])}")
        return self

    @model_validator(mode="after")
    def _values_are_possible(self) -> Self:
        if self.target in ("points", "ruler") and len(self.photos) > 1:
            raise ValueError(f"`target: {self.target}` takes one photo. Keep the one in the measuring plane")
        if self.points_px and math.dist(*self.points_px) < 2:
            raise ValueError("the two `points_px` are in one place. Choose points far apart")
        if self.marker_mm and self.pitch_mm and self.marker_mm >= self.pitch_mm:
            raise ValueError("`marker_mm` is not less than `pitch_mm`. Give the side of a square as `pitch_mm`")
        for value, sd in (
            ("mm_per_px", "mm_per_px_sd"),
            ("pitch_mm", "pitch_sd_mm"),
            ("distance_mm", "distance_sd_mm"),
        ):
            if getattr(self, sd) >= (getattr(self, value) or math.inf):
                raise ValueError(f"`{sd}` is as large as `{value}`. Give it in the same unit, not as a percentage")
        return self


def _listed(keys: list[str]) -> str:
    return ", ".join(f"`{key}`" for key in keys)
