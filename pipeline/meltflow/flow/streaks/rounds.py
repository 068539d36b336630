"""The rounds of the search. The first is blind; each later one learns from the streaks found so far."""

import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.flow.streaks.backdrop import Backdrop
from meltflow.flow.streaks.ends import survey_ends
from meltflow.flow.streaks.expectation import Witnesses, consult
from meltflow.flow.streaks.scene import (
    BLUR,
    BLUR_SPREAD,
    DUE,
    EVIDENCE,
    HEADING,
    LENGTH,
    LENGTH_SD,
    NOISE,
    PRICE,
    PULL,
    USUAL_CURVATURE,
    USUAL_HEADING,
    USUAL_HEADING_SD,
    USUAL_LENGTH,
    USUAL_LENGTH_SD,
    WIDTH,
    Scene,
    X,
    Y,
    new_scene,
)
from meltflow.flow.streaks.search import search
from meltflow.flow.streaks.seeds import find_seeds

# Prices are the chi-squared that a streak must explain. Pure noise reaches 45 less than once in 100 megapixels.
_BLIND_PRICE = 45.0
_GUIDED_PRICES = (20.0, 30.0)
_BLIND_PEAK_SD, _GUIDED_PEAK_SD = 4.5, 4.0
_MOST_ROUNDS = 7
_SWEEPS = 2


def first_round(backdrop: Backdrop) -> tuple[Scene, Floats]:
    """Start a streak at each clear peak, and learn the blur from them. Returns the scene and the peaks."""
    blur_px = backdrop.image.blur_px
    scene = new_scene(backdrop.residual, backdrop.weight, blur_px, backdrop.noise, _BLIND_PRICE)
    seeds = find_seeds(backdrop.signal, backdrop.weight, _BLIND_PEAK_SD**2 * backdrop.gain, blur_px)
    search(scene, seeds, 0)
    _learn_blur(scene)
    return scene, seeds[:, : Y + 1]


def later_rounds(scene: Scene, backdrop: Backdrop) -> None:
    """Mend the streaks and look for fainter ones, until a round changes little."""
    backdrop.remove_halo()
    backdrop.refine()
    _learn_price(scene)
    for turn in range(_MOST_ROUNDS):
        rows = scene.used
        was_usual = rows[:, USUAL_LENGTH].copy()
        witnesses = consult(scene, survey_ends(scene, backdrop.usable))
        rows[_advice_matters(rows, was_usual), DUE] = 1
        changes = search(scene, _guided_seeds(scene, backdrop, witnesses, first=turn == 0), _SWEEPS)
        changed_share = changes / max(int(scene.alive.sum()), 1)
        if turn and changed_share < 0.06:
            break
        _learn_blur(scene)
        if changed_share > 0.25 or backdrop.noise < 0.85 * scene.rules[NOISE]:  # the noise may still be overrated
            scene.rules[NOISE] = backdrop.noise
            backdrop.refine()


def _learn_blur(scene: Scene) -> None:
    rows = scene.used[scene.alive]
    if len(rows):
        logs = np.log(rows[rows[:, EVIDENCE] >= np.quantile(rows[:, EVIDENCE], 0.3), WIDTH])
        scene.rules[BLUR] = np.exp(np.median(logs))
        scene.rules[BLUR_SPREAD] = max(1.483 * np.median(np.abs(logs - np.median(logs))), 0.03, 0.15 / len(logs))


def _learn_price(scene: Scene) -> None:
    """Among many streaks near the limit of sight, another is likely. Among clear ones, so faint a one is a blemish."""
    usual = float(np.median(scene.used[scene.alive, EVIDENCE]))
    guided = scene.alive.sum() >= 30
    scene.rules[PRICE] = (np.clip(0.15 * usual, *_GUIDED_PRICES) if guided else _BLIND_PRICE) + min(usual / 1000, 30)


def _advice_matters(rows: Floats, was_usual: Floats) -> Bools:
    """Where the usual length has changed by enough to move a streak's ends, or to suggest another explanation."""
    change, sd = np.abs(rows[:, USUAL_LENGTH] - was_usual), rows[:, USUAL_LENGTH_SD]
    strange = np.abs(rows[:, LENGTH] - rows[:, USUAL_LENGTH]) > 2 * sd
    return (change * rows[:, PULL] * rows[:, LENGTH_SD] > 0.3) | (strange & (change > 0.3 * sd))


def _guided_seeds(scene: Scene, backdrop: Backdrop, witnesses: Witnesses, first: bool) -> Floats:
    """Seeds at the peaks that remain, laid along the flow where that is known."""
    rest = backdrop.smoothed_residual()
    least = _GUIDED_PEAK_SD**2 * min(scene.rules[PRICE] / _GUIDED_PRICES[1], 1.3) * backdrop.gain
    seeds = find_seeds(rest, backdrop.weight, least, scene.blur_px)
    if first:  # what is left on a streak not yet mended is more likely its own fault than another streak
        x, y = seeds[:, X].astype(int), seeds[:, Y].astype(int)
        seeds = seeds[rest[y, x] > 0.5 * backdrop.signal[y, x]]
    witnesses.advise(seeds, np.full(len(seeds), -1))
    led = (seeds[:, USUAL_HEADING_SD] > 0) & (seeds[:, USUAL_HEADING_SD] < 0.3)
    seeds[led, HEADING] = seeds[led, USUAL_HEADING]
    seeds[led, HEADING + 1] = seeds[led, USUAL_CURVATURE] * (seeds[led, LENGTH] / 2 + 1)
    return seeds
