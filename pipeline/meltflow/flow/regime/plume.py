"""The plume: its side, its width and speed against height, and where it turns back."""

from dataclasses import dataclass

import numpy as np

from meltflow.arrays import Bools, Floats, Ints
from meltflow.flow.ice.body import Body
from meltflow.flow.tracks import Tracks

ONE_SIDED_RATIO = 1.5
_ZONE_RADII = (0.25, 2.5)
_LEAST_IN_ZONE = 8
_LEAST_CONTRAST = 2.2  # of the plume's speed over the median in the photo
_LEAST_IN_CORE = 4
_LEVEL_RADII = 0.4
_SPENT_SHARE = 0.25  # of its highest speed, below which a plume has stopped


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
        zone &= body.aside_mm(tracks.middle_mm) < (0.6 * radius + height) * (body.view == "front") + 1e-9
        speeds.append(_fast(tracks.speed_mm_s[zone]) if zone.sum() >= _LEAST_IN_ZONE else np.nan)
    fastest = float(np.max(speeds))
    clear = np.isfinite(fastest) and tracks.moving[tracks.speed_mm_s >= fastest].all()
    return PlumeSpeeds(
        speeds[0], speeds[1], bool(clear and fastest > _LEAST_CONTRAST * np.quantile(tracks.speed_mm_s, 0.4))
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
    centre, window, strongest, misses = float(body.centre_mm[0]), 0.7 * body.radius_mm, 0.0, 0
    levels: list[PlumeLevel] = []
    for level in np.arange(step, height.max(initial=0), step):
        rows = np.flatnonzero(np.abs(height - level) < np.maximum(step / 2, reach))
        x = _x_at(tracks.select(rows), body, upward, level)
        trusted = tracks.ok[rows]
        lost_x, lost_speed, x, rows = x[~trusted], tracks.speed_mm_s[rows[~trusted]], x[trusted], rows[trusted]
        cut = _cut(x, speed[rows], np.abs(x - centre) < window * (1 + misses / 2))
        if cut is None or cut[2] < _SPENT_SHARE * strongest:
            misses += 1
            if misses == 3:
                break
            continue
        centre, width, peak, core = cut
        strongest, misses = max(strongest, peak), 0
        outrun = np.any((np.abs(lost_x - centre) < width) & (lost_speed > 1.1 * peak))
        widest_gap = np.diff(np.r_[centre - width / 2, x[core], centre + width / 2]).max()
        if len(core) >= _LEAST_IN_CORE and widest_gap < width / 2 and not outrun:
            chords = np.abs(tracks.chord_mm_s[rows[core]]).sum(axis=0)
            across = float(width * chords[1] / np.hypot(*chords))
            levels.append(PlumeLevel("above" if upward else "below", float(level), centre, across, peak, len(core)))
    return levels


def turning_height_mm(tracks: Tracks, sign: Floats, body: Body, fastest_mm_s: float) -> float:
    """How far over the ice rising water gets before it falls back; nan if none rises, or it rises out of view."""
    radius = body.radius_mm
    rise = sign * tracks.chord_mm_s[:, 1]
    height, aside = body.height_mm(tracks.middle_mm, True), body.aside_mm(tracks.middle_mm)
    over = (height > 0) & (aside < 0.7 * radius + 0.6 * height)
    rising = np.flatnonzero(over & (rise > 0.08 * fastest_mm_s))
    rising = rising[np.argsort(height[rising])]
    tops = np.maximum.accumulate(np.r_[0, body.height_mm(tracks.lines_mm[rising], True).max(axis=1)])
    unbroken = int(np.argmax(np.r_[height[rising] - tops[:-1] > 0.5 * radius, True]))
    top = float(tops[unbroken])
    if unbroken < 3:
        return np.nan
    # The last stretch is slow, so there any clear rise over the highest streak counts.
    slowing = (rise > 0.02 * fastest_mm_s) & (
        np.hypot(*(tracks.middle_mm - tracks.middle_mm[rising[unbroken - 1]]).T) < 0.4 * radius
    )
    top = float(body.height_mm(tracks.lines_mm[slowing], True).max(initial=top))
    # Missing streaks are no proof: there must be water in view that stays put beyond, and water falling beside.
    beyond = over & (height > top) & (height < top + 0.5 * radius)
    falling = (height > -0.5 * radius) & (height < top) & (aside < 2.5 * radius)
    falling &= rise < -0.4 * np.median(rise[rising[:unbroken]])
    return top if beyond.sum() >= 5 and falling.sum() >= max(3, unbroken / 2) else np.nan


def _fast(speeds: Floats) -> float:
    """The level of the fastest few, which one false streak cannot raise."""
    return float(np.sort(speeds)[-max(2, round(0.02 * len(speeds)))])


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
