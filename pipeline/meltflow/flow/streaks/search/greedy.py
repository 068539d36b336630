"""The search: streaks are started at seeds, and each is then examined for a better explanation.

It is matching pursuit (Mallat and Zhang 1993) followed by split and merge moves. A move is kept if it lowers the
chi-squared plus a penalty for each streak, as in the BIC (Schwarz 1978).
"""

import math

from meltflow.arrays import Floats
from meltflow.compiled import inner, kernel
from meltflow.flow.streaks.model.curve import copy_row, respan
from meltflow.flow.streaks.model.proximity import find_near
from meltflow.flow.streaks.model.scene import (
    ALIVE,
    BLUR,
    DUE,
    FRESH,
    GAIN,
    GROUP,
    LENGTH,
    MISFIT,
    PENALTY,
    SNR_SQUARED,
    WIDTH,
    Scene,
    X,
    Y,
)
from meltflow.flow.streaks.search.moves import MERGE, MOVES, RUN_THROUGH, STOP_AS_USUAL, propose, propose_ends
from meltflow.flow.streaks.search.profile import first_span, misfit
from meltflow.flow.streaks.search.trial import attempt, refit

# Gaps, in blurs, under which two streaks may be one cut by a third, share light, and must be fitted together.
_BRIDGEABLE, _TOUCHING, _ENTANGLED = 8.0, 4.0, 2.8
_FLAW = 0.0005  # the share of a streak's snr_squared that the model's own error may leave for another to explain
_STARTING_STEPS, _SETTLING_STEPS, _TRIAL_STEPS = 3, 5, 8  # of a fit, at most


def polish(scene: Scene) -> None:
    """Refit every streak as it stands."""
    scene.used[:, DUE] = 1
    _search(scene, scene.rows[:0], 1, 0)


def search(scene: Scene, seeds: Floats, sweeps: int) -> int:
    """Start a streak at each seed that is still unexplained, then examine those that are due.

    A seed is a row with a position and heading, and in place of its gain the least light that must be left there.
    Returns the number of changes made.
    """
    return _search(scene, seeds, sweeps, MOVES)


@kernel
def _search(scene: Scene, seeds: Floats, sweeps: int, moves: int) -> int:
    changes = 0
    for at in range(len(seeds)):
        if _light_at(scene, seeds[at, X], seeds[at, Y]) > seeds[at, GAIN]:
            changes += _start(scene, seeds[at])
    for _ in range(sweeps):
        for streak in range(scene.filled[0]):
            scene.rows[streak, FRESH] = 0
        for streak in range(scene.filled[0]):
            if scene.rows[streak, ALIVE] and scene.rows[streak, DUE]:
                changes += _examine(scene, streak, moves)
    return changes


@inner
def _light_at(scene: Scene, x: float, y: float) -> float:
    """The residual round a pixel, smoothed by the blur."""
    blur = scene.common[BLUR]
    reach, light, norm = int(2 * blur + 0.5), 0.0, 1e-9
    for row in range(max(int(y) - reach, 0), min(int(y) + reach + 1, scene.height)):
        for column in range(max(int(x) - reach, 0), min(int(x) + reach + 1, scene.width)):
            shape = max(1 - ((row - y) ** 2 + (column - x) ** 2) / (4 * blur) ** 2, 0.0) ** 8  # close to a Gaussian
            residual, weight = scene.residual[row, column], scene.weight[row, column]
            light += shape * residual * (weight > 0 or (weight < 0 and residual > 0))
            norm += shape
    return light / norm


