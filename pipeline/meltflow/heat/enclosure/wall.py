"""From the thermocouples on a heated vessel's wall to q_z, h_z, Nu_z and Ra_z, after Kang and others.

    Ra_z = g β (T_outer - T_ambient) z³ / (α ν), with air at the film temperature, as for Nu_z

The paper does not say how it found q_z; conduction across the wall fits its account. Its Ra* is dimensionless only with
a flux, and it names no area. The default here is the vessel's cross-section, so compare Ra* with care. Before the
steady state the wall still stores heat, so h comes out too high.

A row is a `gap` if a reading is missing, and is never filled in. It is `open` if a reading is a logger's code, jumps
off its course by over 2 K, or stays fixed while the wall's other side moves. It is a `jump` if the drop across the wall
jumps by over half.
"""

from dataclasses import dataclass
from itertools import permutations

import numpy as np
from numpy.typing import NDArray
from scipy.constants import g, zero_Celsius

from meltflow.arrays import Bools, Floats
from meltflow.campaign.settings.enclosure import EnclosureRun
from meltflow.errors import UnmeasurableError
from meltflow.heat.enclosure.steady import steady_onset_s
from meltflow.heat.enclosure.thermocouples import find_frozen, find_off_course, find_open, find_pauses
from meltflow.heat.properties.air import air_at
from meltflow.stats.readings import reading_noise, rounding_sd
from meltflow.stats.uncertain import Uncertain

_ROOM_C = (-40.0, 50.0)
_LARGEST_OFFSET_K = 2.0
_HIGHEST_H_W_M2K = 1000.0  # many times what still air and radiation can carry
_DOUBTFUL_RELATIVE_SD = 0.3


@dataclass(frozen=True)
class Steady:
    """Values from the mean temperatures of `count` sound readings, once both Nu and Ra have settled."""

    nu_onset_s: float
    ra_onset_s: float
    count: int
    excess_k: float
    q_w_m2: Uncertain
    h_w_m2k: Uncertain
    nu: Uncertain
    ra: Uncertain


@dataclass(frozen=True)
class History:
    """One height against time. A value is NaN unless its status is ok or transient."""

    height_mm: float
    inner_c: Floats
    outer_c: Floats
    q_w_m2: Floats
    h_w_m2k: Floats
    nu: Floats
    ra: Floats
    status: NDArray[np.str_]
    steady: Steady | None


@dataclass(frozen=True)
class Enclosure:
    """`time_s` counts from switching the heater on."""

    time_s: Floats
    ambient_c: Floats
    histories: tuple[History, ...]
    ra_star: float
    warnings: tuple[str, ...]


def measure_enclosure(time_s: Floats, channels: dict[str, Floats], vessel: EnclosureRun) -> Enclosure:
    """`channels` holds °C by column name, NaN where the log has no number. `time_s` rises from the log's first row."""
    time_s = time_s - vessel.heater_on_s
    kept = time_s <= (vessel.heater_off_s or np.inf) - vessel.heater_on_s
    time_s, channels = time_s[kept], {name: values[kept] for name, values in channels.items()}
    heated = time_s >= 0
    if heated.sum() < 3:
        raise UnmeasurableError("Fewer than 3 rows are logged with the heater on", "Check heater_on_s and heater_off_s")
    is_open = _open_readings(time_s, channels, vessel)
    warnings = _fault_warnings(time_s, channels, is_open)
    sound = {name: np.where(is_open[name], np.nan, values) for name, values in channels.items()}
    offset_sds_k = dict.fromkeys(channels, vessel.thermocouple_sd_c)
    if vessel.zero_thermocouples:
        sound, offset_sds_k = _zeroed(sound, ~heated, vessel.ambient_column)
    time_s, sound = time_s[heated], {name: values[heated] for name, values in sound.items()}
    ambient_c = sound[vessel.ambient_column]
    _check_ambient(ambient_c, vessel.ambient_column)
    histories = []
    for station in sorted(vessel.stations, key=lambda station: station.height_mm):
        names = (station.inner_column, station.outer_column, vessel.ambient_column)
        broken = np.any([is_open[name][heated] for name in names], axis=0)
        temperatures_c, sds_k = np.array([sound[name] for name in names]), [offset_sds_k[name] for name in names]
        histories.append(_history(time_s, temperatures_c, sds_k, broken, station.height_mm, vessel))
        warnings += _station_warnings(histories[-1])
    warnings += _balance_warnings(histories, vessel)
    room_c = float(np.nanmean(ambient_c))
    return Enclosure(time_s, ambient_c, tuple(histories), ra_star(vessel, room_c), tuple(warnings))


