"""From the ice's edge to the nearest pixel, to its silhouette to a fraction of one, with its errors.

A blurred step is fitted across the edge first. That is the most precise where the edge is a step, and lies inside the
silhouette where the rim is rounded. A change-point model (`geometry/silhouette.py`) then finds where the ground ends.
If the two keep their distance all round, the rim is not shaded, and the step stands.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d, median_filter
from scipy.special import ndtr

from meltflow.arrays import Bools, Floats
from meltflow.shape.geometry.curves import filled_round, outward_normals, perimeter, smoothed
from meltflow.shape.geometry.edges import Edges, locate_edges
from meltflow.shape.geometry.silhouette import ACROSS, OFFSETS, edge_log_odds, read_profiles
from meltflow.stats.robust import robust_sd
from meltflow.stats.viterbi import best_path

_MOST_POINTS = 1440
_LEAST_SPACING_PX = 2.5
_QUIET_BLURS = 0.12  # with more scatter than this, a profile is averaged over more of the edge
_PROFILE_WIDTH_BLURS = 5.0
_STRAY_LOG_ODDS = 6.0  # no one profile counts for more: it may cross a speck
_STEP_COST = 8.0  # log odds for a sideways step of one blur between neighbours
_LEAST_LOG_ODDS = 3.0
_SURE_BLURS = 0.22  # a silhouette less sure than this is sought again in wider profiles
_EVEN_BLURS = 0.08  # the scatter of the distance from step to silhouette where the rim is not shaded
_STEP_MISFIT = 0.007  # of the contrast: what JPEG and a slight tone curve leave on a plain step
_OVERSHOOT = 0.1  # of the contrast; a brighter line inside the edge is a glint
_FLANK = 1.2  # a step's blur over its outer flank's, on a plain edge from a camera that sharpens
_CAMERA_BLUR_PX = 1.05  # demosaicing leaves about this much; a sharper flank is noise
_MOSTLY = 0.85  # the share of an edge that a true blur finds

# The sd, in blurs, of what no profile can tell.
_SHADING_SD = 0.1  # any rounded rim, even where the step and the silhouette agree
_UNDER_DYE_SD = 1.4  # in pixels of the shrunken picture


@dataclass(frozen=True)
class Edge:
    """Points all round the ice, clockwise. Where `found` is false, the other values mean nothing."""

    points_px: Floats
    steps_px: Floats  # where a plain step fits: less true, but not smoothed at corners
    normals: Floats
    found: Bools
    blur_px: float
    width_px: float  # the length of edge that each point stands for
    sd_px: Floats  # from noise and texture
    shading_sd_px: Floats  # shared along a stretch that is lit alike
    bias_sd_px: float  # shared by all
    shaded: bool = True
    under_dye: bool = False

    def light_at(self, grey: Floats, across_blurs: ArrayLike) -> Floats:
        """(places across the edge, points)."""
        across_px = self.blur_px * np.asarray(across_blurs, float)
        return read_profiles(grey, self.points_px, self.normals, across_px, self.width_px).T


def measure_edge(grey: Floats, usable: Bools | None, loop_px: Floats, polarity: Floats, within_px: float) -> Edge:
    """The edge within `within_px` of a loop, across which the light's slope has the sign `polarity`."""
    steps, guide, normals, sharing = _fit_steps(grey, loop_px, polarity, within_px)
    if usable is not None:
        x, y = np.clip(np.rint(guide), 0, np.array(usable.shape[::-1]) - 1).astype(int).T
        steps = replace(steps, found=steps.found & usable[y, x])
    blur = _outer_blur(grey, guide, normals, steps)
    edge = _edge_at_blur(grey, steps, guide, normals, sharing, blur)
    if edge.found.mean() < _MOSTLY and blur < steps.blur_px:  # the flank's sharpness was noise
        return _edge_at_blur(grey, steps, guide, normals, sharing, steps.blur_px)
    return edge


