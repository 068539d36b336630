"""Scallops: the waves that melting carves into a face, from crest to crest."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from meltflow.arrays import Floats
from meltflow.shape.timelapse.ice.recession import Kept
from meltflow.shape.timelapse.ice.solids import extremes, upright_axis
from meltflow.shape.timelapse.picture import peak_offset

_SAMPLES = 240
_FEWEST_CRESTS = 3
_NOISES = 5.0  # a crest stands so many of the edge's sds above its troughs
_LEAST_PROMINENCE = 0.3  # of the highest crest's: less is a ripple on a scallop
_MOST_IRREGULAR = 0.35  # the sd of the crests' spacing over its mean
_END_SHARE = 0.08  # of a flat face, left out at each end, where its corners round


@dataclass(frozen=True)
class Scallops:
    """One face in one frame. Drift is since the frame before: upward, or to the right along an underside."""

    frame: int
    face: str
    count: int
    wavelength_mm: float
    wavelength_sd_mm: float
    depth_mm: float
    depth_sd_mm: float
    drift_mm_s: float
    drift_sd_mm_s: float


def find_scallops(outlines: Sequence[Kept], times_s: Floats, specimen: str) -> list[Scallops]:
    """A row for each face and outline that has them. `times_s` is by frame."""
    found: list[Scallops] = []
    before: dict[str, tuple[float, Floats]] = {}
    for outline in outlines:
        for face, along, height in _profiles(outline.points_mm, specimen):
            waves = _crests(along, height, outline.edge_sd_mm)
            if waves is None:
                continue
            crests, depths = waves
            time_s, spacings = float(times_s[outline.frame]), np.diff(crests)
            drift = np.nan, np.nan
            if face in before and time_s > before[face][0]:
                moves = crests[:, None] - before[face][1]
                # A crest is taken for the nearest earlier one, so a drift of half a wavelength a frame is missed.
                moves = moves[np.abs(moves) < spacings.mean() / 2]
                drift = _mean_and_sd(moves / (time_s - before[face][0])) if len(moves) > 1 else drift
            before[face] = time_s, crests
            found.append(
                Scallops(outline.frame, face, len(depths), *_mean_and_sd(spacings), *_mean_and_sd(depths), *drift)
            )
    return found


def _mean_and_sd(values: Floats) -> tuple[float, float]:
    return float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values)))


def _profiles(curve: Floats, specimen: str) -> Iterator[tuple[str, Floats, Floats]]:
    """Each face's name, even places along it, and how far out its surface lies at each."""
    if specimen in ("sphere", "horizontal_cylinder"):
        x, y = upright_axis(curve, may_lean=False).coordinates(curve)
        angles = np.radians(np.linspace(-75, 75, _SAMPLES))
        for face, sign in (("left", -1), ("right", 1)):
            radii = np.interp(angles, np.arctan2(y, sign * x), np.hypot(x, y), period=2 * np.pi)
            yield face, angles * radii.mean(), radii
        return
    low, high = curve.min(axis=0), curve.max(axis=0)
    x, y = np.linspace(low + _END_SHARE * (high - low), high - _END_SHARE * (high - low), _SAMPLES).T
    left, right = extremes(curve, y, 0)
    yield from (("left", y, -left), ("right", y, right))
    if specimen == "block":
        yield "bottom", x, -extremes(curve, x, 1)[0]


def _crests(along: Floats, height: Floats, noise_mm: float) -> tuple[Floats, Floats] | None:
    """The crests' places, and the depth of each trough under the line between its two crests."""
    if not np.isfinite(height).all():
        return None
    waves = height - Polynomial.fit(along, height, 3)(along)
    smooth = gaussian_filter1d(waves, 2, mode="nearest")
    peaks, properties = find_peaks(smooth, prominence=_NOISES * noise_mm)
    peaks = peaks[properties["prominences"] > _LEAST_PROMINENCE * properties["prominences"].max(initial=0)]
    if len(peaks) < _FEWEST_CRESTS or np.diff(peaks).std() > _MOST_IRREGULAR * np.diff(peaks).mean():
        return None
    places = peaks + peak_offset(smooth[peaks - 1], smooth[peaks], smooth[peaks + 1])
    # Smoothing blunts a cusp, so its height is read from the edge itself.
    tops = np.max([waves[peaks + step] for step in (-1, 0, 1)], axis=0)
    under = np.interp(np.arange(len(waves)), peaks, tops) - smooth
    return np.interp(places, np.arange(len(along)), along), np.maximum.reduceat(under[: peaks[-1]], peaks[:-1])
