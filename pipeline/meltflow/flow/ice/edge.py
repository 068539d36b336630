"""From the patch without tracers to the ice's surface and the reach of its glare."""

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from meltflow.arrays import Bools, Floats, Ints

_RAYS = 240
_REACH = (0.7, 1.5)  # the edge is sought between these multiples of the patch's own radius


def trace_edge(small: Floats, marks: Bools, hull: Floats) -> Floats | None:
    """The closed path near `hull` along which the light first rises outward; None if it does not all the way round."""
    centre, spokes = _spokes(hull)
    count = max(12, round((_REACH[1] - _REACH[0]) * float(np.median(np.hypot(*spokes.T)))))
    scale = np.linspace(*_REACH, count)
    points = centre + spokes[:, None, :] * scale[None, :, None]
    rise = np.gradient(_sample(np.asarray(cv2.blur(small, (3, 3)), np.float32), points), axis=1)
    noise = float(np.median(np.abs(rise[:, : count // 4]))) + 1e-6
    # Capped, so that a faint edge all the way round outweighs a few bright streaks.
    cap = max(0.5 * float(np.quantile(rise.max(axis=1), 0.1)), noise)
    enclosed = np.cumsum(_sample(marks.astype(np.float32), points), axis=1)
    score = np.clip(rise / cap, -1, 1) - 0.25 * np.maximum(enclosed - 1, 0) - 0.3 * np.abs(scale - 1)
    on_frame = _on_frame(centre + spokes, small.shape, 1)
    score[on_frame] = -30 * np.abs(scale - 1)
    path = np.arange(_RAYS), _best_loop(score)
    steepest = np.maximum.reduce([np.abs(np.roll(rise, shift, axis=1))[path] for shift in (-1, 0, 1)])
    edge_seen = bool(np.quantile(_running_median(steepest, 7)[~on_frame], 0.15) > 3.2 * noise)
    return points[path] if edge_seen else None


def refine_edge(light: Floats, rough_px: Floats, step: int) -> tuple[Floats, Floats]:
    """The surface (the crest of the rim, or the middle of the step where there is none) and the glare's reach."""
    outline = _smooth(np.repeat(rough_px, 2, axis=0), 7)
    offsets = np.arange(-3.0 * step - 3, 3.0 * step + 3.1, 0.5)
    for width in (7, 3):  # then narrower, so that the outline grows into corners and points
        normals = _outward_normals(outline)
        profiles = _sample(light, outline[:, None, :] + normals[:, None, :] * offsets[None, :, None])
        shift = _running_median(_surface_offsets(profiles, offsets), width)
        shift[_on_frame(outline, light.shape, step)] = 0
        outline = _smooth(outline + normals * shift[:, None], 3)
    return outline, np.repeat(_glare_reach(light, outline[::2], step), 2)


def evenly_round(polygon: Floats, count: int) -> Floats:
    """Points at equal steps round a closed polygon."""
    closed = np.vstack([polygon, polygon[:1]])
    arc = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(closed, axis=0).T))])
    stations = np.linspace(0, arc[-1], count, endpoint=False)
    return np.column_stack([np.interp(stations, arc, axis) for axis in closed.T])


def is_smooth(outline: Floats) -> bool:
    """Melting smooths a surface, while a path that hops from tracer to tracer is ragged."""
    once = _smooth(outline, 21)
    ragged = np.sum((outline - 2 * once + _smooth(once, 21)) * _outward_normals(once), axis=1)
    return bool(np.median(np.abs(ragged)) < 0.3 + 0.003 * np.ptp(outline, axis=0).min() / 2)


def _on_frame(points: Floats, shape: tuple[int, ...], margin: int) -> Bools:
    return np.any((points < margin) | (points > np.array(shape[::-1]) - 1 - 2 * margin), axis=1)


def _spokes(hull: Floats) -> tuple[Floats, Floats]:
    """The hull's centroid, and vectors from it to points evenly spaced round the hull."""
    moments = cv2.moments(hull.astype(np.float32))
    centre = np.array([moments["m10"], moments["m01"]]) / moments["m00"]
    return centre, evenly_round(hull, _RAYS) - centre


def _best_loop(score: Floats) -> Ints:
    """A column for each row, of the highest total score less a toll on each sideways move; the rows wrap."""
    lead = len(score) // 8  # a run-up and a run-out, after which the path has forgotten its free ends
    rows = np.vstack([score[-lead:], score, score[:lead]])
    columns = np.arange(score.shape[1])
    toll = 0.15 * np.abs(columns[:, None] - columns[None, :]) ** 1.5
    total, came_from = rows[0], np.zeros(rows.shape, int)
    for row in range(1, len(rows)):
        options = total - toll
        came_from[row] = options.argmax(axis=1)
        total = rows[row] + options[columns, came_from[row]]
    path = [int(total.argmax())]
    for row in range(len(rows) - 1, 0, -1):
        path.append(came_from[row, path[-1]])
    return np.array(path[::-1][lead:-lead])


