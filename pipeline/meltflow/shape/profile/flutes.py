"""The flutes on a melted cylinder: a row of at least three troughs along one side of its silhouette.

Troughs are found by their topographic prominence, after the specimen's tilt, taper and barrel shape are taken out.
The depth's sd holds noise, the wear of smoothing on sharp crests, and the scale; it is not the spread between flutes.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.signal import find_peaks

from meltflow.arrays import Bools, Floats, Ints
from meltflow.camera.calibration import Calibration
from meltflow.shape.profile.sides import Side, Silhouette, trace_sides
from meltflow.shape.profile.spiral import spiral_angle_deg
from meltflow.stats.robust import robust_sd

_FEWEST = 3
_OPPOSITE = -0.45  # a correlation: -1 for a sine, and about -0.5 where the spacing varies by a quarter
_MOST_UNEVEN = 0.25  # sd of the spacing over the pitch; the troughs of a random walk have about 0.4
_FAINTEST_IN_A_ROW = 0.2  # of the row's usual depth
_FLATTEST = 0.8  # a trough's mean depth over its greatest: 0.5 for a sine, near 1 for the plain between two bumps
_WIDEST_GAP = 0.7  # in pitches: a wider one could hide a flute
_LEAST_SEEN = 0.7
_TREND_SHIFT = 0.0015  # of a flute's width: how far a misjudged taper moves its middle
_SHAPE_SD_IN_BLURS = 0.02  # crests and troughs are lit differently


@dataclass(frozen=True)
class Flute:
    """One trough. Its depth is below the line between its two crests, and NaN if one of the three is hidden."""

    side: str
    position_mm: float
    position_sd_mm: float
    width_mm: float
    depth_mm: float
    depth_sd_mm: float
    point_px: Floats


@dataclass(frozen=True)
class Fluting:
    """The flutes of both sides, and figures for the more fluted one. `count` is None if some may be out of sight."""

    sides: tuple[Side, ...]
    flutes: tuple[Flute, ...]
    count: int | None
    depth_mm: float
    depth_sd_mm: float
    pitch_mm: float
    pitch_sd_mm: float
    warnings: tuple[str, ...]
    spiral_deg: float = np.nan
    spiral_sd_deg: float = np.nan


def measure_flutes(
    light: Floats,
    calibration: Calibration,
    *,
    usable: Bools | None = None,
    inside_px: tuple[float, float] | None = None,
    least_depth_mm: float = 0.2,
) -> Fluting:
    """Count and measure the flutes in a side view, given as linear light (H×W×3 RGB, or H×W)."""
    silhouette = trace_sides(light, calibration, usable, inside_px)
    found = [find_flutes(side, least_depth_mm) for side in silhouette.sides]
    rows = [row if _is_a_row(row, side) else [] for row, side in zip(found, silhouette.sides, strict=True)]
    main = int(np.argmax([len(row) * _mean_depth(row, 0)[0] if _has_depth(row) else len(row) * 1e-9 for row in rows]))
    row = rows[main]
    depth, pitch = _mean_depth(row, calibration.scale_relative_sd), _pitch(row, calibration.scale_relative_sd)
    unseen = _why_uncountable(silhouette, silhouette.sides[main] if row else None, pitch[0])
    if not unseen and not row and max(map(len, found)) >= _FEWEST:
        unseen = "The edge is uneven, but shows no row of flutes in full view, so there is no count. Check the overlay."
    warnings = [unseen] if unseen else []
    if silhouette.unlike:
        warnings.append("The top and bottom edges look unlike. If the overlay shows one astray, set profile.region_px.")
    if not row:
        warnings += _remarks_on_smooth(silhouette, found, least_depth_mm)
    elif not unseen and np.ptp(steps := np.diff([flute.position_mm for flute in row])) > 0.6 * np.median(steps):
        warnings.append("The troughs are unevenly spaced. Check in the overlay that they are flutes and not chips.")
    flutes = tuple(flute for row in rows for flute in row)
    if (unseen and not row) or (row and np.isfinite(silhouette.sides[main].height_mm).mean() < _LEAST_SEEN):
        depth = pitch = np.nan, np.nan
    spiral = np.nan, np.nan
    if np.isfinite(pitch[0]):
        fluted, other = silhouette.sides[main], silhouette.sides[1 - main]
        spiral = spiral_angle_deg(light, usable, calibration, fluted, other, pitch[0])
    return Fluting(silhouette.sides, flutes, None if unseen else len(row), *depth, *pitch, tuple(warnings), *spiral)


def find_flutes(side: Side, least_depth_mm: float) -> list[Flute]:
    """The troughs of one side that stand above its noise."""
    seen = np.isfinite(side.height_mm)
    if seen.mean() < 0.3:
        return []
    relief = _relief(side)
    rough = _smoothed(relief, max(1.0, len(relief) / 200))
    troughs, shape = find_peaks(-rough, prominence=max(least_depth_mm, _detectable_mm(side)))
    if not len(troughs):
        return []
    usual_mm = float(np.average(shape["prominences"], weights=shape["prominences"]))
    troughs = troughs[shape["prominences"] > _FAINTEST_IN_A_ROW * usual_mm]
    pitch = float(np.median(np.diff(troughs))) if len(troughs) > 1 else len(relief) / 4
    # Smooth no more than the noise calls for, since smoothing wears down a sharp crest.
    noise_mm = side.noise_mm
    smoothing = float(np.clip(0.3 * pitch * np.sqrt(noise_mm / usual_mm), 0.7, max(0.7, pitch / 8)))
    ends = max(troughs[0] - round(0.7 * pitch), 0), min(troughs[-1] + round(0.7 * pitch), len(relief) - 1)
    fine, coarse = _smoothed(relief, smoothing), _smoothed(relief, 2 * smoothing)
    bounds = np.array([ends[0], *troughs, ends[1]])
    flutes = [
        _measure(side, fine, coarse, bounds[i : i + 3], noise_mm / np.sqrt(smoothing)) for i in range(len(troughs))
    ]
    return [flute for flute in flutes if flute]


def _is_a_row(troughs: list[Flute], side: Side) -> bool:
    """Flutes repeat at an even spacing, so the relief half a pitch on is its opposite. A ragged edge's is not."""
    if sum(np.isfinite(trough.depth_mm) for trough in troughs) < _FEWEST:
        return False
    stations = np.searchsorted(side.position_mm, [trough.position_mm for trough in troughs])
    steps = np.diff(stations)
    if robust_sd(steps) > _MOST_UNEVEN * np.median(steps):
        return False
    half = max(1, round(float(np.median(steps)) / 2))
    relief = _relief(side)
    ripple = (relief - ndimage.gaussian_filter1d(relief, 2 * half))[max(stations[0] - half, 0) : stations[-1] + half]
    return bool(np.corrcoef(ripple[half:], ripple[:-half])[0, 1] < _OPPOSITE)