def ra_star(vessel: EnclosureRun, ambient_c: float) -> float:
    """Ra* = g β q D⁴ / (ν α k) in ambient air, where q is the heater's power over its area."""
    area_mm2 = vessel.heater_area_mm2 or np.pi * vessel.vessel_diameter_mm**2 / 4
    conductivity, buoyancy = _air_factors(np.array(ambient_c))
    return float(
        buoyancy * vessel.heater_power_w / (area_mm2 / 1e6) * (vessel.vessel_diameter_mm / 1000) ** 4 / conductivity
    )


def _open_readings(time_s: Floats, channels: dict[str, Floats], vessel: EnclosureRun) -> dict[str, Bools]:
    is_open = {name: find_open(time_s, values) for name, values in channels.items()}
    for station in vessel.stations:
        for name, partner in permutations((station.inner_column, station.outer_column)):
            is_open[name] |= find_frozen(channels[name], np.where(is_open[partner], np.nan, channels[partner]))
    return is_open


def _check_ambient(ambient_c: Floats, name: str) -> None:
    if np.isnan(ambient_c).all():
        raise UnmeasurableError(f"{name} holds no sound reading", "Mend that thermocouple")
    if not _ROOM_C[0] <= (typical_c := np.nanmedian(ambient_c)) <= _ROOM_C[1]:
        raise UnmeasurableError(f"{name} reads {typical_c:.1f}, which is not a room's temperature", "Log in °C")


def _air_factors(temperature_c: Floats) -> tuple[Floats, Floats]:
    """Air's k, and g β / (α ν)."""
    kelvin = temperature_c + zero_Celsius
    air = air_at(kelvin)
    return air.conductivity_w_mk, g / kelvin / (air.diffusivity_m2_s * air.kinematic_viscosity_m2_s)


def _conductance_w_m2k(vessel: EnclosureRun) -> float:
    """Conduction across a cylindrical wall, for each square metre of its outside."""
    radius_mm = vessel.vessel_diameter_mm / 2
    return (
        1000 * vessel.wall_conductivity_w_mk / (radius_mm * np.log(radius_mm / (radius_mm - vessel.wall_thickness_mm)))
    )


def _zeroed(channels: dict[str, Floats], at_rest: Bools, ambient: str) -> tuple[dict[str, Floats], dict[str, float]]:
    """Channels that agree with the ambient one before heating, and the sd of the offset left in each."""
    mend = "Log the cold vessel for longer before heater_on_s, or remove zero_thermocouples"
    rest = {name: values[at_rest & np.isfinite(values)] for name, values in channels.items()}
    sound = {name: values for name, values in rest.items() if len(values) >= 3}
    if ambient not in sound:
        raise UnmeasurableError("Zeroing needs 3 or more rows from before the heater is on", mend)
    offsets = {name: values.mean() - sound[ambient].mean() for name, values in sound.items()}
    for name, offset in offsets.items():
        if abs(offset) > _LARGEST_OFFSET_K:
            raise UnmeasurableError(
                f"{name} is {offset:+.1f} K from ambient before heating: too much for an offset", mend
            )
    # A reading that rounds to one value throughout has no scatter, but is only known to the logger's last digit.
    sds = {
        name: max(v.std(ddof=1) / len(v) ** 0.5, rounding_sd(channels[name]) * (np.ptp(v) == 0))
        for name, v in sound.items()
    }
    zeroed = {name: values - offsets.get(name, np.nan) for name, values in channels.items()}
    return zeroed, {name: float(sds.get(name, np.nan)) for name in channels}


