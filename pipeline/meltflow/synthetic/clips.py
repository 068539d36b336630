"""Videos of tracers with known answers."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from meltflow.arrays import Floats, Ints
from meltflow.camera.srgb import linear_to_srgb
from meltflow.flow.planted.drawing import spread_light
from meltflow.flow.streaks.result import Streaks
from meltflow.synthetic.sensor import LASER_COLOURS, expose
from meltflow.synthetic.streaks import Look, Velocity, advect, path_lengths_px, path_middles_px

CLIP_TROUBLES = ("dense", "fast", "smeared", "glint", "leaving", "specks", "noisy", "jet", "dark")

_STEPS_PER_FRAME, _MOMENTS = 4, 15


@dataclass(frozen=True)
class Clip:
    """`paths_px` is (tracers, times, 2), from the first frame to the last. `frames` are 8-bit sRGB RGB."""

    frames: list[Ints]
    paths_px: Floats
    look: Look

    @property
    def in_view(self) -> int:
        """How many tracers stay 3 px inside the frame throughout."""
        size_px = np.array(self.frames[0].shape[1::-1])
        return int(((self.paths_px > 3) & (self.paths_px < size_px - 4)).all(axis=(1, 2)).sum())


def random_clip(
    rng: np.random.Generator, troubles: Collection[str] = (), size_px: tuple[int, int] = (480, 360)
) -> Clip:
    """Tracers in random eddies, with those of `CLIP_TROUBLES` that are named, each at a random strength."""
    intervals = int(rng.integers(6, 13) if "fast" in troubles else rng.integers(8, 31))
    step_px = rng.uniform(5, 10) if "fast" in troubles else rng.uniform(0.5, 3)
    spacing_px = rng.uniform(9, 13) if "dense" in troubles else rng.uniform(16, 30)
    margin_px = 2 * step_px * intervals
    area_px = np.add(size_px, 2 * margin_px)
    starts_px = rng.uniform(0, area_px, (round(area_px.prod() / spacing_px**2), 2)) - margin_px
    flow = _eddies(rng, size_px, step_px * intervals, "jet" in troubles)
    paths_px = advect(starts_px, flow, _STEPS_PER_FRAME * intervals)
    paths_px = paths_px[np.any(np.all((paths_px > 0) & (paths_px < size_px), axis=2), axis=1)]
    look = Look(
        blur_px=rng.uniform(0.8, 1.8),
        dot_peak=rng.uniform(0.15, 0.9),
        background=rng.uniform(0.004, 0.02),
        brightness_spread=0,
    )
    if "dark" in troubles:
        look = replace(look, dark=True, background=rng.uniform(0.35, 0.6), dot_peak=rng.uniform(0.5, 1.2))
    shutter = rng.uniform(0.6, 1) if "smeared" in troubles else rng.uniform(0.05, 0.3)
    light = _light_by_frame(rng, len(paths_px), intervals + 1, troubles)
    specks_px = rng.uniform(0, size_px, (len(paths_px) // 10 if "specks" in troubles else 0, 2))
    drawn_px = np.concatenate([paths_px, np.repeat(specks_px[:, None], paths_px.shape[1], axis=1)])
    light = np.concatenate([light, np.ones((len(specks_px), intervals + 1))])
    colour = None if look.dark else LASER_COLOURS[rng.choice(list(LASER_COLOURS))]
    noise = rng.uniform(0.006, 0.015) if "noisy" in troubles else rng.uniform(0.001, 0.003)
    frames: list[Ints] = []
    for scene in _scenes(drawn_px, light, shutter, size_px, look):
        exposed = expose(np.dstack([scene] * 3) if colour is None else scene, rng, colour=colour, read_noise=noise)
        frames.append(np.rint(255 * linear_to_srgb(exposed)).astype(np.uint8))
    return Clip(frames, paths_px, look)


def save_video(path: Path, frames: Iterable[Ints], rate_hz: float, codec: str = "mp4v") -> Path:
    """Write 8-bit RGB frames, in the container that the suffix names."""
    writer = None
    path.parent.mkdir(parents=True, exist_ok=True)
    for frame in frames:
        writer = writer or cv2.VideoWriter(
            str(path), cv2.CAP_FFMPEG, cv2.VideoWriter.fourcc(*codec), rate_hz, frame.shape[1::-1]
        )
        writer.write(cv2.cvtColor(frame, cv2.COLOR_RGB2BGR))
    if writer is not None:
        writer.release()
    return path


def _eddies(rng: np.random.Generator, size_px: tuple[int, int], speed_px: float, jet: bool) -> Velocity:
    """A sum of shear waves, which has no divergence. The jet is as thin as a plume, in water that hardly moves."""
    angles, phases = rng.uniform(0, 2 * np.pi, (2, 6))
    across = np.column_stack([np.cos(angles), np.sin(angles)])
    waves, along = across * 2 * np.pi / rng.uniform(250, 700, (6, 1)), across[:, ::-1] * [1, -1]
    width_px = rng.uniform(15, 30)

    def velocity(points_px: Floats, time: float) -> Floats:
        eddies = speed_px / np.sqrt(3) * np.sin(points_px @ waves.T + phases + 0.3 * time) @ along
        if not jet:
            return eddies
        return 0.1 * eddies - [0, 1.5 * speed_px] * np.exp(-(((points_px[:, :1] - size_px[0] / 2) / width_px) ** 2))

    return velocity


def _light_by_frame(rng: np.random.Generator, count: int, frames: int, troubles: Collection[str]) -> Floats:
    times = np.linspace(-0.5, 0.5, frames)
    light = rng.lognormal(0, 0.45, (count, 1)) * np.ones(frames)
    if "glint" in troubles:
        turns = rng.uniform(1, 4, (count, 1)) * times + rng.random((count, 1))
        light *= np.exp(rng.uniform(0.4, 1) * np.sin(2 * np.pi * turns))
    if "leaving" in troubles:
        depth = rng.uniform(-1, 1, (count, 1)) + rng.normal(0, rng.uniform(0.3, 1), (count, 1)) * times
        light *= 0.5 ** ((2 * depth) ** 2)
    return light


def _scenes(paths_px: Floats, light: Floats, shutter: float, size_px: tuple[int, int], look: Look) -> Iterator[Floats]:
    """Each frame's light. The shutter is open for a share of the interval, about the frame's time."""
    steps_px = np.gradient(paths_px, axis=1, edge_order=2)[:, ::_STEPS_PER_FRAME] * _STEPS_PER_FRAME
    moments = shutter * np.linspace(-0.5, 0.5, _MOMENTS, endpoint=False) + shutter / (2 * _MOMENTS)
    for index in range(light.shape[1]):
        places_px = paths_px[:, index * _STEPS_PER_FRAME] + moments[:, None, None] * steps_px[:, index]
        amounts = np.tile(light[:, index], _MOMENTS) * look.dot_peak * 2 * np.pi * look.blur_px**2 / _MOMENTS
        tracers = spread_light(places_px.reshape(-1, 2), amounts, size_px, look.blur_px)
        yield look.background * np.exp(-tracers) if look.dark else look.background + tracers


def score_tracks(clip: Clip, found: Streaks) -> pd.DataFrame:
    """A row for each `ok` track, beside the true path that is nearest in place and chord.

    A track is `right` if it lies within 3 px or 15 % of that path's length, and its length within 1 px or 10 %.
    """
    ok, paths_px = found.select(found.ok), clip.paths_px
    true = np.column_stack([path_middles_px(paths_px), (paths_px[:, -1] - paths_px[:, 0]) / 4])
    apart_px, tracer = cKDTree(true).query(np.column_stack([ok.middle_px, ok.chord_px / 4]))
    length_px = path_lengths_px(paths_px)[tracer]
    error_px = ok.length_px - length_px
    right = (apart_px < np.maximum(3, 0.15 * length_px)) & (np.abs(error_px) < np.maximum(1, 0.1 * length_px))
    return pd.DataFrame(
        {"tracer": tracer, "length_px": length_px, "error_px": error_px, "sd_px": ok.length_sd_px, "right": right}
    )
