"""A smooth path through each track's spots, with its length and that length's error.

The path is a polynomial in time, of the degree that the Bayesian information criterion chooses (Schwarz 1978). It is
fitted by iteratively reweighted least squares, since a spot is pulled aside while another tracer passes.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.spatial import cKDTree

from meltflow.arrays import Bools, Floats
from meltflow.campaign.discovery.windows import LEAST_FRAMES
from meltflow.flow.streaks.result import LINE_POINTS
from meltflow.flow.tracking.linking import Sightings
from meltflow.flow.tracking.spots import CLEAR_SNR

# A tracer that is seen for over half of the window cannot have a second such track.
_LEAST_SEEN_SHARE = 0.5
_MOST_DEGREE, _FRAMES_PER_DEGREE = 7, 3
# Errors last for several frames, so a long track has fewer independent ones than it has frames.
_MOST_INDEPENDENT_FRAMES = 16
_CURVE_POINTS = 65
_OUTLYING_SDS = 3.0
# No centroid is better than this: the pixel grid and a codec's steps of a quarter pixel leave their mark.
_LEAST_SCATTER_PX = 0.03
# The next three were set on rendered clips (benchmarks/tracking.py), for errors that leave no scatter.
_UNSEEN_PULL_BLURS, _BLEND_DRIFT, _DETOUR_BLURS = 0.04, 0.6, 3.0
_UNFORESEEN_CHANGE = 0.05  # of the speed, in the part of the window where a tracer was not seen
_NEIGHBOURS = 9


@dataclass(frozen=True)
class Paths:
    """A row for each long track. A line runs the way the tracer went, from the window's start to its end."""

    lines_px: Floats  # (N, LINE_POINTS, 2), evenly spaced along the arc
    length_px: Floats
    length_sd_px: Floats
    seen_share: Floats  # of the window, from the first spot to the last
    peak: Floats  # of the median spot, over the noise
    followed_share: float  # of all spots' light, that on these paths; 1 if there is none


