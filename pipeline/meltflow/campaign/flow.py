"""Settings of the streak views."""

from pydantic import Field

from meltflow.campaign.base import ViewSettings


class StreakSettings(ViewSettings):
    """A folder of streak photos: `front` or `side`."""

    exposure_s: float | None = Field(None, gt=0, description="Serves photos that have no exposure of their own.")
