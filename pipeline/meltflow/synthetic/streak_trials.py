"""Trial photos for the streak finder, and its marks against their known answers."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree

from meltflow.arrays import Bools, Floats
from meltflow.flow.streaks.result import Streaks
from meltflow.synthetic.engine import Engine, develop, random_engine
from meltflow.synthetic.sensor import LASER_COLOURS, expose, save_photo
from meltflow.synthetic.streaks import (
    Look,
    Velocity,
    advect,
    path_lengths_px,
    path_middles_px,
    random_look,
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


def eddies(length_px: float, rng: np.random.Generator) -> Velocity:
    """A current with random eddies and no sources. Its streaks are from a third of this length to twice it."""
    angles, phases = rng.uniform(0, 2 * np.pi, (2, 5))
    normals = np.column_stack([np.cos(angles), np.sin(angles)])
    wavenumbers = 2 * np.pi / (max(500, 15 * length_px) * rng.uniform(0.8, 2, 4))

    def velocity(points_px: Floats, _: float) -> Floats:
        waves = np.sin(points_px @ normals[1:].T * wavenumbers + phases[1:])
        return length_px * (normals[0] + 0.35 * waves @ (normals[1:, ::-1] * [-1, 1]))

    return velocity


def troubled_photo(file: Path, troubles: Collection[str], seed: int, size_px: tuple[int, int] = (900, 700)) -> Floats:
    """Write a JPEG of a random flow, and return its paths. Troubles are `TRACER_TROUBLES`, "engine" and "dense"."""
    rng = np.random.default_rng(seed)
    look, length_px = random_look(rng, troubles), rng.uniform(18, 45)
    if look.pulses:  # from beads that touch to beads well apart
        look = replace(look, pulses=max(round(length_px / look.blur_px / rng.uniform(1.5, 3.5)), 4))
    tracers_per_px2 = rng.uniform(0.07, 0.12) / length_px if "dense" in troubles else rng.uniform(3e-4, 8e-4)
    velocity = eddies(length_px, rng)
    starts = seed_tracers(size_px, round(tracers_per_px2 * size_px[0] * size_px[1]), rng)
    paths = advect(starts - velocity(starts, 0) / 2, velocity)
    colour = (1.0, 1.0, 1.0) if look.dark else list(LASER_COLOURS.values())[rng.integers(len(LASER_COLOURS))]
    exposure = expose(
        render_streaks(size_px, paths, rng, look), rng, colour=colour, read_noise=rng.uniform(0.001, 0.003)
    )
    engine = random_engine(rng) if "engine" in troubles else Engine()
    save_photo(file, develop(exposure, engine), quality=engine.quality)
    return paths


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