def fit_paths(sightings: Sightings, start_s: float, exposure_s: float, blur_px: float) -> Paths:
    """Tracks that start late or end early are carried on to the window's ends, and their error grows for it."""
    times = (sightings.times_s - start_s) / exposure_s
    xy_px, peak, size_px, used = _long_tracks(sightings)
    seen = np.isfinite(peak)
    first, last = np.where(seen, times, np.inf).min(axis=1), np.where(seen, times, -np.inf).max(axis=1)
    own_times = 2 * (times - first[:, None]) / (last - first)[:, None] - 1
    fit = _best_fit(np.where(seen, own_times, 0), np.nan_to_num(xy_px), seen)
    curves = legvander(np.linspace(-1, 1, _CURVE_POINTS), _MOST_DEGREE) @ fit.coefficients
    before = _carried_on(curves[:, ::-1], first / (last - first))[:, ::-1]
    after = _carried_on(curves, (1 - last) / (last - first))
    lines_px, length_px = _evenly_spaced(np.concatenate([before, curves, after], axis=1))
    seen_px, chord_px, span = _arcs(curves)[:, -1], np.hypot(*(curves[:, -1] - curves[:, 0]).T), last - first
    errors_px = [
        fit.chord_sd_px / span,
        # A neighbour or the ground shifts a spot, and by another amount once the tracer has moved on by its own width.
        np.sqrt(2)
        * np.hypot(fit.scatter_px, _UNSEEN_PULL_BLURS * blur_px)
        * np.minimum(seen_px / blur_px + 0.5, 1)
        / span,
        # It drifts the further, the more their light changes.
        _blending_px(size_px, curves[:, _CURVE_POINTS // 2])
        * (1 + np.log(np.nanmax(peak, axis=1) / np.nanmin(peak, axis=1))),
        # Within a few widths of a spot, a detour is as likely to be another tracer's pull as the tracer's own way.
        (seen_px - chord_px) * np.exp(-chord_px / (_DETOUR_BLURS * blur_px)),
        np.abs(length_px - seen_px / span) + _UNFORESEEN_CHANGE * (1 - span) * length_px,
    ]
    return Paths(
        lines_px,
        length_px,
        np.linalg.norm(errors_px, axis=0),
        (last - first) / np.ptp(times),
        np.nanmedian(peak, axis=1),
        used,
    )


def _blending_px(size_px: Floats, middles_px: Floats) -> Floats:
    """Two tracers in one spot make it larger than those around it, and its centroid drifts between them."""
    if not len(size_px):
        return np.empty(0)
    near = cKDTree(middles_px).query(middles_px, min(_NEIGHBOURS, len(size_px)))[1].reshape(len(size_px), -1)
    own = np.nanmedian(size_px, axis=1)
    excess = np.sqrt(np.nanmean(size_px**2, axis=1)) - np.minimum(own, np.median(own[near], axis=1))
    return _BLEND_DRIFT * np.maximum(excess, 0)


def _long_tracks(sightings: Sightings) -> tuple[Floats, Floats, Floats, float]:
    """Place, peak and size by track and frame, NaN where it was not seen."""
    frames, spots = len(sightings.times_s), sightings.spots
    counts = np.bincount(np.unique(sightings.track * frames + sightings.frame) // frames)
    long = (counts >= LEAST_FRAMES) & (counts > _LEAST_SEEN_SHARE * frames)
    rows = long[sightings.track]
    table = np.full((long.sum(), frames, 4), np.nan)
    where = (np.cumsum(long) - 1)[sightings.track[rows]], sightings.frame[rows]
    table[where] = np.column_stack([spots.xy_px, spots.peak, spots.size_px])[rows]
    light = np.maximum(spots.peak - CLEAR_SNR, 0)  # noise makes faint spots too
    followed = float(light[rows].sum() / light.sum()) if light.any() else 1.0
    return table[..., :2], table[..., 2], table[..., 3], followed


@dataclass(frozen=True)
class _Fit:
    coefficients: Floats  # (N, _MOST_DEGREE + 1, 2), of Legendre polynomials
    scatter_px: Floats
    chord_sd_px: Floats


def _best_fit(times: Floats, xy_px: Floats, seen: Bools) -> _Fit:
    basis, weights = legvander(times, _MOST_DEGREE), seen.astype(float)
    for _ in range(3):
        coefficients, degree, inverse = _least_criterion(basis, xy_px, weights)
        misses = (xy_px - basis @ coefficients) * seen[..., None]
        distance = np.where(seen, np.hypot(misses[..., 0], misses[..., 1]), np.nan)
        # The median distance of a round normal scatter is 1.177 sd.
        typical = np.maximum(np.nanmedian(distance, axis=1, keepdims=True) / 1.177, _LEAST_SCATTER_PX)
        weights = np.nan_to_num(np.minimum(1, (_OUTLYING_SDS * typical / np.maximum(distance, 1e-9)) ** 2))
    free = 2 * (seen.sum(axis=1) - degree - 1)
    scatter_px = np.sqrt((misses**2).sum(axis=(1, 2)) / free)
    # A short track shows little of its own scatter, so that of the typical track counts as two more readings.
    usual_px = max(float(np.median(scatter_px)), _LEAST_SCATTER_PX) if len(free) else 0.0
    scatter_px = np.sqrt((free * scatter_px**2 + 2 * usual_px**2) / (free + 2))
    span = np.diff(legvander(np.array([-1.0, 1.0]), _MOST_DEGREE), axis=0)[0]
    return _Fit(coefficients, scatter_px, scatter_px * np.sqrt(inverse @ span @ span))


def _least_criterion(basis: Floats, xy_px: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Each track's coefficients, degree and inverse normal matrix."""
    weighted = (basis * weights[..., None]).swapaxes(1, 2)
    normal, right, count = weighted @ basis, weighted @ xy_px, np.count_nonzero(weights, axis=1)
    coefficients, inverse = np.zeros_like(right), np.zeros_like(normal)
    chosen, least = np.ones(len(basis)), np.full(len(basis), np.inf)
    for degree in range(1, _MOST_DEGREE + 1):
        rows, terms = np.flatnonzero((degree == 1) | (count > _FRAMES_PER_DEGREE * (degree - 1) + 1)), slice(degree + 1)
        own_inverse = np.linalg.pinv(normal[rows, terms, terms], hermitian=True)
        own = own_inverse @ right[rows, terms]
        misses = xy_px[rows] - basis[rows, :, terms] @ own
        variance = (weights[rows, :, None] * misses**2).sum(axis=(1, 2)) / (2 * (count[rows] - degree - 1))
        independent = np.minimum(count[rows], _MOST_INDEPENDENT_FRAMES)
        criterion = independent * np.log(variance + _LEAST_SCATTER_PX**2) + degree * np.log(2 * independent)
        better = criterion < least[rows]
        rows = rows[better]
        least[rows], chosen[rows] = criterion[better], degree
        coefficients[rows, terms], inverse[rows, terms, terms] = own[better], own_inverse[better]
    return coefficients, chosen, inverse


def _carried_on(curves: Floats, further: Floats) -> Floats:
    """Points past each curve's end, for `further` of its own time, along a parabola through its ends and middle."""
    steps = _CURVE_POINTS // 2
    end, before, earlier = curves[:, -1, None], curves[:, -1 - steps, None], curves[:, -1 - 2 * steps, None]
    ahead = further[:, None, None] * np.linspace(0, 1, 9)[1:, None] * (_CURVE_POINTS - 1) / steps
    return end + ahead * (end - before) + ahead * (ahead + 1) / 2 * (end - 2 * before + earlier)


def _arcs(curves: Floats) -> Floats:
    return np.pad(np.linalg.norm(np.diff(curves, axis=1), axis=2).cumsum(axis=1), ((0, 0), (1, 0)))


def _evenly_spaced(curves: Floats) -> tuple[Floats, Floats]:
    """Each curve as LINE_POINTS points, and its length."""
    arcs = _arcs(curves)
    if not len(arcs):
        return np.empty((0, LINE_POINTS, 2)), np.empty(0)
    # All curves are laid end to end on one axis, so that one interpolation serves them.
    offsets = 2 * np.arange(len(arcs))[:, None]
    known, wanted = arcs / np.maximum(arcs[:, -1:], 1e-12) + offsets, np.linspace(0, 1, LINE_POINTS) + offsets
    known[:, -1] = offsets[:, 0] + 1
    return np.stack([np.interp(wanted, known.ravel(), curves[..., axis].ravel()) for axis in (0, 1)], axis=2), arcs[
        :, -1
    ]
