"""The two long sides of a cylinder seen from the side, as heights along its axis.

Each is a Viterbi path through the gradient in a band along the specimen, refined by fitting a blurred step.
"""

from dataclasses import dataclass, replace

import cv2
import numpy as np
from scipy import ndimage

from meltflow.arrays import Bools, Floats
from meltflow.camera.calibration import Calibration
from meltflow.errors import UnmeasurableError
from meltflow.shape.geometry.edges import Edges, locate_edges
from meltflow.shape.geometry.loops import read_at
from meltflow.shape.geometry.pyramid import Pyramid, binning_for, contrast_weights
from meltflow.shape.ice.search import search_ice
from meltflow.stats.robust import robust_sd
from meltflow.stats.viterbi import best_path

_WORKING_LENGTH_PX = 2400
_LEAST_LENGTH_PX = 350
_SPACING_PX = 2.5
_BAND = (-0.4, 0.2)  # where a side may lie about the specimen's widest, in radii
_ROUNDEST = 0.09  # in radii; a disc bulges by about 0.15, and a well-melted cylinder by 0.04
_STEEPEST = 2.0
# For the Viterbi path, where a clear edge scores 1 a station: a slope costs as its square, up to the steepest.
_STEP_COST = 0.15 * np.linspace(-1, 1, 2 * int(_STEEPEST * _SPACING_PX) + 1) ** 2
_WIDEST_DRIP = 0.035  # of the length
_FEWEST_STATIONS = 40


@dataclass(frozen=True)
class Side:
    """Evenly spaced stations from one end of the specimen to the other."""

    name: str
    position_mm: Floats
    height_mm: Floats  # outward from the specimen's mid-line; NaN where the edge was not seen
    points_px: Floats
    blur_mm: float

    @property
    def noise_mm(self) -> float:
        """The scatter of one station. Fourth differences leave the flutes out; every other station shares no pixel."""
        differences = np.diff(self.height_mm[::2], 4)
        differences = differences[np.isfinite(differences)]
        return robust_sd(differences, 0) / 70**0.5 if len(differences) else np.inf


@dataclass(frozen=True)
class Silhouette:
    sides: tuple[Side, ...]
    cut_short: bool  # a side runs out of the frame or into a mask
    unlike: bool  # one side is brighter than its ground and the other darker


@dataclass(frozen=True)
class _Path:
    """A side to the nearest pixel."""

    height: Floats
    present: Bools
    blind: Bools
    step: Floats  # the change of colour outward across it


@dataclass(frozen=True)
class _Pose:
    """Where the specimen lies, in millimetres, and how to get from there to a binned image."""

    calibration: Calibration
    start: Floats  # the middle of the left end
    along: Floats
    length: float
    radius: float
    binning: int
    mm_per_px: float

    def across(self, sign: int) -> Floats:
        return sign * np.array([-self.along[1], self.along[0]])

    def to_image(self, position: Floats, height: Floats, sign: int) -> Floats:
        points_mm = self.start + position[..., None] * self.along + height[..., None] * self.across(sign)
        return (self.calibration.to_px(points_mm) + 0.5) / self.binning - 0.5

    def to_photo(self, points: Floats) -> Floats:
        return (points + 0.5) * self.binning - 0.5

    def from_image(self, points: Floats, sign: int) -> tuple[Floats, Floats]:
        points_mm = self.calibration.to_mm(self.to_photo(points)) - self.start
        return points_mm @ self.along, points_mm @ self.across(sign)


