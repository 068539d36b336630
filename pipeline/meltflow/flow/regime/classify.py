"""The flow regime, from streak photos alone.

The plume's side tells up from down. Each sign of unsteadiness then adds to, or takes from, the log-odds that the flow
is unsteady. Mere change between photos is no such sign, because steady plumes sway.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from meltflow.flow.regime.period import LEAST_CYCLES, LEAST_PHOTOS, Period, find_period
from meltflow.flow.regime.quantities import Quantities

FALLING_OUTER_SPEED = 0.65  # outside a steady layer, water moves at 0.2 to 0.4 of the layer's speed
AXIAL_SHARE = 0.025  # motion some 9° off the vertical
_LEAST_CONFIDENCE = 0.58
_INDEPENDENT_PHOTOS = 6  # more photos of one run share its faults, and add no more certainty
_FULLNESS_SD_PER_STREAK = 0.2
_FULLNESS_SD_PER_RUN = 0.04
_FAST_LAYER_MM_S = 3.0  # on ice of 50 mm radius, where simulated unsteady layers reach 1 to 2.2 mm/s
_HIGHEST_TURN_RADII = 3.0  # a plume that stops higher up may have met the water's surface
_SIDEWAYS_RATIO = 1.25
_LOWEST_PLUME_RADII = 0.5  # water that turns lower down is a vortex on the surface


@dataclass(frozen=True)
class Regime:
    name: str  # upflow, unsteady, downflow or undetermined
    confidence: float  # 0 to 1; nan if undetermined
    evidence: tuple[str, ...]
    unsteady_kind: str = ""  # reversing_plume or surface_vortices
    period: Period | None = None


@dataclass(frozen=True)
class _Clue:
    log_odds: float  # for unsteady
    words: str


def judge_regime(photos: Sequence[Quantities], times_s: Sequence[float | None] | None = None) -> Regime:
    """`photos` may be front and side views in any order; `times_s` is needed only for the period."""
    sideways = _sideways_views(photos)
    seen = [one for one in photos if one.plume_side in ("above", "below", "both") and one.view not in sideways]
    front, side = ([one for one in seen if one.view == view] for view in ("front", "side"))
    leading = front or side
    offered = [one for one in photos if one.view == leading[0].view and one.status == "ok"] if leading else []
    if not leading or len(leading) < len(offered) / 3:
        return Regime("undetermined", np.nan, tuple(sideways.values()) or (_why_no_plume(photos),))
    upward = float(np.median(_balance(leading))) > 0
    falling = [] if upward else [_layer(front), _fast_layer(front)]
    clues = [_reversal(leading, upward), *falling, _vortices(front), _axial_motion(side)]
    found = [clue for clue in clues if clue is not None]
    evidence = (_plume_words(leading, len(offered)), *(clue.words for clue in found), *sideways.values())
    log_odds = sum(clue.log_odds for clue in found)
    confidence = min(0.99, (1 - 0.1 ** len(seen)) / (1 + float(np.exp(-abs(log_odds)))))
    if confidence < _LEAST_CONFIDENCE:
        doubt = "That does not tell steady flow from unsteady: take more photos, with more tracers near the ice."
        return Regime("undetermined", np.nan, (*evidence, doubt))
    if log_odds < 0:
        return Regime("upflow" if upward else "downflow", confidence, evidence)
    times = [None] * len(photos) if times_s is None else times_s
    period = _period([(one, time) for one, time in zip(photos, times, strict=True) if one.view == leading[0].view])
    kind, kind_words = _kind(leading, upward)
    return Regime("unsteady", confidence, (*evidence, kind_words, _period_words(period)), kind, period)


def _sideways_views(photos: Sequence[Quantities]) -> dict[str, str]:
    """The views whose camera seems to lie on its side, each with the words for it. A sway does not last so long."""
    found = {}
    for view in ("front", "side"):
        ratios = [one.level_speed_ratio for one in photos if one.view == view and np.isfinite(one.level_speed_ratio)]
        if min(ratios, default=0) > _SIDEWAYS_RATIO:
            found[view] = (
                f"In every {view} photo the fastest water runs across the frame, so they were passed over. "
                "If the camera lay on its side, turn them upright."
            )
    return found


def _balance(photos: Sequence[Quantities]) -> np.ndarray:
    speeds = np.array([[one.speed_above_mm_s, one.speed_below_mm_s] for one in photos])
    return (speeds[:, 0] - speeds[:, 1]) / np.maximum(speeds.sum(axis=1), 1e-12)


def _turns_back(photo: Quantities) -> bool:
    return _LOWEST_PLUME_RADII < photo.turning_height_mm / photo.ice_radius_mm < _HIGHEST_TURN_RADII


def _reversal(photos: Sequence[Quantities], upward: bool) -> _Clue | None:
    """Water that rises and falls in one photo, or a plume that changes sides."""
    reversed_ = [
        one.plume_side != ("above" if upward else "below")
        or _turns_back(one)
        or (upward and one.outer_speed_ratio > FALLING_OUTER_SPEED)
        for one in photos
    ]
    count, weight = sum(reversed_), min(1, _INDEPENDENT_PHOTOS / len(photos))
    # A plume above that never falls back is steady. Below, unsteady flow often shows no rising water either.
    log_odds = weight * (2.9 * count - (1.35 if upward else 0.0) * (len(photos) - count))
    if count:
        heights = [one.turning_height_mm for one in photos if _turns_back(one)]
        where = f", turning about {np.median(heights):.0f} mm over the ice" if heights else ""
        return _Clue(log_odds, f"Water both rises and falls in {_of(count, len(photos))}{where}.")
    return _Clue(log_odds, "The plume does not turn back, and no water falls beside the ice.") if upward else None


def _layer(front: Sequence[Quantities]) -> _Clue | None:
    counts = np.array([one.layer_count for one in front])
    if not counts.sum():
        return _Clue(0.0, "No streak was measured close to the ice's flanks.") if front else None
    fullness = float(counts @ np.nan_to_num([one.layer_fullness for one in front]) / counts.sum())
    sd = float(np.hypot(_FULLNESS_SD_PER_STREAK / np.sqrt(counts.sum()), _FULLNESS_SD_PER_RUN))
    if abs(fullness) < sd:
        state = "The falling layer is close to leaving the surface"
    else:
        state = (
            "The falling layer clings to the ice"
            if fullness > 0
            else "Still or rising water holds the falling layer off the ice"
        )
    measure = f"fullness {fullness:+.2f} ± {sd:.2f} from {counts.sum()} streaks; steady downflow is above 0"
    return _Clue(float(np.clip(-1.7 * fullness / sd, -5, 6)), f"{state} ({measure}).")


def _fast_layer(front: Sequence[Quantities]) -> _Clue | None:
    """In warm water the layer is too thin to hold many streaks, but then its speed tells."""
    timed = [one for one in front if np.isfinite(one.layer_speed_mm_s)]
    if (
        not timed
        or np.median([one.layer_speed_mm_s / np.sqrt(one.ice_radius_mm / 50) for one in timed]) < _FAST_LAYER_MM_S
    ):
        return None
    speed = np.median([one.layer_speed_mm_s for one in timed])
    return _Clue(-2.0, f"At {speed:.2g} mm/s the layer is faster than the weak buoyancy of unsteady flow drives it.")


def _vortices(front: Sequence[Quantities]) -> _Clue | None:
    count = sum(bool(one.upper_vortex_count) for one in front)
    if not count:
        return None
    # Evidence only when they keep appearing: a swaying plume sheds one now and then.
    log_odds = 2.5 * max(0.0, count - 0.2 * len(front)) * min(1, _INDEPENDENT_PHOTOS / len(front))
    return _Clue(log_odds, f"Vortices lie on the upper surface in {_of(count, len(front))}.")


def _axial_motion(side: Sequence[Quantities]) -> _Clue | None:
    shares = [one.axial_share for one in side if np.isfinite(one.axial_share)]
    if not shares:
        return None
    share = float(np.mean(shares))
    # Axial motion all but proves unsteady flow; its absence from one sheet of light proves less.
    log_odds = float(np.clip(2.5 * np.log(max(share, 1e-6) / AXIAL_SHARE), -2, 4))
    verdict = "the flow is three-dimensional" if share > AXIAL_SHARE else "the flow is two-dimensional"
    return _Clue(log_odds, f"From the side, {100 * share:.0f} % of the motion over the ice is axial: {verdict}.")


def _kind(photos: Sequence[Quantities], upward: bool) -> tuple[str, str]:
    rising = np.mean([one.plume_side != "below" or _turns_back(one) for one in photos])
    if upward or rising >= 0.4:
        return "reversing_plume", "A plume rises and falls back: a reversing plume."
    return "surface_vortices", "No plume gets clear of the top: the kind with vortices on the upper surface."


def _period(timed: Sequence[tuple[Quantities, float | None]]) -> Period | None:
    """From signals that do not change when the plume sways left and right."""
    photos, times = [one for one, _ in timed], np.array([time for _, time in timed], float)
    others = np.array([[one.turning_height_mm, one.outer_speed_ratio, one.axial_share] for one in photos])
    return find_period(times, [_balance(photos), *others.T])


def _period_words(period: Period | None) -> str:
    if period is None:
        return f"No period is found; one needs {LEAST_PHOTOS} timed photos or more over at least {LEAST_CYCLES} cycles."
    return f"It repeats every {period.period_s / 60:.1f} ± {period.sd_s / 60:.1f} min."


def _plume_words(photos: Sequence[Quantities], offered: int) -> str:
    places = {"above": "above the ice", "below": "below the ice", "both": "both above and below the ice"}
    counts = {words: sum(one.plume_side == side for one in photos) for side, words in places.items()}
    where = ", ".join(f"{words} in {count}" for words, count in counts.items() if count)
    above, below = np.median([[one.speed_above_mm_s, one.speed_below_mm_s] for one in photos], axis=0)
    return (
        f"The plume is {where} of {offered} {photos[0].view} photo{'s' * (offered > 1)} "
        f"({above:.2g} mm/s above, {below:.2g} mm/s below)."
    )


def _why_no_plume(photos: Sequence[Quantities]) -> str:
    if not photos:
        return "No streak photo was measured."
    if all(one.status == "too_few_streaks" for one in photos):
        return "The photos hold too few streaks."
    if all(one.status != "ok" for one in photos):
        if any(one.status == "incoherent" for one in photos):
            return "Too few streaks agree with their neighbours. Check the overlays."
        return "The ice was not found in any photo. Outline it with ice_px."
    return "No plume stands out. The photos must show moving water for at least a radius above and below the ice."


def _of(count: int, total: int) -> str:
    return f"{count} of {total} photo{'s' * (total > 1)}"
