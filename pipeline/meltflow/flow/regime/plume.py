"""The plume: its side, its width and speed against height, and where it turns back."""

from dataclasses import dataclass

import numpy as np

from meltflow.arrays import Bools, Floats, Ints
from meltflow.flow.ice.body import Body
from meltflow.flow.tracks import Tracks

ONE_SIDED_RATIO = 1.5
_ZONE_RADII = (0.25, 2.5)
_LEAST_IN_ZONE = 8
_LEAST_CONTRAST = 2.2  # of the plume's speed over that of the water at large
_LEAST_IN_CORE = 4
_LEVEL_RADII = 0.4
_SPENT_SHARE = 0.25  # of its highest speed, below which a plume has stopped
_FAST_SHARE = 0.02  # of the streaks: the plume's core
_AT_LARGE_QUANTILE = 0.4  # of the speeds: water that the plume does not stir
_ROOT_RADII = 0.7  # a plume leaves the ice within this distance of the centre line
_RISING_SPREAD = 0.6  # and, while it rises, strays by up to this for each unit of height: 30°
_MOST_MISSED_LEVELS = 3
_OUTRUN_RATIO = 1.1  # beyond a streak's usual error
LEAST_RISING = 3
_RISING_SHARE, _SLOWING_SHARE = 0.08, 0.02  # of the plume's speed: above the tank's own drift, and above the noise
_FALLING_SHARE = 0.4  # of the rising speed; water falls back over a wider front
_GAP_RADII = 0.5  # with no rising streak, that ends a plume
_LEAST_BEYOND = 5


@dataclass(frozen=True)
class PlumeSpeeds:
    """The speed of the fastest water over and under the ice; nan where too few streaks are in view."""

    above_mm_s: float
    below_mm_s: float
    stands_out: bool  # both sides are in view, and one is far faster than the water at large

    @property
    def fastest_mm_s(self) -> float:
        return float(np.fmax(self.above_mm_s, self.below_mm_s))

    @property
    def side(self) -> str:
        if not self.stands_out:
            return "none"
        if self.above_mm_s > ONE_SIDED_RATIO * self.below_mm_s:
            return "above"
        return "below" if self.below_mm_s > ONE_SIDED_RATIO * self.above_mm_s else "both"


@dataclass(frozen=True)
class PlumeLevel:
    """A cut through the plume. Height counts from the top of the ice, or downward from its bottom."""

    side: str
    height_mm: float
    centre_x_mm: float
    width_mm: float  # across the plume, at half its peak speed
    peak_speed_mm_s: float
    count: int


def plume_speeds(tracks: Tracks, body: Body) -> PlumeSpeeds:
    """Needs no directions. The zones widen with height, as a plume may sway far to one side."""
    radius, speeds = body.radius_mm, []
    for upward in (True, False):
        height = body.height_mm(tracks.middle_mm, upward)
        zone = (height > _ZONE_RADII[0] * radius) & (height < _ZONE_RADII[1] * radius)
        zone &= body.aside_mm(tracks.middle_mm) < (_ROOT_RADII * radius + height) * (body.view == "front") + 1e-9
        speeds.append(_fast(tracks.speed_mm_s[zone]) if zone.sum() >= _LEAST_IN_ZONE else np.nan)
    fastest = float(np.max(speeds))
    clear = np.isfinite(fastest) and tracks.moving[tracks.speed_mm_s >= fastest].all()
    return PlumeSpeeds(
        speeds[0],
        speeds[1],
        bool(clear and fastest > _LEAST_CONTRAST * np.quantile(tracks.speed_mm_s, _AT_LARGE_QUANTILE)),
    )


def level_speed_ratio(tracks: Tracks, body: Body) -> float:
    """The fastest level motion about the ice over the fastest vertical motion; nan if too little moves."""
    about = tracks.moving & (body.locate(tracks.middle_mm)[0] < _ZONE_RADII[1] * body.radius_mm)
    if about.sum() < _LEAST_IN_ZONE:
        return np.nan
    level, vertical = (_fast(part) for part in np.abs(tracks.chord_mm_s[about]).T)
    return level / max(vertical, 1e-12)


def plume_levels(tracks: Tracks, sign: Floats, body: Body, upward: bool) -> list[PlumeLevel]:
    """Follow the plume away from the ice until it stops or leaves the photo.

    The fastest streaks are the likeliest to be cut or tangled, so a height is left out where one such outruns all that
    are trusted, or where the trusted ones are too few to show the profile.
    """
    step = _LEVEL_RADII * body.radius_mm
    height = body.height_mm(tracks.middle_mm, upward)
    reach = np.ptp(tracks.lines_mm[..., 1], axis=1) / 2
    speed = _leaving_speed(tracks, sign, upward)
    centre, window, strongest, misses = float(body.centre_mm[0]), _ROOT_RADII * body.radius_mm, 0.0, 0
    levels: list[PlumeLevel] = []
    for level in np.arange(step, height.max(initial=0), step):
        rows = np.flatnonzero(np.abs(height - level) < np.maximum(step / 2, reach))
        x = _x_at(tracks.select(rows), body, upward, level)
        trusted = tracks.ok[rows]
        lost_x, lost_speed, x, rows = x[~trusted], tracks.speed_mm_s[rows[~trusted]], x[trusted], rows[trusted]
        cut = _cut(x, speed[rows], np.abs(x - centre) < window * (1 + misses / 2))
        if cut is None or cut[2] < _SPENT_SHARE * strongest:
            misses += 1
            if misses == _MOST_MISSED_LEVELS:
                break
            continue
        centre, width, peak, core = cut
        strongest, misses = max(strongest, peak), 0
        outrun = np.any((np.abs(lost_x - centre) < width) & (lost_speed > _OUTRUN_RATIO * peak))
        widest_gap = np.diff(np.r_[centre - width / 2, x[core], centre + width / 2]).max()
        if len(core) >= _LEAST_IN_CORE and widest_gap < width / 2 and not outrun:
            chords = np.abs(tracks.chord_mm_s[rows[core]]).sum(axis=0)
            across = float(width * chords[1] / np.hypot(*chords))
            levels.append(PlumeLevel("above" if upward else "below", float(level), centre, across, peak, len(core)))
    return levels


