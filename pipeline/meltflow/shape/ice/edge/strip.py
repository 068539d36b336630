"""Edges that run beside the strongest one: a clear rim's faint silhouette, and the ice under a layer of dye.

The light along a curve is straightened into a strip and averaged along it, which brings out what is parallel to the
curve and long, and evens out noise, bubbles and wisps.
"""

import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d, maximum_filter1d, median_filter, white_tophat

from meltflow.arrays import Bools, Floats, Ints
from meltflow.shape.geometry.curves import evenly_spaced, outward_normals, perimeter, sidesteps, smoothed
from meltflow.shape.geometry.loops import Reduced, read_at
from meltflow.stats.viterbi import best_path

# Lengths are in pixels of the shrunken picture, in which the ice's radius is about 220.
_SPACING, _STEP = 3.0, 0.5  # along the curve, and across it
_SHARP, _SOFT = 0.9, 2.7  # an edge is what the slope at the first scale has over that at the second
_CLEAR_CONTRAST = 0.3  # Michelson contrast under which the ground may be showing through the ice
_SIGNIFICANT = 6.0  # times the ground's usual slope
_RINGING = 0.05  # the share of an edge's slope that sharpening and JPEG leave beside it
_ALONG = 5.0  # sd, in points, of the averaging along a clear rim
_PARTLY = 0.35  # evidence, from 0 to 1, under which an edge is not trusted
_FAINTEST, _OVER_TEXTURE = 0.25, 4.0  # under dye, of the usual edge's slope and of the ice's own texture
_RIVAL = 0.9  # how much an edge on the wrong side counts against a place
_ICE_DENSITY = 0.3  # natural log
_BLACK = 0.01
_MOVES = np.abs(np.arange(-4, 5))


class _Strip:
    """`light` (stations, offsets) about a smoothed `loop`."""

    def __init__(self, grey: Floats, loop: Floats, stiffness: float, reach: tuple[float, float]) -> None:
        self.guide = smoothed(
            _without_sidesteps(evenly_spaced(loop, max(60, round(perimeter(loop) / _SPACING)))), stiffness
        )
        self.normals = outward_normals(smoothed(self.guide, 3))
        self.offsets = np.arange(*reach, _STEP)
        self.places = self.guide[:, None] + self.normals[:, None] * self.offsets[:, None]
        within = np.clip(self.places, 0, np.array(grey.shape[::-1]) - 1)
        self.light = read_at(grey, within)[..., 0]

    def curve(self, path: Ints) -> Floats:
        return self.guide + self.normals * gaussian_filter1d(self.offsets[path], 1, mode="wrap")[:, None]


def _without_sidesteps(loop: Floats) -> Floats:
    """The loop with its sudden passages from one edge to a parallel one spread over a long way."""
    shift = sidesteps(loop, _STEP)
    return loop - outward_normals(smoothed(loop, 8)) * (shift - gaussian_filter1d(shift, 30, mode="wrap"))[:, None]


def _sharp_slope(strip: Floats, along: float) -> Floats:
    """A difference of Gaussians' derivatives across the strip, which a soft shadow or plume does not excite."""
    even = gaussian_filter1d(strip, along, axis=0, mode="wrap")
    sharp, soft = (gaussian_filter1d(even, sd / _STEP, axis=1, order=1, mode="nearest") for sd in (_SHARP, _SOFT))
    return np.where(sharp * (sharp - soft) > 0, np.sign(sharp) * np.minimum(np.abs(sharp - soft), np.abs(sharp)), 0)


def _strongest_beyond(evidence: Floats) -> Floats:
    """For each offset, the strongest other edge at a greater one."""
    gap = round(2.5 / _STEP)
    return np.pad(np.maximum.accumulate(evidence[:, ::-1], axis=1)[:, ::-1][:, gap:], ((0, 0), (0, gap)))


def looks_clear(light: Floats, loop: Floats, band: float) -> bool:
    """Whether the ice, well inside `loop`, has much the colour of the ground outside."""
    reach = band * outward_normals(smoothed(loop, 5))
    outside, inside = read_at(light, np.stack([loop + reach, loop - reach]))
    contrast = (np.abs(outside - inside) / (outside + inside + 1e-6)).max(axis=1)
    return bool(np.median(contrast) < _CLEAR_CONTRAST)


