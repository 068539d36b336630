"""The kinds of run, each with its settings model."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from meltflow.campaign.readers.dates import parse_datetime
from meltflow.campaign.settings.base import Settings, ViewSettings
from meltflow.campaign.settings.enclosure import EnclosureRun
from meltflow.campaign.settings.flow import StreakSettings
from meltflow.campaign.settings.limiting_current import LimitingCurrentRun
from meltflow.campaign.settings.melt import MeltFields
from meltflow.campaign.settings.models import ModelSettings
from meltflow.campaign.settings.profile import ProfileSettings
from meltflow.campaign.settings.solidification import SolidificationRun


def _read_moment(value: Any) -> Any:
    return value if isinstance(value, datetime | None) else parse_datetime(str(value))


class IceRun(MeltFields):
    """A horizontal ice cylinder melting in still water."""

    kind: Literal["ice"] = Field(description="The kind of experiment.")
    water_temperature_c: float | None = Field(
        None, gt=-30, le=100, description="Far from the ice. Needed for h and Nu, never for the regime."
    )
    water_temperature_sd_c: float = Field(0, ge=0, description="Its standard uncertainty.")
    initial_diameter_mm: float | None = Field(None, gt=0, description="The specimen before melting.")
    initial_diameter_sd_mm: float = Field(0, ge=0, description="Its standard uncertainty.")
    immersed_at: Annotated[datetime | None, BeforeValidator(_read_moment)] = Field(
        None, description="When the ice went in, by the camera's clock. With EXIF it gives each photo's `time_s`."
    )
    front: StreakSettings = Field(StreakSettings(), description="Streak photos along the axis, in front/.")
    side: StreakSettings = Field(StreakSettings(), description="Streak photos across the axis, in side/.")
    profile: ProfileSettings = Field(ProfileSettings(), description="The melted specimen from the side, in profile/.")
    models: ModelSettings = Field(ModelSettings(), description="Predictions to set beside the measurements.")


KINDS: dict[str, type[Settings]] = {
    "ice": IceRun,
    "solidification": SolidificationRun,
    "limiting_current": LimitingCurrentRun,
    "enclosure": EnclosureRun,
}


def views_of(settings: Settings) -> dict[str, ViewSettings]:
    """A run's photo folders by name."""
    return {name: value for name, value in settings if isinstance(value, ViewSettings)}
