"""Settings of specimens filmed in place: ice in its bath, and a material that melts behind a window."""

from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from meltflow.campaign.readers.dates import parse_datetime
from meltflow.campaign.settings.base import Point, Polygon, Settings, ViewSettings
from meltflow.campaign.settings.materials import MaterialOrName

Specimen = Literal["horizontal_cylinder", "sphere", "vertical_cylinder", "block"]

# Far more than any bath gives a wall: a temperature in kelvin, most likely.
_MOST_SUPERHEAT_K = 200


def _read_moment(value: Any) -> Any:
    return value if isinstance(value, datetime | None) else parse_datetime(str(value))


Moment = Annotated[datetime | None, BeforeValidator(_read_moment)]


class TimelapseSettings(ViewSettings):
    """Photos or videos from a fixed camera. Pixels are those of the first frame."""

    frame_interval_s: float | None = Field(
        None, gt=0, description="Real time from one frame to the next. Without it, EXIF or the video's own times."
    )
    first_frame_s: float | None = Field(
        None, ge=0, description="The first frame's `time_s`. Without it, by photos.csv or the camera's clock, else 0."
    )
    every_nth_frame: int = Field(1, ge=1, description="Measure only one frame in so many.")


class IceTimelapseSettings(TimelapseSettings):
    """Ice filmed in its bath."""

    inside_px: Point | None = Field(None, description="Any point in the ice, where something else was taken for it.")
    waterline_px: float | tuple[Point, Point] | None = Field(
        None,
        description="The water's surface, as a y or two points: only the ice below it counts. Without it, a `block` "
        "that reaches the top of the region is cut there.",
    )
    length_mm: float | None = Field(
        None,
        gt=0,
        description="A horizontal cylinder's or block's length along the line of sight. It gives the volume.",
    )


class CavitySettings(TimelapseSettings):
    """A cavity filmed through its window."""

    cavity_px: Polygon | None = Field(
        None, description="The cavity's corners, `[[x, y], ...]`. Two points are a rectangle's."
    )


class MeltingRun(Settings):
    """A phase-change material that melts behind a window."""

    kind: Literal["melting"] = Field(description="The kind of experiment.")
    material: MaterialOrName = Field(description="`paraffin`, or a mapping of properties.")
    tube_inner_diameter_mm: float | None = Field(
        None, ge=1, le=2000, description="The bore of a round cavity. It gives the scale where no calibration is named."
    )
    initial_temperature_c: float | None = Field(None, gt=-273.15, description="The solid when heating began.")
    wall_temperature_c: float | None = Field(
        None,
        gt=-273.15,
        description="The hot wall. A `wall_temperature_c` column in wall.csv or bath.csv overrides it.",
    )
    wall_temperature_sd_c: float = Field(0, ge=0, description="Its standard uncertainty.")
    started_at: Moment = Field(
        None, description="When heating began, by the camera's clock. With EXIF it gives each photo's `time_s`."
    )
    timelapse: CavitySettings = Field(CavitySettings(), description="Photos or videos of the window, in timelapse/.")

    @model_validator(mode="after")
    def _can_melt(self) -> Self:
        melting_c, wall_c = self.material.melting_point_c, self.wall_temperature_c
        melting = f"the melting point of {self.material.name}, {melting_c:g} °C"
        mend = "Give the temperature itself in °C, not a difference or kelvin"
        if wall_c is not None and wall_c <= melting_c:
            raise ValueError(f"wall_temperature_c is not above {melting}, so nothing would melt. {mend}")
        if wall_c is not None and wall_c - melting_c > _MOST_SUPERHEAT_K:
            raise ValueError(f"wall_temperature_c is {wall_c - melting_c:.0f} K above {melting}. {mend}")
        if self.initial_temperature_c is not None and self.initial_temperature_c > melting_c:
            raise ValueError(f"initial_temperature_c is above {melting}, so it would start liquid. {mend}")
        if self.timelapse.cavity_px is None and self.tube_inner_diameter_mm is None:
            raise ValueError(
                "the cavity is not described. Give timelapse.cavity_px, or tube_inner_diameter_mm if round"
            )
        return self
