"""From the fitted scene to the result: lengths in the photo's pixels, their errors, and a status for each streak."""

import numpy as np
from numpy.typing import NDArray

from meltflow.arrays import Bools, Floats
from meltflow.flow.streaks.model.scene import (
    GAIN,
    GAIN_TERMS,
    GROUP,
    HEADING,
    LENGTH,
    LENGTH_SD,
    LONGEST_PX,
    MISFIT,
    NOISE,
    PENALTY,
    PRIOR_HEADING,
    PRIOR_HEADING_SD,
    PRIOR_LENGTH,
    PRIOR_LENGTH_SD,
    PRIOR_SLOPE,
    SNR_SQUARED,
    WIDTH,
    Scene,
    total_light,
)
from meltflow.flow.streaks.preprocess.background import Background
from meltflow.flow.streaks.result import LINE_POINTS, OK, Streaks
from meltflow.flow.streaks.search.ends import Ends, survey_ends
from meltflow.flow.streaks.search.local_flow import predict_from_neighbours

_MODEL_ERROR = 0.05  # in blurs: no lens draws an exact Gaussian
_BEAD_ERROR = 0.1  # in bead spacings
_PLACES = np.linspace(-1, 1, 7)
_GAIN_BASIS = np.polynomial.legendre.legvander(_PLACES, GAIN_TERMS - 1)[:, 1:].T


