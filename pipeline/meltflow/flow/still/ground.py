"""A photo's smooth ground, from which tracers and specks stand out."""

from dataclasses import dataclass

import cv2
import numpy as np

from meltflow.arrays import Floats, Ints
from meltflow.flow.ice.overview import shrink

_CELLS = 500  # along the longer side, at most
_LEAST_CELL_PX = 4  # so that the median's five cells span a speck twice over


@dataclass(frozen=True)
class Ground:
    """Each cell is `cell_px` pixels a side."""

    cells: Floats  # the photo's mean in each
    level: Floats  # their running median
    cell_px: int

    def everywhere(self, shape: tuple[int, ...]) -> Floats:
        rows, columns = (side * self.cell_px for side in self.level.shape)
        level = cv2.resize(self.level, (columns, rows))
        return np.asarray(cv2.copyMakeBorder(level, 0, shape[0] - rows, 0, shape[1] - columns, cv2.BORDER_REPLICATE))

    def at(self, rows: Ints, columns: Ints) -> Floats:
        """The level of the cell that holds each pixel."""
        last_row, last_column = np.array(self.level.shape) - 1
        return self.level[np.minimum(rows // self.cell_px, last_row), np.minimum(columns // self.cell_px, last_column)]


def measure_ground(light: Floats) -> Ground:
    cell_px = min(max(_LEAST_CELL_PX, -(-max(light.shape) // _CELLS)), *light.shape)
    cells = np.nan_to_num(shrink(light.astype(np.float32, copy=False), cell_px))
    return Ground(cells, np.asarray(cv2.medianBlur(cells, 5), np.float32), cell_px)
