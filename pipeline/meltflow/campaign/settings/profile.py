"""Settings of the profile view."""

from pydantic import Field

from meltflow.campaign.settings.base import Point, ViewSettings


class ProfileSettings(ViewSettings):
    """Photos of the melted specimen from the side."""

    inside_px: Point | None = Field(None, description="Any point in the ice, where something else was taken for it.")
    least_flute_depth_mm: float = Field(0.2, gt=0, le=50, description="A shallower trough is not a flute.")
