"""The ice's surface to a fraction of a pixel, from a rough outline.

The light along the outline is unrolled, and the edge network says where in that strip the edge may lie. A Viterbi path
chooses among those places, and a smoother joins them, leaning on the ice's usual shape where no edge shows. That is
done in a wide strip, and then in a close one.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, median_filter, uniform_filter1d

from meltflow.arrays import Bools, Floats
from meltflow.flow.ice.corners import with_corners
from meltflow.flow.ice.edge_network import EdgeCells, find_edge
from meltflow.flow.ice.outline import evenly_round, in_frame, outward_normals, sample, without_loops
from meltflow.flow.ice.overview import Overview
from meltflow.flow.ice.rays import light_across
from meltflow.flow.ice.shadow import runs_on
from meltflow.flow.ice.smoothing import smooth_offsets
from meltflow.flow.ice.strip import CLOSE, LEAST_STEP_PX, WIDE, Layout, contrasts, unroll
from meltflow.flow.ice.usual_shape import usual_shape
from meltflow.stats.robust import robust_sd
from meltflow.stats.viterbi import best_path

_MOST_PASSES = 3  # at each scale
_SETTLED_SHARE = 0.25  # of a strip's width: an outline that moves less had its edge well inside the strip
_LEAST_CHANCE = 0.5  # that the edge lies on the path, for a station to count
_SIDESTEP_COST = 0.7  # for each cell that the path moves across, in the log of a chance
_SHARED_STATIONS = 4  # the network reads each station with its neighbours, so about this many err alike
_SHAPE_SD_WIDTHS = 0.3  # no station is surer than this in the fit of the usual shape, or a bright rim would rule it
_SHAPE_MISFITS = 4  # where no edge shows, the usual shape is good to this many times its misfit elsewhere
_MODEL_SD_WIDTHS = 0.08  # for a real rim, which is not quite like any that the network learned from
_STEP_SD_WIDTHS = 0.2  # where the step outweighs the rim: the ice's shading and the tone curve then shift it
_ACROSS_WIDTHS = np.linspace(-3.5, 3.5, 15)


@dataclass(frozen=True)
class Surface:
    """A row for each of the outline's points."""

    outline_px: Floats
    sd_px: Floats
    seen: Bools  # the position was measured here
    shows: Bools  # an edge shows here, if not always clear of streaks
    glare_px: Floats
    rim_share: float  # of the outline, along which a rim outweighs the step


@dataclass(frozen=True)
class _Reading:
    """What one strip gives, with a row for each station."""

    outline_px: Floats
    sd_px: Floats
    seen: Bools
    shows: Bools
    width_px: float
    moved_share: float


def fit_surface(light: Floats, usable: Bools | None, rough_px: Floats, view: Overview) -> Surface:
    outline = gaussian_filter1d(evenly_round(rough_px, WIDE.stations), 1.5, axis=0, mode="wrap")
    size_px = float(np.hypot(*(outline - outline.mean(axis=0)).T).mean())
    for layout in (WIDE, CLOSE):
        for _ in range(_MOST_PASSES):
            reading = _read(light, usable, outline, layout, size_px, view)
            outline = reading.outline_px
            if reading.moved_share < _SETTLED_SHARE or not reading.shows.any():
                break
        size_px = reading.width_px

    seen, shows = np.repeat(reading.seen, 2), np.repeat(reading.shows, 2)
    outline, width_px = with_corners(_with_midpoints(outline), shows), reading.width_px
    profiles = light_across(light, outline, outward_normals(outline), width_px * _ACROSS_WIDTHS, 2)
    profiles = uniform_filter1d(profiles, 3, axis=0, mode="wrap")
    height = np.ptp(profiles, axis=1)
    step_share = median_filter(np.abs(profiles[:, 0] - profiles[:, -1]) / (height + 1e-20), 15, mode="wrap")
    sd_px = np.hypot(np.repeat(reading.sd_px, 2), width_px * np.hypot(_MODEL_SD_WIDTHS, _STEP_SD_WIDTHS * step_share))
    glare_px = width_px * _glare_widths(profiles, height)
    return Surface(outline, sd_px, seen, shows, glare_px, float(np.mean(shows & (step_share < 0.5))))


