"""The ice's edge in one frame, near a curve that is roughly right, and how that edge looks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, median_filter, minimum_filter1d
from scipy.spatial import cKDTree

from meltflow.arrays import Bools, Floats, Ints
from meltflow.shape.geometry.curves import filled_round, perimeter, runs_round, smoothed
from meltflow.shape.geometry.edges import locate_edges
from meltflow.shape.timelapse.ice.band import Band, dot, size, slopes, stillness
from meltflow.shape.timelapse.ice.bounds import Bounds
from meltflow.shape.timelapse.picture import Picture
from meltflow.stats.robust import robust_sd

_MOST_STATIONS, _ROUGH_STATIONS = 420, 200
_LOOK_STATIONS = 15  # the edge's look is a median over so many, which is wider than a bubble or a holder
_LEAST_SHARE = 0.3  # of the step that the edge had here before: a fainter one is something else
_NOISES = 4.0  # and so is one that stands less far above the noise
_MOST_SHARE = 2.2  # a step so many times the ice's own is a bubble's or a holder's
_SHORT_SHARE = 0.1  # of the outline
_HOLLOW_DEG = 12.0  # the turn between two chords of two stations each
_BUBBLE_SHARE = 0.025  # of the outline: the widest bubble
_UNSEEN = 0.3  # the score where nothing can be seen; a clear edge scores 1
_STILL_SHARE = 0.35  # what is left of an edge's score if it is there at another time too
_STILL_FROM = 0.8
_GROWTH_COST, _SURPRISE_COST = 0.3, 0.2


@dataclass(frozen=True)
class Edge:
    """A closed curve in the scene. Points that were not `seen` follow their neighbours, in space and in time."""

    points_px: Floats
    seen: Bools
    wetted: Bools
    step: Floats  # (stations, channels): the outward change of evened light that the edge makes near each point
    sd_px: float  # of one point
    bias_sd_px: float  # shared by all
    blur_px: float
    found_share: float  # of the wetted points: on an edge, be it a bubble's or a holder's
    still_share: float  # of the seen points: there at another time too

    @property
    def seen_share(self) -> float:
        return float(self.seen.sum() / max(self.wetted.sum(), 1))

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.points_px)

    def nearest(self, points_px: Floats) -> Ints:
        return np.asarray(self._tree.query(points_px)[1])


@dataclass(frozen=True)
class Frame:
    """A picture, and another from a time far off, whose edges are those that stand still."""

    picture: Picture
    other: Picture | None
    bounds: Bounds


def receded(frame: Frame, before: Edge, expected_px: Floats | None, reach_px: float) -> Floats:
    """Roughly where the edge has gone. `expected_px` is how far inward each point should be, where that is known."""
    step_px = sample_step_px(frame.picture.factor, before.blur_px)
    stations = min(_ROUGH_STATIONS, len(before.points_px))
    guide = frame.bounds.capped(before.points_px, 1.5 * reach_px)
    band = Band.along(guide, stations, reach_px, reach_px / 2 + 4 * step_px, step_px)
    nearest = before.nearest(band.guide)
    slope = slopes(band.light(frame.picture))
    shown = frame.bounds.shows(band.nodes)
    score = _likeness(slope, before.step[nearest], _noise(slope, shown), before.wetted[nearest])
    if frame.other is not None:
        score *= 1 - (1 - _STILL_SHARE) * stillness(slope, slopes(band.light(frame.other)))
    score = np.where(shown, score, _UNSEEN)
    score -= _GROWTH_COST * np.clip(band.offsets_px / step_px / 2 - 0.5, 0, 1)
    expected = np.zeros((1, 1)) if expected_px is None else expected_px[nearest, None]
    latitude = reach_px if expected_px is None else 3 * step_px + np.abs(expected_px).mean()
    score -= _SURPRISE_COST * np.minimum(np.abs(band.offsets_px + expected) / latitude / 2, 1)
    return band.curve(band.offsets_px[band.path(score)])


def measure_edge(frame: Frame, curve_px: Floats, before: Edge | None, reach_px: float = 0.0) -> Edge | None:
    """The edge near a curve: one that looks as it did `before`, or else the outermost clear one."""
    step_px = sample_step_px(frame.picture.factor, before.blur_px if before else reach_px / 4)
    reach_px, margin_px = max(reach_px, 5 * step_px), 9 * step_px
    stations = int(np.clip(perimeter(curve_px) / (3 * step_px), 40, _MOST_STATIONS))
    guide = frame.bounds.capped(curve_px, 4 * reach_px)
    band = Band.along(guide, stations, reach_px + margin_px, reach_px + margin_px, step_px)
    light = band.light(frame.picture)
    slope = slopes(light)
    shown = frame.bounds.shows(band.nodes) & frame.bounds.wetted(band.nodes, 2 * step_px)
    noise, counted = _noise(slope, shown), np.asarray(shown.all(axis=1))
    look = before.step[before.nearest(band.guide)] if before else None
    score = _outermost(slope, noise, counted) if look is None else _likeness(slope, look, noise, counted)
    near = np.flatnonzero(np.abs(band.offsets_px) <= reach_px)
    score = np.where(shown, score, _UNSEEN) - _SURPRISE_COST / 2 * np.abs(band.offsets_px) / reach_px
    path = np.arange(stations), near[band.path(score[:, near])]
    height = size(slope[path])
    step = median_filter(slope[path], (_LOOK_STATIONS, 1), mode="wrap")
    look = step if look is None else look
    seen = shown[path] & (height > np.maximum(_NOISES * noise, _LEAST_SHARE * np.linalg.norm(look, axis=1)))

    # The step is fitted in linear light, in the mix of colours in which it is highest.
    colours = slope[path].reshape(stations, 2, -1).sum(axis=1)
    mixed = dot(light, (colours / (size(colours)[:, None] + 1e-9))[:, None])
    places = np.column_stack([path[1], path[0]]).astype(float)
    blur = before.blur_px / step_px if before else None
    fit = locate_edges(
        mixed, places, np.tile([1.0, 0], (stations, 1)), search_px=1, polarity=1, width_px=1, blur_px=blur
    )
    offsets = band.offsets_px[path[1]] + step_px * np.where(fit.found, np.clip(fit.offset_px, -1.5, 1.5), 0)
    if seen.sum() < 8:
        return None
    sd_px = max(robust_sd(np.diff(offsets[seen])) / np.sqrt(2), 0.02 * step_px)
    seen &= np.abs(offsets - median_filter(filled_round(offsets, seen), 7, mode="wrap")) < max(4 * sd_px, 1.5 * step_px)
    found_share = float(seen.sum() / max(frame.bounds.wetted(band.nodes[path], 2 * step_px).sum(), 1))
    still = _still(frame, band, offsets) & seen
    still_share = float(still.sum() / max(seen.sum(), 1))
    seen &= height < _MOST_SHARE * np.maximum(size(step), _usual(height, seen))
    # A short still stretch is a holder's side or a line behind the ice. A long one is the base that the ice stands on.
    for run in runs_round(still) if still_share < 2 * _SHORT_SHARE else ():
        seen[run] &= len(run) > _SHORT_SHARE * stations
    if seen.sum() < 8:
        return None
    points: Floats = band.guide + band.normals * filled_round(offsets, seen)[:, None]
    seen &= ~_bubbles(points)
    points = smoothed(_bridged(points, seen, frame.bounds.wetted(points, 4 * step_px)), 0.8)
    learned = gaussian_filter1d(seen.astype(float), 3, mode="wrap")[:, None]
    wetted = frame.bounds.wetted(points)
    seen &= wetted
    return Edge(
        points,
        seen,
        wetted,
        look + learned * (step - look),
        sd_px,
        fit.bias_sd_px * step_px,
        fit.blur_px * step_px,
        found_share,
        still_share,
    )


def _still(frame: Frame, band: Band, offsets_px: Floats) -> Bools:
    if frame.other is None:
        return np.zeros(len(offsets_px), bool)
    across = Band(band.guide + band.normals * offsets_px[:, None], band.normals, band.step_px * np.arange(-8, 9))
    here, there = (slopes(picture.at(across.nodes))[:, 8] for picture in (frame.picture, frame.other))
    return stillness(here, there) > _STILL_FROM


def _bubbles(points: Floats) -> Bools:
    """The points of bumps between two sharp hollows. Melting leaves sharp crests, but only smooth hollows."""
    place = points @ [1, 1j]
    turn = np.angle((np.roll(place, -2) - place) * np.conj(place - np.roll(place, 2)), deg=True)
    hollow = turn < -max(_HOLLOW_DEG, _NOISES * robust_sd(turn))
    width = 2 * max(4, round(_BUBBLE_SHARE * len(points) / 2)) + 1
    between = minimum_filter1d(maximum_filter1d(hollow, width, mode="wrap"), width, mode="wrap")
    return between if between.mean() < 0.25 else np.zeros(len(points), bool)


def _bridged(points: Floats, seen: Bools, wetted: Bools) -> Floats:
    """The curve, with each short gap spanned by a parabola through both its banks.

    A long gap keeps the shape that it had before. A short one would never lose a bump that it once took from a holder.
    """
    points, count = points.copy(), len(points)
    for gap in runs_round(~seen):
        if 1 < len(gap) <= _SHORT_SHARE * count and wetted[gap].all():
            bank = max(3, len(gap) // 2)
            places = np.concatenate([np.arange(-bank - 1, -1), len(gap) + 1 + np.arange(bank)])
            banks = points[(gap[0] + places) % count] @ [1, 1j]
            chord = (banks[bank] - banks[bank - 1]) / (abs(banks[bank] - banks[bank - 1]) + 1e-9)
            flat = (banks - banks.mean()) / (chord or 1)
            design = np.vander(flat.real, 3)
            terms = np.linalg.lstsq(design, flat.imag, rcond=None)[0]
            along = np.linspace(flat.real[bank - 1], flat.real[bank], len(gap) + 4)[1:-1]
            bridge = banks.mean() + chord * (along + 1j * np.polyval(terms, along))
            # Banks that no parabola fits lie on two sides of a corner.
            if np.std(flat.imag - design @ terms) < 0.1 * np.ptp(along):
                points[(gap[0] + np.arange(-1, len(gap) + 1)) % count] = np.column_stack([bridge.real, bridge.imag])
    return points


def sample_step_px(factor: int, blur_px: float) -> float:
    """The spacing of samples across the edge: a pixel, or more where the edge is soft."""
    return max(factor, blur_px / 1.3)


def _noise(slope: Floats, shown: Bools) -> float:
    """The usual size of a slope in plain water, from how neighbouring stations differ, since real lines run along."""
    outer = np.s_[slope.shape[1] // 2 :: 2]
    changes = size(slope[:-2:2, outer] - slope[2::2, outer]) / np.sqrt(2)
    changes = changes[shown[2::2, outer]] if shown[2::2, outer].any() else changes
    # The lower quartile, since bubbles and dye may fill half of the water.
    return max(1.5 * float(np.percentile(changes, 25)), 1e-4)


def _usual(values: Floats, counted: Bools) -> float:
    return float(np.median(values[counted] if counted.any() else values))


def _likeness(slope: Floats, look: Floats, noise: float, counted: Bools) -> Floats:
    """1 for a step like the edge's own. A higher one, such as a holder's, earns hardly more."""
    height = size(look)[:, None]
    expected = np.maximum(height, max(_NOISES * noise, _LEAST_SHARE * _usual(height, counted)))
    along = np.maximum(dot(slope, look[:, None]), 0) / (height + 1e-9)
    # The edge may turn from dark to light where the ground behind it changes.
    share = (0.75 * along + 0.25 * size(slope)) / expected
    return np.asarray(1.25 * share / np.sqrt(0.56 + share**2), np.float32)


def _outermost(slope: Floats, noise: float, counted: Bools) -> Floats:
    """A rim has two edges, and only the outer one has plain water beside it."""
    height = size(slope)
    share = height / max(_usual(height.max(axis=1), counted), _NOISES * noise)
    score = 1.25 * share / np.sqrt(0.56 + share**2)
    further_out = np.roll(maximum_filter1d(score, 5, axis=1), -5, axis=1)
    return np.asarray(score - 0.4 * further_out, np.float32)
