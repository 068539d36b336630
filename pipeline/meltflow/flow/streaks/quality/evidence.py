"""What speaks for and against each fitted streak, as numbers without units that the verdict's network can weigh."""

from dataclasses import dataclass

import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.flow.streaks.forecast.forecaster import Forecaster
from meltflow.flow.streaks.model.glint import log_heights, total_light
from meltflow.flow.streaks.model.scene import (
    GLINT_SD,
    HEADING,
    LENGTH,
    LENGTH_SD,
    MISFIT,
    PENALTY,
    PRIOR_HEADING,
    PRIOR_HEADING_SD,
    PRIOR_LENGTH,
    PRIOR_LENGTH_SD,
    PRIOR_SLOPE,
    SNR_SQUARED,
    WIDTH,
    Scene,
)
from meltflow.flow.streaks.preprocess.background import Background
from meltflow.flow.streaks.preprocess.grid import nearest_pixels
from meltflow.flow.streaks.quality.lengths import Lengths

SHORT_BLURS = 13.0  # shares of a length are reckoned on at least this: no more can be asked of a shorter streak
_PLACES = np.linspace(-1, 1, 9)
_BEYOND, _BESIDE = 3.0, 3.0  # widths from a streak, where its own light has died away


@dataclass(frozen=True)
class Fit:
    """A photo, explained as streaks."""

    scene: Scene
    background: Background
    flow: Forecaster
    bead_spacing_px: float
    camera_error: float  # the standard deviation, in blurs, that the camera's response leaves in every length


@dataclass(frozen=True)
class Evidence:
    """An entry for each streak. Lengths are in working pixels."""

    rows: Floats
    lines: Floats
    scale: float  # photo pixels to a working pixel
    blur: float
    glint_sd: float
    bead_spacing: float
    at_frame: Bools
    at_mask: Bools
    signs: dict[str, Floats]

    @property
    def measure(self) -> Floats:
        return _measure(self.rows, self.blur)

    def table(self, lengths: Lengths) -> Floats:
        """A column for each sign, with those of the pooled lengths last."""
        signs = self.signs | _pooled_signs(lengths, self.measure)
        return np.column_stack([np.broadcast_to(sign, len(self.rows)) for sign in signs.values()]).astype(np.float32)


def gather_evidence(fit: Fit) -> Evidence:
    scene, alive = fit.scene, fit.scene.alive
    ends = fit.flow.tell_streaks()
    rows, lines, blur = scene.used[alive], scene.lines[: len(alive)][alive], scene.blur_px
    heights, scale = log_heights(rows, _PLACES), fit.background.image.scale
    signs = {
        "end to another streak": ends.to_other_line[alive],
        "end to another end": ends.to_other_end[alive],
        **_shape_signs(rows, blur, scene.common[PENALTY]),
        **_light_signs(rows, heights),
        **_surrounding_signs(rows, lines, heights, fit.background),
        **_flow_signs(rows, blur),
        "glints": scene.common[GLINT_SD],
        "beads": np.float64(fit.bead_spacing_px > 0),
        "blur": np.log(min(blur * scale, 2.0)),  # in px, up to where it sets what counts as right
        "camera": np.float64(fit.camera_error),
    }
    spacing = fit.bead_spacing_px / scale
    return Evidence(
        rows, lines, scale, blur, scene.common[GLINT_SD], spacing, ends.at_frame[alive], ends.at_mask[alive], signs
    )


def _measure(rows: Floats, blur: float) -> Floats:
    return np.maximum(rows[:, LENGTH], SHORT_BLURS * blur)


def _shape_signs(rows: Floats, blur: float, penalty: float) -> dict[str, Floats]:
    measure, snr_squared = _measure(rows, blur), rows[:, SNR_SQUARED] + 1
    return {
        "length": np.log1p(rows[:, LENGTH] / blur),
        "fit's sd": np.log(rows[:, LENGTH_SD] / measure + 1e-3),
        "width": np.log(rows[:, WIDTH] / blur),
        "snr": np.log(snr_squared) / 2,
        "snr over usual": np.log(snr_squared / np.median(snr_squared)) / 2,
        "misfit": np.arcsinh(rows[:, MISFIT] / penalty),
        "misfit's share": np.arcsinh(100 * rows[:, MISFIT] / snr_squared),
        "bend": np.arcsinh(np.abs(rows[:, HEADING + 1]) / 0.05),
        "winding": np.arcsinh(np.linalg.norm(rows[:, HEADING + 2 : HEADING + 6], axis=1) / 0.02),
    }


