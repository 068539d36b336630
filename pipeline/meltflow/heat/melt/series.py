"""A run's sections in time order, as tables of Δr, melt rate, h and Nu."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from meltflow.errors import MeltflowError
from meltflow.heat.melt.coefficient import Bath, h_w_m2k, heat_columns, nusselt
from meltflow.heat.melt.depth import (
    NEGATIVE,
    Depths,
    equivalent_radius,
    if_melted,
    is_negative,
    negative_warning,
    shape_of,
    uncertain_radii,
)
from meltflow.heat.melt.summary import Melted
from meltflow.shape.geometry.radii import BRIDGED, PHI_DEG, Radii, radii_about
from meltflow.shape.ice.face import Axis, Face, axis_before_melting
from meltflow.shape.ice.outline import OK
from meltflow.stats.uncertain import Uncertain

NO_AXIS, NO_INITIAL_SHAPE = "no_axis", "no_initial_shape"
_NO_AXIS_MEND = "Give `rod_diameter_mm` or `axis_px`, or `fixed_camera: true` if an earlier photo shows the axis."

_UNKNOWN = np.full(360, np.nan)
_DIAMETERS_AGREE = 0.01
_GROWN_SHARE = 0.1  # of the angles; chance alone makes a few seem to grow between close photos


@dataclass(frozen=True)
class Start:
    """The specimen before melting: a diameter, a photo, or both. The photo then gives the shape."""

    diameter_mm: float | None = None
    diameter_sd_mm: float = 0.0
    face: Face | None = None


@dataclass(frozen=True)
class Series:
    """`angles` has a row an angle of each photo, `sections` a row a photo. `last` is the latest with an axis."""

    angles: pd.DataFrame
    sections: pd.DataFrame
    last: Melted | None
    warnings: tuple[tuple[str, str], ...]  # the photo's name, and the message


@dataclass(frozen=True)
class _State:
    """The specimen at one time."""

    time_s: Uncertain
    radii: Radii
    radius_mm: Uncertain


def measure_series(
    faces: list[tuple[float | None, Face]],
    start: Start,
    bath: Bath,
    *,
    time_sd_s: float = 0,
    fixed_camera: bool = False,
) -> Series:
    """Tables for `faces`, each with its whole time in the water, if that is known."""
    if not faces:
        raise MeltflowError("There is no face to measure", "Give at least one pair of a time and a face")
    for time_s, _ in faces:
        if time_s is not None and time_s <= 0:
            mend = "Give times above 0, or None. The face before melting belongs in `Start`"
            raise MeltflowError(f"A face's time in the water is {time_s:g} s", mend)
    series = _Builder(start, bath, fixed_camera)
    rows = []
    for time_s, face in sorted(faces, key=lambda pair: pair[0] or np.inf):
        rows.append(series.add(face, Uncertain.measured(time_s or np.nan, time_sd_s, "time", f"{time_s}")))
    angles, sections = zip(*rows, strict=True)
    return Series(pd.concat(angles, ignore_index=True), pd.DataFrame(sections), series.last, tuple(series.warnings))


class _Builder:
    """Takes the photos in time order, and remembers only what the next one needs."""

    def __init__(self, start: Start, bath: Bath, fixed_camera: bool) -> None:
        self.bath, self.fixed_camera = bath, fixed_camera
        self.warnings: list[tuple[str, str]] = []
        self.last: Melted | None = None
        self.earlier_axis: Axis | None = None
        self.diameter_mm = Uncertain.measured(start.diameter_mm or np.nan, start.diameter_sd_mm, "diameter")
        self.equivalent_mm = self.diameter_mm / 2
        status = np.full(360, OK if start.diameter_mm else NO_INITIAL_SHAPE)
        radius = self.equivalent_mm * Uncertain(np.ones(360))
        self.initial = _State(Uncertain.exact(0), Radii(radius.value, _UNKNOWN, np.zeros(360), status), radius)
        if start.face is not None:
            self._start_from(start.face)
        self.previous = self.latest = self.initial

    def _start_from(self, face: Face) -> None:
        stated_mm = self.diameter_mm.value[0]
        self.earlier_axis = face.axis or axis_before_melting(face)
        self.equivalent_mm = equivalent_radius(face)
        if self.earlier_axis is None:
            self._warn(face, "The initial photo shows no rod and is not round, so it has no axis. Give its `axis_px`.")
        else:
            self.initial = _state(face, self.earlier_axis, Uncertain.exact(0))
            if np.isnan(self.equivalent_mm.value[0]):
                self.equivalent_mm = Depths(face.owner, PHI_DEG, self.initial.radius_mm).mean()
        found_mm = 2 * self.equivalent_mm.value[0]
        if np.isnan(stated_mm):
            self.diameter_mm = self.equivalent_mm * 2
        elif abs(found_mm / stated_mm - 1) > _DIAMETERS_AGREE:
            text = f"The initial photo shows a diameter of {found_mm:.2f} mm, but {stated_mm:g} mm is stated."
            self._warn(face, f"{text} Check the scale and initial_diameter_mm.")

    def add(self, face: Face, time_s: Uncertain) -> tuple[pd.DataFrame, dict[str, Any]]:
        """A photo's rows of melt.csv, and its row of sections.csv."""
        label = {"photo": face.name, "time_s": time_s.value[0]}
        section = label | self._without_axis(face, time_s)
        axis = self._axis(face)
        if axis is None:
            self._warn(face, f"No rod was found, so only what does not depend on the axis is given. {_NO_AXIS_MEND}")
            return pd.DataFrame(label | {"phi_deg": PHI_DEG, "status": NO_AXIS}), section | {"status": NO_AXIS}
        now = _state(face, axis, time_s)
        if time_s.value[0] > self.latest.time_s.value[0]:
            self.previous, self.latest = self.latest, now
        depths = Depths(face.owner, PHI_DEG, self.initial.radius_mm - now.radius_mm)
        angles = pd.DataFrame(label | self._by_angle(face, now, depths.delta_r_mm) | self._since_previous(face, now))
        self._remember(depths, time_s)
        place = {"axis_from": axis.source, "axis_x_px": axis.point_px[0], "axis_y_px": axis.point_px[1]}
        return angles, section | place | {"axis_sd_mm": axis.sd_mm} | self._means(depths, time_s, angles["status"])

    def _axis(self, face: Face) -> Axis | None:
        if face.axis is not None:
            self.earlier_axis = face.axis
            return face.axis
        if self.fixed_camera and self.earlier_axis is not None:
            return replace(self.earlier_axis, source="earlier_photo")
        return None

    def _without_axis(self, face: Face, time_s: Uncertain) -> dict[str, Any]:
        radius = equivalent_radius(face)
        depth = self.equivalent_mm - radius
        nu = nusselt(h_w_m2k(if_melted(depth), time_s, self.bath), self.diameter_mm, self.bath)
        return {
            "seen_fraction": face.outline.seen.mean(),
            "area_mm2": np.pi * radius.value[0] ** 2,
            "equivalent_diameter_mm": 2 * radius.value[0],
            "nu_equivalent": nu.value[0],
            "nu_equivalent_sd": nu.sd[0],
        }

    def _by_angle(self, face: Face, now: _State, depth: Uncertain) -> dict[str, Any]:
        status = np.where(self.initial.radii.status == OK, now.radii.status, self.initial.radii.status)
        status = np.where(np.isin(now.radii.status, (OK, BRIDGED)), status, now.radii.status)
        grown = is_negative(depth)
        if grown.any():
            self._warn(face, negative_warning(depth, "initial_diameter_mm, the scale and the axis"))
        h = h_w_m2k(if_melted(depth), now.time_s, self.bath)
        return {
            "phi_deg": PHI_DEG,
            "radius_mm": now.radius_mm.value,
            "initial_radius_mm": self.initial.radius_mm.value,
            **heat_columns(depth, h, nusselt(h, self.diameter_mm, self.bath)),
            "status": np.where(grown, NEGATIVE, status),
        }

    def _since_previous(self, face: Face, now: _State) -> dict[str, Any]:
        before = self.previous
        depth, interval_s = before.radius_mm - now.radius_mm, now.time_s - before.time_s
        if before is not self.initial and interval_s.value[0] > 0 and is_negative(depth).mean() > _GROWN_SHARE:
            self._warn(face, "The ice is larger than in the previous section. Check the photos' times and axes.")
        h = h_w_m2k(if_melted(depth), interval_s, self.bath)
        radial = depth.value / interval_s.value
        # The same area is swept either way: r dphi times the radial rate, or the arc times the normal rate.
        normal = radial / np.hypot(1, (before.radii.slope + now.radii.slope) / 2)
        return {
            "radial_rate_mm_s": radial,
            "normal_rate_mm_s": normal,
            "h_interval_w_m2k": h.value,
            "h_interval_sd_w_m2k": h.sd,
        }

    def _means(self, depths: Depths, time_s: Uncertain, status: "pd.Series[str]") -> dict[str, Any]:
        mean = depths.mean()
        h = h_w_m2k(if_melted(mean), time_s, self.bath)
        nu = nusselt(h, self.diameter_mm, self.bath)
        trouble = status[~status.isin((OK, BRIDGED))]
        return {
            "delta_r_mean_mm": mean.value[0],
            "delta_r_mean_sd_mm": mean.sd[0],
            "h_mean_w_m2k": h.value[0],
            "h_mean_sd_w_m2k": h.sd[0],
            "nu_mean": nu.value[0],
            "nu_mean_sd": nu.sd[0],
            "melt_shape": shape_of([depths]),
            "status": NEGATIVE
            if (status == NEGATIVE).any()
            else OK
            if np.isfinite(mean.value[0])
            else trouble.mode()[0],
        }

    def _remember(self, depths: Depths, time_s: Uncertain) -> None:
        """Photos that share the latest time are repeats. Those with no time count only if none has one."""
        now, then = time_s.value[0], self.last.time_s.value[0] if self.last else np.nan
        if self.last and now == then:
            self.last = replace(self.last, repeats=(*self.last.repeats, depths))
        elif np.isfinite(now) or np.isnan(then):
            self.last = Melted((depths,), time_s, self.diameter_mm)

    def _warn(self, face: Face, message: str) -> None:
        self.warnings.append((face.name, message))


def _state(face: Face, axis: Axis, time_s: Uncertain) -> _State:
    radii = radii_about(face, axis.point_mm)
    return _State(time_s, radii, uncertain_radii(face, axis, radii))
