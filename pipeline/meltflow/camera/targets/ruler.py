"""The scale from a ruler, with the stated tick spacing checked against the pattern of longer ticks.

Millimetres have a longer tick at every fifth; half millimetres at every second, and then every fifth of those. So a
photo tells which of the two its finest ticks are, and a spacing that is wrong by a factor of two is caught. Halved
inches cannot be confirmed, and give a warning. The numerals are not read, so a ruler with 2 mm ticks and longer ones at
both 10 and 20 mm would pass for millimetres. A slant along the ruler widens the uncertainty; one across it is not seen.
"""

from dataclasses import dataclass

import numpy as np

from meltflow.arrays import Floats
from meltflow.camera.targets.ticks import TickRow, find_tick_rows
from meltflow.errors import UnmeasurableError

_INCH_MM = 25.4
_HALVED_INCHES = tuple(_INCH_MM / 2**halvings for halvings in (4, 5, 3, 6, 2))

# For the first two levels of longer ticks, the finest spacings that rulers with that pattern have, commonest first.
_SPACINGS_MM: dict[tuple[int, ...], tuple[float, ...]] = {
    (5, 2): (1, _INCH_MM / 10, _INCH_MM / 100),
    (5, 5): (2, _INCH_MM / 50),
    (5,): (1, 2, _INCH_MM / 10, _INCH_MM / 50, _INCH_MM / 100),
    (10,): (1, _INCH_MM / 10),
    (2, 5): (0.5, _INCH_MM / 20),
    (2, 2): (*_HALVED_INCHES, 0.25),
    (2,): (0.5, *_HALVED_INCHES, _INCH_MM / 20, 0.25),
}
# The pattern is the same for ten times the spacing, as on a staff or a microscope's scale.
_DECADES = (1, 10, 0.1, 0.01)
# These patterns leave no doubt of a factor of two. Inch rulers come in every halving.
_CONCLUSIVE = ((5, 2), (2, 5))
_LONGER_BY = 1.08
_MOST_SCALE_CHANGE = 0.015


@dataclass(frozen=True, eq=False)
class Ruler:
    """`residuals_px` are the ticks' distances from even spacing."""

    row: TickRow
    mm_per_px: float
    scale_relative_sd: float
    residuals_px: Floats
    warnings: tuple[str, ...]

    @property
    def long_tick_px(self) -> Floats:
        """A tick of the longest kind, which is likely to bear a numeral."""
        kinds = self.row.numbers % 20
        longest = max(set(kinds.tolist()), key=lambda kind: np.median(self.row.lengths_px[kinds == kind]))
        return self.row.points_px[np.argmax(kinds == longest)]


def measure_ruler(light: Floats, pitch_mm: float) -> Ruler:
    """The scale from a ruler whose finest ticks are `pitch_mm` apart. Raises UnmeasurableError if they cannot be."""
    row, pattern = _choose({row: _pattern(row) for row in _finest(find_tick_rows(light))}, pitch_mm)
    residuals_px = row.distances_px - np.polyval(np.polyfit(row.numbers, row.distances_px, 1), row.numbers)
    relative_sd, change = _uncertainty(row, light.shape[::-1])
    warnings = []
    if not _is_confirmed(pattern, pitch_mm):
        warnings.append(
            f"The ruler's longer ticks do not settle that its finest are {pitch_mm:g} mm apart. Check against its "
            f"numbers that the row marked in the picture is {row.numbers[-1] * pitch_mm:g} mm long."
        )
    if change > _MOST_SCALE_CHANGE:
        warnings.append(
            f"The scale changes by {100 * change:.1f} % along the ruler, so the view is slanted or the lens distorts. "
            "A ruler cannot correct that: face the plane squarely, or use a chessboard."
        )
    return Ruler(row, pitch_mm / row.spacing_px, relative_sd, residuals_px, tuple(warnings))


def _finest(rows: list[TickRow]) -> list[TickRow]:
    """Leave out rows that are only the longer ticks, or the numerals, of a finer row."""

    def belongs_to(row: TickRow, finer: TickRow) -> bool:
        ratio = row.spacing_px / finer.spacing_px
        whole = ratio > 1.5 and abs(ratio / round(ratio) - 1) < 0.03
        reach_px = 2 * float(finer.lengths_px.max())
        return whole and any(finer.lies_by(point, row.direction, reach_px) for point in row.points_px)

    return [row for row in rows if not any(belongs_to(row, finer) for finer in rows)]


def _pattern(row: TickRow) -> tuple[int, ...]:
    """Such as (5, 2): every fifth tick is longer, and every second of those longer still."""
    lengths = np.zeros(row.numbers[-1] + 1)
    lengths[row.numbers] = row.lengths_px
    pattern: list[int] = []
    while len(pattern) < 2 and (level := _longer_ticks(lengths)):
        every, first = level
        pattern.append(every)
        lengths = lengths[first::every]
    return tuple(pattern if tuple(pattern) in _SPACINGS_MM else pattern[:1])