def _light_signs(rows: Floats, heights: Floats) -> dict[str, Floats]:
    """A piece holds little light, two in one are uneven, and a tracer that leaves the sheet fades."""
    light, at_ends = total_light(rows), heights[:, [0, -1]]
    # A tracer that speeds up dims too, by as much as its neighbours foretell.
    speeding = np.clip(rows[:, PRIOR_SLOPE] / 2 * np.cos(rows[:, HEADING] - rows[:, PRIOR_HEADING]), -1.2, 1.2)
    dimming = [
        each.max(axis=1) - each[:, [0, -1]].min(axis=1) for each in (heights, heights + speeding[:, None] * _PLACES)
    ]
    return {
        "light": np.log(light / np.median(light) + 1e-3),
        "unevenness": heights.std(axis=1),
        "dimming": np.minimum(*dimming),
        "usual dimming": np.median(np.minimum(*dimming)),
        "dimmer end": at_ends.min(axis=1) - heights.mean(axis=1),
        "brighter end": at_ends.max(axis=1) - heights.mean(axis=1),
    }


def _surrounding_signs(rows: Floats, lines: Floats, heights: Floats, background: Background) -> dict[str, Floats]:
    """The photo's light round each streak, against the streak's own."""
    ends, marks = lines[:, [0, -1]], lines[:, 2::4]
    outward, along = (
        step / (np.linalg.norm(step, axis=2, keepdims=True) + 1e-12)
        for step in (ends - lines[:, [1, -2]], lines[:, 3::4] - lines[:, 1::4])
    )
    widths, normal = rows[:, WIDTH, None, None], along[..., ::-1] * [-1, 1]
    own = np.exp(heights) * np.minimum(0.4 * rows[:, [LENGTH]] / rows[:, [WIDTH]], 1) + 1e-12
    beyond = nearest_pixels(background.signal, ends + _BEYOND * widths * outward) / own[:, [0, -1]]
    beside = np.array([nearest_pixels(background.signal, marks + side * _BESIDE * widths * normal) for side in (-1, 1)])
    beside = beside.mean(axis=2) / own.mean(axis=1)
    upon, weights = (
        nearest_pixels(background.signal, marks) / own[:, 1::2],
        nearest_pixels(background.weight, lines[:, ::2]),
    )
    end_snr = own[:, [0, -1]] * np.sqrt(np.abs(weights[:, [0, -1]]))
    return {
        "most beyond an end": np.arcsinh(5 * beyond.max(axis=1)),
        "least beyond an end": np.arcsinh(5 * beyond.min(axis=1)),
        "most beside": np.arcsinh(5 * beside.max(axis=0)),
        "least beside": np.arcsinh(5 * beside.min(axis=0)),
        "overlaid": np.log(np.maximum(upon, 0.1)).mean(axis=1),
        "dimmer end's snr": np.log1p(end_snr.min(axis=1)),
        "clipped": (weights < 0).mean(axis=1),
    }


def _flow_signs(rows: Floats, blur: float) -> dict[str, Floats]:
    """Against the neighbours' prior that the streak was fitted under."""
    measure, usual_sd = _measure(rows, blur), rows[:, PRIOR_LENGTH_SD]
    excess = (rows[:, LENGTH] - rows[:, PRIOR_LENGTH]) * (usual_sd > 0)
    headed = (rows[:, PRIOR_HEADING_SD] > 0) * np.minimum(rows[:, LENGTH] / (4 * blur), 1)
    askew = headed * np.abs(np.sin(rows[:, HEADING] - rows[:, PRIOR_HEADING]))
    return {
        "has neighbours": (usual_sd > 0) * 1.0,
        "longer than usual": np.arcsinh(20 * excess / measure),
        "surprise": np.arcsinh(excess / np.hypot(usual_sd, rows[:, LENGTH_SD])),
        "usual's sd": np.arcsinh(20 * usual_sd / measure),
        "askew": np.arcsinh(20 * askew),
        "surprisingly askew": np.arcsinh(askew / (rows[:, PRIOR_HEADING_SD] + 0.01)),
    }


def _pooled_signs(lengths: Lengths, measure: Floats) -> dict[str, Floats]:
    asked, excess = np.isfinite(lengths.usual_sd), lengths.own - lengths.usual
    return {
        "sd": np.log(lengths.sd / measure + 1e-3),
        "pooled": asked * 1.0,
        "longer than forecast": np.arcsinh(20 * excess / measure),
        "forecast's surprise": np.arcsinh(excess / np.hypot(lengths.own_sd, lengths.usual_sd)),
        "forecast's sd": np.arcsinh(20 * np.where(asked, lengths.usual_sd, 0) / measure),
        "inflation": np.log(lengths.excess.inflation),
        "scatter": np.float64(lengths.excess.scatter),
    }
