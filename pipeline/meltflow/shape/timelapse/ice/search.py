"""Which thing in a frame is the ice: the closed edge that is no longer there at another time.

A Hough transform for boxes proposes places. Each is tried as a rectangle and as an ellipse, and drawn to the edges near
it. Rulers, holders and the tank's own lines are in the other frame too, and count for little.
"""

from dataclasses import dataclass, replace
from operator import attrgetter

import cv2
import numpy as np
from scipy.signal import find_peaks

from meltflow.arrays import Bools, Floats
from meltflow.shape.geometry.curves import holds, perimeter, signed_area
from meltflow.shape.timelapse.ice.band import Band, dot, size, slopes, stillness
from meltflow.shape.timelapse.ice.bounds import Bounds, Cut
from meltflow.shape.timelapse.picture import Picture, carried, evened, peak_offset

SEARCH_PIXELS = 300_000
_BY_MERIT = attrgetter("merit")
_CELLS = 40  # of the Hough transform, along each side
_BOXES = 6
_STATIONS = 260
_THINNEST = 8  # in the search's pixels: a thinner loop runs along the two sides of one line
# A clear edge scores 1.
_CHANCE = 0.25  # what a path gathers from texture alone
_STILL_SHARE = 0.3  # what is left of an edge's score if it never moves
_LEAST_LINE_SHARE = 0.8  # of the frame's width, along which a waterline shows
_DRY_SHARE = 0.7  # of a block's height, at most, stands above the water
_UNLIKE_WATER = 0.6  # the score of a soft edge between water and what looks unlike it
_LEAK_COST = 0.75  # the share of its score that an edge loses if its outside is as unlike water as its inside
_STEEPEST_LINE = 0.05


@dataclass(frozen=True)
class Found:
    """A closed curve within a few of the search's pixels of the ice's edge, and the cuts that go with it."""

    curve_px: Floats
    bounds: Bounds
    merit: float


