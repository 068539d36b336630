"""A rough outline: the closed path round a seed that best follows the edges of an overview.

Edges are read from the structure tensor (Bigün and Granlund, 1987), which gives a step of either sign and a thin rim
the same orientation. The path is the Viterbi path in log-polar coordinates, where a step between neighbouring rays has
the same slope at any radius. So the ice may have any shape that is wholly in sight from the seed.
"""

import cv2
import numpy as np
from scipy.ndimage import median_filter

from meltflow.arrays import Floats
from meltflow.flow.ice.outline import evenly_round, in_frame, sample
from meltflow.flow.ice.overview import Overview, Seed, box_mean
from meltflow.stats.viterbi import best_path

_RAYS = 120
_LOG_STEP = 0.015  # between radii: about a pixel of the overview on ice of the usual size
_LONGEST_STEP = 11  # in radii from ray to ray: the corner of a rectangle three times as long as it is high
_HALF_STRENGTH = 4  # times the lower quartile of the gradient's energy, which is that of noise
_EDGE_WIDTH_PX = 4  # of a rim in the map of orientations
_INNER_RADII = 20  # how far inside the path an edge counts against it: a quarter of the radius
# Scores a ray, where a clear edge along the path earns 1.
_UNSEEN_SCORE = 0.15  # masked or out of the frame: more than texture earns, less than an edge
_SIZE_SCORE = (
    0.25  # for each factor of e in radius, so that the ice wins over its rod, and over its half beside a hanger
)
_MARK_COST = 0.04  # for each marked pixel that the ray passes, so that the surface wins over the streaks along it
_MOST_MARK_COST = 0.6  # cloudy ice has marks of its own
_INNER_EDGE_COST = 0.8  # for a clear edge just inside the path: the surface is the innermost of the lines along it
_OFF_CIRCLE_COST = 0.4  # for straying by `_NEAR_CIRCLE` or more from the circle that the rest of the edge follows
_NEAR_CIRCLE = 0.08  # of the radius
_SLOPE_COST = 0.2  # for a path at 45° to the circle


def edge_orientations(view: Overview) -> Floats:
    """(H, W, 2): each pixel's edge strength, 0 to 1, times the cosine and sine of twice its gradient's angle.

    Strength saturates, so that a faint edge all the way round outweighs a few bright streaks.
    """
    along_x, along_y = (cv2.Sobel(view.root, cv2.CV_32F, *order) for order in ((1, 0), (0, 1)))
    gradient = cv2.merge([along_x, along_y]).view(np.complex64)
    energy = box_mean(along_x * along_x + along_y * along_y, 3)
    doubled = box_mean(np.square(gradient, out=gradient).view(np.float32), 3)
    energy += max(_HALF_STRENGTH * float(np.quantile(energy[::5, ::5], 0.25)), 1e-6 * float(energy.max()), 1e-20)
    return np.asarray(cv2.divide(doubled, cv2.merge([energy, energy]), doubled), np.float32)


