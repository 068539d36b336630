"""The flow regime, from streak photos alone.

The plume's side tells up from down. Each sign of unsteadiness then adds to, or takes from, the log-odds that the flow
is unsteady, as in a naive Bayes classifier. Mere change between photos is no such sign, because steady plumes sway. The
signs are those that Riu, Choo and Moon describe for each regime. Their weights are set by judgement on simulated flows,
so the confidence ranks runs and is not a measured frequency.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from meltflow.flow.regime.period import LEAST_CYCLES, LEAST_PHOTOS, Period, find_period
from meltflow.flow.regime.plume import LEAST_RISING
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
_SWEPT_PLUME_BALANCE = 0.75  # 7 times as fast on one side: a plume that leaves upright, and that the tank sweeps aside
_LOWEST_PLUME_RADII = 0.5  # water that turns lower down is a vortex on the surface
_MISREAD_PHOTO_CHANCE = 0.1  # which caps the confidence that one or two photos can give
_REVERSAL_LOG_ODDS = 2.9  # a photo: one that shows it outweighs two that do not
_STEADY_PLUME_LOG_ODDS = -1.35  # a photo: about a quarter of those of a reversing plume catch it rising freely
_UNFOLLOWED_PLUME_LOG_ODDS = -0.7  # a photo that shows only the plume's side
_FULLNESS_LOG_ODDS_PER_SD = -1.7  # the logistic curve then follows the normal distribution's
_FULLNESS_LOG_ODDS = (-5, 6)  # at most
_FAST_LAYER_LOG_ODDS = -2.0
_VORTEX_LOG_ODDS = 2.5  # a photo
_SHED_VORTEX_SHARE = 0.2  # of the photos: a swaying plume sheds one now and then
_AXIAL_LOG_ODDS_PER_E = 2.5  # for each factor of e above AXIAL_SHARE
_AXIAL_LOG_ODDS = (-2, 4)  # axial motion all but proves unsteady flow; its absence from one sheet of light proves less
_REVERSING_SHARE = 0.4  # of the photos, in which a plume must get clear of the top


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
    confidence = min(0.99, (1 - _MISREAD_PHOTO_CHANCE ** len(seen)) / (1 + float(np.exp(-abs(log_odds)))))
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
        own = [one for one in photos if one.view == view and np.isfinite(one.level_speed_ratio)]
        level = min((one.level_speed_ratio for one in own), default=0) > _SIDEWAYS_RATIO
        if level and not np.median(np.abs(_balance(own))) > _SWEPT_PLUME_BALANCE:
            found[view] = (
                f"In every {view} photo the fastest water runs across the frame, so they were passed over. "
                "A forced current has no regime. If the camera lay on its side, turn the photos upright."
            )
    return found


def _balance(photos: Sequence[Quantities]) -> np.ndarray:
    speeds = np.array([[one.speed_above_mm_s, one.speed_below_mm_s] for one in photos])
    return (speeds[:, 0] - speeds[:, 1]) / np.maximum(speeds.sum(axis=1), 1e-12)


def _turns_back(photo: Quantities) -> bool:
    return _LOWEST_PLUME_RADII < photo.turning_height_mm / photo.ice_radius_mm < _HIGHEST_TURN_RADII


def _reversal(photos: Sequence[Quantities], upward: bool) -> _Clue | None:
    """A plume that changes sides or turns back, or water that moves fast outside a rising layer."""
    other_side = [one.plume_side != ("above" if upward else "below") for one in photos]
    turning = [_turns_back(one) for one in photos]
    stirred = [upward and one.outer_speed_ratio > FALLING_OUTER_SPEED for one in photos]
    reversed_ = np.any([other_side, turning, stirred], axis=0)
    followed = [one.rising_count >= LEAST_RISING for one in photos]
    outer = [one.outer_speed_ratio for one in photos if np.isfinite(one.outer_speed_ratio)]
    # A plume above that never falls back is steady. Below, unsteady flow often shows no rising water either.
    watched = np.array(followed) | np.isfinite([one.outer_speed_ratio for one in photos])
    steady = upward * np.where(watched, _STEADY_PLUME_LOG_ODDS, _UNFOLLOWED_PLUME_LOG_ODDS)
    log_odds = float(np.where(reversed_, _REVERSAL_LOG_ODDS, steady).sum()) * _weight(photos)
    words, total = [], len(photos)
    if any(other_side):
        words.append(f"Water is fast {'below' if upward else 'above'} the ice in {_of(sum(other_side), total)}.")
    if any(turning):
        height_mm = np.median([one.turning_height_mm for one in photos if _turns_back(one)])
        words.append(
            f"Water both rises and falls in {_of(sum(turning), total)}, turning about {height_mm:.0f} mm over the ice."
        )
    elif upward and any(followed):
        words.append(f"The plume is seen to rise in {_of(sum(followed), total)}, and is not seen to turn back.")
    elif upward:
        words.append("No direction is known over the ice, so whether the plume turns back was not measured.")
    if any(stirred):
        words.append(f"Water beside the ice is nearly as fast as the layer in {_of(sum(stirred), total)}.")
    elif upward and outer:
        words.append(f"Water beside the ice moves at only {np.median(outer):.2f} of the layer's speed.")
    return _Clue(log_odds, " ".join(words)) if words else None


def _weight(photos: Sequence[Quantities]) -> float:
    return min(1, _INDEPENDENT_PHOTOS / len(photos))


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
            "The falling layer clings to the ice" if fullness > 0 else "Slow water holds the falling layer off the ice"
        )
    measure = f"fullness {fullness:+.2f} ± {sd:.2f} from {counts.sum()} streaks; steady downflow is above 0"
    return _Clue(
        float(np.clip(_FULLNESS_LOG_ODDS_PER_SD * fullness / sd, *_FULLNESS_LOG_ODDS)), f"{state} ({measure})."
    )


def _fast_layer(front: Sequence[Quantities]) -> _Clue | None:
    """In warm water the layer is too thin to hold many streaks, but then its speed tells."""
    timed = [one for one in front if np.isfinite(one.layer_speed_mm_s)]
    if (
        not timed
        or np.median([one.layer_speed_mm_s / np.sqrt(one.ice_radius_mm / 50) for one in timed]) < _FAST_LAYER_MM_S
    ):
        return None
    speed = np.median([one.layer_speed_mm_s for one in timed])
    return _Clue(
        _FAST_LAYER_LOG_ODDS,
        f"At {speed:.2g} mm/s the layer is faster than the weak buoyancy of unsteady flow drives it.",
    )


def _vortices(front: Sequence[Quantities]) -> _Clue | None:
    count = sum(bool(one.upper_vortex_count) for one in front)
    if not count:
        return None
    log_odds = _VORTEX_LOG_ODDS * max(0.0, count - _SHED_VORTEX_SHARE * len(front)) * _weight(front)
    return _Clue(log_odds, f"Vortices lie on the upper surface in {_of(count, len(front))}.")


def _axial_motion(side: Sequence[Quantities]) -> _Clue | None:
    shares = [one.axial_share for one in side if np.isfinite(one.axial_share)]
    if not shares:
        return None
    share = float(np.mean(shares))
    log_odds = float(np.clip(_AXIAL_LOG_ODDS_PER_E * np.log(max(share, 1e-6) / AXIAL_SHARE), *_AXIAL_LOG_ODDS))
    verdict = "the flow is three-dimensional" if share > AXIAL_SHARE else "no sign of three-dimensional flow"
    return _Clue(log_odds, f"From the side, {100 * share:.0f} % of the motion over the ice is axial: {verdict}.")


def _kind(photos: Sequence[Quantities], upward: bool) -> tuple[str, str]:
    rising = np.mean([one.plume_side != "below" or _turns_back(one) for one in photos])
    if upward or rising >= _REVERSING_SHARE:
        return "reversing_plume", "Fast water gets clear of the top: the kind with a reversing plume."
    return "surface_vortices", "No plume is seen to get clear of the top: the kind with vortices on the upper surface."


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
        return "The ice was not found in any photo. If there is some, outline it with ice_px."
    return "No plume stands out. The photos must show moving water for at least a radius above and below the ice."


def _of(count: int, total: int) -> str:
    return f"{count} of {total} photo{'s' * (total > 1)}"