def _surface_offsets(profiles: Floats, offsets: Floats) -> Floats:
    """Where each outward profile first crests, or, if most have no crest, where it is half way up."""
    before, after = np.roll(profiles, 1, axis=0), np.roll(profiles, -1, axis=0)
    profiles = np.clip(profiles, np.minimum(before, after), np.maximum(before, after))  # the median of three
    quarter = len(offsets) // 4
    inner = _rank(profiles[:, :quarter], 0.5)[:, None]
    outer = _rank(profiles[:, -quarter:], 0.25)[:, None]
    top = profiles[:, quarter:-quarter].max(axis=1, keepdims=True)
    noise = np.median(np.abs(profiles[::4, 4 : quarter + 4] - profiles[::4, :quarter]))
    if np.median(top - np.maximum(inner, outer)) > max(6 * noise, 0.5 * np.median(np.abs(outer - inner))):
        falling = np.diff(profiles, axis=1, append=0) < 0
        # The rim's own levels, not those of a streak beside it.
        crest, foot = (_rank(_windows(level, 41), 0.2) for level in (top, np.maximum(inner, outer)))
        found = falling & (profiles > np.maximum(0.4 * crest + 0.6 * foot, inner + 0.25 * (crest - foot)))
    else:
        outer = np.minimum(outer, _rank(_windows(outer, 41), 0.2))
        found = (profiles > (inner + outer) / 2) & (outer - inner > 2 * noise)
        found[:, :quarter] = False
    return np.where(found.any(axis=1), offsets[found.argmax(axis=1)], 0.0)


def _glare_reach(light: Floats, outline: Floats, step: int) -> Floats:
    """How far out the rim still falls steeply. The slow glow beyond is background, which streaks stand out from."""
    offsets = np.arange(0, 8.0 * step + 8)
    profiles = _sample(light, outline[:, None, :] + _outward_normals(outline)[:, None, :] * offsets[None, :, None])
    # Streaks come and go along the surface; the glare is what stays.
    glare = _rank(_windows(profiles, 15), 0.3)
    fall = glare[:, :-2] - glare[:, 2:]
    level = max(4 * float(np.median(np.abs(fall[:, len(offsets) // 2 :]))), 1e-9)
    steep = fall > np.maximum(level, 0.08 * fall.max(axis=1, keepdims=True))
    steep |= np.arange(fall.shape[1]) <= np.minimum(fall.argmax(axis=1), step)[:, None]
    return _running_median(offsets[np.where(steep.all(axis=1), -1, steep.argmin(axis=1))], 9) + 1


def _outward_normals(outline: Floats) -> Floats:
    tangent = np.roll(outline, -2, axis=0) - np.roll(outline, 2, axis=0)
    normals = tangent[:, ::-1] * [1, -1] / np.maximum(np.hypot(*tangent.T), 1e-9)[:, None]
    return normals * np.sign(np.sum(normals * (outline - outline.mean(axis=0))))


def _sample(image: Floats, points: Floats) -> Floats:
    """Bilinear values along straight rows of (x, y). OpenCV limits an image's size, so it gets only their box."""
    size = np.array(image.shape[::-1])
    low = np.clip(points[:, [0, -1]].min(axis=(0, 1)).astype(int) - 1, 0, size - 1)
    high = np.clip(points[:, [0, -1]].max(axis=(0, 1)).astype(int) + 2, low + 1, size)
    box = image[low[1] : high[1], low[0] : high[0]].astype(np.float32, copy=False)
    x, y = np.moveaxis(points - low, -1, 0).astype(np.float32)
    return np.asarray(cv2.remap(box, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE), np.float32)


def _windows(values: Floats, width: int) -> Floats:
    half = width // 2
    return sliding_window_view(np.concatenate([values[-half:], values, values[:half]]), width, axis=0)


def _running_median(values: Floats, width: int) -> Floats:
    return _rank(_windows(values, width), 0.5)


def _rank(values: Floats, share: float) -> Floats:
    """A quantile along the last axis. For short rows, sorting is several times quicker than NumPy's own."""
    return np.sort(values, axis=-1)[..., int(share * values.shape[-1])]


def _smooth(outline: Floats, width: int) -> Floats:
    return _windows(outline, width).mean(axis=-1)
