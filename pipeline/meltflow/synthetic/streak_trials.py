"""Trial photos for the streak finder, and its marks against their known answers."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from meltflow.arrays import Bools, Floats
from meltflow.flow.streaks.result import Streaks
from meltflow.synthetic.sensor import expose
from meltflow.synthetic.streaks import (
    Look,
    Velocity,
    advect,
    path_lengths_px,
    path_middles_px,
    render_streaks,
    seed_tracers,
)


def meander(length_px: float) -> Velocity:
    """A slanting, gently winding current without sources, whose streaks are within a third of this length."""
    wavenumber = 2 * np.pi / max(500, 10 * length_px)

    def velocity(points_px: Floats, _: float) -> Floats:
        x, y = wavenumber * points_px.T
        return length_px * np.column_stack([0.87 + 0.25 * np.sin(y), 0.5 + 0.25 * np.cos(x)])

    return velocity


def trial_photo(
    velocity: Velocity,
    *,
    size_px: tuple[int, int] = (600, 500),
    tracers_per_megapixel: float = 400,
    look: Look | None = None,
    read_noise: float = 0.002,
    seed: int = 0,
) -> tuple[Floats, Floats]:
    """A noisy linear photo of tracers scattered in a flow, and their paths. Some paths cross the frame."""
    rng = np.random.default_rng(seed)
    starts = seed_tracers(size_px, round(tracers_per_megapixel * size_px[0] * size_px[1] / 1e6), rng)
    paths = advect(starts - velocity(starts, 0) / 2, velocity)
    return expose(render_streaks(size_px, paths, rng, look), rng, read_noise=read_noise), paths


@dataclass(frozen=True)
class Marks:
    """Each path beside the `ok` streak found at its middle. Right means within 10 % or 2 px, whichever is more."""

    length_px: Floats
    error_px: Floats  # nan where none was found
    sd_px: Floats
    whole: Bools  # the path lies inside the frame
    reported: int

    @property
    def right(self) -> Bools:
        return np.abs(self.error_px) <= np.maximum(2, 0.1 * self.length_px)

    @property
    def found_share(self) -> float:
        return float(self.right[self.whole].mean())

    @property
    def wrong_share(self) -> float:
        return 1 - int(self.right.sum()) / self.reported if self.reported else 0.0

    @property
    def median_error(self) -> float:
        return float(np.nanmedian(np.abs(self.error_px) / self.length_px))

    @property
    def bias(self) -> float:
        return float(np.nanmedian(self.error_px / self.length_px))

    @property
    def within_two_sd(self) -> float:
        return float((np.abs(self.error_px) <= 2 * self.sd_px)[np.isfinite(self.error_px)].mean())


def mark(streaks: Streaks, paths_px: Floats, size_px: tuple[int, int]) -> Marks:
    """Pair each path with the nearest `ok` streak, where each is the other's nearest."""
    found, lengths, middles = streaks.select(streaks.ok), path_lengths_px(paths_px), path_middles_px(paths_px)
    errors, sds = np.full((2, len(lengths)), np.nan)
    if len(found):
        distance, nearest = cKDTree(found.middle_px).query(middles)
        mutual = cKDTree(middles).query(found.middle_px)[1][nearest] == np.arange(len(lengths))
        paired = mutual & (distance <= np.maximum(3, 0.15 * lengths))
        errors[paired] = (found.length_px[nearest] - lengths)[paired]
        sds[paired] = found.length_sd_px[nearest][paired]
    whole = np.minimum(paths_px, np.subtract(size_px, 1) - paths_px).min(axis=(1, 2)) > 6
    return Marks(lengths, errors, sds, whole, len(found))
