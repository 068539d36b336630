"""What either form of the solidification model gives."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from meltflow.arrays import Bools, Floats
from meltflow.models.tube.case import TubeCase

# The paper draws the fields when the shell at the bottom has reached these shares of the radius.
SNAPSHOT_SHELLS = (0.1, 0.25, 0.4, 0.55, 0.7, 0.85)


@dataclass(frozen=True)
class Snapshot:
    """The fields at scattered points of the tube's right half. The left is its mirror image."""

    time_s: float
    x_mm: Floats
    y_mm: Floats
    liquid: Bools  # the front's own points count as liquid
    temperature_c: Floats
    stream_function_mm2_s: Floats  # u = dψ/dy, v = -dψ/dx; 0 in the solid


@dataclass(frozen=True)
class Solidification:
    """Series against time, from time 0 until the core has all but closed."""

    case: TubeCase
    convection: bool
    fo: Floats
    solid_volume_fraction: Floats
    heat_released_j_m: Floats  # the fall in the contents' enthalpy
    wall_heat_j_m: Floats  # the time integral of the flux through the wall
    superheat_left: Floats  # the share of the liquid's initial sensible heat that it still holds
    peak_speed_mm_s: Floats
    core_centre_mm: Floats  # the height above the axis of the point from which the core's radii are taken
    core_radius_mm: Floats  # (time, direction), the directions evenly spaced from the top to the bottom
    snapshots: tuple[Snapshot, ...]
    warnings: tuple[str, ...] = ()

    @property
    def time_s(self) -> Floats:
        return self.fo * self.case.seconds_per_fo

    @property
    def energy_imbalance(self) -> float:
        """The worst gap between the heat through the wall and the fall in enthalpy, over the heat released by then."""
        return float(np.abs(self.wall_heat_j_m[1:] / self.heat_released_j_m[1:] - 1).max())

    def at(self, time_s: ArrayLike, series: Floats, after_end: float = np.nan) -> Floats:
        """Interpolate a series. Growth starts as the root of time, so that is the abscissa."""
        root = np.sqrt(np.where(np.asarray(time_s) >= 0, time_s, np.nan))
        return np.interp(root, np.sqrt(self.time_s), series, right=after_end)

    def volume_fraction_at(self, time_s: ArrayLike) -> Floats:
        return self.at(time_s, self.solid_volume_fraction, after_end=1.0)

    def front_xy_mm(self, time_s: float) -> tuple[Floats, Floats]:
        """The front's right half, from the top to the bottom. NaN once the tube is frozen."""
        radius = np.array([self.at(time_s, series) for series in self.core_radius_mm.T])
        direction = np.linspace(0, np.pi, len(radius))
        return radius * np.sin(direction), self.at(time_s, self.core_centre_mm) + radius * np.cos(direction)

    def front_radius_mm(self, time_s: float, phi_deg: ArrayLike) -> Floats:
        """r(φ) about the tube's axis. NaN once the axis itself has frozen, as no one radius then meets the front."""
        x, y = self.front_xy_mm(time_s)
        angle = np.radians(np.abs((np.asarray(phi_deg) + 180) % 360 - 180))
        if not y[-1] < 0 < y[0]:
            return np.full(angle.shape, np.nan)
        return np.interp(angle, np.arctan2(np.abs(x), y), np.hypot(x, y))


@dataclass(frozen=True)
class Moment:
    """One time step's record, in the solvers' units."""

    fo: float
    fraction: float
    chill: float  # the means over the whole bore
    warmth: float
    wall_heat: float
    core_radius: Floats
    core_centre: float = 0.0
    peak_speed: float = 0.0

    def released(self, case: TubeCase) -> float:
        return self.fraction + case.stefan * self.chill + case.superheat * (1 - self.warmth)


def gather(
    case: TubeCase,
    moments: list[Moment],
    snapshots: list[Snapshot],
    *,
    convection: bool,
    warnings: tuple[str, ...] = (),
) -> Solidification:
    """Give the records their units, and put time 0 before them."""
    moments = [Moment(0, 0, 0, 1, 0, np.ones_like(moments[0].core_radius)), *moments]
    radius_mm = case.diameter_mm / 2

    def series(name: str) -> Floats:
        return np.array([getattr(moment, name) for moment in moments], dtype=float)

    return Solidification(
        case=case,
        convection=convection,
        fo=series("fo"),
        solid_volume_fraction=series("fraction"),
        heat_released_j_m=case.latent_j_m * np.array([moment.released(case) for moment in moments]),
        wall_heat_j_m=case.latent_j_m * series("wall_heat"),
        superheat_left=series("warmth") * bool(case.superheat),
        peak_speed_mm_s=series("peak_speed") * radius_mm / case.seconds_per_fo,
        core_centre_mm=series("core_centre") * radius_mm,
        core_radius_mm=series("core_radius") * radius_mm,
        snapshots=tuple(snapshots),
        warnings=warnings,
    )


def snapshot(case: TubeCase, fo: float, liquid: Floats, solid: Floats) -> Snapshot:
    """From the liquid's rows x, y, warmth and stream function, and the solid's rows x, y and chill."""
    radius_mm, count = case.diameter_mm / 2, solid.shape[1]
    return Snapshot(
        time_s=fo * case.seconds_per_fo,
        x_mm=np.append(liquid[0], solid[0]) * radius_mm,
        y_mm=np.append(liquid[1], solid[1]) * radius_mm,
        liquid=np.arange(liquid.shape[1] + count) < liquid.shape[1],
        temperature_c=np.append(
            case.temperature_c(warmth=np.maximum(liquid[2], 0)), case.temperature_c(chill=solid[2])
        ),
        stream_function_mm2_s=np.pad(liquid[3], (0, count)) * case.diffusivity_m2_s * 1e6,
    )