def trace_sides(
    light: Floats, calibration: Calibration, usable: Bools | None = None, inside_px: tuple[float, float] | None = None
) -> Silhouette:
    """Find the specimen in linear light, front-lit or back-lit, and follow its top and bottom."""
    if inside_px is not None and not all(
        0 <= at < side for at, side in zip(inside_px, light.shape[1::-1], strict=True)
    ):
        raise UnmeasurableError("profile.inside_px is not in the photo", "Give it in the photo's pixels")
    unset = ["profile.inside_px"] * (inside_px is None) + ["profile.region_px"] * (usable is None or bool(usable.all()))
    mend = "Photograph it against a plain ground" + f", or give {' and '.join(unset)}" * bool(unset)
    try:
        rough = search_ice(light, usable, None if inside_px is None else np.array(inside_px, float), None)
    except UnmeasurableError as error:
        raise UnmeasurableError(error.cause, mend) from None
    pose = _pose(rough.points_px, calibration)
    pyramid = Pyramid(light, usable)
    silhouette = _trace(pyramid, pose)
    while pose.length / pose.mm_per_px > 2 * _LEAST_LENGTH_PX and _too_soft(silhouette, pose):
        pose = replace(pose, binning=2 * pose.binning, mm_per_px=2 * pose.mm_per_px)
        silhouette = _trace(pyramid, pose)
    if _best_seen(silhouette) < 0.5:
        raise UnmeasurableError("Neither long side of the specimen could be followed", mend)
    if all(_bulge_mm(side) > _ROUNDEST * pose.radius for side in silhouette.sides):
        raise UnmeasurableError("What the photo shows is round", "Put only views from the side in profile/")
    return silhouette


def _bulge_mm(side: Side) -> float:
    """How far the middle of a side stands out beyond its outer quarters."""
    height = side.height_mm[np.isfinite(side.height_mm)]
    if len(height) < _FEWEST_STATIONS:
        return np.inf
    left, middle_left, middle_right, right = (np.median(part) for part in np.array_split(height, 4))
    return float(middle_left + middle_right - left - right) / 2


def _best_seen(silhouette: Silhouette) -> float:
    return max((float(np.isfinite(side.height_mm).mean()) for side in silhouette.sides), default=0.0)


def _too_soft(silhouette: Silhouette, pose: _Pose) -> bool:
    """A blurred or grainy edge is better followed on larger pixels."""
    return _best_seen(silhouette) < 0.7 or any(
        side.blur_mm > 2.2 * pose.mm_per_px or 0.4 * pose.mm_per_px < side.noise_mm < np.inf
        for side in silhouette.sides
    )


def _trace(pyramid: Pyramid, pose: _Pose) -> Silhouette:
    rgb, allowed = pyramid.binned(pose.binning)
    # A thread or a crack can pass for the specimen's end, so the sides are followed on beyond the outline.
    position = np.arange(-1.5 * pose.length, 2.5 * pose.length, _SPACING_PX * pose.mm_per_px)
    on_axis = pose.to_image(position, 0 * position, 1)
    margin_px = pose.radius / pose.mm_per_px
    position = position[np.all((on_axis > -margin_px) & (on_axis < np.add(allowed.shape[::-1], margin_px)), axis=1)]
    top, bottom = (_follow(rgb, allowed, pose, position, sign) for sign in (1, -1))
    first, last = _extent(top, bottom, (position >= 0) & (position <= pose.length), round(0.1 * margin_px))
    if last - first < _FEWEST_STATIONS:
        return Silhouette((), False, False)
    sides = tuple(
        _refine(rgb, allowed, pose, position[first:last], path.height[first:last], contrast_weights(path.step), sign)
        for path, sign in ((top, 1), (bottom, -1))
    )
    ends = np.clip([first - 3, last + 2], 0, len(position) - 1)
    cut_short = bool((top.blind | bottom.blind)[ends].any())
    return Silhouette(_about_mid_line(*_trimmed(sides)), cut_short, bool(top.step @ bottom.step < 0))


