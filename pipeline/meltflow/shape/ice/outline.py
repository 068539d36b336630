"""The outline of a piece of ice, to a fraction of a pixel, with the parts that cannot be seen marked."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from meltflow.arrays import Bools, Floats
from meltflow.errors import UnmeasurableError
from meltflow.shape.geometry.curves import shrunk_round, signed_area
from meltflow.shape.geometry.loops import reduce
from meltflow.shape.geometry.pyramid import LUMINANCE
from meltflow.shape.ice.edge.band import follow_silhouette
from meltflow.shape.ice.edge.channel import channel_mix, mixed, seeing_through_dye
from meltflow.shape.ice.edge.dye import edge_under_dye
from meltflow.shape.ice.edge.obstacles import unobstructed
from meltflow.shape.ice.edge.strip import looks_clear, outermost_edge
from meltflow.shape.ice.edge.subpixel import Edge, edge_as_followed, measure_edge
from meltflow.shape.ice.edge.systematic import is_clipped, line_share, with_unseen_errors, without_inner_lines
from meltflow.shape.ice.search import mend_for, search_ice

OK, HIDDEN, MASKED, OUT_OF_FRAME = "ok", "hidden", "masked", "out_of_frame"

_FOLLOWING_RADIUS_PX = 220  # the ice is shrunk to about this size to follow its edge
_BAND = 0.12  # how far from the rough outline the edge may lie, in radii
_MARGIN_PX = 100  # profiles across a small or blurred edge reach this far beyond its surroundings
_LEAST_SEEN = 0.1
_SURELY_SEEN = 0.85  # a shape that is neither round nor pointed out must show this much of its edge
_COLOUR_SD_BLURS = 0.06  # the shift of an edge that shows only in colour


@dataclass(frozen=True)
class Outline:
    """Points all round the ice, clockwise. Those whose status is not `ok` only show where the edge was sought."""

    points_px: Floats
    sd_px: Floats  # along the normal, from noise and texture
    status: NDArray[np.str_]
    bias_sd_px: float  # shared by all the points
    blur_px: float
    warnings: tuple[str, ...] = ()
    shading_sd_px: Floats | None = None  # shared along a stretch that is lit alike

    @property
    def seen(self) -> Bools:
        return self.status == OK


def trace_outline(
    light: Floats,
    *,
    usable: Bools | None = None,
    inside_px: ArrayLike | None = None,
    largest_radius_px: float | None = None,
    linear: bool = False,
) -> Outline:
    """Find the ice in linear light (H×W, or H×W×3 RGB), front-lit or back-lit, and trace its silhouette.

    `inside_px` is any point in the ice, and `largest_radius_px` its radius before melting, where they are known.
    `linear` says that the light has been through no camera's tone curve, as a raw file's has not.
    """
    inside = None if inside_px is None else np.asarray(inside_px, float)
    if inside is not None and not _in_frame(inside, light):
        raise UnmeasurableError(
            "The stated point, ({:g}, {:g}), is not in the photo".format(*inside), "Give it in the photo's pixels"
        )
    rough = search_ice(light, usable, inside, largest_radius_px)
    near, usable_near, corner_px = _surroundings(light, usable, rough.points_px)
    edge, grey, clear = _follow_edge(near, usable_near, rough.points_px - corner_px)
    status = _statuses(edge, grey, usable_near)
    seen = status == OK
    edge = with_unseen_errors(edge, grey, seen, clear=clear, linear=linear)
    outline = Outline(
        edge.points_px + corner_px, edge.sd_px, status, edge.bias_sd_px, edge.blur_px, (), edge.shading_sd_px
    )
    if seen.mean() < max(_LEAST_SEEN, np.mean(status == HIDDEN) / 2):
        raise OutlineError("No sharp outline could be followed round the ice", mend_for(usable, inside), outline)
    if rough.guessed and seen.mean() < _SURELY_SEEN:
        cause = "It is unsure which shape is the ice: the likeliest is not round, and part of its edge does not show"
        raise OutlineError(cause, mend_for(usable, inside), outline)
    warnings = _edge_warnings(status, is_clipped(edge, grey)[seen].mean(), line_share(edge, grey)[seen].mean() * clear)
    if rough.rivalled or rough.guessed:
        doubt = "another shape could be" if rough.rivalled else "it is not round, and nothing says where to look"
        mend = mend_for(usable, inside)
        warnings.insert(0, f"It is unsure whether the outline is that of the ice: {doubt}. Check the overlay. {mend}.")
    return replace(outline, warnings=tuple(warnings))


class OutlineError(UnmeasurableError):
    """A refusal, with the outline that was followed, to show what was seen."""

    def __init__(self, cause: str, mend: str = "", outline: Outline | None = None) -> None:
        super().__init__(cause, mend)
        self.outline = outline


def _follow_edge(light: Floats, usable: Bools | None, rough_px: Floats) -> tuple[Edge, Floats, bool]:
    """The edge near a rough outline, the channel that it was found in, and whether the ice looks clear."""
    radius_px = np.sqrt(abs(signed_area(rough_px)) / np.pi)
    low, high = rough_px.min(axis=0) - 0.3 * radius_px, rough_px.max(axis=0) + 0.3 * radius_px
    picture = reduce(light, usable, low, high, radius_px / _FOLLOWING_RADIUS_PX)
    guide, band = picture.from_photo(rough_px), _BAND * radius_px / picture.factor
    if (mix := seeing_through_dye(picture, guide)) is not None:
        loop, _ = follow_silhouette(picture, mix, guide, band, dyed=True)
        loop, found = edge_under_dye(picture, int(mix.argmax()), loop, band)
        return edge_as_followed(picture.to_photo(loop), found, picture.factor), mixed(light, mix), False
    mix = channel_mix(picture, guide)
    loop, polarity = follow_silhouette(picture, mix, guide, band, dyed=False)
    if clear := looks_clear(picture.light, loop, band):
        loop, polarity = outermost_edge(mixed(picture.light, mix), loop, 0.75 * band)
    grey = mixed(light, mix)
    edge = measure_edge(grey, usable, picture.to_photo(loop), polarity, picture.factor + 1.5)
    if clear and edge.shaded:
        edge = without_inner_lines(edge)
    if mix is not LUMINANCE:
        edge = replace(edge, bias_sd_px=float(np.hypot(edge.bias_sd_px, _COLOUR_SD_BLURS * edge.blur_px)))
    return edge, grey, clear


def _surroundings(light: Floats, usable: Bools | None, rough_px: Floats) -> tuple[Floats, Bools | None, Floats]:
    """The part of the photo in which the edge is measured, and its corner."""
    reach_px = 0.15 * np.ptp(rough_px, axis=0).max() + _MARGIN_PX
    low = np.maximum(rough_px.min(axis=0) - reach_px, 0).astype(int)
    high = (rough_px.max(axis=0) + reach_px).astype(int)
    near = np.s_[low[1] : high[1], low[0] : high[0]]
    return light[near], None if usable is None else usable[near], low.astype(float)


def _statuses(edge: Edge, grey: Floats, usable: Bools | None) -> NDArray[np.str_]:
    across = edge.points_px + np.linspace(-1, 1, 5)[:, None, None] * (5 * edge.blur_px + 2) * edge.normals
    framed = np.asarray(_in_frame(across, grey).all(axis=0))
    allowed = np.ones(len(framed), bool)
    if usable is not None:
        x, y = np.moveaxis(np.clip(np.rint(across), 0, np.array(usable.shape[::-1]) - 1).astype(int), -1, 0)
        # A mask that comes close to the edge without covering it hides nothing.
        allowed &= usable[y, x][1:-1].all(axis=0)
    clear = unobstructed(edge, grey, framed & allowed)
    framed, allowed = shrunk_round(framed, 2), shrunk_round(allowed, 2)  # take in the margins dropped beside them
    return np.where(clear, OK, np.where(framed, np.where(allowed, HIDDEN, MASKED), OUT_OF_FRAME))


def _in_frame(points_px: Floats, light: Floats) -> Bools:
    return np.all((points_px >= 0) & (points_px <= np.array(light.shape[1::-1]) - 1), axis=-1)


def _edge_warnings(status: NDArray[np.str_], clipped: float, line: float) -> list[str]:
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
    if line > 0.5:
        warnings.append(
            "The edge shows only as a thin line, which in clear ice may lie inside the rim. The uncertainty allows for "
            "that; light from the front against a dark ground avoids it."
        )
    return warnings
