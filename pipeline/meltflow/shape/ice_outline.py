"""The outline of a piece of ice, to a fraction of a pixel, with the parts that cannot be seen marked."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import median_filter, uniform_filter1d

from meltflow.arrays import Bools, Floats
from meltflow.errors import UnmeasurableError
from meltflow.shape.curves import evenly_spaced, filled_round, outward_normals, perimeter, signed_area, smoothed
from meltflow.shape.edges import Edges, locate_edges
from meltflow.shape.ice_search import NO_ICE_MEND, search_ice
from meltflow.shape.loops import Reduced, best_loop, gradients, read_at, reduce, support
from meltflow.shape.obstacles import unobstructed

OK, HIDDEN, MASKED, OUT_OF_FRAME = "ok", "hidden", "masked", "out_of_frame"
LUMINANCE = np.array([0.2126, 0.7152, 0.0722], np.float32)

_FOLLOWING_RADIUS_PX = 220  # the ice is shrunk to about this size to follow its edge
_BAND = 0.12  # how far from the rough outline the edge may lie, in radii
_MOST_POINTS = 1440
_LEAST_SPACING_PX = 2.5
_LEAST_SEEN = 0.2


@dataclass(frozen=True)
class Outline:
    """Points all round the ice, clockwise. Those whose status is not `ok` only show where the edge was sought."""

    points_px: Floats
    sd_px: Floats  # along the normal, from noise and texture
    status: NDArray[np.str_]
    bias_sd_px: float  # shared by all the points
    blur_px: float
    warnings: tuple[str, ...] = ()

    @property
    def seen(self) -> Bools:
        return self.status == OK


def trace_outline(
    light: Floats,
    *,
    usable: Bools | None = None,
    inside_px: ArrayLike | None = None,
    largest_radius_px: float | None = None,
) -> Outline:
    """Find the ice in linear light (H×W, or H×W×3 RGB), front-lit or back-lit, and trace its silhouette.

    `inside_px` is any point in the ice, and `largest_radius_px` its radius before melting, where they are known.
    """
    inside = None if inside_px is None else np.asarray(inside_px, float)
    if inside is not None and not _in_frame(inside, light):
        raise UnmeasurableError(
            "The point inside, ({:g}, {:g}), is not in the photo".format(*inside), "Give it in the photo's pixels"
        )
    rough = search_ice(light, usable, inside, largest_radius_px)
    radius_px = np.sqrt(abs(signed_area(rough.points_px)) / np.pi)
    low, high = rough.points_px.min(axis=0) - 0.3 * radius_px, rough.points_px.max(axis=0) + 0.3 * radius_px
    picture = reduce(light, usable, low, high, radius_px / _FOLLOWING_RADIUS_PX)
    guide = picture.from_photo(rough.points_px)
    mix = _channel_mix(picture, guide)
    loop, polarity = _follow_silhouette(picture, mix, guide, _BAND * radius_px / picture.factor)
    edges, normals = _measure_edge(mixed(light, mix), picture.to_photo(loop), polarity, picture.factor)
    status = _statuses(edges, normals, light, usable)
    if np.mean(status == OK) < _LEAST_SEEN:
        raise UnmeasurableError("No sharp outline could be followed round the ice", NO_ICE_MEND)
    return Outline(
        edges.points_px, edges.sd_px, status, edges.bias_sd_px, edges.blur_px, rough.warnings + _warnings(status)
    )


def mixed(light: Floats, weights: Floats = LUMINANCE) -> Floats:
    """One channel from (H, W) or (H, W, channels)."""
    if light.ndim == 2 or light.shape[2] == 1:
        return light.reshape(light.shape[:2])
    return cv2.transform(light, weights[None])


def _channel_mix(picture: Reduced, guide: Floats) -> Floats:
    """Luminance, which files keep sharpest, unless the ice differs from its ground mostly in colour."""
    if picture.light.shape[2] == 1:
        return LUMINANCE
    reach = 3 * outward_normals(guide)
    outside, inside = read_at(picture.light, np.stack([guide + reach, guide - reach]))
    steps = (outside - inside)[read_at(picture.usable.astype(np.float32), guide[None])[0, :, 0] > 0.5]
    direction = np.linalg.eigh(steps.T @ steps)[1][:, -1]
    direction *= np.linalg.norm(LUMINANCE)  # the same noise as luminance has
    by_colour, by_luminance = (np.percentile(np.abs(steps @ mix), 30) for mix in (direction, LUMINANCE))
    return direction.astype(np.float32) if len(steps) and by_colour > 2.5 * by_luminance else LUMINANCE


def _follow_silhouette(picture: Reduced, mix: Floats, guide: Floats, band: float) -> tuple[Floats, Floats]:
    """The edge near `guide`, to a pixel, and the sign of the light's slope outward across it at each point.

    It is followed once as a rise and once as a fall. A dark or bright rim gives both, and the outer is the silhouette.
    """
    guide = evenly_spaced(guide, max(60, round(perimeter(guide) / 3)))
    normals = outward_normals(smoothed(guide, len(guide) / 100))
    reach = max(8, round(band))
    nodes = guide[:, None] + normals[:, None] * np.arange(-reach, reach + 1)[:, None]
    field = np.dstack([*gradients(mixed(picture.light, mix)), picture.usable]).astype(np.float32)
    slope_x, slope_y, seen = np.moveaxis(read_at(field, nodes), -1, 0)
    slope = np.hypot(slope_x, slope_y) * (seen > 0.5) + 1e-9
    near_guide = slope[:, reach - 3 : reach + 4].max(axis=1)
    # Strength levels off, so that a glaring edge nearby is worth little more than the ice's own.
    scale = 1 / (slope * (slope + 0.7 * np.median(near_guide[near_guide >= near_guide.max() * 1e-4]))) * (seen > 0.5)
    scale *= _outermost(read_at(picture.light, nodes))
    outward = slope_x * normals[:, :1] + slope_y * normals[:, 1:]
    trials = []
    for sign in (1, -1):
        weight = scale * np.where(sign * outward > 0, 1, 0.35)
        edges = np.dstack([weight * (slope_x**2 - slope_y**2), weight * 2 * slope_x * slope_y, seen])
        loop = best_loop(nodes, edges.astype(np.float32), 2, 0.2)
        chosen = np.arange(len(loop)), np.rint(np.sum((loop - guide) * normals, axis=1)).astype(int) + reach
        agreement = support(edges[chosen], normals)[seen[chosen] > 0.5]
        quality = float(np.percentile(agreement, 35)) if len(agreement) else 0.0
        trials.append((quality, loop, np.sign(median_filter(outward[chosen], 9, mode="wrap"))))
    best_quality = max(trial[0] for trial in trials)
    good = [trial for trial in trials if trial[0] >= best_quality - 0.4 * abs(best_quality)]
    _, loop, polarity = max(good, key=lambda trial: signed_area(trial[1]))
    return loop, polarity


def _outermost(colours: Floats) -> Floats:
    """A weight for each place (stations, offsets) across the band, lower where the ground does not begin beyond it."""
    tone = np.sqrt(np.maximum(colours, 0))
    ground = median_filter(np.median(tone[:, -4:], axis=1), (len(tone) // 12 | 1, 1), mode="wrap")
    unlike = np.linalg.norm(tone - ground[:, None], axis=-1)
    beyond = np.pad(uniform_filter1d(unlike, 3, axis=1)[:, 3:], ((0, 0), (0, 3)), mode="edge")
    return 1 - 0.7 * np.minimum(beyond / (0.7 * unlike.max(axis=1, keepdims=True) + 1e-9), 1)


def _measure_edge(grey: Floats, loop_px: Floats, polarity: Floats, factor: int) -> tuple[Edges, Floats]:
    """Fit the edge at full resolution, then again across the normals of what the first fit found."""
    count = int(np.clip(perimeter(loop_px) / _LEAST_SPACING_PX, 60, _MOST_POINTS))
    along = np.linspace(0, len(loop_px), count, endpoint=False)
    smooth = smoothed(loop_px, 2)
    guide = np.column_stack([np.interp(along, np.arange(len(smooth)), part, period=len(smooth)) for part in smooth.T])
    polarity = polarity[along.astype(int)]
    width = perimeter(guide) / count
    normals = outward_normals(guide)
    first = locate_edges(grey, guide, normals, search_px=2.0 * factor + 1, polarity=polarity, width_px=width)
    if first.found.any():
        offset = median_filter(filled_round(first.offset_px, first.found), 5, mode="wrap")
        guide = smoothed(guide + offset[:, None] * normals, 3)
        normals = outward_normals(guide)
    search = 1 + first.blur_px
    edges = locate_edges(
        grey, guide, normals, search_px=search, polarity=polarity, width_px=width, blur_px=first.blur_px
    )
    return edges, normals


def _statuses(edges: Edges, normals: Floats, light: Floats, usable: Bools | None) -> NDArray[np.str_]:
    across = edges.points_px + np.linspace(-1, 1, 5)[:, None, None] * (5 * edges.blur_px + 2) * normals
    framed = _in_frame(across, light).all(axis=0)
    allowed = np.ones(len(framed), bool)
    if usable is not None:
        x, y = np.moveaxis(np.clip(np.rint(across), 0, np.array(usable.shape[::-1]) - 1).astype(int), -1, 0)
        # A mask that comes close to the edge without covering it hides nothing.
        allowed = usable[y, x][1:-1].all(axis=0)
    clear = unobstructed(edges, framed & allowed)
    return np.select([clear, ~framed, ~allowed], [OK, OUT_OF_FRAME, MASKED], HIDDEN)


def _in_frame(points_px: Floats, light: Floats) -> Bools:
    return np.all((points_px >= 0) & (points_px <= np.array(light.shape[1::-1]) - 1), axis=-1)


def _warnings(status: NDArray[np.str_]) -> tuple[str, ...]:
    warnings = []
    if (status == OUT_OF_FRAME).any():
        warnings.append(
            "The outline leaves the frame, and that part is not measured. Leave a margin all round the ice."
        )
    if (hidden := np.mean(status == HIDDEN)) > 0.02:
        warnings.append(
            f"{100 * hidden:.0f} % of the outline is hidden or too faint to measure. The overlay shows where; "
            "wipe off drips and keep holders clear of the edge."
        )
    return tuple(warnings)