class Search:
    """`picture` and `other` are frames far apart in time, of about SEARCH_PIXELS."""

    def __init__(self, picture: Picture, other: Picture | None, inside_px: Floats | None) -> None:
        self._picture, self._other, self._inside_px = picture, other, inside_px
        self._to_scene = np.linalg.inv(picture.from_scene)
        height, width = picture.light.shape[:2]
        self._pixels = carried(self._to_scene, np.dstack(np.meshgrid(np.arange(width), np.arange(height))))
        self._slopes = _slopes_xy(picture.light)
        others: list[Floats | None] = [None, None]
        if other is not None:
            others = [*_slopes_xy(other.on_grid(picture.from_scene, (width, height)))]
        pairs = list(zip(self._slopes, others, strict=True))
        sizes = np.array([size(slope[::2, ::2]) for slope in self._slopes])
        moving = sizes * (
            1
            if other is None
            else 1 - np.array([stillness(a[::2, ::2], b[::2, ::2]) for a, b in pairs if b is not None])
        )
        # The ice's own edge sets the scale, and not a holder or a ruler, which may be far stronger.
        strong = float(np.percentile(moving.max(axis=0), 99.3))
        self._faint = max(2.5 * float(np.median(sizes)), strong / 8, 1e-4)
        self._clear = max(0.7 * strong, 2 * self._faint)
        self._moving = [self._score(*pair) for pair in pairs]

    def best(self, bounds: Bounds) -> Found | None:
        """The best outline that reaches the cuts of `bounds`."""
        tried, unlike = [], self._unlike_water(bounds)
        for low, high in self._boxes(bounds, unlike):
            for curve in (_rectangle(low, high), _ellipse(low, high)):
                tried.append(
                    self._drawn(curve, bounds, unlike, 0.2 * float(min(high - low)) + 0.03 * float(max(high - low)))
                )
        tried.sort(key=lambda found: -found.merit)
        best = max((self._settled(found.curve_px, bounds, unlike) for found in tried[:2]), key=_BY_MERIT, default=None)
        # A dark core inside clear ice has a fine edge too, so each side is tried further out.
        for axis, outward in ((0, -1), (0, 1), (1, -1), (1, 1)):
            if best is None or best.merit <= 0 or (axis == 1 and bounds.cuts):
                break
            curve = best.curve_px.copy()
            along = outward * curve[:, axis]
            depth = np.clip((along.max() - along) / _thickness_px(curve, bounds) / 2, 0, 1)
            curve[:, axis] += outward * 0.45 * _thickness_px(curve, bounds) * (1 - depth**2)
            best = max(best, self._settled(curve, bounds, unlike), key=_BY_MERIT)
        return best if best is not None and best.merit > 0 else None

    def _settled(self, curve: Floats, bounds: Bounds, unlike: Picture) -> Found:
        wide = self._drawn(curve, bounds, unlike, 0.35 * _thickness_px(curve, bounds))
        return max(wide, self._drawn(wide.curve_px, bounds, unlike, 0.15 * _thickness_px(curve, bounds)), key=_BY_MERIT)

    def waterlines(self, bounds: Bounds) -> list[Cut]:
        """The lower edges of the nearly level lines that cross the whole region, from the top down.

        If any has unlike grounds on its two sides, those that are mere stripes, such as tape, are left out.
        """
        shown, channels = bounds.shows(self._pixels), self._picture.light.shape[2]
        height, width = shown.shape
        fine = size(self._slopes[1][..., :channels]) * shown
        edges = np.asarray(cv2.dilate((fine > self._faint).astype(np.float32), np.ones((3, 1), np.uint8)), np.float32)

        def levelled(image: Floats, tilt: float) -> Floats:
            shear = np.array([[1, 0, 0], [-tilt, 1, tilt * width / 2]])
            return np.asarray(cv2.warpAffine(image, shear, (width, height), borderMode=cv2.BORDER_REPLICATE))

        tilts = np.arange(-int(_STEEPEST_LINE * width / 2), int(_STEEPEST_LINE * width / 2) + 1) * 2 / width
        shares = np.array([levelled(edges, tilt).sum(axis=1) for tilt in tilts]) / max(shown.any(axis=0).sum(), 1)
        lined = np.append(shares.max(axis=0) > _LEAST_LINE_SHARE, [False] * 6)
        lines = []
        for last in (row for row in range(height) if lined[row] and not lined[row + 1 : row + 7].any()):
            first = last
            while lined[max(first - 6, 0) : first].any():
                first -= 1
            near = tilts[shares[:, first : last + 1].max(axis=1) > _LEAST_LINE_SHARE]
            tilt = max(
                near, key=lambda tilt: float(np.square(levelled(fine, tilt)[first : last + 1].mean(axis=1)).sum())
            )
            profile = np.median(levelled(fine, tilt)[:, shown.any(axis=0)], axis=1)
            peaks = first + find_peaks(profile[first : last + 2], height=0.3 * profile[first : last + 2].max())[0]
            row = peaks[-1] + peak_offset(*profile[peaks[-1] - 1 : peaks[-1] + 2]) if len(peaks) else last
            tones = np.atleast_3d(levelled(evened(self._picture.light), tilt))
            step = float(np.median(size(tones[max(first - 3, 0)] - tones[min(last + 3, height - 1)])))
            ends = carried(self._to_scene, np.array([[0, row - tilt * width / 2], [width, row + tilt * width / 2]]))
            lines.append((Cut.through((tuple(ends[0].tolist()), tuple(ends[1].tolist()))), step > self._faint))
        return [line for line, parts in lines if parts] or [line for line, _ in lines]

    def _score(self, slope: Floats, other: Floats | None) -> Floats:
        """An edge's score rises as a logarithm, from the picture's noise to its strong edges."""
        score = np.minimum(np.log1p(dot(slope, slope) / self._faint**2) / np.log1p((self._clear / self._faint) ** 2), 1)
        return score if other is None else score * (1 - (1 - _STILL_SHARE) * stillness(slope, other))

    def _unlike_water(self, bounds: Bounds) -> Picture:
        """How surely (0 to 1) and how far each pixel differs in colour from the region's rim, which is mostly water."""
        shown = bounds.shows(self._pixels)
        inner = cv2.erode(shown.view(np.uint8), np.ones((9, 9), np.uint8), borderValue=(0,)) > 0
        rim = shown & ~inner & bounds.wetted(self._pixels, 6 * self._picture.factor)
        tones = np.atleast_3d(cv2.blur(evened(self._picture.light), (5, 5)))
        distance = size(tones - np.median(tones[rim], axis=0)) if rim.any() else np.zeros(shown.shape)
        usual = max(float(np.median(distance[rim])) if rim.any() else 0, self._faint / 2)
        share = np.clip(distance / (4 * usual) - 0.5, 0, 1).astype(np.float32)
        return replace(self._picture, light=np.dstack([share, distance]).astype(np.float32))

    def _boxes(self, bounds: Bounds, unlike: Picture) -> list[tuple[Floats, Floats]]:
        """The corners of the distinct boxes whose four sides all lie along edges. A side on a cut needs none."""
        shown = bounds.shows(self._pixels)
        left, top, width, height = cv2.boundingRect(shown.view(np.uint8))
        if min(width, height) < 12:
            return []
        crop = np.s_[top : top + height, left : left + width]
        soft = np.abs(_rise(unlike.light[..., 0])), np.abs(_rise(unlike.light[..., 0].T)).T
        upright, level = (
            (np.maximum(sharp, _UNLIKE_WATER * broad) * shown)[crop]
            for sharp, broad in zip(self._moving, soft, strict=True)
        )
        sides, ends = _side_scores(upright), _side_scores(level.T)  # (from, to, place)
        tops, bottoms = ends.copy(), ends.copy()
        for cut in bounds.cuts:
            free = bottoms if cut.floor else tops
            free[:] = 0
            free[..., -1 if cut.floor else 0] = 0.5
        cells = np.arange(_CELLS)
        span = np.where(cells - cells[:, None] >= 2, cells - cells[:, None], 0).astype(np.float32)
        # Axes: top, bottom, left, right.
        votes = sides[:, :, :, None] * sides[:, :, None, :]
        votes *= tops.transpose(2, 0, 1)[:, None] * bottoms.transpose(2, 0, 1)[None]
        votes = np.sqrt(votes) * np.sqrt(span[:, :, None, None] * span)
        cell_px = np.array([width, height]) / _CELLS
        if self._inside_px is not None:
            x, y = np.clip((carried(self._picture.from_scene, self._inside_px) - (left, top)) // cell_px, 0, None)
            votes[int(y) + 1 :] = votes[:, : int(y)] = votes[:, :, int(x) + 1 :] = votes[..., : int(x)] = 0
        boxes: list[tuple[Floats, Floats]] = []
        while len(boxes) < _BOXES and votes.max() > 0:
            y0, y1, x0, x1 = peak = np.unravel_index(votes.argmax(), votes.shape)
            alike = [1 + (y1 - y0) // 7] * 2 + [1 + (x1 - x0) // 7] * 2
            votes[tuple(slice(max(at - by, 0), at + by + 1) for at, by in zip(peak, alike, strict=True))] = 0
            low, high = carried(self._to_scene, (np.array([[x0, y0], [x1, y1]]) + 0.5) * cell_px + (left, top))
            boxes.append((low, high))
        return boxes

    def _drawn(self, curve: Floats, bounds: Bounds, unlike: Picture, reach_px: float) -> Found:
        step_px = self._picture.factor
        reach_px = max(reach_px, 4 * step_px)
        band = Band.along(bounds.capped(curve, 1.5 * reach_px), _STATIONS, reach_px, reach_px, step_px)
        other = None if self._other is None else slopes(band.light(self._other))
        shown = bounds.shows(band.nodes) & bounds.wetted(band.nodes, 3 * step_px)
        share, distance = np.moveaxis(unlike.at(band.nodes), -1, 0)
        score = np.maximum(self._score(slopes(band.light(self._picture)), other), -_UNLIKE_WATER * _rise(share))
        leak = _beside(share, 1) * np.minimum(_beside(distance, 1) / (_beside(distance, -1) + 1e-6), 1)
        score = np.where(shown, score * (1 - _LEAK_COST * leak), _CHANCE)
        path = np.arange(_STATIONS), band.path(score)
        curve, points = band.curve(band.offsets_px[path[1]]), band.nodes[path]
        wetted = bounds.wetted(points, 3 * step_px)
        holding = self._inside_px is None or holds(curve, self._inside_px)
        reaching = all(np.mean(cut.beyond_px(points) > 0) > 0.03 for cut in bounds.cuts)
        thickness = _thickness_px(curve, bounds)
        if thickness < _THINNEST * step_px or not holding or not reaching or shown[path].mean() < 0.25:
            return Found(curve, bounds, 0.0)
        return Found(curve, bounds, _merit(points, score[path], wetted, band.normals, bounds.cuts) * thickness**0.5)


def _thickness_px(curve: Floats, bounds: Bounds) -> float:
    return max(2 * signed_area(bounds.clipped(curve)) / perimeter(curve), 1.0)


def _merit(points: Floats, score: Floats, wetted: Bools, normals: Floats, cuts: tuple[Cut, ...]) -> float:
    """The length of edge beyond chance, much lessened by gaps. Each side that is not cut must have its share."""
    steps = (np.roll(points, -1, axis=0) - np.roll(points, 1, axis=0)) / 2
    outward = np.column_stack([steps[:, 1], -steps[:, 0]]) * wetted[:, None]
    length = np.linalg.norm(outward, axis=1) + 1e-9
    # The score is of an edge that lies across the normal, which the path's own direction may not.
    score = score * (np.sum(outward * normals, axis=1) / length) ** 2
    uncut = [y for y in (-1, 1) if all(cut.floor != (y > 0) for cut in cuts)]
    facing = (
        np.maximum(outward @ np.array([(-1, 0), (1, 0), *((0, y) for y in uncut)]).T, 0) ** 3 / length[:, None] ** 2
    )
    sides = np.maximum(score, 0) @ facing / (facing.sum(axis=0) + 1e-9)
    return float(max((score - _CHANCE) @ length, 0) * np.average(score > _CHANCE, weights=length) ** 2 * sides.min())


def find_ice(search: Search, bounds: Bounds, specimen: str, waterlines: list[Cut]) -> Found | None:
    """The ice, cut off where its shape allows: a block at the water's surface, a vertical cylinder by the region."""
    (_, top), (_, bottom) = bounds.corners_px
    options = [bounds.cuts]
    if specimen == "block" and not bounds.cuts:
        options += [(line,) for line in (Cut(top), *waterlines[:4])]
    elif specimen == "vertical_cylinder":
        options += [(Cut(top),)] if top > 0 and not bounds.cuts else []
        options += [(*cuts, Cut(bottom, floor=True)) for cuts in options if bottom < len(bounds.usable) - 1]
    found = [one for cuts in options if (one := search.best(replace(bounds, cuts=cuts)))]
    if not found:
        return None
    best = max(found, key=lambda one: one.merit)
    if specimen != "block":
        return best
    # What stands above the water has edges too, so the lowest line across the upper part of the block cuts it.
    points = best.bounds.clipped(best.curve_px)
    middle, (high, low) = points.mean(axis=0), np.percentile(points[:, 1], [0, 100])
    crossing = [
        one
        for one in found
        if one.bounds.cuts
        and one.bounds.cuts[0] in waterlines
        and high - 1 < one.bounds.cuts[0].at(middle, 0)[1] < high + _DRY_SHARE * (low - high)
        and abs(one.curve_px[:, 1].max() - low) < (low - high) / 4
    ]
    fair = [one for one in crossing if one.merit > max(other.merit for other in crossing) / 2]
    return max(fair, key=lambda one: one.bounds.cuts[0].at(middle, 0)[1], default=best)


def _beside(share: Floats, side: int) -> Floats:
    """The mean over a stretch of each row, clear of an edge's blur: further on if `side` is 1, or before if -1."""
    kernel = np.concatenate([np.zeros(14), np.full(7, 1 / 7)])[None, ::side]
    return np.asarray(
        cv2.filter2D(np.ascontiguousarray(share), -1, kernel, borderType=cv2.BORDER_REPLICATE), np.float32
    )


def _rise(share: Floats) -> Floats:
    """Along each row: the change across a soft edge, highest at its middle."""
    steep = cv2.filter2D(
        np.ascontiguousarray(share), -1, np.linspace(-1, 1, 9)[None] / 2.5, borderType=cv2.BORDER_REPLICATE
    )
    return 0.6 * (_beside(share, 1) - _beside(share, -1)) + 0.4 * steep


def _slopes_xy(light: Floats) -> list[Floats]:
    """Along x and along y, each averaged over a few pixels of the edge."""
    across, down = (
        np.atleast_3d(np.asarray(cv2.blur(image, (1, 5)), np.float32))
        for image in (light, np.ascontiguousarray(light.swapaxes(0, 1)))
    )
    return [slopes(across), slopes(down).swapaxes(0, 1)]


def _side_scores(upright: Floats) -> Floats:
    """(from row, to row, column) in cells: the mean score beyond chance of the best upright edge in a column."""
    along = cv2.resize(
        np.ascontiguousarray(upright, np.float32), (upright.shape[1], 3 * _CELLS), interpolation=cv2.INTER_AREA
    )
    reach = 2 * round(0.7 * upright.shape[1] / _CELLS) + 1
    columns = ((np.arange(_CELLS) + 0.5) * upright.shape[1] / _CELLS).astype(int)
    cells = cv2.dilate(along, np.ones((1, reach), np.uint8))[:, columns].reshape(_CELLS, 3, _CELLS).mean(axis=1)
    total = np.cumsum(cells, axis=0) - cells / 2
    rows = np.arange(_CELLS)
    mean = (total - total[:, None]) / np.maximum(rows - rows[:, None], 1)[..., None]
    return np.maximum(mean - _CHANCE / 2, 0).astype(np.float32)


def _rectangle(low: Floats, high: Floats) -> Floats:
    corners = np.array([low, (high[0], low[1]), high, (low[0], high[1]), low])
    return np.vstack([np.linspace(corners[side], corners[side + 1], 50, endpoint=False) for side in range(4)])


def _ellipse(low: Floats, high: Floats) -> Floats:
    angles = np.linspace(0, 2 * np.pi, _STATIONS, endpoint=False)
    return (low + high) / 2 + (high - low) / 2 * np.column_stack([np.cos(angles), np.sin(angles)])