def _relief(side: Side) -> Floats:
    """The height without the specimen's tilt, taper and barrel shape, with gaps bridged."""
    seen = np.isfinite(side.height_mm)
    position, height = side.position_mm[seen], side.height_mm[seen]
    # The rounded ends have no say.
    weights = np.sin(np.pi * np.linspace(0.01, 0.99, len(position))) ** 2
    trend = np.polynomial.Polynomial.fit(position, height, 2, w=weights)
    return np.interp(side.position_mm, position, height - trend(position))


def _unevenness_mm(side: Side) -> float:
    return float(np.ptp(np.quantile(_relief(side), [0.1, 0.9])))


def _smoothed(values: Floats, sd_stations: float) -> Floats:
    """Gaussian smoothing, with what it shaves off the bends put back."""
    once = ndimage.gaussian_filter1d(values, sd_stations, mode="nearest")
    return once + ndimage.gaussian_filter1d(values - once, sd_stations, mode="nearest")


def _detectable_mm(side: Side) -> float:
    """Cloudiness in the ice moves a soft edge by a part of its blur."""
    return max(5 * side.noise_mm, 0.6 * side.blur_mm)


def _depth_profile(height: Floats, bounds: Ints) -> tuple[int, Floats]:
    """Where the first crest is, and the depth below the line from there to the second."""
    before, trough, after = bounds
    first, last = (
        before + int(np.argmax(height[before : trough + 1])),
        trough + int(np.argmax(height[trough : after + 1])),
    )
    return first, np.linspace(height[first], height[last], last - first + 1) - height[first : last + 1]


