"""Settings of a run that freezes a liquid in a tube."""

from typing import Literal

from pydantic import Field

from meltflow.campaign.base import Settings, ViewSettings
from meltflow.campaign.models import ModelSettings


class SolidificationRun(Settings):
    """A liquid frozen inward in a horizontal tube."""

    kind: Literal["solidification"]
    material: str
    tube_inner_diameter_mm: float
    initial_temperature_c: float
    wall_temperature_c: float
    section: ViewSettings = Field(ViewSettings(), description="Photos in section/.")
    models: ModelSettings = Field(ModelSettings(), description="Predictions.")
