"""A whole series of ice: each frame's size, and a spread of its outlines."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from meltflow.arrays import Bools, Floats
from meltflow.camera.calibration import Calibration
from meltflow.camera.photo import Photo
from meltflow.errors import UnmeasurableError
from meltflow.shape.geometry.curves import perimeter
from meltflow.shape.timelapse.ice import solids
from meltflow.shape.timelapse.ice.recession import Kept
from meltflow.shape.timelapse.ice.tracking import IceTracker, Outline
from meltflow.shape.timelapse.picture import carried
from meltflow.shape.timelapse.sampling import Spread, Watcher
from meltflow.shape.timelapse.trend import strays

REVOLVED = ("sphere", "vertical_cylinder")

_RECESSIONS = [f"recession_{face}_mm" for face in solids.FACES]
_COLUMNS = (
    *("area_mm2", "perimeter_mm", "width_mm", "height_mm"),
    *("volume_mm3", "surface_mm2", "volume_left_mm3", "volume_right_mm3"),
    *_RECESSIONS,
    *("own_sd_mm", "shared_sd_mm", "cut_sd_mm2", "seen_fraction", "camera_shift_px", "slip_px"),
)
_POINTS_A_PATCH = 4  # neighbouring points of an edge share their errors
_CUT_SD_PX = 0.5  # a waterline is a band of meniscus, whether it is found or stated
_GAP_BLURS = 3.0  # the error of an edge where it is not seen


@dataclass(frozen=True)
class IceSeries:
    """`frames` has a row for every frame, with `status` and `time_s`.

    `own_sd_mm` is the error of one frame's edge as a whole, and `shared_sd_mm` the error that all frames share.
    `cut_sd_mm2` is the area's error from the height of a waterline or floor, which they share too.
    Millimetres count from the centroid of the first outline.
    """

    specimen: str
    frames: pd.DataFrame
    outlines: tuple[Kept, ...]
    scale_relative_sd: float


def measure_ice_series(
    frames: Iterable[tuple[int, float, Photo]],
    times_s: Floats,
    tracker: IceTracker,
    calibration: Calibration,
    watch: Watcher | None = None,
) -> IceSeries:
    """Follow the ice through the frames, each given with its place in `times_s`. Raises if it is in none."""
    values = np.full((len(times_s), len(_COLUMNS)), np.nan)
    status = np.full(len(times_s), "unreadable", object)
    kept: Spread[Kept] = Spread()
    gauge = None
    for index, time_s, photo in frames:
        outline = tracker.follow(photo, time_s)
        status[index] = outline.status
        if outline.status == "ok":
            gauge = gauge or _Gauge(outline, calibration, tracker.specimen)
            one, sizes = gauge.measure(index, outline)
            values[index] = [sizes.get(name, np.nan) for name in _COLUMNS]
            kept.add(one)
        if watch is not None:
            watch(index, photo, outline.status, *_drawn(outline))
    if gauge is None:
        if "out_of_frame" in status:
            raise UnmeasurableError(
                "The ice reaches out of the frame or the region", "Film all of it, or widen region_px"
            )
        raise UnmeasurableError(
            "No frame has a closed outline that stands out from the background",
            "Give a region round the ice (region_px) and a point in it (inside_px), and check `specimen`",
        )
    table = pd.DataFrame(values, columns=_COLUMNS, copy=False).assign(time_s=times_s)
    ok = np.flatnonzero(status == "ok")
    status[ok[strays(times_s[ok], table["area_mm2"].to_numpy()[ok])]] = "stray"
    outlines = tuple(one for one in kept.items if status[one.frame] == "ok")
    if status[ok[0]] != "ok":  # The faces were measured from an outline that strayed. Those kept can be measured anew.
        table[_RECESSIONS] = np.nan
        for one in outlines:
            table.loc[one.frame, _RECESSIONS] = _face_recessions_mm(outlines[0].points_mm, one.points_mm, one.wetted)
    return IceSeries(tracker.specimen, table.assign(status=status), outlines, calibration.scale_relative_sd)


class _Gauge:
    """Measures outlines against the first one."""

    def __init__(self, first: Outline, calibration: Calibration, specimen: str) -> None:
        assert first.points_px is not None
        self._calibration, self._specimen = calibration, specimen
        self._centre_px = first.points_px.mean(axis=0)
        self._mm_per_px = float(calibration.mm_per_px_at(self._centre_px))
        points = calibration.to_mm(first.points_px)
        self._origin = solids.upright_axis(points, may_lean=False).point
        self._first = points - self._origin
        self._axis = solids.upright_axis(self._first, may_lean=specimen == "vertical_cylinder")

    def measure(self, index: int, outline: Outline) -> tuple[Kept, dict[str, float]]:
        edge, scale = outline.edge, self._mm_per_px
        assert edge is not None and outline.points_px is not None
        points = self._calibration.to_mm(outline.points_px - outline.slip_px) - self._origin
        axis = solids.upright_axis(points, may_lean=self._specimen == "vertical_cylinder")
        width, height = np.ptp(axis.coordinates(points), axis=1)
        noise = edge.sd_px / np.sqrt(edge.seen.sum() / _POINTS_A_PATCH)
        # The edge's look changes as the ice melts, so part of its bias is each frame's own.
        own = [noise, edge.bias_sd_px / 2, _GAP_BLURS * edge.blur_px * (1 - edge.seen_share)]
        wetted_mm = float(solids.wetted_lengths_mm(points, edge.wetted).sum())
        sizes = {
            "area_mm2": solids.area_mm2(points),
            "perimeter_mm": wetted_mm,
            "width_mm": width,
            "height_mm": height,
            "own_sd_mm": scale * float(np.linalg.norm(own)),
            "shared_sd_mm": scale * edge.bias_sd_px,
            "cut_sd_mm2": scale * _CUT_SD_PX * max(perimeter(points) - wetted_mm, 0),
            "seen_fraction": edge.seen_share,
            "camera_shift_px": float(np.linalg.norm(carried(outline.pose, self._centre_px) - self._centre_px)),
            "slip_px": float(np.hypot(*outline.slip_px)),
        }
        if self._specimen in REVOLVED:
            left, right = solids.revolved_halves_mm3(points, self._axis)
            sizes |= {
                "volume_mm3": float(np.mean(solids.revolved_halves_mm3(points, axis))),
                "surface_mm2": solids.revolved_surface_mm2(points, edge.wetted, axis),
                "volume_left_mm3": left,
                "volume_right_mm3": right,
            }
        sizes.update(zip(_RECESSIONS, _face_recessions_mm(self._first, points, edge.wetted), strict=True))
        return Kept(index, points, edge.seen, edge.wetted, scale * edge.sd_px), sizes


def _face_recessions_mm(first: Floats, points: Floats, wetted: Bools) -> Floats:
    """NaN for a face at which the ice is cut off."""
    dry = points[~wetted, 1] - solids.upright_axis(points, may_lean=False).point[1]
    cut = {"top": (dry > 0).any(), "bottom": (dry < 0).any()}
    return np.where([cut.get(face, False) for face in solids.FACES], np.nan, solids.face_recessions_mm(first, points))


def _drawn(outline: Outline) -> tuple[Floats, Floats]:
    """The edge where it was seen, and the rest of the outline, in the frame's pixels."""
    if outline.edge is None or outline.points_px is None:
        return np.zeros((0, 2)), np.zeros((0, 2))
    points, seen = carried(outline.pose, outline.points_px), outline.edge.seen
    bridged = ~(seen & np.roll(seen, 1) & np.roll(seen, -1))
    one, other = (np.where(shown[:, None], points, np.nan) for shown in (seen, bridged))
    return np.vstack([one, one[:1]]), np.vstack([other, other[:1]])
