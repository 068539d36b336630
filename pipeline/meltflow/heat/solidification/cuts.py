"""From a measured cut to its mass fraction, Fourier and Stefan numbers and heat released, each with its errors."""

from dataclasses import dataclass

import numpy as np

from meltflow.campaign.settings.solidification import Freezing
from meltflow.errors import UnmeasurableError
from meltflow.heat.properties import materials
from meltflow.heat.wall_log import mean_wall_c
from meltflow.shape.tube.result import Share, TubeSection
from meltflow.stats.uncertain import Uncertain

_SLOWEST_DECAY = 5.783  # of a warm cylinder by conduction, per unit Fo: the first zero of J0, squared
_SOLID_COOLING_SD = 0.1  # the share by which the steady profile may misjudge the solid's sensible heat
_DIAMETER_MISMATCH = 0.015
_MASS_SLACK = 0.002


@dataclass(frozen=True)
class FrozenCut:
    """One value each, and 360 for the front. What needs the time is NaN without it."""

    time_s: float
    solid_area_fraction: Uncertain
    void_area_fraction: Uncertain
    solid_mass_fraction: Uncertain
    fo: Uncertain
    fo_solid: Uncertain
    ste_s: Uncertain
    fo_ste_s: Uncertain
    heat_released_j_m: Uncertain
    radius_mm: Uncertain
    delta_r_mm: Uncertain
    status: str
    warnings: tuple[str, ...]


def reduce_cut(
    section: TubeSection, freezing: Freezing, time_s: float | None = None, time_sd_s: float = 0.0
) -> FrozenCut:
    """Mass fraction = rho_solid A_solid / (rho_liquid(T_initial) A_bore), Fo = alpha t / R², Ste_s = c_s ΔT_wall / L.

    The definitions of Fo and Ste_s are those of Yum, Hong and Lee. Paraffin filled at 59.1 °C and frozen over half its
    bore has a mass fraction of 0.5308.
    """
    material = freezing.material
    diameter_mm = Uncertain.measured(freezing.tube_inner_diameter_mm, freezing.tube_inner_diameter_sd_mm, "diameter")
    radius_m = diameter_mm / 2000
    initial_c, wall_c = freezing.initial_temperature_c, freezing.wall_temperature_c
    superheat_k = _temperature(initial_c - material.melting_point_c, freezing.initial_temperature_sd_c, "initial")
    subcooling_k = _temperature(material.melting_point_c - wall_c, freezing.wall_temperature_sd_c, "wall")
    warmer_k = superheat_k - superheat_k.value[0]
    filled_kg_m3 = (warmer_k * -material.liquid_expansion_per_k + 1) * materials.liquid_density_kg_m3(
        material, initial_c
    )
    solid = _uncertain(section.solid)
    mass_fraction = solid * material.solid_density_kg_m3 / filled_kg_m3
    time = Uncertain.measured(np.nan if time_s is None else time_s, time_sd_s, "time")
    fo = time / radius_m**2 * materials.liquid_diffusivity_m2_s(material)
    ste_s = subcooling_k / subcooling_k.value[0] * materials.stefan_solid(material, wall_c)
    heat_j_kg = _heat_j_kg(section, freezing, mass_fraction, superheat_k, subcooling_k, fo.value[0])
    radius_mm, delta_r_mm = _front_mm(section, diameter_mm)
    status, warnings = _checked(section, freezing, mass_fraction)
    return FrozenCut(
        time_s=float(time.value[0]),
        solid_area_fraction=solid,
        void_area_fraction=_uncertain(section.void),
        solid_mass_fraction=mass_fraction,
        fo=fo,
        fo_solid=time / radius_m**2 * materials.solid_diffusivity_m2_s(material),
        ste_s=ste_s,
        fo_ste_s=fo * ste_s,
        heat_released_j_m=heat_j_kg * filled_kg_m3 * radius_m**2 * np.pi,
        radius_mm=radius_mm,
        delta_r_mm=delta_r_mm,
        status=status,
        warnings=warnings,
    )


def with_logged_wall(freezing: Freezing, log: tuple[tuple[float, float], ...], time_s: float | None) -> Freezing:
    """The conditions with the wall at its logged mean until `time_s`: a shell grows with the integral of ΔT dt."""
    if not log or not time_s:
        return freezing
    mean_c = float(mean_wall_c(log, np.array([time_s]))[0])
    if mean_c >= freezing.material.melting_point_c:
        raise UnmeasurableError(
            f"The logged wall averages {mean_c:.1f} °C until {time_s:g} s, which is not below the melting point",
            "Check that the log's time_s counts from the start of cooling",
        )
    return freezing.model_copy(update={"wall_temperature_c": mean_c})


