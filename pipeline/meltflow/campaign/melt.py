"""Settings of an ice run's sections."""

from pydantic import Field

from meltflow.campaign.base import Settings, ViewSettings


class IceSectionSettings(ViewSettings):
    """Photos of the melted face."""

    melt_time_s: float | None = Field(None, gt=0, description="The whole time in the water.")
    rod_diameter_mm: float | None = Field(None, gt=0, description="Diameter of the central rod.")


class MeltFields(Settings):
    """The keys of an ice run that concern melting."""

    section: IceSectionSettings = Field(IceSectionSettings(), description="Photos in section/.")
