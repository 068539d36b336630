"""Where to start new streaks: the peaks of the light that is still unexplained."""

import numpy as np

from meltflow.arrays import Bools, Floats, Ints
from meltflow.compiled import kernel
from meltflow.flow.streaks.model.scene import COLUMNS, GAIN, HEADING, LENGTH, WIDTH, X, Y

_HALF_RING = np.linspace(0, np.pi, 10, endpoint=False)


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
    seeds = np.zeros((len(x), COLUMNS))
    seeds[:, X], seeds[:, Y], seeds[:, LENGTH], seeds[:, WIDTH] = x, y, blur_px, blur_px
    seeds[:, HEADING] = _ridge_headings(smoothed, x, y, blur_px)
    seeds[:, GAIN] = 0.6 * smoothed[y, x]
    return seeds


def _ridge_headings(smoothed: Floats, x: Ints, y: Ints, blur_px: float) -> Floats:
    """The brightest diameter of a ring round each peak. At a crossing that is one streak, not the bisector."""
    dx, dy = np.rint((3 * blur_px + 1.5) * np.array([np.cos(_HALF_RING), np.sin(_HALF_RING)])).astype(int)
    height, width = smoothed.shape
    diameters = np.zeros((len(x), len(dx)), np.float32)
    for side in (-1, 1):
        ring = smoothed[np.clip(y[:, None] + side * dy, 0, height - 1), np.clip(x[:, None] + side * dx, 0, width - 1)]
        diameters += np.minimum(ring, smoothed[y, x][:, None])
    angles = np.arctan2(dy, dx)
    beside_best = np.cos(2 * (angles - angles[:, None])) > 0.4
    weights = (diameters - diameters.min(axis=1, keepdims=True)) * beside_best[diameters.argmax(axis=1)]
    return np.arctan2(weights @ np.sin(2 * angles), weights @ np.cos(2 * angles)) / 2