def _edge_at_blur(grey: Floats, steps: Edges, guide: Floats, normals: Floats, sharing: float, blur: float) -> Edge:
    spacing = perimeter(guide) / len(guide)
    width = max(sharing * spacing, _PROFILE_WIDTH_BLURS * blur)
    steps_px, fitted = np.where(steps.found[:, None], steps.points_px, guide), steps.found & (steps.sd_px < blur / 2)
    points, sd, log_odds = _find_silhouette(grey, smoothed(steps_px, 1), blur, width)
    found = log_odds > _LEAST_LOG_ODDS
    both = found & fitted
    apart = np.sum((points - steps_px) * normals, axis=1) / blur
    apart = filled_round(apart, both) if both.any() else np.ones(len(apart))
    apart = gaussian_filter1d(median_filter(apart, 15, mode="wrap"), 5, mode="wrap")
    # The correction for shading is itself unsure, and so is what neighbouring profiles all leave open.
    shading = np.sqrt(_SHADING_SD**2 + (0.2 * apart) ** 2 + (0.45 * gaussian_filter1d(sd, 5, mode="wrap")) ** 2)
    edge = Edge(points, steps_px, normals, found, blur, width, blur * sd * np.sqrt(width / spacing), blur * shading, 0)
    plain = replace(
        edge,
        points_px=steps_px,
        found=fitted & (steps.misfit < 3 * median_filter(steps.misfit, 61, mode="wrap") + 0.02 * abs(steps.contrast)),
        sd_px=steps.sd_px * np.sqrt(sharing),
        shading_sd_px=np.zeros(len(points)),
        bias_sd_px=float(np.hypot(steps.bias_sd_px, 0.6 * blur * np.median(apart))),
        shaded=False,
    )
    if both.sum() < max(24, steps.found.sum() / 2):
        return edge
    deep, rim, ground = plain.light_at(grey, [-4.5, -2, 3])[:, both]
    glint = np.median((rim - np.maximum(deep, ground)) / (np.abs(deep - ground) + 1e-9))
    uneven = np.std(median_filter(apart, len(apart) // 8 | 1, mode="wrap")[both])
    even = uneven < _EVEN_BLURS and glint < _OVERSHOOT
    return plain if even or _step_misfit(plain, grey, both) < _STEP_MISFIT else edge


def _step_misfit(edge: Edge, grey: Floats, known: Bools) -> float:
    """How far the profile is from a blurred step, as a share of its contrast, in the second worst of twelve sectors."""
    across = np.linspace(-4, 4, 17)
    parts = np.array_split(edge.light_at(grey, across)[:, known], 12, axis=1)
    sectors = np.column_stack([np.median(part - part[-1], axis=1) for part in parts])
    basis = np.column_stack([np.ones(len(across)), across, np.maximum(-across, 0), ndtr(across)])
    residual = sectors - basis @ np.linalg.lstsq(basis, sectors)[0]
    return float(np.sort(residual.std(axis=0) / (np.ptp(sectors, axis=0) + 1e-9))[-2])


def edge_as_followed(loop_px: Floats, found: Bools, pixel_px: float) -> Edge:
    """The edge under dye, where the ground is too uneven for a finer fit. It was followed in pixels of `pixel_px`."""
    normals, sd = outward_normals(smoothed(loop_px, 2)), np.full(len(found), _UNDER_DYE_SD * pixel_px)
    return Edge(
        loop_px, loop_px, normals, found, 1.2 * pixel_px, 5 * pixel_px, sd / 2, sd, float(sd[0]), under_dye=True
    )


def _outer_blur(grey: Floats, guide: Floats, normals: Floats, steps: Edges) -> float:
    """The steps' blur, or less if the edge's outer flank is sharper: shading widens only the inner one."""
    step = steps.blur_px / 8
    across = step * np.arange(-32, 41)
    profiles = read_profiles(grey, guide[::3], normals[::3], across, 8 * steps.blur_px)[steps.found[::3]]
    if len(profiles) < 10:
        return steps.blur_px
    smoothing = 3
    slope = np.abs(gaussian_filter1d(profiles, smoothing, axis=1, order=1, mode="nearest"))
    slope = slope[:, 20:]
    # The steepest fall of a Gaussian is its height over its sd, times exp(-1/2).
    widths = np.exp(-0.5) * slope.max(axis=1) / (np.max(-np.diff(slope, axis=1), axis=1) + 1e-12)
    flank = step * np.sqrt(max(np.percentile(widths, 30) ** 2 - smoothing**2, 0))
    return float(np.clip(_FLANK * flank, min(_CAMERA_BLUR_PX, steps.blur_px), steps.blur_px))


def _find_silhouette(grey: Floats, steps_px: Floats, blur_px: float, width_px: float) -> tuple[Floats, Floats, Floats]:
    """The silhouette near the steps, its sd in blurs, and the log odds that it is there."""
    points = steps_px
    for _ in range(2):
        guide = _stiffened(points, blur_px)
        normals = outward_normals(guide)
        profiles = read_profiles(grey, guide, normals, blur_px * ACROSS, width_px)
        # Shading only ever moves the step inward.
        inside_step = np.sum((steps_px - guide) * normals, axis=1)[:, None] / blur_px - OFFSETS
        prior = -(np.maximum(inside_step - 1, 0) ** 2) * 8
        offset, sd, log_odds = _follow(edge_log_odds(profiles, blur_px) + prior)
        points = guide + blur_px * offset[:, None] * normals
        width_px *= float(np.clip((np.median(sd) / _SURE_BLURS) ** 2, 1, 3))
    return points, sd, log_odds


def _fit_steps(
    grey: Floats, loop_px: Floats, polarity: Floats, within_px: float
) -> tuple[Edges, Floats, Floats, float]:
    """Fit a step at each point, then again across the normals of what the first fit found.

    Returns the steps, the curve and the normals that they were sought from, and how many neighbours share their noise.
    """
    count = int(np.clip(perimeter(loop_px) / _LEAST_SPACING_PX, 60, _MOST_POINTS))
    along = np.linspace(0, len(loop_px), count, endpoint=False)
    smooth = smoothed(loop_px, 2)
    guide = np.column_stack([np.interp(along, np.arange(len(smooth)), part, period=len(smooth)) for part in smooth.T])
    polarity = polarity[along.astype(int)]
    width = perimeter(guide) / count
    normals = outward_normals(guide)
    first = locate_edges(grey, guide, normals, search_px=within_px, polarity=polarity, width_px=width)
    if first.found.any():
        offset = median_filter(filled_round(first.offset_px, first.found), 5, mode="wrap")
        guide = smoothed(guide + offset[:, None] * normals, 3)
        normals = outward_normals(guide)
    noisiness = np.median(first.sd_px) / (_QUIET_BLURS * first.blur_px)
    sharing = float(np.clip(noisiness**2, 1, 4))
    blur = first.blur_px if sharing == 1 else None
    steps = locate_edges(
        grey, guide, normals, search_px=1 + first.blur_px, polarity=polarity, width_px=sharing * width, blur_px=blur
    )
    return steps, guide, normals, sharing


def _stiffened(curve: Floats, blur_px: float) -> Floats:
    """The curve without its noise: as smooth as it can be while it stays within reach of the profiles."""
    fine = smoothed(curve, 1.2)
    normals = outward_normals(fine)
    for sd_points in (12, 8, 5, 3, 2):
        inward = np.sum((smoothed(curve, sd_points) - fine) * normals, axis=1)
        if robust_sd(inward, 0) < 0.4 * blur_px:
            break
    return fine + 1.5 * blur_px * np.tanh(inward / (1.5 * blur_px))[:, None] * normals


def _follow(log_odds: Floats) -> tuple[Floats, Floats, Floats]:
    """The posterior mean and sd of each offset near the Viterbi path, and the log odds that an edge is there."""
    score = np.maximum(log_odds, log_odds.max(axis=1, keepdims=True) - _STRAY_LOG_ODDS)
    moves = np.abs(OFFSETS[np.abs(OFFSETS) < 1.01])
    path = gaussian_filter1d(OFFSETS[best_path(score, _STEP_COST * moves, closed=True)], 1, mode="wrap")
    posterior = log_odds - ((OFFSETS - path[:, None]) / 0.7) ** 2 / 2
    peak = posterior.max(axis=1)
    weights = np.exp(posterior - peak[:, None])
    weights /= weights.sum(axis=1, keepdims=True)
    mean = weights @ OFFSETS
    return mean, np.sqrt(np.maximum(weights @ OFFSETS**2 - mean**2, 0) + 0.1**2), peak
