"""The circle of a rod's end, which may be chamfered, shiny, and beside its own shadow."""

from dataclasses import dataclass, replace

import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.camera.calibration import Calibration
from meltflow.shape.geometry.circles import fit_circle
from meltflow.shape.geometry.edges import locate_edges
from meltflow.shape.geometry.loops import reduce
from meltflow.shape.geometry.silhouette import ACROSS, OFFSETS, Rim, edge_log_odds, read_profiles
from meltflow.shape.ice.edge.channel import mixed

_LARGEST_RADIUS_PX = 45  # a larger rod is shrunk, which brings its chamfer within reach of the profiles
_SPOKES = np.column_stack([part(np.arange(48) * np.pi / 24) for part in (np.cos, np.sin)])
_ROUGH_TOLERANCE = 0.05  # of the radius: about a chamfer's width
_LEAST_SEEN = 0.45
_LEAST_LOG_ODDS, _STRAY_LOG_ODDS = 3.0, 4.0
_CHAMFERS = (Rim(20, 1), Rim(80, 0.3), Rim(80, 1.5), Rim(30, 4))
# Neither the tone curve nor the blur is known well, so the fits at these powers of the light and blurs are averaged.
_READINGS = ((1.0, 1.0), (0.5, 1.0), (0.5, 1.2))
_PLAIN_BLURS = 0.12  # steps that keep to a circle this well, all round, show no chamfer
# Neighbouring edge points share the ice's texture, so they average down more slowly than their number suggests.
_SHARED_NOISE = 2.5
_FULL_SCALE = 0.97
# A chamfer that is lit from one side looks much like a shifted rod. How far outward, in blurs, a spoke's edge is put by
# any chamfer, by a dark line (half of which is the rod's shadow), by a clipped glint, and by a rod brighter than the
# ice; and the sd that is left in the centre and the radius. From a regression on 400 rods rendered at random.
_ANY_SHIFT, _DARK_LINE_SHIFT, _CLIPPING_SHIFT, _BRIGHT_ROD_SHIFT = -0.1, 1.35, 0.65, -0.15
_CENTRE_SD, _RADIUS_SD = 0.25, 0.4


@dataclass(frozen=True)
class View:
    """A photo, with the blur of its edges and the size of its pixels."""

    light: Floats
    usable: Bools | None
    calibration: Calibration
    blur_px: float
    pixel_mm: float
    shaded: bool  # whether the light shades the ice's rim, and so a chamfer too


@dataclass(frozen=True)
class End:
    """A disc, of whose edge the share `seen` shows."""

    centre_mm: Floats
    radius_mm: float
    centre_sd_mm: float
    radius_sd_mm: float
    seen: float


class _CloseUp:
    """The light round a disc. Lengths are in its own pixels."""

    def __init__(self, view: View, centre_mm: Floats, radius_mm: float) -> None:
        radius_px, centre_px = radius_mm / view.pixel_mm, view.calibration.to_px(centre_mm)
        reach = 1.5 * radius_px + 12 * view.blur_px
        factor = np.ceil(radius_px / _LARGEST_RADIUS_PX)
        self.picture = reduce(view.light, view.usable, centre_px - reach, centre_px + reach, factor)
        self.grey, self.calibration = mixed(self.picture.light), view.calibration
        self.pixel_mm = view.pixel_mm * self.picture.factor
        self.blur = view.blur_px if factor == 1 else float(np.hypot(view.blur_px / self.picture.factor, 0.6))

    def ring(self, centre_mm: Floats, radius_mm: float) -> tuple[Floats, Floats, Bools]:
        """Points on a circle, their outward normals, and which are usable."""
        points, centre = (
            self.picture.from_photo(self.calibration.to_px(centre_mm + size * _SPOKES)) for size in (radius_mm, 0)
        )
        x, y = np.clip(np.rint(points), 0, np.array(self.grey.shape[::-1]) - 1).astype(int).T
        return points, (points - centre) / np.linalg.norm(points - centre, axis=1)[:, None], self.picture.usable[y, x]

    def steps(self, centre_mm: Floats, radius_mm: float, search: float, tolerance: float) -> tuple[End, float] | None:
        """The circle through most of the steps in light near a guessed one, and their rms distance from it."""
        points, normals, usable = self.ring(centre_mm, radius_mm)
        width = 2 * np.pi * radius_mm / self.pixel_mm / len(points)
        edges = locate_edges(self.grey, points, normals, search_px=search, width_px=width, blur_px=self.blur)
        found = self.calibration.to_mm(self.picture.to_photo(edges.points_px[edges.found & usable]))
        circle = fit_circle(found, tolerance * self.pixel_mm)
        if circle is None:
            return None
        radius_sd = max(edges.bias_sd_px, 0.15 * self.blur) * self.pixel_mm
        seen = circle.inliers.sum() / len(points)
        return End(circle.centre, circle.radius, _SHARED_NOISE * circle.centre_sd, radius_sd, seen), circle.rms


