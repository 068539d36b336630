"""Which points of a traced edge belong to the ice, and which to a drip, highlight, thread or holder."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from meltflow.arrays import Bools, Floats, Ints
from meltflow.shape.geometry.curves import filled_round, perimeter, runs_round, shrunk_round, signed_area, smoothed
from meltflow.shape.geometry.edges import Edges

_WIDEST_OBSTACLE = 0.6  # in radii of the ice; a longer smooth stretch is taken to be ice
# Melting leaves hollows gentle, while an obstacle meets the ice in a sharp one. In inverse radii of the ice.
_SHARPEST_HOLLOW = 16.0
_ALIASING_PX = 0.2  # a very sharp edge that runs along the pixel rows fits a smooth step this much worse
_MAD_TO_SD = 1.4826


def unobstructed(edges: Edges, visible: Bools) -> Bools:
    """True for the points, in order round the ice, that look like their neighbours and continue a smooth line."""
    clear = visible & edges.found
    if clear.sum() < 10:
        return np.zeros_like(clear)
    curve = smoothed(edges.points_px, 3)
    spacing_px, radius_px = perimeter(curve) / len(curve), np.sqrt(abs(signed_area(curve)) / np.pi)
    widest = round(_WIDEST_OBSTACLE * radius_px / spacing_px)
    clear &= _looks_alike(edges, clear, widest)
    if clear.sum() < 10:
        return np.zeros_like(clear)
    jumps, hollows = _kinks(edges, clear, radius_px)
    clear &= ~jumps
    clear &= ~_beside_trouble(hollows, ~clear, widest // 2)
    clear = _long_stretches(edges, shrunk_round(clear, 1), widest)
    return shrunk_round(clear, round(edges.blur_px / spacing_px))


def _usual(values: Floats, known: Bools, span: int) -> Floats:
    """The running median of `span` known values."""
    usual = np.zeros(len(values))
    usual[known] = median_filter(values[known], min(span, int(known.sum()) - 1) | 1, mode="wrap")
    return filled_round(usual, known)


def _looks_alike(edges: Edges, known: Bools, widest: int) -> Bools:
    """Whether each profile is a clean step, with much the same light on each side as its neighbours have."""
    contrast = np.abs(edges.contrast)
    usual_contrast = _usual(contrast, known, widest)
    ahead = edges.behind + edges.contrast
    # The ground may change as it likes, but a narrow change is something that crosses the edge.
    change = np.maximum(
        np.abs(edges.behind - _usual(edges.behind, known, widest)), np.abs(ahead - _usual(ahead, known, 11))
    )
    return (
        (contrast > 0.25 * usual_contrast)
        & (edges.sd_px < np.maximum(4 * np.median(edges.sd_px[known]), 0.25 * edges.blur_px + _ALIASING_PX))
        & (edges.misfit < 3 * _usual(edges.misfit, known, widest) + 0.02 * contrast)
        & (change < 5 * _MAD_TO_SD * np.median(change[known]) + 0.35 * usual_contrast)
    )


def _kinks(edges: Edges, known: Bools, radius: float) -> tuple[Bools, Bools]:
    """Points that jump off the line of their neighbours, and points in a hollow that is sharp for melted ice."""
    points = np.column_stack([filled_round(column, known) for column in edges.points_px.T])
    place = points @ [1, 1j]
    reach = max(2.0, len(points) / 600)
    heading, turning = (gaussian_filter1d(place - place.mean(), reach, order=order, mode="wrap") for order in (1, 2))
    # The second-derivative kernel is cut short, so it lets a little of the position through.
    turning -= (place - place.mean()) * gaussian_filter1d(np.ones(len(points)), reach, order=2, mode="wrap")
    speed = np.abs(heading) + 1e-9
    curvature = (turning * heading.conj()).imag / speed**3
    jump = np.abs(((place - smoothed(points, 2) @ [1, 1j]) * heading.conj()).imag) / speed
    noise = _MAD_TO_SD * np.median(np.abs(curvature - np.median(curvature[known]))[known])
    hollow = curvature < -max(_SHARPEST_HOLLOW / radius, 5 * noise)
    return jump > 0.3 * edges.blur_px + 5 * _MAD_TO_SD * np.median(jump[known]), hollow


def _beside_trouble(hollows: Bools, troubled: Bools, reach: int) -> Bools:
    """The hollows within `reach` points of another or of a bad point. A drip leaves two; one alone is the ice's own."""
    hollows = shrunk_round(~shrunk_round(~hollows, 3), 3)  # noise may break one hollow into pieces
    suspect = np.zeros_like(hollows)
    for run in runs_round(hollows):
        around = np.r_[run[0] - reach : run[0], run[-1] + 1 : run[-1] + 1 + reach] % len(hollows)
        suspect[run] = (hollows | troubled)[around].any()
    return suspect


def _long_stretches(edges: Edges, clear: Bools, widest: int) -> Bools:
    """Join runs of points that continue each other, and drop what stays short, the shortest first."""
    stretches = runs_round(clear)
    _join_all(edges, stretches, widest)
    while stretches and min(map(len, stretches)) < widest:
        del stretches[int(np.argmin([len(stretch) for stretch in stretches]))]
        _join_all(edges, stretches, widest)
    kept = np.zeros_like(clear)
    for stretch in stretches:
        kept[stretch] = True
    return kept


def _join_all(edges: Edges, stretches: list[Ints], widest: int) -> None:
    for index in reversed(range(len(stretches))):
        if len(stretches) > 1 and _continues(edges, stretches[index - 1], stretches[index], widest):
            stretches[index - 1] = np.concatenate([stretches[index - 1], stretches[index]])
            del stretches[index]


def _continues(edges: Edges, before: Ints, after: Ints, widest: int) -> bool:
    """Whether one gentle arc fits the facing ends of two stretches."""
    count = len(edges.points_px)
    gap, length = (after[0] - before[-1]) % count, max(8, count // 90)
    if min(len(before), len(after)) < 3 or gap > widest:
        return False
    ends = np.concatenate([before[-length:], after[:length]])
    place = edges.points_px[ends] @ [1, 1j]
    chord = place[-1] - place[0] + 1e-9
    local = (place - place[0]) / chord
    basis = np.vander(local.real, 3)
    residual = abs(chord) * (local.imag - basis @ np.linalg.lstsq(basis, local.imag)[0])
    return bool(
        np.sqrt(np.mean(residual**2)) < 1.5 * np.median(edges.sd_px[ends]) + 0.1 * edges.blur_px + 0.002 * abs(chord)
    )
