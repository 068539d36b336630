"""The rounds of the search. The first is blind; each later one learns from the streaks found so far."""

import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.flow.streaks.forecast.forecaster import Forecaster
from meltflow.flow.streaks.model.scene import (
    BLUR,
    BLUR_SPREAD,
    DUE,
    GLINT_SD,
    GLINT_TIME,
    HEADING,
    LENGTH,
    LENGTH_SD,
    NOISE,
    PENALTY,
    PRIOR_CURVATURE,
    PRIOR_HEADING,
    PRIOR_HEADING_SD,
    PRIOR_LENGTH,
    PRIOR_LENGTH_SD,
    PRIOR_PRECISION,
    SNR_SQUARED,
    WIDTH,
    Scene,
    X,
    Y,
    new_scene,
)
from meltflow.flow.streaks.preprocess.background import Background
from meltflow.flow.streaks.search.glinting import Glinting, learn_glinting
from meltflow.flow.streaks.search.greedy import polish, search
from meltflow.flow.streaks.search.seeds import find_seeds
from meltflow.stats.robust import robust_sd

# Penalties are the chi-squared that a streak must explain. Pure noise reaches 45 less than once in 100 megapixels.
_BLIND_PENALTY = 45.0
_GUIDED_PENALTIES = (20.0, 30.0)
_BLIND_PEAK_SD, _GUIDED_PEAK_SD = 4.5, 4.0
_MOST_ROUNDS = 5
_SWEEPS = 2
_RESTART_GLINT_SD = 0.25  # weaker glints leave the ends plain to see
# The background is renewed once this share of the streaks has changed, or the noise has fallen to this share.
_UPHEAVAL, _NOISE_FALL = 0.25, 0.85
# The search ends when a round changes less than this share of the streaks. Glinting ones settle slowly in a plume.
_SETTLED, _SETTLED_IF_GLINTING = 0.06, 0.015


def clear_peaks(background: Background) -> Floats:
    """A seed at each peak that noise could not have made."""
    return find_seeds(
        background.signal, background.weight, _BLIND_PEAK_SD**2 * background.gain, background.image.blur_px
    )


def first_round(background: Background, seeds: Floats, glinting: Glinting) -> Scene:
    """Start afresh, with a streak at each seed, and learn the blur from them."""
    np.copyto(background.residual, background.flat)
    scene = new_scene(
        background.residual, background.weight, background.image.blur_px, background.noise, _BLIND_PENALTY
    )
    scene.common[[GLINT_SD, GLINT_TIME]] = glinting.sd, glinting.time
    search(scene, seeds, 0)
    _learn_blur(scene)
    return scene


def later_rounds(scene: Scene, background: Background, flow: Forecaster, relit: bool) -> None:
    """`relit` says that the camera's response has been undone since the first round."""
    if scene.common[GLINT_SD] <= _RESTART_GLINT_SD:
        _mend(scene, background, flow, relit, _MOST_ROUNDS, _SWEEPS)
        return
    # Weights learnt from a rough fit trust bright pixels less, which keeps long streaks that overlap from being cut up.
    # So they are renewed only for a last fit.
    _mend(scene, background, flow, relit, most_rounds=1, sweeps=0)
    _start_again(scene, background, flow)
    _mend(scene, background, flow, False, _MOST_ROUNDS, _SWEEPS)
    if relit:
        background.remove_halo()
    background.refine()
    scene.common[NOISE] = background.noise
    polish(scene)


