"""A run's sections in time order, as tables of Δr, melt rate, h and Nu."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from meltflow.camera.registration import Backdrop
from meltflow.errors import MeltflowError
from meltflow.heat.melt.alignment import Aligned, align
from meltflow.heat.melt.coefficient import Bath, h_w_m2k, heat_columns, nusselt
from meltflow.heat.melt.cold_ice import chill_depth_mm, heat_depth_mm
from meltflow.heat.melt.depth import (
    NEGATIVE,
    Depths,
    if_melted,
    is_negative,
    negative_warning,
    shape_of,
)
from meltflow.heat.melt.radius_errors import equivalent_radius, uncertain_radii
from meltflow.heat.melt.summary import Melted
from meltflow.shape.ice.face import Axis, Face, axis_before_melting
from meltflow.shape.ice.outline import OK
from meltflow.shape.ice.radii import BRIDGED, PHI_DEG, Radii, radii_about
from meltflow.stats.uncertain import Uncertain

NO_AXIS, NO_INITIAL_SHAPE = "no_axis", "no_initial_shape"

_UNKNOWN = np.full(360, np.nan)
_ZERO = Uncertain.exact(0)
_DIAMETERS_AGREE = 0.01
_GROWN_SD = 3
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
    chill_mm: Uncertain  # the heat that has warmed it, as a depth


def measure_series(
    faces: list[tuple[float | None, Face]],
    start: Start,
    bath: Bath,
    *,
    time_sd_s: float = 0,
    fixed_camera: bool = False,
    backdrops: Mapping[str, Backdrop] | None = None,
    rod_stated: bool = False,
) -> Series:
    """Tables for `faces`, each with its whole time in the water, if that is known.

    With `backdrops`, by the faces' names, a camera that moved is registered. `rod_stated` only chooses the advice.
    """
    if not faces:
        raise MeltflowError("There is no face to measure", "Give at least one pair of a time and a face")
    for time_s, _ in faces:
        if time_s is not None and time_s <= 0:
            mend = "Give times above 0, or None. The face before melting belongs in `Start`"
            raise MeltflowError(f"A face's time in the water is {time_s:g} s", mend)
    times_s, in_order = zip(*sorted(faces, key=lambda pair: pair[0] or np.inf), strict=True)
    before = [] if start.face is None else [start.face]
    aligned = align([*before, *in_order], backdrops or {}, fixed_camera)[len(before) :]
    series = _Builder(start, bath, fixed_camera, rod_stated)
    rows = [
        series.add(one, Uncertain.measured(time_s or np.nan, time_sd_s, "time", f"{time_s}"))
        for time_s, one in zip(times_s, aligned, strict=True)
    ]
    angles, sections = zip(*rows, strict=True)
    return Series(pd.concat(angles, ignore_index=True), pd.DataFrame(sections), series.last, tuple(series.warnings))


class _Builder:
    """Takes the photos in time order, and remembers only what the next one needs."""

    def __init__(self, start: Start, bath: Bath, fixed_camera: bool, rod_stated: bool) -> None:
        self.bath, self.fixed_camera, self.rod_stated = bath, fixed_camera, rod_stated
        self.warnings: list[tuple[str, str]] = []
        self.last: Melted | None = None
        self.earlier_axis: Axis | None = None
        self.diameter_mm = Uncertain.measured(start.diameter_mm or np.nan, start.diameter_sd_mm, "diameter")
        self.equivalent_mm = self.diameter_mm / 2
        status = np.full(360, OK if start.diameter_mm else NO_INITIAL_SHAPE)
        radius = self.equivalent_mm * Uncertain(np.ones(360))
        self.initial = _State(_ZERO, Radii(radius.value, _UNKNOWN, np.zeros(360), status), radius, _ZERO)
        if start.face is not None:
            self._start_from(start.face)
        self.previous = self.latest = self.initial
        self.smallest = ("it was before melting", 0.0, self.equivalent_mm)  # when, and its equivalent radius

    def _start_from(self, face: Face) -> None:
        stated_mm = self.diameter_mm.value[0]
        self.earlier_axis = face.axis or axis_before_melting(face)
        self.equivalent_mm = equivalent_radius(face)
        if self.earlier_axis is None:
            self._warn(face, "The initial photo shows no rod and is not round, so it has no axis. Give its `axis_px`.")
        else:
            radii = radii_about(face, self.earlier_axis.point_mm)
            self.initial = _State(_ZERO, radii, uncertain_radii(face, self.earlier_axis, radii), _ZERO)
            if np.isnan(self.equivalent_mm.value[0]):
                self.equivalent_mm = Depths(face.owner, PHI_DEG, self.initial.radius_mm).mean()
        found_mm = 2 * self.equivalent_mm.value[0]
        if np.isnan(stated_mm):
            self.diameter_mm = self.equivalent_mm * 2
        elif abs(found_mm / stated_mm - 1) > _DIAMETERS_AGREE:
            text = f"The initial photo shows a diameter of {found_mm:.2f} mm, but {stated_mm:g} mm is stated."
            self._warn(face, f"{text} Check the scale and initial_diameter_mm.")

    def add(self, aligned: Aligned, time_s: Uncertain) -> tuple[pd.DataFrame, dict[str, Any]]:
        """A photo's rows of melt.csv, and its row of sections.csv."""
        face = aligned.face
        for warning in aligned.warnings:
            self._warn(face, warning)
        label = {"photo": face.name, "time_s": time_s.value[0]}
        scale = Uncertain.measured(1.0, aligned.scale_sd, "camera", face.owner)
        section = label | self._without_axis(face, equivalent_radius(face) * scale, time_s)
        axis = self._axis(aligned)
        if axis is None:
            self._warn(face, self._no_axis_warning())
            return pd.DataFrame(label | {"phi_deg": PHI_DEG, "status": NO_AXIS}), section | {"status": NO_AXIS}
        radii = radii_about(face, axis.point_mm)
        radius_mm = uncertain_radii(face, axis, radii) * scale
        depths = Depths(face.owner, PHI_DEG, self.initial.radius_mm - radius_mm)
        now = _State(time_s, radii, radius_mm, self._chill_mm(depths.delta_r_mm, time_s))
        if time_s.value[0] > self.latest.time_s.value[0]:
            self.previous, self.latest = self.latest, now
        angles = pd.DataFrame(label | self._by_angle(face, now, depths.delta_r_mm) | self._since_previous(face, now))
        self._remember(depths, time_s)
        x_px, y_px = aligned.move.from_first(axis.point_px) if aligned.move else axis.point_px
        place = {"axis_from": axis.source, "axis_x_px": x_px, "axis_y_px": y_px, "axis_sd_mm": axis.sd_mm}
        return angles, section | place | self._means(depths, now, angles["status"])

    def _axis(self, aligned: Aligned) -> Axis | None:
        axis = aligned.face.axis
        if axis is not None:
            is_shared = self.earlier_axis is not None and axis.owner == self.earlier_axis.owner
            self.earlier_axis = axis
            if not is_shared:
                return axis
        elif self.fixed_camera and self.earlier_axis is not None:
            axis = replace(self.earlier_axis, source="earlier_photo")
        if axis is None or aligned.move is None:
            return axis
        return replace(axis, sd_mm=float(np.hypot(axis.sd_mm, aligned.shift_sd_mm)), owner=aligned.face.owner)

    def _no_axis_warning(self) -> str:
        mends = ["`axis_px`", *["`rod_diameter_mm` if there is a rod"] * (not self.rod_stated)]
        if self.earlier_axis is not None:
            mends.append("`fixed_camera: true` if nothing moved since the earlier photo")
        return f"No rod was found, so only what does not depend on the axis is given. Give {', or '.join(mends)}."

    def _chill_mm(self, depth: Uncertain, time_s: Uncertain) -> Uncertain:
        known_mm = depth.value[np.isfinite(depth.value)]
        mean_mm = float(known_mm.mean()) if len(known_mm) else np.nan
        return chill_depth_mm(mean_mm, self.diameter_mm.value[0] / 2, time_s.value[0], self.bath)

    def _h_and_nu(self, heated_mm: Uncertain, time_s: Uncertain) -> tuple[Uncertain, Uncertain]:
        h = h_w_m2k(if_melted(heated_mm), time_s, self.bath)
        return h, nusselt(h, self.diameter_mm, self.bath, time_s.value[0])

    def _without_axis(self, face: Face, radius: Uncertain, time_s: Uncertain) -> dict[str, Any]:
        heated = heat_depth_mm(self.equivalent_mm - radius, self.diameter_mm.value[0] / 2, time_s, self.bath)
        self._check_growth(face, self.equivalent_mm - heated if self.bath.chill_ratio else radius, time_s.value[0])
        nu = self._h_and_nu(heated, time_s)[1]
        return {
            "seen_fraction": face.outline.seen.mean(),
            "area_mm2": np.pi * radius.value[0] ** 2,
            "equivalent_diameter_mm": 2 * radius.value[0],
            "nu_equivalent": nu.value[0],
            "nu_equivalent_sd": nu.sd[0],
        }

    def _check_growth(self, face: Face, radius: Uncertain, time_s: float) -> None:
        """`radius` leaves out what cold ice may have frozen on, so it can only fall."""
        when, then_s, smallest = self.smallest
        growth = (radius - smallest) * 2
        if time_s != then_s and growth.value[0] > _GROWN_SD * growth.sd[0]:
            self._warn(
                face,
                f"The equivalent diameter grew: it is {growth.value[0]:.2f} mm larger than {when}. Check the overlay, "
                "the photos' times, and that the scale and the camera's distance are the same.",
            )
        elif time_s > then_s and np.isfinite(radius.value[0]) and not growth.value[0] > 0:
            self.smallest = (f"in {face.name}", time_s, radius)

    def _by_angle(self, face: Face, now: _State, depth: Uncertain) -> dict[str, Any]:
        status = np.where(self.initial.radii.status == OK, now.radii.status, self.initial.radii.status)
        status = np.where(np.isin(now.radii.status, (OK, BRIDGED)), status, now.radii.status)
        grown = is_negative(depth + now.chill_mm)
        if grown.any():
            suspects = "initial_diameter_mm, the scale and the axis"
            self._warn(face, negative_warning(depth.value[grown], suspects, self.bath))
        return {
            "phi_deg": PHI_DEG,
            "radius_mm": now.radius_mm.value,
            "initial_radius_mm": self.initial.radius_mm.value,
            **heat_columns(depth, *self._h_and_nu(depth + now.chill_mm, now.time_s)),
            "status": np.where(grown, NEGATIVE, status),
        }

    def _since_previous(self, face: Face, now: _State) -> dict[str, Any]:
        before = self.previous
        radial, interval_s = before.radius_mm - now.radius_mm, now.time_s - before.time_s
        # The same area is swept either way: r dphi times the radial depth, or the arc times the normal depth.
        normal = radial * Uncertain(1 / np.hypot(1, (before.radii.slope + now.radii.slope) / 2))
        heated = normal + now.chill_mm - before.chill_mm
        if before is not self.initial and interval_s.value[0] > 0 and is_negative(heated).mean() > _GROWN_SHARE:
            self._warn(face, "The ice is larger than in the previous section. Check the photos' times and axes.")
        h = h_w_m2k(if_melted(heated), interval_s, self.bath, before.time_s.value[0])
        return {
            "radial_rate_mm_s": radial.value / interval_s.value,
            "normal_rate_mm_s": normal.value / interval_s.value,
            "h_interval_w_m2k": h.value,
            "h_interval_sd_w_m2k": h.sd,
        }

    def _means(self, depths: Depths, now: _State, status: "pd.Series[str]") -> dict[str, Any]:
        mean = depths.mean()
        h, nu = self._h_and_nu(mean + now.chill_mm, now.time_s)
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
