"""From the fitted scene to the result: lengths in the photo's pixels, their errors, and a status for each streak."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from meltflow.arrays import Bools
from meltflow.flow.streaks.model.glint import total_light
from meltflow.flow.streaks.model.scene import GROUP, LENGTH, Scene
from meltflow.flow.streaks.preprocess.background import Background
from meltflow.flow.streaks.quality import sheet_crossing
from meltflow.flow.streaks.quality.evidence import Evidence, Fit, gather_evidence
from meltflow.flow.streaks.quality.lengths import Lengths, best_lengths, without_noise_bias
from meltflow.flow.streaks.quality.network import chance_right, sd_factor
from meltflow.flow.streaks.quality.status import statuses, unmeasurable
from meltflow.flow.streaks.result import LINE_POINTS, OK, Streaks

# Chances of being right. All but hopeless streaks speak for their neighbours: a stricter choice favours short ones.
TRUSTED_CHANCE, _LEAST_CHANCE = 0.05, 0.7
# Long streaks nearly all overlap, and they alone show the fastest water. One whose ends may be another tracer's is kept
# if its length is still near the flow's there. Its sd says how near.
LEAST_CHANCE_IF_LONG, _LONG_BLURS, _WORST_SD = 0.3, 45.0, 0.12
_MODEL_ERROR = 0.05  # in blurs: no lens draws an exact Gaussian
# Glints finer than the blur draw a streak's ends in: by this many blurs for each unit of their variance, in simulation.
_GLINT_SHORTENING = 0.25
_GLINT_BIAS = 0.1  # in blurs, for each unit of the glints' standard deviation: what that correction may leave
_MOST_WITHHELD = 0.3  # share of the whole streaks, beyond which the user is told
_BEAD_ERROR = 0.1  # in bead spacings


def judge(fit: Fit) -> Streaks:
    """Each streak is judged twice: alone, and then beside the flow that the believable ones describe."""
    evidence, image = gather_evidence(fit), fit.background.image
    rows, lines, whole = evidence.rows, evidence.lines, ~unmeasurable(evidence)
    alone = pool(evidence, np.zeros(len(rows), bool))
    trusted = whole & (chance_right(evidence.table(alone)) > TRUSTED_CHANCE)
    lengths = pool(evidence, trusted)
    signs = evidence.table(lengths)
    chance, factor = chance_right(signs), sd_factor(signs)
    bounded = (lengths.best > _LONG_BLURS * evidence.blur) & (factor * lengths.sd < _WORST_SD * lengths.best)
    status = statuses(evidence, chance > np.where(bounded, LEAST_CHANCE_IF_LONG, _LEAST_CHANCE))
    warnings = _warnings(fit.scene, fit.background, fit.bead_spacing_px)
    crossing = sheet_crossing.crossing_error(rows, lengths, trusted, evidence.blur)
    if np.isinf(crossing):
        status, crossing, warnings = np.where(status == OK, "fading", status), 0.0, [*warnings, sheet_crossing.WARNING]
    else:
        warnings += _too_few_ok(status)
    length, sd = without_noise_bias(lengths.best, lengths.sd, rows)
    middles = lines[:, [LINE_POINTS // 2]]
    return Streaks(
        lines_px=image.to_photo(middles + (lines - middles) * (length / rows[:, LENGTH])[:, None, None]),
        length_px=length * image.scale,
        length_sd_px=np.maximum(np.where(length > 0, sd * factor, sd), crossing * length) * image.scale,
        brightness=total_light(rows) * image.scale**2,
        status=status,
        blur_px=image.photo_blur_px(evidence.blur),
        noise=fit.background.noise * image.scale,
        warnings=tuple(warnings),
        glint_allowance_px=_GLINT_SHORTENING * evidence.glint_sd**2 * evidence.blur * image.scale,
    )


def pool(evidence: Evidence, trusted: Bools) -> Lengths:
    """The lengths in the light of the `trusted` streaks, with the errors that all the photo's streaks share."""
    blur, glint_sd = evidence.blur, evidence.glint_sd
    lengths = best_lengths(evidence.rows, trusted, blur, glint_sd)
    shared_blurs = math.hypot(_MODEL_ERROR, _GLINT_BIAS * glint_sd, float(evidence.signs["camera"]))
    shared_sd = math.hypot(blur * shared_blurs, _BEAD_ERROR * evidence.bead_spacing)
    shortening = _GLINT_SHORTENING * glint_sd**2 * np.minimum(lengths.best, blur)
    return replace(lengths, best=lengths.best + shortening, sd=np.hypot(lengths.sd, shared_sd))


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
