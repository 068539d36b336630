"""The outline of a piece of ice, to a fraction of a pixel, with the parts that cannot be seen marked."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import median_filter

from meltflow.arrays import Bools, Floats
from meltflow.errors import UnmeasurableError
from meltflow.shape.geometry.curves import filled_round, outward_normals, perimeter, shrunk_round, signed_area, smoothed
from meltflow.shape.geometry.edges import Edges, locate_edges
from meltflow.shape.geometry.loops import reduce
from meltflow.shape.geometry.pyramid import LUMINANCE
from meltflow.shape.ice.band import channel_mix, follow_silhouette, mixed
from meltflow.shape.ice.obstacles import unobstructed
from meltflow.shape.ice.search import NO_ICE_MEND, search_ice

OK, HIDDEN, MASKED, OUT_OF_FRAME = "ok", "hidden", "masked", "out_of_frame"

_FOLLOWING_RADIUS_PX = 220  # the ice is shrunk to about this size to follow its edge
_BAND = 0.12  # how far from the rough outline the edge may lie, in radii
_MOST_POINTS = 1440
_LEAST_SPACING_PX = 2.5
_LEAST_SEEN = 0.1
_QUIET_BLURS = 0.12
_FULL_SCALE = 0.98
# The sd of an edge's shift, in blurs: where its bright side is clipped, and where it shows only in colour.
_CLIPPING_BLURS, _COLOUR_BLURS = 0.75, 0.06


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
    mix = channel_mix(picture, guide)
    loop, polarity = follow_silhouette(picture, mix, guide, _BAND * radius_px / picture.factor)
    edges, normals, sharing = _measure_edge(mixed(light, mix), picture.to_photo(loop), polarity, picture.factor)
    status = _statuses(edges, normals, light, usable)
    if np.mean(status == OK) < max(_LEAST_SEEN, np.mean(status == HIDDEN) / 2):
        raise UnmeasurableError("No sharp outline could be followed round the ice", NO_ICE_MEND)
    clipped = _clipped_share(light, edges, normals, status == OK)
    blurs = np.hypot(_CLIPPING_BLURS * np.sqrt(clipped), 0 if mix is LUMINANCE else _COLOUR_BLURS)
    bias_sd = float(np.hypot(edges.bias_sd_px, blurs * edges.blur_px))
    warnings = rough.warnings + _warnings(status, clipped)
    return Outline(edges.points_px, edges.sd_px * np.sqrt(sharing), status, bias_sd, edges.blur_px, warnings)


def _measure_edge(grey: Floats, loop_px: Floats, polarity: Floats, factor: int) -> tuple[Edges, Floats, float]:
    """Fit the edge at full resolution, then again across the normals of what the first fit found.

    Returns the edges, their normals, and how many neighbouring points share their noise.
    """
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
    # In a noisy photo each profile is averaged over more of the edge, which neighbours then share.
    noisiness = np.median(first.sd_px) / (_QUIET_BLURS * first.blur_px)
    sharing = float(np.clip(noisiness**2, 1, 4))
    blur = first.blur_px if sharing == 1 else None
    edges = locate_edges(
        grey, guide, normals, search_px=1 + first.blur_px, polarity=polarity, width_px=sharing * width, blur_px=blur
    )
    return edges, normals, sharing


def _clipped_share(light: Floats, edges: Edges, normals: Floats, seen: Bools) -> float:
    """The share of the edge whose bright side is at full scale."""
    beside = edges.points_px + 3 * edges.blur_px * np.sign(edges.contrast)[:, None] * normals
    x, y = np.rint(beside[seen]).astype(int).T
    return float(np.mean(np.atleast_3d(light)[y, x].max(axis=1) >= _FULL_SCALE))


def _statuses(edges: Edges, normals: Floats, light: Floats, usable: Bools | None) -> NDArray[np.str_]:
    across = edges.points_px + np.linspace(-1, 1, 5)[:, None, None] * (5 * edges.blur_px + 2) * normals
    framed = np.asarray(_in_frame(across, light).all(axis=0))
    allowed = np.ones(len(framed), bool)
    if usable is not None:
        x, y = np.moveaxis(np.clip(np.rint(across), 0, np.array(usable.shape[::-1]) - 1).astype(int), -1, 0)
        # A mask that comes close to the edge without covering it hides nothing.
        allowed &= usable[y, x][1:-1].all(axis=0)
    clear = unobstructed(edges, framed & allowed)
    framed, allowed = shrunk_round(framed, 2), shrunk_round(allowed, 2)  # take in the margins dropped beside them
    return np.where(clear, OK, np.where(framed, np.where(allowed, HIDDEN, MASKED), OUT_OF_FRAME))


def _in_frame(points_px: Floats, light: Floats) -> Bools:
    return np.all((points_px >= 0) & (points_px <= np.array(light.shape[1::-1]) - 1), axis=-1)


def _warnings(status: NDArray[np.str_], clipped: float) -> tuple[str, ...]:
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
    if clipped > 0.1:
        warnings.append(
            f"The light is clipped beside {100 * clipped:.0f} % of the edge, which shifts it towards the dark side. "
            "The uncertainty allows for that; a shorter exposure avoids it."
        )
    return tuple(warnings)
