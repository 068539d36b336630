"""Where to start new streaks: the peaks of the light that is still unexplained."""

import numpy as np

from meltflow.arrays import Bools, Floats, Ints
from meltflow.flow.streaks.compiled import kernel
from meltflow.flow.streaks.scene import COLUMNS, GAIN, HEADING, LENGTH, WIDTH, X, Y

_RING = np.linspace(0, 2 * np.pi, 16, endpoint=False)


@kernel
def _peaks(image: Floats, weight: Floats, least: np.float32, flags: Bools, out: Ints) -> int:
    """List the local maxima whose square times their weight exceeds `least`."""
    count = 0
    for y in range(1, image.shape[0] - 1):
        up, row, down, weights = image[y - 1], image[y], image[y + 1], weight[y]
        for x in range(len(row) - 2):
            value = row[x + 1]
            before, after = max(up[x], up[x + 1], up[x + 2], row[x]), max(down[x], down[x + 1], down[x + 2], row[x + 2])
            flags[x] = (value > before) & (value >= after) & (value * abs(value * weights[x + 1]) > least)
        for x in range(len(row) - 2):
            if flags[x]:
                out[count, 0], out[count, 1] = x + 1, y
                count += 1
    return count


def find_seeds(smoothed: Floats, weight: Floats, least: float, blur_px: float) -> Floats:
    """A row for each peak of the smoothed residual, brightest first, headed along its ridge."""
    found = np.empty((smoothed.size // 4 + 1, 2), np.int32)
    x, y = found[: _peaks(smoothed, weight, np.float32(least), np.empty(smoothed.shape[1], bool), found)].T
    # Peaks of about one height stay in the photo's order, which keeps the work on a large one within the cache.
    order = np.argsort(-np.floor(2 * np.log2(smoothed[y, x] / smoothed[y, x].max(initial=1e-30))), kind="stable")
    x, y = x[order], y[order]
    dx, dy = np.rint((2 * blur_px + 1) * np.array([np.cos(_RING), np.sin(_RING)])).astype(int)
    height, width = smoothed.shape
    ring = smoothed[np.clip(y[:, None] + dy, 0, height - 1), np.clip(x[:, None] + dx, 0, width - 1)]
    turns = np.exp(2j * np.arctan2(dy, dx))
    seeds = np.zeros((len(x), COLUMNS))
    seeds[:, X], seeds[:, Y], seeds[:, LENGTH], seeds[:, WIDTH] = x, y, blur_px, blur_px
    seeds[:, HEADING] = np.angle(np.minimum(ring, smoothed[y, x][:, None]) @ turns) / 2
    seeds[:, GAIN] = 0.6 * smoothed[y, x]
    return seeds