def trace_outline(view: Overview, orientations: Floats, seed: Seed) -> tuple[Floats, float]:
    """The path in the overview's pixels, and its mean support where it can be seen: 1 on a clear edge, 0 on noise."""
    angles = np.linspace(0, 2 * np.pi, _RAYS, endpoint=False)
    log_radii = np.arange(np.log(seed.nearest), np.log(seed.farthest), _LOG_STEP)
    radii = np.exp(log_radii)
    places = complex(*seed.centre) + np.outer(np.exp(1j * angles), radii)
    nodes = places.astype(np.complex64)[..., None].view(np.float32)
    framed = in_frame(nodes, view.root.shape, 1)
    seen = framed & (sample(view.usable, nodes) > 0.99)
    edges: np.ndarray = sample(orientations, nodes).view(np.complex64)[..., 0] * seen
    edges *= np.exp(-2j * angles).astype(np.complex64)[:, None]  # from each ray's own direction
    # Texture turns from ray to ray and cancels, while an edge holds its course.
    edges = (np.roll(edges, 1, axis=0) + 2 * edges + np.roll(edges, -1, axis=0)) / 4

    slope = np.arange(-_LONGEST_STEP, _LONGEST_STEP + 1) * _LOG_STEP / angles[1]
    tilt = 2 * np.arctan(slope)
    passed = np.cumsum(sample(view.marks, nodes) * seen * (radii * _LOG_STEP), axis=1)
    size = np.cumsum(np.where(framed, _LOG_STEP, -_LOG_STEP / 4), axis=1)  # keeps the path close outside the frame
    score = _SIZE_SCORE * size - np.minimum(_MARK_COST * passed, _MOST_MARK_COST) + _UNSEEN_SCORE * ~seen
    if seed.radius is not None:
        off_circle = np.minimum(np.abs(np.log(radii / seed.radius)) / _NEAR_CIRCLE, 1)
        score -= _SIZE_SCORE * size + _OFF_CIRCLE_COST * off_circle
    strength = np.abs(edges)
    crossed = np.minimum(strength, 2 * (strength + edges.real))  # all but edges that run along the ray
    score -= _INNER_EDGE_COST * _strongest_within(crossed, radii)
    # A step earns the part of the edge at which it arrives that lies along the step itself.
    earned = edges[..., None].view(np.float32) @ np.array([np.cos(tilt), np.sin(tilt)], np.float32)
    path = best_path(score.astype(np.float32), (_SLOPE_COST * np.abs(slope)).astype(np.float32) - earned, closed=True)

    rays = np.arange(_RAYS)
    steps = np.clip(np.roll(path, 1) - path, -_LONGEST_STEP, _LONGEST_STEP) + _LONGEST_STEP
    without_spikes = median_filter(path, 5, mode="wrap")  # where it ran along a hanger
    support = (edges[rays, path] * np.exp(-1j * tilt[steps])).real
    return nodes[rays, without_spikes], float(support.sum() / max(seen[rays, path].sum(), _RAYS / 2))


def round_seed(outline: Floats) -> Seed | None:
    """If an outline follows half of one circle and then strays, a seed that prefers that circle.

    Where round ice shows no edge, as in its own shadow, a free path wanders off to the nearest tracers, or along the
    shadow's borders. The circle is the best of those through three of the points, as in RANSAC.
    """
    points, turns = evenly_round(outline, _RAYS) @ [1, 1j], np.arange(0, _RAYS, 3)
    shifts = np.array([[_RAYS // 4], [_RAYS // 8], [_RAYS // 12]])
    first, second, third = (points[(turns + times * shifts).ravel() % _RAYS] for times in range(3))
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = (third - first) / (second - first)
        centres = first + (second - first) * (ratio - np.abs(ratio) ** 2) / (2j * ratio.imag)
        radii = np.abs(first - centres)
        off = np.abs(np.abs(points - centres[:, None]) / radii[:, None] - 1)
        arcs = np.sum(off < _NEAR_CIRCLE / 2, axis=1) * np.abs(np.diff(points)).mean()
        shares = np.nan_to_num(arcs / (2 * np.pi * radii))
    best = int(shares.argmax())
    if shares[best] < 0.5 or off[best].max() < _NEAR_CIRCLE:
        return None
    radius = float(radii[best])
    return Seed(np.array([centres[best].real, centres[best].imag]), 0.6 * radius, 1.6 * radius, radius)


def _strongest_within(strength: Floats, radii: Floats) -> Floats:
    """For each node, the strongest edge on its ray that lies inside it, near it, and is not its own."""
    recent = cv2.dilate(strength, np.ones((1, _INNER_RADII), np.uint8), anchor=(_INNER_RADII - 1, 0))
    clear = np.searchsorted(radii, radii - _EDGE_WIDTH_PX) - 1
    return np.asarray(recent[:, clear] * (clear >= 0), np.float32)