def _history(
    time_s: Floats,
    temperatures_c: Floats,
    offset_sds_k: list[float],
    broken: Bools,
    height_mm: float,
    vessel: EnclosureRun,
) -> History:
    inner_c, outer_c, ambient_c = temperatures_c
    q, excess = _conductance_w_m2k(vessel) * (inner_c - outer_c), outer_c - ambient_c
    status = np.select(
        [
            broken,
            np.isnan(q + excess),
            excess <= 5 * np.hypot(reading_noise(excess), offset_sds_k[1]),
            q > _HIGHEST_H_W_M2K * excess,
        ],
        ["open", "gap", "unheated", "implausible"],
        "transient",
    )
    status = np.where(
        _jumps(time_s, np.where(status == "transient", inner_c - outer_c, np.nan), rounding_sd(outer_c)), "jump", status
    )
    q, excess = (np.where(status == "transient", values, np.nan) for values in (q, excess))
    conductivity, buoyancy = _air_factors(ambient_c + excess / 2)
    height_m = height_mm / 1000
    nu, ra = q / excess * height_m / conductivity, buoyancy * excess * height_m**3
    nu_onset_s, ra_onset_s = (steady_onset_s(time_s, v, vessel.steady_within_percent / 100) for v in (nu, ra))
    steady = None
    if nu_onset_s is not None and ra_onset_s is not None:
        settled = (status == "transient") & (time_s >= max(nu_onset_s, ra_onset_s))
        if q[settled].mean() > 0:
            means = _means(temperatures_c[:, settled], offset_sds_k, rounding_sd(outer_c))
            steady = Steady(nu_onset_s, ra_onset_s, int(settled.sum()), *_steady_values(means, height_m, vessel))
        status = np.where(settled, "ok" if steady else "reversed", status)
    return History(height_mm, inner_c, outer_c, q, q / excess, nu, ra, status, steady)


def _jumps(time_s: Floats, drop_k: Floats, rounding_sd_k: float) -> Bools:
    """A fault too small to show in one channel can still be many times the drop across the wall."""
    known = np.abs(drop_k[np.isfinite(drop_k)])
    usual_k = float(np.quantile(known, 0.25)) if len(known) else 0.0
    return find_off_course(time_s, drop_k, max(usual_k / 2, 10 * rounding_sd_k))


