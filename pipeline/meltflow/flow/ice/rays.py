"""The light along the normals of a closed outline."""

import numpy as np

from meltflow.arrays import Floats
from meltflow.compiled import kernel


def light_across(light: Floats, points: Floats, normals: Floats, across_px: Floats, rays: int) -> Floats:
    """A row for each point of a closed outline: the light along its normal, as the mean of `rays` over its stretch."""
    sums = np.zeros((len(points), len(across_px)), np.float32)
    frames = np.hstack([points, normals]).astype(np.float32, order="C")
    frames[~np.isfinite(frames)] = 0
    _sum_rays(np.require(light, np.float32, ("C", "W")), frames, across_px.astype(np.float32), rays, sums)
    sums[~np.isfinite(sums)] = 0
    return sums / np.float32(rays)


@kernel
def _sum_rays(light: Floats, frames: Floats, across_px: Floats, rays: int, sums: Floats) -> None:
    """Bilinear; beyond the frame, its outermost pixels go on."""
    count, last_row, last_column = len(frames), light.shape[0] - 1, light.shape[1] - 1
    zero, right, bottom = np.float32(0), np.float32(last_column), np.float32(last_row)
    for point in range(count):
        for ray in range(rays):
            along = (ray - (rays - 1) / 2) / rays
            own, other = frames[point], frames[(point + (1 if along > 0 else count - 1)) % count]
            share = np.float32(abs(along))
            start_x, start_y = own[0] + share * (other[0] - own[0]), own[1] + share * (other[1] - own[1])
            out_x, out_y = own[2] + share * (other[2] - own[2]), own[3] + share * (other[3] - own[3])
            for index in range(len(across_px)):
                x = min(max(start_x + out_x * across_px[index], zero), right)
                y = min(max(start_y + out_y * across_px[index], zero), bottom)
                column, row = np.uint32(min(int(x), last_column - 1)), np.uint32(min(int(y), last_row - 1))
                beside, below = np.uint32(column + 1), np.uint32(row + 1)
                x, y = x - np.float32(column), y - np.float32(row)
                upper = light[row, column] + x * (light[row, beside] - light[row, column])
                lower = light[below, column] + x * (light[below, beside] - light[below, column])
                sums[point, index] += upper + y * (lower - upper)
