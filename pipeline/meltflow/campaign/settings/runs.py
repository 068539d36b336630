"""The kinds of run, each with its settings model."""

from typing import Literal

from pydantic import Field

from meltflow.campaign.settings.base import Settings, ViewSettings
from meltflow.campaign.settings.enclosure import EnclosureRun
from meltflow.campaign.settings.flow import StreakSettings
from meltflow.campaign.settings.limiting_current import LimitingCurrentRun
from meltflow.campaign.settings.melt import MeltFields
from meltflow.campaign.settings.models import ModelSettings
from meltflow.campaign.settings.profile import ProfileSettings
from meltflow.campaign.settings.solidification import SolidificationRun
from meltflow.campaign.settings.timelapse import IceTimelapseSettings, MeltingRun, Moment, Specimen


class IceRun(MeltFields):
    """Ice melting in water."""

    kind: Literal["ice"] = Field(description="The kind of experiment.")
    specimen: Specimen = Field("horizontal_cylinder", description="The ice's shape, for timelapse/.")
    water_temperature_c: float | None = Field(
        None, gt=-30, le=100, description="Far from the ice. Needed for h and Nu, never for the regime."
    )
    water_temperature_sd_c: float = Field(0, ge=0, description="Its standard uncertainty.")
    initial_diameter_mm: float | None = Field(None, gt=0, description="The specimen before melting.")
    initial_diameter_sd_mm: float = Field(0, ge=0, description="Its standard uncertainty.")
    immersed_at: Moment = Field(
        None, description="When the ice went in, by the camera's clock. With EXIF it gives each photo's `time_s`."
    )
    front: StreakSettings = Field(StreakSettings(), description="Streak photos along the axis, in front/.")
    side: StreakSettings = Field(StreakSettings(), description="Streak photos across the axis, in side/.")
    profile: ProfileSettings = Field(ProfileSettings(), description="The melted specimen from the side, in profile/.")
    timelapse: IceTimelapseSettings = Field(
        IceTimelapseSettings(), description="Photos or videos of the specimen in place, in timelapse/."
    )
    models: ModelSettings = Field(ModelSettings(), description="Predictions to set beside the measurements.")


KINDS: dict[str, type[Settings]] = {
    "ice": IceRun,
    "solidification": SolidificationRun,
    "melting": MeltingRun,
    "limiting_current": LimitingCurrentRun,
    "enclosure": EnclosureRun,
}


def views_of(settings: Settings) -> dict[str, ViewSettings]:
    """A run's photo folders by name."""
    return {name: value for name, value in settings if isinstance(value, ViewSettings)}