def _longer_ticks(lengths: Floats) -> tuple[int, int] | None:
    """How often, and from which tick, one is regularly longer than both its neighbours."""
    around = np.pad(lengths, 1, mode="reflect")
    stands_out = lengths > _LONGER_BY * np.maximum(around[:-2], around[2:])
    for every in (2, 5, 10):
        if len(lengths) >= 2.5 * every:
            shares = [stands_out[first::every].mean() for first in range(every)]
            first = int(np.argmax(shares))
            # Every tenth is longer where every second is, so the others must not stand out too.
            if shares[first] >= 0.7 and np.delete(shares, first).mean() < 0.3:
                return every, first
    return None


def _allows(pattern: tuple[int, ...], pitch_mm: float, decades: tuple[float, ...] = _DECADES) -> bool:
    return any(abs(pitch_mm / (one * ten) - 1) < 0.01 for one in _SPACINGS_MM.get(pattern, ()) for ten in decades)


def _is_confirmed(pattern: tuple[int, ...], pitch_mm: float) -> bool:
    return (pattern in _CONCLUSIVE or (pattern, pitch_mm) == ((5,), 1)) and _allows(pattern, pitch_mm, (1,))


def _choose(patterns: dict[TickRow, tuple[int, ...]], pitch_mm: float) -> tuple[TickRow, tuple[int, ...]]:
    """The longest row whose pattern suits the stated spacing; many rulers have inches on their other edge."""
    if not patterns:
        raise UnmeasurableError(
            "No ruler was found",
            "Show 15 or more sharp ticks, at least 3 pixels apart. In a busy photo, put `region_px` round the ruler",
        )
    rows = sorted(patterns, key=lambda row: -len(row.numbers))
    graded = [row for row in rows if patterns[row]]
    # A scrap of something else must not stand in for a long ruler that contradicts the setting.
    graded = [row for row in graded if 4 * len(row.numbers) > len(graded[0].numbers)]
    graded = [row for row in graded if not any(_reads_better(one, row, patterns) for one in graded)]
    suited = [row for row in graded if _allows(patterns[row], pitch_mm)]
    suited = [row for row in suited if _is_confirmed(patterns[row], pitch_mm)] or suited
    if graded and not suited:
        pattern = patterns[graded[0]]
        likely_mm = _SPACINGS_MM[pattern][0]
        raise UnmeasurableError(
            f"`pitch_mm` is {pitch_mm:g}, but one in {pattern[0]} of the finest ticks in the photo is longer, as on a "
            f"ruler with ticks {likely_mm:g} mm apart",
            f"Set `pitch_mm: {likely_mm:g}` if that is so; for an unusual ruler, use `target: points`",
        )
    best, *others = suited or rows
    if any(
        abs(one.spacing_px / best.spacing_px - 1) > 0.05 and 4 * len(one.numbers) > len(best.numbers) for one in others
    ):
        raise UnmeasurableError(
            f"Several rows of ticks with different spacings could be the {pitch_mm:g} mm ones",
            "Put `region_px` round the right row",
        )
    return best, patterns[best]


def _reads_better(row: TickRow, other: TickRow, patterns: dict[TickRow, tuple[int, ...]]) -> bool:
    """Whether both rows are of the same ticks, and the first shows more of their pattern."""
    return abs(row.spacing_px / other.spacing_px - 1) < 0.02 and len(patterns[row]) > len(patterns[other])


def _uncertainty(row: TickRow, size_px: tuple[int, ...]) -> tuple[float, float]:
    """The one scale's relative sd over the middle two thirds of the frame, and its change along the ruler."""
    numbers = row.numbers - row.numbers.mean()
    curve = np.polynomial.Polynomial.fit(numbers, row.distances_px, 3)
    residuals = row.distances_px - curve(numbers)
    likeness = np.clip(residuals[1:] @ residuals[:-1] / max(residuals @ residuals, 1e-12), 0, 0.9)
    scatter = residuals.std(ddof=4) * np.sqrt((1 + likeness) / (1 - likeness) / (numbers @ numbers)) / row.spacing_px
    # Thirds are long enough for the errors of single ticks to average out.
    thirds = np.array_split(np.arange(len(numbers)), 3)
    local = np.array([np.polyfit(numbers[one], row.distances_px[one], 1)[0] for one in thirds]) / row.spacing_px - 1
    middles = np.array([row.distances_px[one].mean() for one in thirds])
    trend = np.polyfit(middles, local, 1)
    bow = np.std(local - np.polyval(trend, middles))
    spots = np.stack(np.meshgrid(*[np.linspace(1 / 6, 5 / 6, 7)] * 2), axis=-1).reshape(-1, 2) * size_px
    slant = np.polyval(trend, (spots - row.origin_px) @ row.direction)
    return float(np.sqrt(scatter**2 + bow**2 + np.mean(slant**2))), float(np.ptp(local))
