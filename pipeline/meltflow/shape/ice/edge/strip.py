"""Edges that run beside the strongest one, such as a clear rim's faint silhouette.

The light along a curve is straightened into a strip and averaged along it, which brings out what is parallel to the
curve and long, and evens out noise, bubbles and wisps.
"""

import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d, maximum_filter1d, median_filter, white_tophat

from meltflow.arrays import Floats, Ints
from meltflow.shape.geometry.curves import evenly_spaced, outward_normals, perimeter, sidesteps, smoothed
from meltflow.shape.geometry.loops import read_at
from meltflow.stats.viterbi import best_path

# Lengths are in pixels of the shrunken picture, in which the ice's radius is about 220.
SPACING, STEP = 3.0, 0.5  # along the curve, and across it
SHARP, SOFT = 0.9, 2.7  # an edge is what the slope at the first scale has over that at the second
_CLEAR_CONTRAST = 0.3  # Michelson contrast under which the ground may be showing through the ice
_SIGNIFICANT = 6.0  # times the ground's usual slope
_RINGING = 0.05  # the share of an edge's slope that sharpening and JPEG leave beside it
_ALONG = 5.0  # sd, in points, of the averaging along a clear rim
RIVAL = 0.9  # how much an edge on the wrong side counts against a place
MOVES = np.abs(np.arange(-4, 5))


class Strip:
    """`light` (stations, offsets) about a smoothed `loop`."""

    def __init__(self, grey: Floats, loop: Floats, stiffness: float, reach: tuple[float, float]) -> None:
        self.guide = smoothed(
            _without_sidesteps(evenly_spaced(loop, max(60, round(perimeter(loop) / SPACING)))), stiffness
        )
        self.normals = outward_normals(smoothed(self.guide, 3))
        self.offsets = np.arange(*reach, STEP)
        self.places = self.guide[:, None] + self.normals[:, None] * self.offsets[:, None]
        within = np.clip(self.places, 0, np.array(grey.shape[::-1]) - 1)
        self.light = read_at(grey, within)[..., 0]

    def curve(self, path: Ints) -> Floats:
        return self.guide + self.normals * gaussian_filter1d(self.offsets[path], 1, mode="wrap")[:, None]


def _without_sidesteps(loop: Floats) -> Floats:
    """The loop with its sudden passages from one edge to a parallel one spread over a long way."""
    shift = sidesteps(loop, STEP)
    return loop - outward_normals(smoothed(loop, 8)) * (shift - gaussian_filter1d(shift, 30, mode="wrap"))[:, None]


def strongest_beyond(evidence: Floats) -> Floats:
    """For each offset, the strongest other edge at a greater one."""
    gap = round(2.5 / STEP)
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
        strip = Strip(grey, loop, stiffness, (-8, band + 6))
        tone = np.sqrt(np.maximum(strip.light, 0))
        slope = gaussian_filter(tone, (_ALONG, SHARP / STEP), order=(0, 1), mode=("wrap", "nearest"))
        # A top-hat keeps the narrow peaks of the slope, even on the flank of a stronger one.
        size = white_tophat(np.abs(slope), size=(1, round(2 * SOFT / STEP)), mode="nearest")
        noise = np.percentile(size[:, strip.offsets > band / 2], 65, axis=1)
        noise = np.maximum(median_filter(noise, 41, mode="wrap"), np.median(noise))
        floor = np.hypot(
            _SIGNIFICANT * noise[:, None] + 1e-5, _RINGING * maximum_filter1d(size, round(8 / STEP) + 1, axis=1)
        )
        evidence = 1 - 1 / (1 + (size / floor) ** 3)
        further = strongest_beyond(evidence)
        peaked = size / (maximum_filter1d(size, 5, axis=1) + 1e-12)
        path = best_path(evidence * peaked - RIVAL * further**2, 0.4 * MOVES, closed=True)
        loop = strip.curve(path)
    return loop, np.sign(gaussian_filter1d(slope[np.arange(len(path)), path], 2, mode="wrap"))
