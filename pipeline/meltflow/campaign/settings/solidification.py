"""Settings of a run that freezes a liquid in a tube."""

from typing import Literal, Self

from pydantic import Field, model_validator

from meltflow.campaign.settings.base import InputFile, Point, Polygon, Settings, ViewSettings
from meltflow.campaign.settings.materials import MaterialOrName
from meltflow.campaign.settings.models import ModelSettings

# Far more than any bath gives a tube: a temperature in kelvin, most likely.
_MOST_SUPERHEAT_K = 200


class CutPlacing(Settings):
    """How the tube lies in one photo."""

    inside_px: Point | None = Field(None, description="A point on the wax, where another ring was taken for the bore.")
    rotation_deg: float = Field(
        0, ge=-360, le=360, description="The angle, clockwise in the photo, at which the tube's top appears."
    )


class CutPhoto(CutPlacing):
    """What one cut is told in place of the section's own settings."""

    region_px: Polygon | None = Field(None, description="As for the section.")
    masks_px: tuple[Polygon, ...] = Field((), description="As for the section.")
    mask_file: InputFile | None = Field(None, description="As for the section.")


class CutSettings(CutPlacing, ViewSettings):
    """All that measuring one photo of a cut depends on."""


class TubeSectionSettings(CutSettings):
    """Photos of cut tubes. Each one's `time_s` in photos.csv is how long its tube was cooled."""

    time_sd_s: float = Field(0, ge=0, description="Standard uncertainty of each cut's time.")
    photos: dict[str, CutPhoto] = Field(
        {}, description="By a photo's name, its own `inside_px`, `rotation_deg`, region or masks."
    )

    def for_photo(self, name: str) -> CutSettings:
        own = self.photos[name].model_dump(exclude_unset=True) if name in self.photos else {}
        return CutSettings(**({key: getattr(self, key) for key in CutSettings.model_fields} | own))


class Freezing(Settings):
    """The tube and its temperatures."""

    material: MaterialOrName = Field(description="`paraffin`, or a mapping of properties.")
    tube_inner_diameter_mm: float = Field(
        ge=1, le=2000, description="The bore. It gives the scale where no calibration is named."
    )
    tube_inner_diameter_sd_mm: float = Field(0, ge=0, description="Its standard uncertainty.")
    initial_temperature_c: float = Field(description="The liquid when cooling began, at which it filled the tube.")
    initial_temperature_sd_c: float = Field(0, ge=0, description="Its standard uncertainty.")
    wall_temperature_c: float = Field(gt=-273.15, description="The wall while it cooled.")
    wall_temperature_sd_c: float = Field(0, ge=0, description="Its standard uncertainty.")

    @model_validator(mode="after")
    def _can_freeze(self) -> Self:
        melting = f"the melting point of {self.material.name}, {self.material.melting_point_c:g} °C"
        superheat_k = self.initial_temperature_c - self.material.melting_point_c
        mend = "Give the temperature itself in °C, not a difference or kelvin"
        if self.wall_temperature_c >= self.material.melting_point_c:
            raise ValueError(f"wall_temperature_c is not below {melting}, so nothing would freeze. {mend}")
        if superheat_k < 0:
            raise ValueError(f"initial_temperature_c is below {melting}, so the tube would start solid. {mend}")
        if superheat_k > _MOST_SUPERHEAT_K:
            raise ValueError(f"initial_temperature_c is {superheat_k:.0f} K above {melting}. {mend}")
        return self


class SolidificationRun(Freezing):
    """A liquid frozen inward in a horizontal tube."""

    kind: Literal["solidification"] = Field(description="The kind of experiment.")
    section: TubeSectionSettings = Field(TubeSectionSettings(), description="Photos of cuts, in section/.")
    models: ModelSettings = Field(ModelSettings(), description="Predictions to set beside the measurements.")

    @property
    def freezing(self) -> Freezing:
        return Freezing(**{key: getattr(self, key) for key in Freezing.model_fields})