def rough_end(view: View, centre_px: Floats, radius_px: float) -> End | None:
    """The disc near a guessed one, to within its chamfer, if there is one."""
    centre_mm, radius_mm = view.calibration.to_mm(centre_px), radius_px * view.pixel_mm
    close = _CloseUp(view, centre_mm, radius_mm)
    radius = radius_mm / close.pixel_mm
    fit = close.steps(centre_mm, radius_mm, 0.2 * radius + 1, max(_ROUGH_TOLERANCE * radius, 0.4 * close.blur))
    return fit[0] if fit and fit[0].seen > _LEAST_SEEN and 0.7 < fit[0].radius_mm / radius_mm < 1.4 else None


def fit_end(view: View, rough: End) -> End | None:
    """The disc to a fraction of a pixel. None if too little of its edge is sharp."""
    close = _CloseUp(view, rough.centre_mm, rough.radius_mm)
    chamfered, blur_mm = _fit_chamfered(close, rough), close.blur * close.pixel_mm
    fit = None if view.shaded else close.steps(rough.centre_mm, rough.radius_mm, 1 + close.blur, 0.4 * close.blur)
    if fit is None or fit[0].seen < 0.9 or fit[1] > _PLAIN_BLURS * blur_mm:
        return chamfered
    plain = fit[0]
    apart_mm = np.linalg.norm(chamfered.centre_mm - plain.centre_mm) if chamfered else blur_mm
    return replace(plain, centre_sd_mm=float(np.hypot(plain.centre_sd_mm, 0.5 * apart_mm)))


def _fit_chamfered(close: _CloseUp, rough: End) -> End | None:
    blur_mm, width = close.blur * close.pixel_mm, 2 * np.pi * rough.radius_mm / close.pixel_mm / len(_SPOKES)
    start = np.array([*rough.centre_mm, rough.radius_mm + 0.5 * blur_mm])
    points, normals, usable = close.ring(start[:2], start[2])
    fits, seen = [], 0.0
    for power, wider in _READINGS:
        profiles = np.maximum(read_profiles(close.grey, points, normals, wider * close.blur * ACROSS, width), 0)
        change, share = _likeliest_circle(edge_log_odds(profiles**power, close.blur, _CHAMFERS) * usable[:, None])
        fits.append(wider * change)
        seen = max(seen, share)
    if seen < _LEAST_SEEN:
        return None
    circle = start + blur_mm * np.mean(fits, axis=0)
    points, normals, usable = close.ring(circle[:2], circle[2])
    across = close.blur * np.array([-6, -3, -2, -1, 0, 1, 3.5])
    shifts = _shading_shifts(read_profiles(close.grey, points, normals, across, width)) * usable
    circle -= blur_mm * np.append(2 * shifts @ _SPOKES, shifts.sum()) / len(shifts)
    sd = np.hypot(_CENTRE_SD / seen, 0.6 * np.linalg.norm(np.std(fits, axis=0)[:2]))
    return End(circle[:2], float(circle[2]), float(blur_mm * sd), _RADIUS_SD * blur_mm, seen)


def _shading_shifts(profiles: Floats) -> Floats:
    """In blurs, from the light on each spoke: of the end, at five places across the chamfer, and of the ice."""
    tones = np.sqrt(np.maximum(profiles, 0))
    end, chamfer, ice = tones[:, 0], tones[:, 1:-1], tones[:, -1]
    span = np.ptp(tones, axis=1) + 0.03
    dark_line = np.maximum(np.minimum(end, ice) - chamfer.min(axis=1), 0) / span
    clipped = profiles[:, :5].max(axis=1) > _FULL_SCALE
    return (
        _ANY_SHIFT + _DARK_LINE_SHIFT * dark_line + _CLIPPING_SHIFT * clipped + _BRIGHT_ROD_SHIFT * (end - ice) / span
    )


def _likeliest_circle(log_odds: Floats) -> tuple[Floats, float]:
    """The change of x, y and radius, in blurs, that the spokes favour, and the share that show an edge there."""
    score = np.logaddexp(log_odds, log_odds.max(axis=1, keepdims=True) - _STRAY_LOG_ODDS)

    def along(values: Floats, circles: Floats) -> Floats:
        index = np.interp(circles[:, :2] @ _SPOKES.T + circles[:, 2:], OFFSETS, np.arange(len(OFFSETS)))
        below = np.minimum(index.astype(int), len(OFFSETS) - 2)
        spokes = np.arange(len(_SPOKES))
        return values[spokes, below] + (index - below) * (values[spokes, below + 1] - values[spokes, below])

    best = np.zeros(3)
    for step, count in ((0.4, 4), (0.12, 3), (0.04, 2)):
        circles = best + step * (np.indices((2 * count + 1,) * 3).reshape(3, -1).T - count)
        best = circles[along(score, circles).sum(axis=1).argmax()]
    return best, float(np.mean(along(log_odds, best[None]) > _LEAST_LOG_ODDS))
