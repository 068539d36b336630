"""A whole series of a cavity: each frame's liquid fraction, and a spread of its fronts."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from meltflow.arrays import Bools, Floats
from meltflow.camera.calibration import Calibration
from meltflow.camera.photo import Photo
from meltflow.errors import UnmeasurableError
from meltflow.shape.geometry.curves import perimeter, signed_area
from meltflow.shape.timelapse.cavity.tracking import CavityTracker, Melt
from meltflow.shape.timelapse.cavity.wall import STATIONS, stations_of
from meltflow.shape.timelapse.picture import carried
from meltflow.shape.timelapse.sampling import Spread, Watcher
from meltflow.shape.timelapse.trend import strays

_FILM_FRACTION = 0.03  # from this liquid fraction on, the film shows which walls are hot
_WETTED_SHARE = 0.75  # of a side, along which the film must lie for the side to be hot
_CORNER_DEG = 25.0


@dataclass(frozen=True)
class Front:
    """`depth_mm` is from each station of the wall, along its normal, to the solid."""

    frame: int
    points_mm: Floats  # with a row of NaN after each piece
    depth_mm: Floats


@dataclass(frozen=True)
class CavitySeries:
    """`frames` has a row for every frame. Millimetres count from the middle of the cavity.

    `hot` marks the wall's stations at which melting began. Without a scale, all lengths are NaN.
    """

    frames: pd.DataFrame
    fronts: tuple[Front, ...]
    wall_mm: Floats
    hot: Bools
    is_round: bool
    scale_relative_sd: float

    @property
    def length_mm(self) -> float:
        """A round cavity's radius, or else its area over the length of its hot wall."""
        across = abs(signed_area(self.wall_mm)) / perimeter(self.wall_mm)
        if self.is_round or not self.hot.any():
            return 2 * across if self.is_round else np.nan
        # Whole sides are hot or not, so their lengths are taken from the corners and not from the count of stations.
        sides = np.linalg.norm(np.roll(self.wall_mm, -1, axis=0) - self.wall_mm, axis=1)
        middles = (np.cumsum(sides) - sides / 2) / sides.sum()
        return across * sides.sum() / (sides @ self.hot[(middles * STATIONS).astype(int)])


def measure_cavity_series(
    frames: Iterable[tuple[int, float, Photo]],
    times_s: Floats,
    tracker: CavityTracker,
    calibration: Calibration | None,
    watch: Watcher | None = None,
) -> CavitySeries:
    """Measure the frames, each given with its place in `times_s`. Raises if none can be."""
    middle_px = (tracker.wall_px.min(axis=0) + tracker.wall_px.max(axis=0)) / 2

    def to_mm(points_px: Floats) -> Floats:
        points, known = np.full(points_px.shape, np.nan), np.isfinite(points_px[:, 0])
        if calibration and known.any():
            points[known] = calibration.to_mm(points_px[known]) - calibration.to_mm(middle_px)
        return points

    stations, normals = stations_of(tracker.wall_px)

    def front_of(index: int, melt: Melt) -> Front:
        reached = to_mm(stations + normals * tracker.depths_px(melt)[:, None]) - to_mm(stations)
        return Front(index, to_mm(tracker.front_px(melt)), np.linalg.norm(reached, axis=1))

    values = np.full((len(times_s), 3), np.nan)
    status = np.full(len(times_s), "unreadable", object)
    kept: Spread[tuple[int, Melt]] = Spread()
    hot = None
    for index, _, photo in frames:
        melt = tracker.follow(photo)
        status[index] = melt.status
        if melt.status == "ok":
            values[index] = melt.fraction, melt.fraction_sd, np.linalg.norm(carried(melt.pose, middle_px) - middle_px)
            kept.add((index, melt))
            if hot is None and melt.fraction > _FILM_FRACTION:
                hot = _hot_sides(normals, tracker.depths_px(melt))
        if watch is not None:
            wall_px = np.vstack([tracker.wall_px, tracker.wall_px[:1]])
            watch(index, photo, melt.status, carried(melt.pose, tracker.front_px(melt)), carried(melt.pose, wall_px))
    ok = np.flatnonzero(status == "ok")
    if not len(ok):
        raise UnmeasurableError(
            "In no frame does the cavity part clearly into solid and liquid",
            "Check cavity_px, mask what stands before the window, and light it evenly",
        )
    status[ok[strays(times_s[ok], 1 - values[ok, 0], whole=1.0)]] = "stray"
    table = pd.DataFrame(values, columns=["liquid_fraction", "liquid_fraction_sd", "camera_shift_px"])
    return CavitySeries(
        table.assign(time_s=times_s, status=status),
        tuple(front_of(index, melt) for index, melt in kept.items if status[index] == "ok"),
        to_mm(tracker.wall_px),
        np.ones(STATIONS, bool) if tracker.is_round else np.zeros(STATIONS, bool) if hot is None else hot,
        tracker.is_round,
        calibration.scale_relative_sd if calibration else 0.0,
    )


def _hot_sides(normals: Floats, depth_px: Floats) -> Bools:
    turns = np.sum(normals * np.roll(normals, 1, axis=0), axis=1) < np.cos(np.radians(_CORNER_DEG))
    side = np.cumsum(turns) % max(turns.sum(), 1)
    wetted = np.bincount(side, ~(depth_px < 1)) / np.bincount(side)
    return wetted[side] > _WETTED_SHARE
