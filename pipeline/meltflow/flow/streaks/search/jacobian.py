"""The pixels and derivatives of streaks that stand alone, handed out to code that is not compiled."""

from dataclasses import dataclass

import numpy as np

from meltflow.arrays import Floats, Ints
from meltflow.compiled import inner, kernel
from meltflow.flow.streaks.model.curve import copy_row
from meltflow.flow.streaks.model.fit import choose_terms
from meltflow.flow.streaks.model.footprint import linearise, shade
from meltflow.flow.streaks.model.proximity import find_near
from meltflow.flow.streaks.model.scene import BLUR, COUNT, TILES, UNKNOWNS, VALUE, Scene
from meltflow.machine_code.lanes import LANES, SIDE

_LONE = 6.0  # blurs from any other streak
_PIXELS_EACH = 600  # on average, at most


@dataclass(frozen=True)
class LoneStreaks:
    """A row for each pixel, streak after streak."""

    firsts: Ints  # each streak's first row
    x: Ints
    y: Ints
    jacobian: Floats  # the derivatives by the streak's own unknowns over the noise, padded with zeros


def lone_streaks(scene: Scene, candidates: Ints, most: int) -> LoneStreaks:
    """The first of the candidates that are far from any other streak, and neither clipped nor hidden."""
    places, jacobian = np.empty((2, most * _PIXELS_EACH), int), np.empty((most * _PIXELS_EACH, UNKNOWNS), np.float32)
    firsts = np.zeros(most + 1, int)
    found, unknowns = _collect(scene, candidates, firsts, places, jacobian)
    pixels = firsts[found]
    return LoneStreaks(firsts[:found], places[0, :pixels], places[1, :pixels], jacobian[:pixels, :unknowns])


@kernel
def _collect(scene: Scene, candidates: Ints, firsts: Ints, places: Ints, jacobian: Floats) -> tuple[int, int]:
    found, unknowns = 0, 0
    for streak in candidates:
        if found + 1 < len(firsts) and not find_near(scene, streak, _LONE * scene.common[BLUR]):
            copy_row(scene.rows[streak], scene.draft[0])
            choose_terms(scene, 0)
            shade(scene, 0)
            linearise(scene, 0)
            firsts[found + 1] = _copy_pixels(scene, firsts[found], places, jacobian)
            if firsts[found + 1] > firsts[found]:
                found, unknowns = found + 1, max(unknowns, scene.sizes[0, COUNT])
    return found, unknowns


@inner
def _copy_pixels(scene: Scene, at: int, places: Ints, jacobian: Floats) -> int:
    """Those of slot 0. Returns the next free row, or 0 if the streak will not do."""
    for tile in range(scene.sizes[0, TILES]):
        for lane in range(LANES):
            if scene.channels[0, tile, VALUE + lane] > 0:
                x, y = scene.corners[0, tile, 0] + lane % SIDE, scene.corners[0, tile, 1] + lane // SIDE
                if at == len(jacobian) or scene.weight[y, x] <= 0:
                    return 0
                places[0, at], places[1, at] = x, y
                for unknown in range(UNKNOWNS):
                    jacobian[at, unknown] = 0
                for unknown in range(scene.sizes[0, COUNT]):
                    jacobian[at, unknown] = scene.jacobians[0, tile, LANES * unknown + lane]
                at += 1
    return at