def outermost_edge(grey: Floats, loop: Floats, band: float) -> tuple[Floats, Floats]:
    """The last edge before the plain ground, and the sign of its outward slope at each point.

    The strongest lines of clear ice are reflections inside its rim.
    """
    for stiffness in (2, 3, 3):
        strip = _Strip(grey, loop, stiffness, (-8, band + 6))
        tone = np.sqrt(np.maximum(strip.light, 0))
        slope = gaussian_filter(tone, (_ALONG, _SHARP / _STEP), order=(0, 1), mode=("wrap", "nearest"))
        # A top-hat keeps the narrow peaks of the slope, even on the flank of a stronger one.
        size = white_tophat(np.abs(slope), size=(1, round(2 * _SOFT / _STEP)), mode="nearest")
        noise = np.percentile(size[:, strip.offsets > band / 2], 65, axis=1)
        noise = np.maximum(median_filter(noise, 41, mode="wrap"), np.median(noise))
        floor = np.hypot(
            _SIGNIFICANT * noise[:, None] + 1e-5, _RINGING * maximum_filter1d(size, round(8 / _STEP) + 1, axis=1)
        )
        evidence = 1 - 1 / (1 + (size / floor) ** 3)
        further = _strongest_beyond(evidence)
        peaked = size / (maximum_filter1d(size, 5, axis=1) + 1e-12)
        path = best_path(evidence * peaked - _RIVAL * further**2, 0.4 * _MOVES, closed=True)
        loop = strip.curve(path)
    return loop, np.sign(gaussian_filter1d(slope[np.arange(len(path)), path], 2, mode="wrap"))


def edge_under_dye(picture: Reduced, channel: int, loop: Floats, band: float) -> tuple[Floats, Bools]:
    """The first long, sharp rise of the light on the way out of the ice, and where it is to be trusted.

    What lies beyond it is dye, bubbles, or a side of the ice that is not in the plane of its face. `channel` is the one
    that the dye lets through.
    """
    for stiffness in (12, 8, 4):
        strip = _Strip(picture.light[..., channel], loop, stiffness, (-band, band))
        visible = read_at(picture.usable.astype(np.float32), strip.places)[..., 0] > 0.5
        whole = np.asarray(visible.all(axis=1))
        whole |= not whole.any()
        rise = np.maximum(_sharp_slope(np.log(np.maximum(strip.light, 0) + _BLACK), stiffness / 3), 0)
        texture = gaussian_filter1d(rise[:, strip.offsets < -2 * band / 3].mean(axis=1), 10, mode="wrap")
        floor = np.hypot(_FAINTEST * np.median(rise[whole].max(axis=1)), _OVER_TEXTURE * texture)[:, None]
        evidence = rise**2 / (rise**2 + floor**2 + 1e-12)
        evidence *= 1 - _ice_beyond(read_at(picture.light, strip.places), channel, whole)
        peaked = rise / (maximum_filter1d(rise, 5, axis=1) + 1e-12)
        earlier = _strongest_beyond(evidence[:, ::-1])[:, ::-1]
        score = np.where(visible, evidence * peaked - _RIVAL * earlier, 0.3)
        path = best_path(score, 0.25 * _MOVES, closed=True)
        loop = strip.curve(path)
    # A line inside the ice has more ice beyond it, and nowhere the water's light.
    ice, water = np.median(strip.light[whole, 0]), np.median(strip.light[whole, -1])
    beyond = np.max(strip.light * (visible & (strip.offsets > strip.offsets[path, None])), axis=1)
    sharp = gaussian_filter1d(evidence[np.arange(len(path)), path], 2, mode="wrap") > _PARTLY
    return loop, sharp & (gaussian_filter1d(beyond, 3, mode="wrap") > (ice + water) / 2)


def _ice_beyond(colours: Floats, channel: int, whole: Bools) -> Floats:
    """From 0 to 1, how far what lies just outside each place takes the light that dye would let through."""
    tone = np.log(np.maximum(colours, 0) + _BLACK)
    density = np.median(tone[whole, -1], axis=0) - tone
    excess = density[..., channel] - np.maximum(np.delete(density, channel, axis=2).max(axis=2), 0)
    icy = gaussian_filter(np.clip(excess / _ICE_DENSITY, 0, 1), (2, 2 / _STEP), mode=("wrap", "nearest"))
    gap = round(4 / _STEP)
    return np.pad(icy[:, gap:], ((0, 0), (0, gap)), mode="edge")
