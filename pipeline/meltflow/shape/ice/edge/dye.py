"""The ice's edge under a layer of dyed meltwater. Lengths are in pixels of the shrunken picture."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter, gaussian_filter1d, maximum_filter1d
from scipy.spatial import KDTree

from meltflow.arrays import Bools, Floats
from meltflow.shape.geometry.loops import Reduced, read_at
from meltflow.shape.ice.edge.strip import MOVES, RIVAL, SHARP, SOFT, SPACING, STEP, Strip, strongest_beyond
from meltflow.stats.viterbi import best_path

_PARTLY = 0.35  # evidence, from 0 to 1, under which an edge is not trusted
_FAINTEST, _OVER_TEXTURE = 0.25, 4.0  # under dye, of the usual edge's slope and of the ice's own texture
_ICE_DENSITY = 0.3  # natural log
_BLACK = 0.01
_OWN_WIDTH = 4.0  # a line this near the loop is the loop's own edge
_HALF_LINE = 6  # in stations: a line is longer than the bubbles in the ice
_SLANTS = np.linspace(-0.6, 0.6, 9)  # to the loop; a steeper line is a crack
_ALONE = 2.0  # a line this much sharper than any inside it is an edge, however textured the ice
_FORK = 0.6  # of the edge's sharpness, there and as a rule: a line this sharp could as well be the edge


def edge_under_dye(picture: Reduced, channel: int, loop: Floats, band: float) -> tuple[Floats, Bools]:
    """The first long, sharp rise of the light on the way out of the ice, and where it is to be trusted.

    What lies beyond it is dye, bubbles, or a side of the ice that is not in the plane of its face. `channel` is the one
    that the dye lets through.
    """
    for stiffness in (12, 8, 4):
        strip = Strip(picture.light[..., channel], loop, stiffness, (-band, band))
        visible = read_at(picture.usable.astype(np.float32), strip.places)[..., 0] > 0.5
        whole = np.asarray(visible.all(axis=1))
        whole |= not whole.any()
        rise = np.maximum(_sharp_slope(np.log(np.maximum(strip.light, 0) + _BLACK), stiffness / 3), 0)
        texture = gaussian_filter1d(rise[:, strip.offsets < -2 * band / 3].mean(axis=1), 10, mode="wrap")
        floor = np.hypot(_FAINTEST * np.median(rise[whole].max(axis=1)), _OVER_TEXTURE * texture)[:, None]
        evidence = rise**2 / (rise**2 + floor**2 + 1e-12)
        evidence *= 1 - _ice_beyond(read_at(picture.light, strip.places), channel, whole)
        peaked = rise / (maximum_filter1d(rise, 5, axis=1) + 1e-12)
        earlier = strongest_beyond(evidence[:, ::-1])[:, ::-1]
        score = np.where(visible, evidence * peaked - RIVAL * earlier, 0.3)
        path = best_path(score, 0.25 * MOVES, closed=True)
        loop = strip.curve(path)
    # A line inside the ice has more ice beyond it, and nowhere the water's light.
    ice, water = np.median(strip.light[whole, 0]), np.median(strip.light[whole, -1])
    beyond = np.max(strip.light * (visible & (strip.offsets > strip.offsets[path, None])), axis=1)
    sharp = gaussian_filter1d(evidence[np.arange(len(path)), path], 2, mode="wrap") > _PARTLY
    last = gaussian_filter1d(beyond, 3, mode="wrap") > (ice + water) / 2
    own, inner = _lines_on_and_inside(picture, channel, loop, band)
    usual = np.median(own[sharp]) if sharp.any() else np.inf
    alone = own > np.maximum(_FAINTEST * usual, _ALONE * inner)
    # Where a line as sharp runs aslant inside, the face's edge may have turned off along that.
    forked = inner > _FORK * np.maximum(own, usual)
    return loop, (sharp | alone) & last & ~forked


def _lines_on_and_inside(picture: Reduced, channel: int, loop: Floats, band: float) -> tuple[Floats, Floats]:
    """At each point, the sharpness of the long line that the loop runs on, and of the best one inside it."""
    strip = Strip(picture.light[..., channel], loop, 4, (-1.5 * band, 2 * _OWN_WIDTH))
    visible = read_at(picture.usable.astype(np.float32), strip.places)[..., 0] > 0.5
    lines = (_long_rises(strip.light) * visible)[KDTree(strip.guide).query(loop)[1]]
    own, inner = np.abs(strip.offsets) < _OWN_WIDTH, strip.offsets < -2 * _OWN_WIDTH
    return np.max(lines * own, axis=1), np.max(lines * inner, axis=1)


def _long_rises(light: Floats) -> Floats:
    """The sharp rise in a strip's log that two thirds of a line through each place have, at the best of `_SLANTS`."""
    rise = np.maximum(_sharp_slope(np.log(np.maximum(light, 0) + _BLACK), 0.5), 0).astype(np.float32)
    along = np.arange(-_HALF_LINE, _HALF_LINE + 1)
    across = np.rint(np.outer(_SLANTS * SPACING / STEP, along)).astype(int)
    padded = np.pad(np.pad(rise, ((_HALF_LINE,), (0,)), mode="wrap"), ((0,), (across.max(),)))
    moved = sliding_window_view(padded, rise.shape)
    lines = (moved[along + _HALF_LINE, shifts + across.max()] for shifts in across)
    return np.max([np.sort(line, axis=0)[len(along) // 3] for line in lines], axis=0)


def _ice_beyond(colours: Floats, channel: int, whole: Bools) -> Floats:
    """From 0 to 1, how far what lies just outside each place takes the light that dye would let through."""
    tone = np.log(np.maximum(colours, 0) + _BLACK)
    density = np.median(tone[whole, -1], axis=0) - tone
    excess = density[..., channel] - np.maximum(np.delete(density, channel, axis=2).max(axis=2), 0)
    icy = gaussian_filter(np.clip(excess / _ICE_DENSITY, 0, 1), (2, 2 / STEP), mode=("wrap", "nearest"))
    gap = round(4 / STEP)
    return np.pad(icy[:, gap:], ((0, 0), (0, gap)), mode="edge")


def _sharp_slope(strip: Floats, along: float) -> Floats:
    """A difference of Gaussians' derivatives across the strip, which a soft shadow or plume does not excite."""
    even = gaussian_filter1d(strip, along, axis=0, mode="wrap")
    sharp, soft = (gaussian_filter1d(even, sd / STEP, axis=1, order=1, mode="nearest") for sd in (SHARP, SOFT))
    return np.where(sharp * (sharp - soft) > 0, np.sign(sharp) * np.minimum(np.abs(sharp - soft), np.abs(sharp)), 0)
