"""What lies at each streak's two ends: the frame, a mask, or another streak."""

from dataclasses import dataclass

import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.compiled import kernel
from meltflow.flow.streaks.model.proximity import cell_of, locate
from meltflow.flow.streaks.model.scene import ALIVE, BLUR, LENGTH, Scene
from meltflow.flow.streaks.result import LINE_POINTS

_CLEARANCE = 1.5  # blurs that must be visible past an end for it to count as seen
_FAR = 4.0  # blurs


@dataclass(frozen=True)
class Ends:
    """An entry for each row of the scene. Distances are in blurs, from the worse end, and no more than 4."""

    at_frame: Bools
    at_mask: Bools
    to_other_line: Floats
    to_other_end: Floats


def survey_ends(scene: Scene, usable: Bools) -> Ends:
    lines = scene.lines[: scene.filled[0]]
    ends = lines[:, [0, -1]]
    outward = ends - lines[:, [1, -2]]
    outward *= _CLEARANCE * scene.common[BLUR] / (np.hypot(outward[..., :1], outward[..., 1:]) + 1e-12)
    x, y = np.rint(np.concatenate([ends, ends + outward], axis=1)).astype(int).transpose(2, 0, 1)
    column, row = x.clip(0, scene.width - 1), y.clip(0, scene.height - 1)
    distances = np.full((2, len(lines)), _FAR)
    _distances(scene, distances)
    return Ends(((x != column) | (y != row)).any(axis=1), ~usable[row, column].all(axis=1), *distances)


@kernel
def _distances(scene: Scene, out: Floats) -> None:
    blur, rows, columns = scene.common[BLUR], scene.cells.shape[0], scene.cells.shape[1]
    pad = _FAR * blur + 1
    for streak in range(scene.filled[0]):
        for end in range(0, LINE_POINTS * int(scene.rows[streak, ALIVE]), LINE_POINTS - 1):
            x, y = scene.lines[streak, end, 0], scene.lines[streak, end, 1]
            for row in range(cell_of(y - pad, rows), cell_of(y + pad, rows) + 1):
                for column in range(cell_of(x - pad, columns), cell_of(x + pad, columns) + 1):
                    for other in scene.cells[row, column, 1 : scene.cells[row, column, 0] + 1]:
                        if other != streak and scene.rows[other, ALIVE]:
                            length = scene.rows[other, LENGTH]
                            gap, place = locate(scene.lines[other], length, x, y)
                            to_end = np.hypot(gap, max(length / 2 - abs(place), 0.0))
                            out[0, streak] = min(out[0, streak], gap / blur)
                            out[1, streak] = min(out[1, streak], to_end / blur)