def _measure(side: Side, fine: Floats, coarse: Floats, bounds: Ints, noise_mm: float) -> Flute | None:
    first, below = _depth_profile(fine, bounds)
    depth = float(below.max())
    if depth <= 0 or below.mean() > _FLATTEST * depth:
        return None
    stations = first + np.arange(len(below))
    spacing_mm = side.position_mm[1] - side.position_mm[0]
    seen = np.isfinite(side.height_mm[stations])
    lower = np.maximum(fine[stations].min() + depth / 2 - fine[stations], 0)
    middle = float(np.average(stations, weights=lower))
    worn_mm = max(depth - _depth_profile(coarse, bounds)[1].max(), 0)
    depth_sd = np.linalg.norm([noise_mm, 0.75 * worn_mm, _SHAPE_SD_IN_BLURS * side.blur_mm])
    landmarks = first + np.array([0, np.argmax(below), len(below) - 1])
    in_view = ndimage.minimum_filter1d(np.isfinite(side.height_mm), 5, mode="constant")[landmarks].all()
    width_mm = spacing_mm * (len(below) - 1)
    return Flute(
        side=side.name,
        position_mm=float(side.position_mm[0] + spacing_mm * middle),
        position_sd_mm=float(width_mm * np.linalg.norm([0.12 * noise_mm / depth, 0.15 * np.mean(~seen), _TREND_SHIFT])),
        width_mm=float(width_mm),
        depth_mm=depth if in_view else np.nan,
        depth_sd_mm=float(depth_sd) if in_view else np.nan,
        point_px=side.points_px[round(middle)],
    )


def _has_depth(row: list[Flute]) -> bool:
    return any(np.isfinite(flute.depth_mm) for flute in row)


def _mean_depth(row: list[Flute], scale_sd: float) -> tuple[float, float]:
    """The flutes are all measured alike, so their errors are taken as shared."""
    if not _has_depth(row):
        return (np.nan, np.nan) if row else (0.0, np.nan)
    depth, sd = np.nanmean([(flute.depth_mm, flute.depth_sd_mm) for flute in row], axis=0)
    return float(depth), float(np.hypot(sd, scale_sd * depth))


def _pitch(row: list[Flute], scale_sd: float) -> tuple[float, float]:
    """The slope of position against number, with the sd that the flutes' uneven spacing gives it."""
    if not row:
        return np.nan, np.nan
    position, position_sd = np.array([(flute.position_mm, flute.position_sd_mm) for flute in row]).T
    steps = np.diff(position)
    number = np.cumsum([0, *np.maximum(np.rint(steps / np.quantile(steps, 0.5, method="lower")), 1)])
    number = number - number.mean()
    weights = number / (number @ number)
    pitch = weights @ position
    scatter = np.linalg.norm(position - position.mean() - pitch * number) / np.sqrt(len(row) - 2)
    sd = np.linalg.norm(weights * np.hypot(scatter, position_sd))
    return float(pitch), float(np.hypot(sd, scale_sd * pitch))


def _why_uncountable(silhouette: Silhouette, fluted: Side | None, pitch_mm: float) -> str:
    if silhouette.cut_short:
        return "The specimen runs out of the frame or region, so its flutes cannot be counted. Show it from end to end."
    for side in [fluted] if fluted else silhouette.sides[:1]:
        seen = np.isfinite(side.height_mm)
        widest_gap_mm = np.diff([0, *side.position_mm[seen], side.position_mm[-1]]).max()
        if seen.mean() < _LEAST_SEEN or widest_gap_mm > _WIDEST_GAP * pitch_mm:
            return (
                f"{100 * np.mean(~seen):.0f} % of the {side.name} edge is unseen, enough to hide a flute, so "
                "there is no count. Keep that edge clear, against a plain ground."
            )
    return ""


def _remarks_on_smooth(silhouette: Silhouette, found: list[list[Flute]], least_depth_mm: float) -> list[str]:
    remarks = []
    if (limit_mm := _detectable_mm(silhouette.sides[0])) > 1.5 * least_depth_mm and np.isfinite(limit_mm):
        remarks.append(f"Flutes shallower than {limit_mm:.1f} mm would be lost in this photo's noise and blur.")
    for side, dents in zip(silhouette.sides, found, strict=True):
        narrow = [dent for dent in dents if dent.depth_mm > 0 and dent.width_mm < side.position_mm[-1] / 3]
        if 0 < len(narrow) < _FEWEST:
            remarks.append(f"The {side.name} edge has {len(narrow)} dent(s), too few to count as flutes.")
        elif (
            np.isfinite(side.height_mm).mean() > _LEAST_SEEN and (span_mm := _unevenness_mm(side)) > 10 * least_depth_mm
        ):
            remarks.append(f"The {side.name} edge has no flutes, but is uneven by {span_mm:.1f} mm. Check the overlay.")
    return remarks