def _means(temperatures_c: Floats, offset_sds_k: list[float], rounding_sd_k: float) -> list[Uncertain]:
    """Mean inner, outer and ambient temperatures. What moves them together, such as a draught, is no error."""
    means = []
    for name, row, offset_sd_k in zip(("inner", "outer", "ambient"), temperatures_c, offset_sds_k, strict=True):
        noise_k = np.std(row - temperatures_c[1], ddof=1) / np.sqrt(len(row))
        # Rounding averages out only where the readings wander over several of the logger's steps.
        rounding_k = rounding_sd_k if row.std() < 2 * rounding_sd_k else 0.0
        means.append(Uncertain.measured(row.mean(), np.linalg.norm([offset_sd_k, noise_k, rounding_k]), name))
    # The first steady readings are still a little short of the end, inside and outside alike.
    excess_k = temperatures_c[1] - temperatures_c[2]
    settling_k = excess_k[len(excess_k) // 2 :].mean() - excess_k.mean()
    return [*(mean.with_error("settling", "", settling_k) for mean in means[:2]), means[2]]


def _steady_values(
    means_c: list[Uncertain], height_m: float, vessel: EnclosureRun
) -> tuple[float, Uncertain, Uncertain, Uncertain, Uncertain]:
    inner, outer, ambient = means_c
    wall = Uncertain.measured(1.0, vessel.wall_conductivity_sd_w_mk / vessel.wall_conductivity_w_mk, "conductivity")
    wall = wall.with_error("thickness", "", vessel.wall_thickness_sd_mm / vessel.wall_thickness_mm)
    q, excess = wall * (inner - outer) * _conductance_w_m2k(vessel), outer - ambient
    conductivity, buoyancy = map(float, _air_factors((outer.value[0] + ambient.value[0]) / 2))
    return (
        float(excess.value[0]),
        q,
        q / excess,
        q / excess * (height_m / conductivity),
        excess * (buoyancy * height_m**3),
    )


def _span(time_s: Floats) -> str:
    return f"at {time_s[0]:g} s" if len(time_s) == 1 else f"between {time_s[0]:g} and {time_s[-1]:g} s"


def _fault_warnings(time_s: Floats, channels: dict[str, Floats], is_open: dict[str, Bools]) -> list[str]:
    warnings = []
    if pauses := find_pauses(time_s):
        spans = ", ".join(f"{start:g} to {stop:g} s" for start, stop in pauses[:5])
        more = f" and {len(pauses) - 5} more times" if len(pauses) > 5 else ""
        warnings.append(f"The log has a gap from {spans}{more}. Nothing is filled in.")
    for name, values in channels.items():
        if np.ptp(values) == 0 and not is_open[name].any():
            warnings.append(f"{name} reads {values[0]:g} in every row. Check that it is a real temperature.")
        for fault, times in (
            ("reads as an open thermocouple", time_s[is_open[name]]),
            ("has no number (a gap, or an open thermocouple)", time_s[np.isnan(values)]),
        ):
            if len(times):
                warnings.append(
                    f"{name} {fault} in {len(times)} of {len(time_s)} rows, {_span(times)}. Those are left out."
                )
    return warnings


def _station_warnings(history: History) -> list[str]:
    place, status, steady = f"At {history.height_mm:g} mm", history.status, history.steady
    warnings = []
    if jumps := int(np.sum(status == "jump")):
        warnings.append(f"{place} the drop across the wall jumps off its course in {jumps} rows. Those are left out.")
    if "reversed" in status:
        warnings.append(
            f"{place} the wall is no warmer inside than outside. Check the columns, or zero the thermocouples."
        )
    elif steady is None and np.mean(status == "transient") < 0.5:
        warnings.append(f"{place} too few readings are usable for a steady value. Check its thermocouples and columns.")
    elif steady is None:
        warnings.append(
            f"{place} Nu and Ra are not steady over the log's last third, so there is no steady value. "
            "Log for longer, or set heater_off_s or steady_within_percent."
        )
    elif (doubt := steady.q_w_m2.sd[0] / steady.q_w_m2.value[0]) > _DOUBTFUL_RELATIVE_SD:
        warnings.append(
            f"{place} q and Nu are uncertain by {doubt:.0%}, as the drop across the wall is small. "
            "Set zero_thermocouples, or thermocouple_sd_c if they are calibrated."
        )
    return warnings


def _balance_warnings(histories: list[History], vessel: EnclosureRun) -> list[str]:
    """The side wall, up to the highest station, cannot pass more heat than the heater gives."""
    settled = [(history.height_mm, history.steady.q_w_m2) for history in histories if history.steady]
    if not settled:
        return []
    heights_mm = np.array([height for height, _ in settled])
    edges_mm = np.r_[0, (heights_mm[1:] + heights_mm[:-1]) / 2, heights_mm[-1]]
    areas_m2 = np.pi * vessel.vessel_diameter_mm * np.diff(edges_mm) / 1e6
    loss = sum((q * area for (_, q), area in zip(settled, areas_m2, strict=True)), Uncertain.exact(0))
    if loss.value[0] - 2 * loss.sd[0] <= vessel.heater_power_w:
        return []
    return [
        f"The wall's flux adds up to {loss.value[0]:.0f} W, more than the heater's {vessel.heater_power_w:g} W. "
        "Check the wall's settings and the thermocouples' offsets and contact."
    ]