def judge(scene: Scene, background: Background, bead_spacing_px: float) -> Streaks:
    image, alive = background.image, scene.alive
    ends = survey_ends(scene, background.usable)
    predict_from_neighbours(scene, ends)
    rows, lines = scene.used[alive], scene.lines[: len(alive)][alive]
    status = _statuses(scene, ends)[alive]
    length, sd = _without_noise_bias(rows[:, LENGTH], _length_sd(rows, scene.blur_px))
    middles = lines[:, [LINE_POINTS // 2]]
    return Streaks(
        lines_px=image.to_photo(middles + (lines - middles) * (length / rows[:, LENGTH])[:, None, None]),
        length_px=length * image.scale,
        length_sd_px=np.hypot(sd * image.scale, _BEAD_ERROR * bead_spacing_px),
        brightness=total_light(rows) * image.scale**2,
        status=status,
        blur_px=image.photo_blur_px(scene.blur_px) if len(rows) else np.nan,
        noise=background.noise * image.scale,
        warnings=_warnings(scene, background, status, bead_spacing_px),
    )


def _length_sd(rows: Floats, blur: float) -> Floats:
    """The fit's error, and what it cannot see: a streak that flickers along its length flickers at its ends too."""
    if not len(rows):
        return np.empty(0)
    snr_squared = rows[:, SNR_SQUARED] + 1
    clearer = snr_squared >= np.median(snr_squared)
    # A perfect fit's misfit lies near -5, since the fit has absorbed some of the noise.
    usual = float(np.median(((rows[:, MISFIT] + 5) / snr_squared)[clearer]))
    roughness = np.maximum((rows[:, MISFIT] - 5) / snr_squared, max(usual, 0))
    return np.sqrt(rows[:, LENGTH_SD] ** 2 + blur**2 * (_MODEL_ERROR**2 + 3**2 * roughness))


def _without_noise_bias(length: Floats, sd: Floats) -> tuple[Floats, Floats]:
    """Noise stretches a dot some way or other, so a length that noise could have made is taken as none.

    What is measured of a very short streak is the square of its length, whose error is 2 L sd.
    """
    resting = (length < 4 * sd) & (length < 2)
    return np.where(resting, 0.0, length), np.where(resting, np.maximum(np.sqrt(2 * length * sd), length / 2), sd)


def _statuses(scene: Scene, ends: Ends) -> NDArray[np.str_]:
    rows, blur = scene.used, scene.blur_px
    if not scene.alive.any():
        return np.full(len(rows), OK)
    length, sd, predicted = rows[:, LENGTH], rows[:, LENGTH_SD], rows[:, PRIOR_LENGTH_SD] > 0
    # Shares of a length are reckoned on at least 12 blurs: no more can be asked of a short streak than of that.
    measure = np.maximum(length, 12 * blur)
    surprise = np.abs(length - rows[:, PRIOR_LENGTH]) * predicted
    unusual, surprise_sds = surprise / measure, surprise / np.hypot(rows[:, PRIOR_LENGTH_SD], sd)
    light = total_light(rows) / np.median(total_light(rows[scene.alive]))
    tangled = (ends.to_other_line < 1.5) & np.where(predicted, (unusual > 0.14) & (surprise_sds > 1), light < 0.3)
    # Two that meet end to end may be one, unless the neighbours are sure of the length.
    tangled |= (ends.to_other_end < 0.8) & (~predicted | (rows[:, PRIOR_LENGTH_SD] > 0.15 * measure))
    shapeless = (rows[:, WIDTH] > 2.2 * blur) | (
        rows[:, MISFIT] > 3 * scene.common[PENALTY] + 0.05 * rows[:, SNR_SQUARED]
    )
    stunted = (length < 0.4 * rows[:, PRIOR_LENGTH]) & (unusual > 0.25)
    reasons = {
        "cut_by_frame": ends.at_frame,
        "cut_by_mask": ends.at_mask,
        "fading": _fading(rows, scene.common[NOISE]),
        "ambiguous": tangled | shapeless | (length > 0.99 * LONGEST_PX),
        "faint": (sd > 0.14 * measure) | (light < np.where(unusual > 0.16, 0.2, 0.04)),
        "outlier": ((surprise_sds > np.where(stunted, 2, 4)) & (unusual > 0.1)) | _askew(rows, blur),
    }
    return np.select(list(reasons.values()), list(reasons), OK)


def _fading(rows: Floats, noise: float) -> Bools:
    """An end far dimmer than the brightest part, and not because the tracer sped up as its neighbours did.

    A dim end that still stands well clear of the noise is the shutter's, and is kept.
    """
    along = rows[:, GAIN + 1 : GAIN + GAIN_TERMS] @ _GAIN_BASIS
    speeding = np.clip(rows[:, PRIOR_SLOPE] / 2 * np.cos(rows[:, HEADING] - rows[:, PRIOR_HEADING]), -1.2, 1.2)
    dimming = [gain.max(axis=1) - gain[:, [0, -1]].min(axis=1) for gain in (along, along + speeding[:, None] * _PLACES)]
    end_height = np.exp(rows[:, GAIN] + along[:, [0, -1]].min(axis=1))
    return np.minimum(*dimming) > np.log(np.where(end_height > 5 * noise, 20, 5))


def _askew(rows: Floats, blur: float) -> Bools:
    turn = np.abs(np.arcsin(np.sin(rows[:, HEADING] - rows[:, PRIOR_HEADING])))
    known = (rows[:, PRIOR_HEADING_SD] > 0) & (rows[:, LENGTH] > 4 * blur)
    return known & (turn > 0.3 + 4 * rows[:, PRIOR_HEADING_SD])


def _warnings(
    scene: Scene, background: Background, status: NDArray[np.str_], bead_spacing_px: float
) -> tuple[str, ...]:
    warnings = []
    if background.glare_share > 0.01:
        warnings.append(
            f"Glare hides {background.glare_share:.0%} of the photo, and no streak was measured there. "
            "Blacken what reflects the sheet."
        )
    if bead_spacing_px:
        warnings.append(
            f"The streaks are strings of beads up to {bead_spacing_px:.0f} px apart, and were joined. "
            "Speeds are right only if the laser flashed evenly for the whole exposure."
        )
    whole = status[~np.strings.startswith(status, "cut")]
    if len(whole) >= 30 and np.mean(whole != OK) > 0.3:
        warnings.append(
            f"{np.mean(whole != OK):.0%} of the streaks are too tangled, faint or uneven to trust. "
            "Use fewer tracers, a shorter exposure or more light."
        )
    if scene.filled[0] + GROUP > len(scene.rows):
        warnings.append("The photo is too crowded for every streak to be fitted. Use fewer tracers.")
    return tuple(warnings)
