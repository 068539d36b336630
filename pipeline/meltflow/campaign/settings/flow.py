"""Settings of the streak views."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from meltflow.campaign.settings.base import InputFile, Point, Polygon, ViewSettings

# What stands still is learned from a view's first photos, so that adding one to a long run remeasures no other.
STILL_PHOTOS = 5


class StreakSettings(ViewSettings):
    """A folder of streak photos: `front` or `side`."""

    exposure_s: float | None = Field(
        None,
        gt=0,
        description="Serves photos that have no exposure of their own. A video is measured in windows of this length.",
    )
    frame_interval_s: float | None = Field(
        None,
        gt=0,
        description="Time between a video's frames, where its own times are missing or are those of playing, as in "
        "slow motion.",
    )
    dark_file: InputFile | None = Field(
        None, description="A photo with the laser off and the same camera settings, to subtract from each photo."
    )
    ice_px: Literal["auto", "none"] | Polygon = Field(
        "auto", description="`auto` finds the ice and `none` says there is none. A polygon or rectangle outlines it."
    )
    axis_px: Point | None = Field(
        None,
        description="The cylinder's axis, `[x, y]`: the origin of millimetres, and where the ice is sought first. "
        "Without it, the origin is the ice's centroid.",
    )
    axis_sd_px: float = Field(
        0.3, ge=0, description="Standard uncertainty of `axis_px`, for front_melt.csv; 0.3 is that of rounding."
    )
    tracers: Literal["auto", "bright", "dark"] = Field(
        "auto", description="Whether the tracers are brighter than their ground or, against a back light, darker."
    )
    learn_still: bool = Field(
        True,
        description="Learn specks, reflections and the hanger from the first five photos, and take them for no tracer. "
        "Turn it off if tracers stay in place through those photos.",
    )
    flow_arrow_px: tuple[Point, Point] | None = Field(
        None, description="Tail and head of an arrow along the flow, at a place where it keeps its direction."
    )
    back_to_back: bool | None = Field(
        None,
        description="Whether each exposure starts as the last ends, so that streaks can be linked for their "
        "direction. Without it, the photos' times decide.",
    )
    grid_spacing_mm: float | None = Field(
        None, gt=0, description="Of the gridded field. Without it, a round number near 1/50 of the photo's longer side."
    )
    layer_phi_deg: tuple[Annotated[float, Field(ge=0, le=360)], ...] = Field(
        (45, 90, 135, 225, 270, 315), description="Angles at which to give the speed across the boundary layer (front)."
    )

    @field_validator("flow_arrow_px")
    @classmethod
    def _has_length(cls, arrow: tuple[Point, Point] | None) -> tuple[Point, Point] | None:
        if arrow is not None and arrow[0] == arrow[1]:
            raise ValueError("the arrow's tail and head are the same point. Put the head further along the flow")
        return arrow