def _pose(outline_px: Floats, calibration: Calibration) -> _Pose:
    """The axis runs the more level way, unless clearly more of the outline runs the other."""
    points = calibration.to_mm(outline_px)
    heading = np.gradient(ndimage.gaussian_filter1d(points, len(points) / 200, axis=0, mode="wrap"), axis=0) @ [1, 1j]
    angle = np.angle(np.sum(heading**4 / (np.abs(heading) ** 3 + 1e-12))) / 4
    level = np.abs(np.cos(np.angle(heading) - angle)) > np.sqrt(0.5)
    if np.sum(~level) > 1.3 * np.sum(level):
        angle -= np.pi / 2
    along = np.array([np.cos(angle), np.sin(angle)])
    across = np.array([-along[1], along[0]])
    (left, right), (low, high) = np.quantile(points @ along, [0.05, 0.95]), np.quantile(points @ across, [0.1, 0.9])
    mm_per_px = float(np.median(calibration.mm_per_px_at(outline_px)))
    binning = binning_for((right - left) / mm_per_px, _WORKING_LENGTH_PX)
    start = left * along + (low + high) / 2 * across
    return _Pose(calibration, start, along, right - left, (high - low) / 2, binning, mm_per_px * binning)


def _follow(rgb: Floats, usable: Bools, pose: _Pose, position: Floats, sign: int) -> _Path:
    """The best-marked line along one side, through a band that is deep enough for any flute."""
    heights = np.arange(pose.radius * (1 + _BAND[0]), pose.radius * (1 + _BAND[1]), pose.mm_per_px)
    nodes = pose.to_image(position[:, None], heights, sign)
    visible = read_at(usable.astype(np.float32), nodes)[..., 0] > 0.99
    slope = ndimage.gaussian_filter1d(np.sqrt(np.maximum(read_at(rgb, nodes), 0)), 1.5, axis=1, order=1)
    slope *= ndimage.minimum_filter1d(visible, 9, axis=1)[..., None]
    step = _usual_step(slope[(position >= 0) & (position <= pose.length)])
    weights = contrast_weights(step)
    rise = slope @ weights / (step @ weights + 1e-12)
    strength = np.where(rise > 0, rise, -0.4 * rise)
    path = best_path(strength / (strength + 1), _STEP_COST)
    present = rise[np.arange(len(path)), path] > 0.35
    usual = int(np.median(path[present])) if present.any() else len(heights) // 2
    return _Path(heights[path], present, ~visible[:, usual], step)


def _extent(top: _Path, bottom: _Path, outlined: Bools, widest_gap: int) -> tuple[int, int]:
    """The first station, and the one past the last. Beyond the outline, both sides must go on."""
    either = ndimage.binary_opening((top.present | bottom.present) & outlined, np.ones(5, bool))
    both = ndimage.binary_opening(top.present & bottom.present, np.ones(9, bool))
    if not either.any():
        return 0, 0
    runs, _ = ndimage.label(ndimage.grey_closing(either | both, widest_gap | 1, mode="constant"))
    stations = np.flatnonzero(np.isin(runs, runs[either]))
    return int(stations[0]), int(stations[-1]) + 1


def _refine(
    rgb: Floats, usable: Bools, pose: _Pose, position: Floats, path: Floats, weights: Floats, sign: int
) -> Side:
    grey = rgb @ weights
    for search_px in (2.5, 1.5):
        guide = pose.to_image(position, ndimage.gaussian_filter1d(path, 1.0, mode="nearest"), sign)
        normals = _normals(guide, sign)
        edges = locate_edges(grey, guide, normals, search_px=search_px, width_px=_SPACING_PX)
        along, height = pose.from_image(edges.points_px, sign)
        seen = _clear(edges, usable)
        if seen.any():
            path = np.interp(position, np.maximum.accumulate(along[seen]), height[seen])
    inside, body = edges.points_px - 3 * edges.blur_px * normals, pose.to_image(position, 0.7 * path, sign)
    tones = np.sqrt(np.maximum(read_at(rgb, np.stack([inside, body])), 0))
    seen &= _on_ice(tones[0], tones[1], path, seen, edges.blur_px * pose.mm_per_px)
    seen &= ~_drips(path, seen, pose.mm_per_px * _SPACING_PX)
    points_px = pose.to_photo(pose.to_image(position, path, sign))
    name = "top" if sign > 0 else "bottom"
    return Side(name, position - position[0], np.where(seen, path, np.nan), points_px, edges.blur_px * pose.mm_per_px)


