"""The light that belongs to no streak, and the noise on each pixel, both estimated from the photo."""

import cv2
import numpy as np
from scipy.optimize import nnls

from meltflow.arrays import Bools, Floats
from meltflow.compiled import kernel
from meltflow.flow.streaks.preprocess.glare import find_glare
from meltflow.flow.streaks.preprocess.grid import Grid, bands, local_ratio, smooth, smoothing_gain
from meltflow.flow.streaks.preprocess.halo import draw_halo, halo_shares
from meltflow.flow.streaks.preprocess.resample import WorkingImage
from meltflow.flow.streaks.preprocess.response import Response
from meltflow.flow.streaks.preprocess.sensor_faults import Grain

# In cells: the reach over which noise is averaged, and those of the background among the streaks and under them.
_NOISE_REACH, _FIRST_REACHES, _REACH = 4.0, (5.0, 1.3), 1.1
_GLARE_CELLS, _STREAK_CELLS = 9, 3  # the widest glare and the widest streak that the lower envelope passes under
_LEAST_NOISE = 2e-4  # of the photo's range, so that a drawing without noise still has weights
_MOST_BLOTCHINESS = 2.5  # smoothed noise over what white noise would give; demosaicing and JPEG stay under it
# In standard deviations of the smoothed noise: light that is a streak's, and a fitted streak that hides the noise.
_LIT_SD, _COVERED_SD = 2.5, 3.0
_HIDDEN_ERROR = 1.5  # a fit hides some of its own error, and JPEG's errors are not independent
_HALO_PIXELS = 150_000  # enough to learn three shares from
_FIRST_MODEL_ERROR = 0.08  # share of a streak's light that the model is taken to miss, until that has been measured
_LEAST_MODEL_ERROR = 0.02


