"""From the fitted scene to the result: lengths in the photo's pixels, their errors, and a status for each streak."""

from dataclasses import astuple

import numpy as np
from numpy.typing import NDArray

from meltflow.flow.streaks.model.glint import total_light
from meltflow.flow.streaks.model.scene import (
    GLINT_SD,
    GROUP,
    LENGTH,
    Scene,
)
from meltflow.flow.streaks.preprocess.background import Background
from meltflow.flow.streaks.quality import sheet_crossing
from meltflow.flow.streaks.quality.lengths import best_lengths, without_noise_bias
from meltflow.flow.streaks.quality.status import after_pooling, statuses
from meltflow.flow.streaks.result import LINE_POINTS, OK, Streaks, no_streaks
from meltflow.flow.streaks.search.ends import Ends, survey_ends
from meltflow.flow.streaks.search.local_flow import predict_from_neighbours

_MODEL_ERROR = 0.05  # in blurs: no lens draws an exact Gaussian
_GLINT_BIAS = 0.15  # in blurs, for each unit of the glints' standard deviation; all streaks share it
_MOST_WITHHELD = 0.3  # share of the whole streaks, beyond which the user is told
_BEAD_ERROR = 0.1  # in bead spacings


def judge(scene: Scene, background: Background, bead_spacing_px: float, camera_error: float) -> Streaks:
    """`camera_error` is the standard deviation, in blurs, that the camera's response leaves in every length."""
    image, alive, blur, glint_sd = background.image, scene.alive, scene.blur_px, scene.common[GLINT_SD]
    if not alive.any():
        return no_streaks(background.noise * image.scale)
    ends = survey_ends(scene, background.usable)
    predict_from_neighbours(scene, ends)
    rows, lines = scene.used[alive], scene.lines[: len(alive)][alive]
    status = statuses(rows, Ends(*(each[alive] for each in astuple(ends))), scene.common)
    lengths = best_lengths(rows, status == OK, blur, glint_sd)
    crossing = sheet_crossing.crossing_error(rows, lengths, status == OK, blur)
    status = after_pooling(status, rows, lengths, scene.common)
    warnings = _warnings(scene, background, bead_spacing_px)
    if np.isinf(crossing):
        status, crossing, warnings = np.where(status == OK, "fading", status), 0.0, [*warnings, sheet_crossing.WARNING]
    else:
        warnings += _too_few_ok(status)
    shared_sd = blur * np.linalg.norm([_MODEL_ERROR, _GLINT_BIAS * glint_sd, camera_error])
    length, sd = without_noise_bias(lengths.best, np.hypot(np.hypot(lengths.sd, crossing * lengths.best), shared_sd))
    middles = lines[:, [LINE_POINTS // 2]]
    return Streaks(
        lines_px=image.to_photo(middles + (lines - middles) * (length / rows[:, LENGTH])[:, None, None]),
        length_px=length * image.scale,
        length_sd_px=np.hypot(sd * image.scale, _BEAD_ERROR * bead_spacing_px),
        brightness=total_light(rows) * image.scale**2,
        status=status,
        blur_px=image.photo_blur_px(blur),
        noise=background.noise * image.scale,
        warnings=tuple(warnings),
    )


def _warnings(scene: Scene, background: Background, bead_spacing_px: float) -> list[str]:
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
    if scene.filled[0] + GROUP > len(scene.rows):
        warnings.append("The photo is too crowded for every streak to be fitted. Use fewer tracers.")
    return warnings


def _too_few_ok(status: NDArray[np.str_]) -> list[str]:
    whole = status[~np.strings.startswith(status, "cut") & (status != "out_of_focus")]
    if len(whole) < 30 or np.mean(whole != OK) <= _MOST_WITHHELD:
        return []
    return [
        f"{np.mean(whole != OK):.0%} of the streaks are too tangled, faint or uneven to trust. "
        "Use fewer tracers, a shorter exposure or more light."
    ]