def _mend(scene: Scene, background: Background, flow: Forecaster, relit: bool, most_rounds: int, sweeps: int) -> None:
    """Improve the streaks and look for fainter ones, until a round changes little."""
    _learn_penalty(scene)
    for turn in range(most_rounds):
        rows = scene.used
        was_usual = rows[:, PRIOR_LENGTH].copy()
        flow.tell_streaks()
        rows[_prior_changed(rows, was_usual), DUE] = 1
        changes = search(scene, _guided_seeds(scene, background, flow, first=turn == 0), sweeps)
        changed_share = changes / max(int(scene.alive.sum()), 1)
        if turn and changed_share < (_SETTLED_IF_GLINTING if scene.common[GLINT_SD] else _SETTLED):
            break
        _learn_blur(scene)
        if not turn and scene.common[GLINT_SD] and (glinting := learn_glinting(scene)).sd:
            glinting.apply(scene)  # overlaps and the tone curve had made the streaks look rougher
        if relit and not turn and background.remove_halo():
            scene.used[:, DUE] = 1
        # After so large a change, the noise may still be overrated.
        if (relit and not turn) or changed_share > _UPHEAVAL or background.noise < _NOISE_FALL * scene.common[NOISE]:
            scene.common[NOISE] = background.noise
            background.refine()


def _start_again(scene: Scene, background: Background, flow: Forecaster) -> None:
    """Glints hide the blind round's false joins and cuts from every move, so all is fitted anew with the flow known."""
    flow.tell_streaks()
    seeds = _along_flow(clear_peaks(background), flow)
    np.copyto(background.residual, background.flat)
    scene.filled[0], scene.cells[:] = 0, 0
    search(scene, seeds, _SWEEPS)


def _learn_blur(scene: Scene) -> None:
    widths, snr_squared = scene.used[scene.alive, WIDTH], scene.used[scene.alive, SNR_SQUARED]
    if len(widths):
        logs = np.log(widths[snr_squared >= np.quantile(snr_squared, 0.3)])
        scene.common[BLUR] = np.exp(np.median(logs))
        scene.common[BLUR_SPREAD] = max(robust_sd(logs), 0.03, 0.15 / len(logs))


def _learn_penalty(scene: Scene) -> None:
    """Among many streaks near the limit of sight, another is likely. Among clear ones, so faint a one is a blemish."""
    usual = float(np.median(scene.used[scene.alive, SNR_SQUARED]))
    guided = scene.alive.sum() >= 30
    scene.common[PENALTY] = (np.clip(0.15 * usual, *_GUIDED_PENALTIES) if guided else _BLIND_PENALTY) + min(
        usual / 1000, 30
    )


def _prior_changed(rows: Floats, was_usual: Floats) -> Bools:
    """Where the usual length has changed by enough to move a streak's ends, or to suggest another explanation."""
    change, sd = np.abs(rows[:, PRIOR_LENGTH] - was_usual), rows[:, PRIOR_LENGTH_SD]
    strange = np.abs(rows[:, LENGTH] - rows[:, PRIOR_LENGTH]) > 2 * sd
    return (change * rows[:, PRIOR_PRECISION] * rows[:, LENGTH_SD] > 0.3) | (strange & (change > 0.3 * sd))


def _guided_seeds(scene: Scene, background: Background, flow: Forecaster, first: bool) -> Floats:
    """Seeds at the peaks that remain, laid along the flow where that is known."""
    rest = background.smoothed_residual()
    least = _GUIDED_PEAK_SD**2 * min(scene.common[PENALTY] / _GUIDED_PENALTIES[1], 1.3) * background.gain
    seeds = find_seeds(rest, background.weight, least, scene.blur_px)
    if first:  # what is left on a streak not yet mended is more likely its own fault than another streak
        x, y = seeds[:, X].astype(int), seeds[:, Y].astype(int)
        seeds = seeds[rest[y, x] > 0.5 * background.signal[y, x]]
    return _along_flow(seeds, flow)


def _along_flow(seeds: Floats, flow: Forecaster) -> Floats:
    flow.tell_seeds(seeds)
    led = (seeds[:, PRIOR_HEADING_SD] > 0) & (seeds[:, PRIOR_HEADING_SD] < 0.3)
    seeds[led, HEADING] = seeds[led, PRIOR_HEADING]
    seeds[led, HEADING + 1] = seeds[led, PRIOR_CURVATURE] * (seeds[led, LENGTH] / 2 + 1)
    return seeds