def rising_rows(tracks: Tracks, sign: Floats, body: Body, fastest_mm_s: float) -> Ints:
    """The streaks over the ice that are known to rise, lowest first."""
    rows = np.flatnonzero(_over_ice(tracks, body) & (sign * tracks.chord_mm_s[:, 1] > _RISING_SHARE * fastest_mm_s))
    return rows[np.argsort(tracks.middle_mm[rows, 1])]


def turning_height_mm(tracks: Tracks, sign: Floats, body: Body, fastest_mm_s: float) -> float:
    """How far over the ice rising water gets before it falls back; nan if none rises, or it rises out of view."""
    gap_mm, rise = _GAP_RADII * body.radius_mm, sign * tracks.chord_mm_s[:, 1]
    height, rising = body.height_mm(tracks.middle_mm, True), rising_rows(tracks, sign, body, fastest_mm_s)
    tops = np.maximum.accumulate(np.r_[0, body.height_mm(tracks.lines_mm[rising], True).max(axis=1)])
    unbroken = int(np.argmax(np.r_[height[rising] - tops[:-1] > gap_mm, True]))
    if unbroken < LEAST_RISING:
        return np.nan
    # The last stretch is slow, so there any clear rise near the highest streak counts.
    from_highest = np.hypot(*(tracks.middle_mm - tracks.middle_mm[rising[unbroken - 1]]).T)
    slowing = (rise > _SLOWING_SHARE * fastest_mm_s) & (from_highest < _LEVEL_RADII * body.radius_mm)
    top = float(body.height_mm(tracks.lines_mm[slowing], True).max(initial=tops[unbroken]))
    # Missing streaks are no proof: there must be water in view that stays put beyond, and water falling beside.
    beyond = _over_ice(tracks, body) & (height > top) & (height < top + gap_mm)
    falling = (height > -gap_mm) & (height < top) & (body.aside_mm(tracks.middle_mm) < _ZONE_RADII[1] * body.radius_mm)
    falling &= rise < -_FALLING_SHARE * np.median(rise[rising[:unbroken]])
    return top if beyond.sum() >= _LEAST_BEYOND and falling.sum() >= max(LEAST_RISING, unbroken / 2) else np.nan


def _over_ice(tracks: Tracks, body: Body) -> Bools:
    height = body.height_mm(tracks.middle_mm, True)
    return (height > 0) & (body.aside_mm(tracks.middle_mm) < _ROOT_RADII * body.radius_mm + _RISING_SPREAD * height)


def _fast(speeds: Floats) -> float:
    """The level of the fastest few, which one false streak cannot raise."""
    return float(np.sort(speeds)[-max(2, round(_FAST_SHARE * len(speeds)))])


def _leaving_speed(tracks: Tracks, sign: Floats, upward: bool) -> Floats:
    """The speed of streaks that lead away from the ice; of the rest, only their vertical part."""
    vertical = tracks.chord_mm_s[:, 1]
    leaving = np.where(np.isnan(sign), np.abs(vertical), sign * vertical * (1 if upward else -1))
    return np.where(leaving > 0.5 * tracks.speed_mm_s, tracks.speed_mm_s, leaving)


def _x_at(tracks: Tracks, body: Body, upward: bool, level: float) -> Floats:
    nearest = np.abs(body.height_mm(tracks.lines_mm, upward) - level).argmin(axis=1)
    return tracks.lines_mm[np.arange(len(tracks)), nearest, 0]


def _cut(x: Floats, speed: Floats, allowed: Bools) -> tuple[float, float, float, Ints] | None:
    """Centre, width at half height, peak and the rows within that width; None unless both flanks are seen."""
    if not allowed.any():
        return None
    order = np.argsort(x)
    x, speed = x[order], speed[order]
    # One slow streak between two fast ones is a fragment, not the plume's edge.
    speed[1:-1] = np.maximum(speed[1:-1], np.minimum(speed[:-2], speed[2:]))
    top = int(np.where(allowed[order], speed, -np.inf).argmax())
    half = speed[top] / 2
    slow = np.flatnonzero(speed < half)
    if half <= 0 or not (slow < top).any() or not (slow > top).any():
        return None
    left, right = slow[slow < top][-1], slow[slow > top][0]
    if right - left < 3:
        return None
    low = float(np.interp(half, speed[[left, left + 1]], x[[left, left + 1]]))
    high = float(np.interp(half, speed[[right, right - 1]], x[[right, right - 1]]))
    return (low + high) / 2, high - low, float(speed[left + 1 : right].max()), order[left + 1 : right]