def _trimmed(sides: tuple[Side, ...]) -> tuple[Side, ...]:
    """Without the stations at each end where neither side shows."""
    shown = np.flatnonzero(np.isfinite([side.height_mm for side in sides]).any(axis=0))
    if len(shown) < _FEWEST_STATIONS:
        return sides
    kept = slice(shown[0], shown[-1] + 1)
    position = sides[0].position_mm[kept] - sides[0].position_mm[shown[0]]
    return tuple(Side(side.name, position, side.height_mm[kept], side.points_px[kept], side.blur_mm) for side in sides)


def _about_mid_line(top: Side, bottom: Side) -> tuple[Side, Side]:
    """Take out what tilt the rough outline left."""
    lean = (top.height_mm - bottom.height_mm) / 2
    if (seen := np.isfinite(lean)).mean() < 0.3:
        return top, bottom
    line = np.polynomial.Polynomial.fit(top.position_mm[seen], lean[seen], 1)(top.position_mm)
    return replace(top, height_mm=top.height_mm - line), replace(bottom, height_mm=bottom.height_mm + line)


def _usual_step(slope: Floats) -> Floats:
    """The colour of the steepest slope at a typical station."""
    return np.median(slope[np.arange(len(slope)), np.linalg.norm(slope, axis=2).argmax(axis=1)], axis=0)


def _normals(line: Floats, sign: int) -> Floats:
    heading = np.gradient(ndimage.gaussian_filter1d(line, 1.5, axis=0, mode="nearest"), axis=0)
    return sign * heading[:, ::-1] * [1, -1] / np.linalg.norm(heading, axis=1, keepdims=True)


def _clear(edges: Edges, usable: Bools) -> Bools:
    """Edges that are one clean step, away from any mask."""
    reach = 2 * round(2 * edges.blur_px) + 1
    allowed = cv2.erode(usable.view(np.uint8), np.ones((reach, reach), np.uint8))
    clear = edges.found & (ndimage.map_coordinates(allowed, edges.points_px.T[::-1], order=0) > 0)
    if not clear.any():
        return clear
    contrast = np.abs(edges.contrast)
    clear &= (contrast > 0.3 * np.median(contrast[clear])) & (
        edges.sd_px < max(3.5 * np.median(edges.sd_px[clear]), 0.1 * edges.blur_px)
    )
    return ndimage.binary_opening(clear, np.ones(5, bool))


def _on_ice(tone: Floats, body: Floats, height: Floats, seen: Bools, blur_mm: float) -> Bools:
    """Something behind the specimen that sticks out past it has another colour, or stands above all the crests."""
    if not seen.any():
        return seen
    span = len(height) // 3 | 1
    tone = ndimage.median_filter(tone, (5, 1)) + 0.05
    usual, body = ndimage.median_filter(tone, (span, 1)), np.median(body, axis=0) + 0.05
    off_colour = np.linalg.norm(tone - usual, axis=1) / usual.mean(axis=1)
    off_hue = np.linalg.norm(tone / tone.mean(axis=1, keepdims=True) - body / body.mean(), axis=1)
    above = height - ndimage.median_filter(height, span)
    return (
        (off_colour < max(0.4, 7 * float(np.median(off_colour[seen]))))
        & (off_hue < 0.08 + 4 * np.quantile(off_hue[seen], 0.25))
        & (above < 2.5 * np.quantile(np.abs(above[seen]), 0.75) + 2 * blur_mm)
    )


def _drips(height: Floats, seen: Bools, spacing_mm: float) -> Bools:
    """Short stretches between gaps, or between slopes far steeper than the rest of the side has."""
    slope = np.abs(np.gradient(height, spacing_mm))
    odd = ~seen | (slope > 1.6 * np.quantile(slope, 0.85) + 0.15)
    width = max(3, round(_WIDEST_DRIP * len(height))) | 1
    return ndimage.binary_dilation(ndimage.grey_closing(odd, width, mode="constant"))