class Background:
    """Takes the background out of the working image, in place, and weighs its pixels.

    Noise is measured after smoothing by the blur, where it competes with streaks, and is stated as the white noise that
    would do the same harm. That allows for JPEG, demosaicing and resampling.
    """

    def __init__(self, image: WorkingImage, grain: Grain) -> None:
        self.image, self.grid = image, Grid(image.light.shape, image.blur_px)
        self.gain = smoothing_gain(image.blur_px)
        self.grain = grain
        self.known = self.grid.sample(image.usable)
        self.signal = smooth(image.light, image.blur_px)
        samples = self.grid.sample(self.signal)
        self.floor = max(grain.least_smoothed_sd(image.scale), _LEAST_NOISE * float(np.ptp(samples)), 1e-9)
        trend = _trend(self.grid, samples, self.known)
        samples -= self.grid.to_samples(trend)
        excess = samples - self.grid.to_samples(_lower_envelope(self.grid, samples, self.known, _GLARE_CELLS))
        glare = find_glare(excess, self.known, self.grid.sample(image.clipped), self.floor)
        self.glare_share = float(np.count_nonzero(glare) / glare.size)
        self.usable = image.usable & ~self.grid.mask_to_pixels(glare) if self.glare_share else image.usable
        self.known[glare] = 0
        level, self.scatter = self._first_level(samples)
        self.ground = under = self.grid.to_pixels(trend + level)
        self.signal -= under
        self.residual = np.subtract(image.light, under, out=image.light)
        self.flat = self.residual.copy()
        self.weight = np.empty_like(self.residual)
        self._weigh(0.0, _FIRST_MODEL_ERROR**2)

    @property
    def noise(self) -> float:
        return float(np.median(self.scatter[::3, ::3]) / np.sqrt(self.gain))

    def smoothed_residual(self) -> Floats:
        return smooth(self.residual, self.image.blur_px)

    def refine(self) -> None:
        """With the streaks taken out, correct the background and measure the noise again."""
        grid = self.grid
        rest, lit = grid.sample(self.smoothed_residual()), grid.sample(self.signal)
        scatter = grid.to_samples(self.scatter)
        model = np.abs(lit - rest)
        # Samples count less where a streak lies on them, or where one is still missing.
        counted = self.known / (1 + (model / (2 * scatter)) ** 2 + (np.maximum(rest, 0) ** 2 / (4 * scatter) ** 2) ** 2)
        level = grid.mean(rest, counted, _REACH)
        under = grid.to_pixels(level)
        self.residual -= under
        self.flat -= under
        quiet = model < _COVERED_SD * scatter
        self.scatter = self._scatter(rest - grid.to_samples(level), self.known * quiet)
        known, raw = self.known > 0, grid.sample(self.residual)
        on = known & ~quiet & (grid.sample(self.image.clipped) == 0)
        linear, square = _variance_growth(lit[on], raw[on], raw[::3, ::3][(known & quiet)[::3, ::3]])
        self._weigh(_HIDDEN_ERROR * linear, _HIDDEN_ERROR * square + _LEAST_MODEL_ERROR**2)

    def undo(self, response: Response) -> None:
        """Put the photo in linear light. The streaks taken out so far stay as they were, and are due for a refit."""
        linear = response.undone(self.flat, self.ground)
        self.residual += linear - self.flat
        self.flat = linear
        self.signal = smooth(linear, self.image.blur_px)
        self.scatter *= np.float32(response.slope(float(np.median(self.ground[::16, ::16]))))
        self._weigh(0.0, (_FIRST_MODEL_ERROR / 2) ** 2)

    def remove_halo(self) -> bool:
        """Take out the part of the residual that is a blurred copy of the streaks: a lens's halo, or sharpening."""
        rows = bands(len(self.flat), _HALO_PIXELS // self.flat.shape[1])
        residual = self.residual[rows]
        shares = halo_shares(self.flat[rows] - residual, residual, self.weight[rows], self.image.blur_px)
        if shares is not None:
            halo = draw_halo(self.flat - self.residual, shares, self.image.blur_px)
            self.residual -= halo
            self.flat -= halo
        return shares is not None

    def _first_level(self, samples: Floats) -> tuple[Floats, Floats]:
        """The background and the scatter about it, for each cell, while the streaks are still in the photo."""
        grid = self.grid
        level = _lower_envelope(grid, samples, self.known, _STREAK_CELLS)
        above = (samples - grid.to_samples(level))[::5, ::5][self.known[::5, ::5] > 0]
        lowest, low, start = np.quantile(above, [0.01, 0.1, 0.3]) if above.size else np.zeros(3)
        # Where streaks cover most of the photo, its scatter is mostly theirs. The noise is then no more than single
        # pixels suggest, or, if it is blotchy, than the darkest gaps show: those quantiles lie one deviation apart.
        most = max(
            _MOST_BLOTCHINESS * self.grain.sd / self.image.scale * self.gain**0.5, 1.3 * (low - lowest), self.floor
        )
        level += min(start, low + most)
        # Only the last step is local, or the level would climb among crowded streaks.
        for reach in _FIRST_REACHES:
            rest = samples - grid.to_samples(level)
            scatter = np.minimum(self._scatter(rest, self.known), np.float32(most))
            level += grid.mean(rest, self.known * (rest < grid.to_samples(_LIT_SD * scatter)), reach)
        return level, np.minimum(self._scatter(samples - grid.to_samples(level), self.known), np.float32(most))

    def _scatter(self, rest: Floats, counted: Floats) -> Floats:
        """The standard deviation for each cell. Streaks only add light, so it is read from the samples below zero."""
        # The mean root is little moved by a few deep holes. For a normal distribution it is 0.822 root deviations.
        root = self.grid.mean(np.sqrt(np.abs(rest)), counted * (rest <= 0), _NOISE_REACH)
        return np.maximum((root / 0.822) ** 2, np.float32(self.floor))

    def _weigh(self, linear: float, square: float) -> None:
        quiet = np.ascontiguousarray(self.grid.to_pixels(self.scatter**2 / np.float32(self.gain)))
        _fill_weights(self.signal, quiet, linear, square, self.usable, self.image.clipped, self.weight)


@kernel
def _fill_weights(
    signal: Floats, quiet: Floats, linear: float, square: float, usable: Bools, clipped: Bools, out: Floats
) -> None:
    a, b = np.float32(linear), np.float32(square)
    for y in range(out.shape[0]):
        for x in range(out.shape[1]):
            light = max(signal[y, x], np.float32(0))
            weight = np.float32(usable[y, x]) / (quiet[y, x] + light * (a + b * light))
            out[y, x] = -weight if clipped[y, x] else weight


def _trend(grid: Grid, samples: Floats, known: Floats) -> Floats:
    """A quadratic through the darkest sample of each cell. Without it, local means go astray at a sloping border."""
    stride = 1 + int(np.sqrt(grid.cells[0] * grid.cells[1] / 1000))
    lows, whole = grid.least(samples)[::stride, ::stride], grid.least(known)[::stride, ::stride] > 0
    if whole.sum() < 30:
        return np.zeros(grid.cells, np.float32)
    y, x = (np.linspace(-1, 1, side) for side in grid.cells)
    rows, columns = np.nonzero(whole)
    design = np.polynomial.polynomial.polyvander2d(y[rows * stride], x[columns * stride], [2, 2])
    terms = np.linalg.lstsq(design, lows[whole], rcond=None)[0]
    miss = np.abs(lows[whole] - design @ terms)
    close = miss <= 3 * np.median(miss)
    terms = np.linalg.lstsq(design[close], lows[whole][close], rcond=None)[0]
    return np.polynomial.polynomial.polygrid2d(y, x, terms.reshape(3, 3)).astype(np.float32)


def _lower_envelope(grid: Grid, samples: Floats, known: Floats, cells: int) -> Floats:
    """A first background for each cell. It passes under streaks, follows edges and wide reflections, and lies low."""
    unknown = np.float32(1e30)
    lows = grid.least(np.where(known > 0, samples, unknown))
    seen = lows < unknown
    # A camera's sharpening digs trenches beside the streaks, too narrow to move a median.
    usual = cv2.medianBlur(lows, 5)
    lows = np.where(usual < unknown, np.maximum(lows, usual), lows)
    window = np.ones((cells, cells), np.uint8)
    eroded = cv2.erode(lows, window)
    opened = cv2.dilate(np.where(eroded < unknown, eroded, -unknown), window)
    return local_ratio(np.where(seen, opened, np.float32(0)), seen.astype(np.float32), 0.8)


def _variance_growth(signal: Floats, residual: Floats, quiet: Floats) -> tuple[float, float]:
    """How the variance grows with a streak's light S, as (a, b) in a S + b S²: shot noise, and the model's error."""
    if len(signal) < 100 or not len(quiet):
        return 0.0, _FIRST_MODEL_ERROR**2
    stride = 1 + len(signal) // 10_000
    signal, residual = signal[::stride], residual[::stride]
    base = _robust_variance(quiet)
    order = np.argsort(signal)
    halvings = (len(order) * (1 - 0.5 ** np.arange(1, 7))).astype(int)
    parts = [part for part in np.split(order, halvings) if len(part) > 20]
    levels = np.array([np.median(signal[part]) for part in parts], float)
    variances = np.array([_robust_variance(residual[part]) for part in parts])
    weights = 1 / np.maximum(variances, base + 1e-30)
    linear, square = nnls((np.array([levels, levels**2]) * weights).T, (variances - base) * weights)[0]
    return float(linear), float(square)


def _robust_variance(values: Floats) -> float:
    """Read from the smaller third, since streaks not yet told apart spoil the rest."""
    third = len(values) // 3
    return (float(np.partition(np.abs(values), third)[third]) / 0.4307) ** 2
