"""Settings of an ice run's sections, gauge readings and materials."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from meltflow.campaign.settings.base import InputFile, Point, Settings, ViewSettings


class MeltingMaterial(Settings):
    """The solid that melts."""

    melting_point_c: float = Field(gt=-273.15, description="The temperature of the melting surface.")
    density_kg_m3: float = Field(gt=0, description="Of the solid.")
    latent_heat_j_kg: float = Field(gt=1000, description="Heat of melting, in J (not kJ) a kilogram.")
    heat_capacity_j_kgk: float | None = Field(
        None, gt=10, description="Of the solid. Needed only if it starts below its melting point."
    )
    conductivity_w_mk: float | None = Field(None, gt=0, description="Of the solid. Of use only in the same case.")


# The heat capacity and the conductivity are means between -10 and 0 °C.
ICE = MeltingMaterial(
    melting_point_c=0, density_kg_m3=916.8, latent_heat_j_kg=333_400, heat_capacity_j_kgk=2060, conductivity_w_mk=2.25
)


def _built_in(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if value.lower() != "ice":
        raise ValueError(
            f"'{value}' is not built in. Write `ice`, or give melting_point_c, density_kg_m3 and latent_heat_j_kg"
        )
    return ICE


class Liquid(Settings):
    """A liquid other than pure water."""

    conductivity_w_mk: float = Field(gt=0, description="At the film temperature, midway from the surface to the bath.")


class Placing(Settings):
    """How the specimen lies in one photo."""

    inside_px: Point | None = Field(None, description="Any point in the ice, where something else was taken for it.")
    axis_px: Point | None = Field(None, description="The axis, `[x, y]`. Without it the axis is the rod's centre.")
    rotation_deg: float = Field(
        0, ge=-360, le=360, description="The angle, clockwise in the photo, at which the specimen's top appears."
    )


class FaceSettings(Placing, ViewSettings):
    """All that measuring one photo of the face depends on."""

    axis_sd_px: float = Field(1, ge=0, description="Standard uncertainty of `axis_px`, along x and along y.")
    rod_diameter_mm: float | None = Field(None, gt=0, description="Diameter of the central rod.")


class IceSectionSettings(FaceSettings):
    """Photos of the melted face."""

    melt_time_s: float | None = Field(
        None, gt=0, description="The whole time in the water. It overrides EXIF, and photos.csv overrides it."
    )
    melt_time_sd_s: float = Field(0, ge=0, description="Standard uncertainty of each section's time.")
    initial_photo: InputFile | None = Field(
        None, description="The face before melting, such as `section/before.jpg`. A photo at time 0 serves as well."
    )
    fixed_camera: bool = Field(
        False, description="Neither camera nor specimen moved, so a photo with no axis takes an earlier one's."
    )
    photos: dict[str, Placing] = Field(
        {}, description="By a photo's name, its own `inside_px`, `axis_px` or `rotation_deg`."
    )

    def for_photo(self, name: str) -> FaceSettings:
        own = self.photos[name].model_dump(exclude_unset=True) if name in self.photos else {}
        return FaceSettings(**({key: getattr(self, key) for key in FaceSettings.model_fields} | own))


class GaugeSettings(Settings):
    """Dial-gauge readings, in gauge.csv or gauge.xlsx beside run.yaml."""

    melt_time_s: float | None = Field(None, gt=0, description="The whole time in the water; else the section's.")
    reading_sd_mm: float = Field(0.01, ge=0, description="Standard uncertainty of one reading.")


class MeltFields(Settings):
    """The keys of an ice run that concern melting."""

    material: Annotated[MeltingMaterial, BeforeValidator(_built_in)] = Field(
        ICE, description="`ice`, or the properties of another solid."
    )
    liquid: Liquid | None = Field(None, description="The bath, if it is not pure water.")
    salinity_g_kg: float = Field(0, ge=0, le=120, description="Absolute salinity of the water.")
    ice_temperature_c: float | None = Field(
        None,
        gt=-273.15,
        description="The specimen when it went in, if below its melting point. h then includes the heat that warms it.",
    )
    section: IceSectionSettings = Field(IceSectionSettings(), description="Photos in section/.")
    gauge: GaugeSettings = Field(GaugeSettings(), description="Readings in gauge.csv.")

    @property
    def is_ice_in_water(self) -> bool:
        """Pure water: the regimes, the ice model and the paper's figures hold for nothing else."""
        return self.material == ICE and self.liquid is None and not self.salinity_g_kg

    @model_validator(mode="after")
    def _starts_solid(self) -> Self:
        start_c, melting_c = self.ice_temperature_c, self.material.melting_point_c
        if start_c is not None and start_c > melting_c:
            raise ValueError(f"ice_temperature_c is above the melting point, {melting_c:g} °C. Check its sign")
        if start_c is not None and start_c < melting_c and self.material.heat_capacity_j_kgk is None:
            raise ValueError("ice_temperature_c is below the melting point. Add material.heat_capacity_j_kgk")
        if self.salinity_g_kg and self.material != ICE:
            raise ValueError("salinity_g_kg is for ice in salt water. Remove it, or write `material: ice`")
        return self
