"""The errors of an edge that its fit cannot show."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, median_filter

from meltflow.arrays import Bools, Floats
from meltflow.shape.geometry.curves import sidesteps, smoothed
from meltflow.shape.ice.edge.subpixel import Edge

_UNLIKE, _SHOULDER = 0.2, 0.15  # the least share of the ground's light, and of that difference, that can be seen
_PASSAGE_BLURS, _INNER_LINE_BLURS = 0.35, 1.0  # sideways: from one point to the next, and in all
_FULL_SCALE = 0.98
_RIVAL_BLURS = 7  # an edge further off has been told from the silhouette on the shrunken picture
_OUTER_RIVAL, _INNER_RIVAL, _OVER_TEXTURE = 0.3, 1.2, 4.0  # of the edge's own slope, and of the ground's usual one
_RIVAL_CHANCE = 0.04  # how often such an edge is the true one
_PUDDLE_BLURS, _PUDDLE_CHANCE = 20, 0.1  # how far inside a wet gap is sought, and how often one is a puddle's
_LIKE_GROUND, _PALE_LINE = 0.5, 0.12  # from the ground's tone to the ice's: a wet gap, and a line's height above it

# The sd, in blurs, of what no profile can tell.
_TONE_CURVE_SD = 0.22  # a camera's contrast curve, on an edge between black and white
_CLIPPING_SD = 0.7
_BESIDE_GAP_SD = 1.5  # whatever hides the edge also bends it nearby
_BEYOND_LINE_SD = 3.0  # a line in clear ice is a reflection in its rim, which may reach further out unseen


def is_clipped(edge: Edge, grey: Floats) -> Bools:
    return edge.light_at(grey, np.arange(-3, 4)).max(axis=0) >= _FULL_SCALE


def line_share(edge: Edge, grey: Floats) -> Floats:
    """From 0 to 1, how far the edge is a mere line, with like light on its two sides."""
    light = edge.light_at(grey, np.arange(-7, 4))
    rim = np.abs(gaussian_filter1d(light - light[-1], 2, axis=1, mode="wrap"))
    recovered = gaussian_filter1d(1 - rim[0] / (rim.max(axis=0) + 1e-9), 10, mode="wrap")
    # Ice that differs from the ground would show as a shoulder beyond the line, if it went on there.
    deep, near, far = edge.light_at(grey, [-14, 2.7, 9])
    unlike = np.median(far - deep)
    ends_here = unlike > _UNLIKE * np.median(far) and np.median(far - near) / unlike < _SHOULDER
    return np.interp(recovered, (0.4, 0.75), (0, 0.3 if ends_here else 1))


def without_inner_lines(edge: Edge) -> Edge:
    """Where the silhouette of clear ice fades, the edge passes to a line in the rim. Those stretches are not found."""
    inward = -_off_line(edge.steps_px, edge.blur_px)
    return replace(
        edge, found=edge.found & ~(maximum_filter1d(inward, 3, mode="wrap") > _INNER_LINE_BLURS * edge.blur_px)
    )


def _off_line(points_px: Floats, blur_px: float) -> Floats:
    """How far outside the line of its neighbours, over a fifth of the way round, sudden passages put each point."""
    level = sidesteps(smoothed(points_px, 1), _PASSAGE_BLURS * blur_px)
    return level - median_filter(level, len(level) // 5 | 1, mode="wrap")


def _to_rival_blurs(edge: Edge, grey: Floats) -> Floats:
    """How far off a parallel edge runs that could be the silhouette; 0 where none does.

    One outside may be the rim beyond a glint. A stronger one inside may be the ice behind its meniscus.
    """
    across = np.arange(-_RIVAL_BLURS, _RIVAL_BLURS + 0.1, 0.5)
    tone = gaussian_filter1d(np.sqrt(np.maximum(edge.light_at(grey, across), 0)), 2, axis=1, mode="wrap")
    slope = np.abs(np.gradient(tone, axis=0))
    own = slope[(across > -2) & (across <= 1)].max(axis=0)
    noise = _OVER_TEXTURE * np.median(slope[across > 3])
    outer = (across[:, None] >= 2) & (slope > np.maximum(_OUTER_RIVAL * own, noise))
    inner = (across[:, None] < -2) & (slope > np.maximum(_INNER_RIVAL * own, noise))
    return _spread(np.max(np.abs(across)[:, None] * (outer | inner), axis=0))


def _to_wet_gap_blurs(edge: Edge, grey: Floats) -> Floats:
    """How far inside the ground shows again, behind a pale line that may be a puddle's rim; 0 where it does not."""
    across = np.arange(-_PUDDLE_BLURS, 4.0)
    tone = gaussian_filter1d(np.sqrt(np.maximum(edge.light_at(grey, across), 0)), 2, axis=1, mode="wrap")
    contrast = np.median(tone[0] - tone[-1])
    icy = (tone - tone[-1]) * contrast / (contrast**2 + 1e-9)
    line_beyond = np.maximum.accumulate(icy[::-1])[::-1] > np.maximum(icy, 0) + _PALE_LINE
    return _spread(np.max(-across[:, None] * (line_beyond & (icy < _LIKE_GROUND)), axis=0, initial=0))


def _spread(distance: Floats) -> Floats:
    """Without chance points, and carried a little way along the edge."""
    return gaussian_filter1d(maximum_filter1d(median_filter(distance, 5, mode="wrap"), 9, mode="wrap"), 2, mode="wrap")


def with_unseen_errors(edge: Edge, grey: Floats, seen: Bools, *, clear: bool, linear: bool) -> Edge:
    """The edge with the errors that no fit shows: from clipping, the tone curve, a `clear` rim, and rival lines."""
    variance = _CLIPPING_SD**2 * gaussian_filter1d(1.0 * is_clipped(edge, grey), 3, mode="wrap")
    variance += (_BESIDE_GAP_SD * gaussian_filter1d(1.0 * ~seen, len(seen) / 60, mode="wrap")) ** 2
    if clear:
        # The more of a clear rim is too faint to follow, the likelier the rest is a line inside it.
        line = np.maximum(line_share(edge, grey), min(np.sum(~seen) / max(seen.sum(), 1), 1))
        variance += (_BEYOND_LINE_SD * np.maximum(line, 0.7 * np.sqrt(np.mean(line**2)))) ** 2
    variance = edge.shading_sd_px**2 + edge.blur_px**2 * variance
    if edge.shaded:
        # Where the edge has passed from one line to another, either may be the right one.
        off_line = np.abs(_off_line(edge.points_px, edge.blur_px)) * seen
        variance += maximum_filter1d(off_line / 2, 5, mode="wrap") ** 2 + clear * np.mean(off_line**2)
    if not edge.under_dye:  # there, the sd already spans the layer's lines
        variance += _RIVAL_CHANCE * (edge.blur_px * _to_rival_blurs(edge, grey)) ** 2
    if not (edge.under_dye or clear):
        variance += _PUDDLE_CHANCE * (edge.blur_px * _to_wet_gap_blurs(edge, grey)) ** 2
    inside, outside = np.abs(edge.light_at(grey, [-3, 3]))
    contrast = np.median(np.abs(inside - outside) / (inside + outside + 1e-9))
    tone_sd = 0 if linear else _TONE_CURVE_SD * np.sqrt(contrast) * edge.blur_px
    return replace(edge, shading_sd_px=np.sqrt(variance), bias_sd_px=float(np.hypot(edge.bias_sd_px, tone_sd)))