def mean_cooling(inner_over_outer_area: float) -> float:
    """The mean of (T_melt - T) / (T_melt - T_wall) in a ring that conducts steadily: 1/2 when thin, 1 when solid."""
    ratio = min(inner_over_outer_area, 1 - 1e-4)
    return float(1 / (1 - ratio) + 1 / np.log(ratio)) if ratio > 0 else 1.0


def out_of_order(cuts: dict[str, FrozenCut]) -> dict[str, str]:
    """Warnings, by photo, for cuts that hold clearly less solid than one cooled for less time."""
    timed = [(name, cut) for name, cut in cuts.items() if cut.status == "ok" and np.isfinite(cut.time_s)]
    return {
        name: f"This cut holds less solid than {other_name}, cooled for less time. Check the times and overlays."
        for name, cut in timed
        for other_name, other in timed
        if other.time_s < cut.time_s and other.solid_mass_fraction.value[0] > cut.solid_mass_fraction.value[0] + 0.02
    }


def _temperature(difference_k: float, sd_k: float, which: str) -> Uncertain:
    return Uncertain.measured(difference_k, sd_k, "temperature", which)


def _uncertain(share: Share) -> Uncertain:
    return Uncertain.measured(share.value, share.edge_sd, "edge").with_error("hidden", "", share.hidden_sd)


def _heat_j_kg(
    section: TubeSection,
    freezing: Freezing,
    frozen: Uncertain,
    superheat_k: Uncertain,
    subcooling_k: Uncertain,
    fo: float,
) -> Uncertain:
    """For each kilogram filled: all the superheat, and the frozen share's latent heat and cooling.

        heat = c_liquid (T_initial - T_melt) + f (L + θ c_solid (T_melt - T_wall)), with θ from `mean_cooling`

    A photo shows no temperatures. The superheat that the core could still hold, even with no convection, and the
    doubt about the solid's profile make up the error from `sensible_heat`.
    """
    material = freezing.material
    core = section.core_fraction
    cooling_j_kg = subcooling_k * material.solid_heat_capacity_j_kgk * mean_cooling(core / (core + section.solid.value))
    superheat_j_kg = superheat_k * material.liquid_heat_capacity_j_kgk
    still_held_j_kg = superheat_j_kg.value * core * np.exp(-_SLOWEST_DECAY * np.nan_to_num(fo))
    sensible_sd = np.hypot(still_held_j_kg / 2, _SOLID_COOLING_SD * cooling_j_kg.value * frozen.value)
    heat_j_kg = superheat_j_kg + frozen * (cooling_j_kg + material.latent_heat_j_kg)
    return heat_j_kg.with_error("sensible_heat", "", sensible_sd)


def _front_mm(section: TubeSection, stated_diameter_mm: Uncertain) -> tuple[Uncertain, Uncertain]:
    """The front's radius, and the solid's thickness."""
    diameter_mm = stated_diameter_mm
    if section.bore_diameter_mm is not None:
        diameter_mm = Uncertain.measured(section.bore_diameter_mm, section.bore_diameter_sd_mm, "scale")
    front = section.front
    radius = Uncertain.measured(front.radius, front.bias_sd, "edge").with_error("axis", "", front.axis_shift)
    radius = radius.with_error("edge", "noise", np.diag(np.nan_to_num(front.noise_sd)))
    return radius * diameter_mm / 2, (radius * -1 + 1) * diameter_mm / 2


def _checked(section: TubeSection, freezing: Freezing, mass_fraction: Uncertain) -> tuple[str, tuple[str, ...]]:
    statuses, warnings = [] if section.status == "ok" else [section.status], []
    stated_mm, found_mm = freezing.tube_inner_diameter_mm, section.bore_diameter_mm
    allowed_mm = _DIAMETER_MISMATCH * stated_mm + 3 * np.hypot(
        freezing.tube_inner_diameter_sd_mm, section.bore_diameter_sd_mm
    )
    if found_mm is not None and abs(found_mm - stated_mm) > allowed_mm:
        statuses.append("wrong_diameter")
        warnings.append(
            f"By the calibration the bore is {found_mm:.2f} mm across, but tube_inner_diameter_mm is {stated_mm:g}. "
            "Check the overlay, the diameter, and that the cut lay in the calibrated plane."
        )
    if mass_fraction.value[0] > 1 + _MASS_SLACK + 2 * mass_fraction.sd[0]:
        statuses.append("above_one")
        warnings.append(
            f"The solid mass fraction is {mass_fraction.value[0]:.3f}, more than the tube held. Look in the overlay "
            "for a missed core or void, and check the densities. The void may also lie elsewhere along the tube."
        )
    return next(iter(statuses), "ok"), tuple(warnings)