def _read(
    light: Floats, usable: Bools | None, outline: Floats, layout: Layout, size_px: float, view: Overview
) -> _Reading:
    curve, step_px = evenly_round(outline, layout.stations), max(layout.step_share * size_px, LEAST_STEP_PX)
    cells = find_edge(contrasts(unroll(light, curve, layout.steps, step_px), view.polarity))
    normals = outward_normals(curve, 1)
    chance, place, variance, width, seen = _along_best_path(cells)
    width_px, place_px = step_px * float(np.average(width, weights=chance / variance)), step_px * place
    # Where the edge itself is not seen, the network has only carried it on from either side.
    variance_px2 = step_px**2 * variance / chance**2 / np.maximum(seen, 0.04)

    edge_px = curve + normals * place_px[:, None]
    counts = (chance > _LEAST_CHANCE) & in_frame(edge_px, light.shape, 2 * width_px)
    if usable is not None:
        counts &= sample(usable, edge_px[:, None])[:, 0] > 0.99
    border = counts & maximum_filter1d(runs_on(view, edge_px), _SHARED_STATIONS + 1, mode="wrap")
    counts &= ~border
    weight = counts / (_SHARED_STATIONS * variance_px2 * (1 + variance_px2 / width_px**2))
    usual = usual_shape(curve, edge_px, weight / (1 + weight * (_SHAPE_SD_WIDTHS * width_px) ** 2))
    pull = (1 - seen * counts) / (_SHAPE_MISFITS * usual.misfit_px) ** 2 + 1e-12
    wanted_px = (weight * place_px + pull * usual.offset_px) / (weight + pull)
    offset, smoothed_px2 = smooth_offsets(curve, wanted_px, 1 / (weight + pull), 10 * step_px, usual.point_px)

    stray_px2 = (place_px - offset) ** 2
    shows = counts & (variance_px2 + stray_px2 < width_px**2)
    # The smoother's own variance holds only for ice as smooth as it assumes, so half the station's doubt is kept.
    own_px2 = np.minimum(np.where(counts, variance_px2, np.inf), 4 * smoothed_px2) + stray_px2 * shows
    sd_px, moved_share = np.sqrt(smoothed_px2 + own_px2 / 2), float(np.abs(offset).max()) / step_px / layout.steps
    outline = without_loops(curve + normals * offset[:, None])
    return _Reading(outline, sd_px, shows & (seen > 0.5), shows | border, width_px, moved_share)


def _along_best_path(cells: EdgeCells) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """At each station: the chance that the edge is on the path, and if so its place, variance, width and `seen`."""
    path = best_path(np.log(cells.chance + 0.01), _SIDESTEP_COST * np.abs(np.arange(-3, 4)), closed=True)
    weight = (cells.chance + 1e-12) * (np.abs(np.arange(cells.chance.shape[1]) - path[:, None]) <= 1)
    chance = weight.sum(axis=1)
    place, width, seen = (np.sum(weight * one, axis=1) / chance for one in (cells.place, cells.width, cells.seen))
    variance = np.sum(weight * (cells.sd**2 + (cells.place - place[:, None]) ** 2), axis=1) / chance
    return chance, place, variance, width, seen


def _with_midpoints(curve: Floats) -> Floats:
    """Twice the points, by cubic interpolation."""
    near, far = curve + np.roll(curve, -1, axis=0), np.roll(curve, 1, axis=0) + np.roll(curve, -2, axis=0)
    return np.stack([curve, (9 * near - far) / 16], axis=1).reshape(-1, 2)


def _glare_widths(profiles: Floats, height: Floats) -> Floats:
    """How far out a Gaussian rim sinks into the noise. The slow glow beyond is background to the streaks."""
    noise = max(robust_sd(np.diff(profiles[::3, -1])) * 3 / np.sqrt(2), 1e-3 * float(height.max()), 1e-20)
    return np.sqrt(2 * np.log(np.maximum(median_filter(height, 9, mode="wrap") / noise, np.e**2)))