@inner
def _start(scene: Scene, seed: Floats) -> bool:
    blur = scene.common[BLUR]
    copy_row(seed, scene.draft[0])
    start, stop, height, worth = first_span(scene)
    if worth < 0.6 * scene.common[PENALTY]:
        return False
    # The span of a short streak's light overstates its length.
    length = math.sqrt(max((stop - start) ** 2 - 8 * blur**2, blur**2))
    respan(seed, (start + stop - length) / 2, (start + stop + length) / 2, scene.proposal[0])
    scene.proposal[0, GAIN] = math.log(height * (stop - start + blur) / length)
    if not attempt(scene, 0, 1, _STARTING_STEPS, scene.common[PENALTY]):
        return False
    streak = scene.replaced[0]
    if scene.rows[streak, WIDTH] > 1.6 * blur:  # out of focus, and still growing
        refit(scene, 1, _STARTING_STEPS + 1)
    for _ in range(40):
        if (
            scene.rows[streak, LENGTH] < 4 * blur
            or propose_ends(scene, streak) < 0
            or not attempt(scene, 1, 1, _STARTING_STEPS, 0.0)
        ):
            break
    _alert(scene, find_near(scene, streak, _ENTANGLED * blur))
    return True


@inner
def _with_neighbours(scene: Scene, old: int, new: int, near: int, most: int) -> int:
    """Let the nearest streaks join a trial unchanged, so that they can make room. Returns how many joined."""
    joined = 0
    for at in range(near):
        other = scene.near[at]
        if joined == most or max(old, new) + joined == GROUP or scene.gaps[at] > _ENTANGLED * scene.common[BLUR]:
            break
        if old < 2 or other != scene.replaced[1]:
            scene.replaced[old + joined] = other
            copy_row(scene.rows[other], scene.proposal[new + joined])
            joined += 1
    return joined


@inner
def _examine(scene: Scene, streak: int, moves: int) -> bool:
    """Refit a streak with those it touches, then make the first move that improves on that, if there is one."""
    row = scene.rows[streak]
    near = find_near(scene, streak, _BRIDGEABLE * scene.common[BLUR])
    if not row[FRESH]:
        _settle(scene, streak, near)
    row[DUE] = 0
    penalty = _penalty_beside(scene, streak, near)
    for move in range(moves):
        paired = MERGE <= move <= RUN_THROUGH
        for at in range(min(near, 6 if move == MERGE else 3) if paired else 1):
            scene.replaced[0], scene.replaced[1] = streak, scene.near[at]
            old, new = 1 + paired, propose(scene, move, scene.gaps[at] if near else 1e9, penalty)
            if new < 0:
                continue
            joined = _with_neighbours(scene, old, new, near, 1 + (new == 0 or move >= STOP_AS_USUAL))
            if attempt(scene, old + joined, new + joined, _TRIAL_STEPS, penalty):
                _alert(scene, near)
                for slot in range(new):  # and those that the new streaks have come to touch
                    _alert(scene, find_near(scene, scene.replaced[slot], _ENTANGLED * scene.common[BLUR]))
                return True
    return False


@inner
def _settle(scene: Scene, streak: int, near: int) -> None:
    scene.replaced[0] = streak
    members = 1 + _with_neighbours(scene, 1, 1, near, 2)
    refit(scene, members, _SETTLING_STEPS)
    for slot in range(members):
        row = scene.rows[scene.replaced[slot]]
        row[MISFIT], row[FRESH] = misfit(scene, slot), 1


@inner
def _penalty_beside(scene: Scene, streak: int, near: int) -> float:
    """The model is not perfect, so beside a strong streak another must gain more to earn its place."""
    row, margin = scene.rows[streak], 4 * scene.common[BLUR]
    strongest = row[SNR_SQUARED]
    for at in range(near):
        if scene.gaps[at] > _TOUCHING * scene.common[BLUR]:
            break
        other = scene.rows[scene.near[at]]
        strongest = max(strongest, other[SNR_SQUARED] * min(1.0, (row[LENGTH] + margin) / (other[LENGTH] + margin)))
    return scene.common[PENALTY] + _FLAW * strongest


@inner
def _alert(scene: Scene, near: int) -> None:
    """Mark as due the neighbours that a change has disturbed."""
    for at in range(near):
        if scene.gaps[at] < _ENTANGLED * scene.common[BLUR]:
            scene.rows[scene.near[at], DUE] = 1
