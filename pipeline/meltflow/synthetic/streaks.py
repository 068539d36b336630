"""Streak photos with known answers: tracers are carried by a flow, and their light is summed along their paths."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats

Velocity = Callable[[Floats, float], Floats]
"""From points (N, 2) in px and the time (0 to 1 over the exposure) to velocities (N, 2) in px per exposure."""

_STEP_PX = 0.4


@dataclass(frozen=True)
class Look:
    """How the tracers are lit and seen. Light is linear, with 1 the sensor's full scale."""

    blur_px: float = 1.3
    dot_peak: float = 1.5  # of a typical resting tracer; a streak spreads the same light along its path
    brightness_spread: float = 0.35  # standard deviation of the log of a tracer's light
    background: float = 0.01
    background_slope: float = 0.0  # share by which the background grows across the photo
    pulses: int = 0  # evenly spaced flashes in one exposure; 0 for a steady laser
    fading_share: float = 0.0  # tracers that leave the sheet during the exposure
    hot_pixel_share: float = 0.0
    column_noise: float = 0.0  # standard deviation of a fixed offset for each column
    reflection: float = 0.0  # peak of a wall's reflection down the left side
    shadow: float = 0.0  # share of the sheet's light lost in a band across the photo


def seed_tracers(size_px: tuple[int, int], count: int, rng: np.random.Generator) -> Floats:
    """Starting points (count, 2), scattered evenly over a photo of this width and height."""
    return rng.uniform(0, size_px, (count, 2)) - 0.5


def advect(starts_px: Floats, velocity: Velocity, steps: int = 32) -> Floats:
    """Paths (N, steps + 1, 2) at even times over one exposure, by the classical Runge-Kutta method."""
    points, dt = [np.asarray(starts_px, float)], 1 / steps
    for step in range(steps):
        at, time = points[-1], step * dt
        k1 = velocity(at, time)
        k2 = velocity(at + k1 * dt / 2, time + dt / 2)
        k3 = velocity(at + k2 * dt / 2, time + dt / 2)
        k4 = velocity(at + k3 * dt, time + dt)
        points.append(at + (k1 + 2 * k2 + 2 * k3 + k4) * dt / 6)
    return np.stack(points, axis=1)


def path_lengths_px(paths_px: Floats) -> Floats:
    """The arc length of each path."""
    return np.linalg.norm(np.diff(paths_px, axis=1), axis=2).sum(axis=1)


def path_middles_px(paths_px: Floats) -> Floats:
    """The point halfway along each path's arc."""
    steps = np.linalg.norm(np.diff(paths_px, axis=1), axis=2)
    arcs = np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0)))
    middles = [[np.interp(arc[-1] / 2, arc, axis) for axis in path.T] for arc, path in zip(arcs, paths_px, strict=True)]
    return np.array(middles).reshape(-1, 2)


def render_streaks(
    size_px: tuple[int, int],
    paths_px: Floats,
    rng: np.random.Generator,
    look: Look | None = None,
    hidden: Bools | None = None,
) -> Floats:
    """The linear photo, before the sensor's noise and clipping, of paths sampled at even times. `hidden` is black."""
    look = look or Look()
    width, height = size_px
    light = _tracer_light(size_px, paths_px, rng, look)
    x, y = np.arange(width, dtype=np.float32), np.arange(height, dtype=np.float32)[:, None]
    light *= 1 - look.shadow * np.exp(-(((y - 0.6 * height) / (0.06 * height)) ** 4))
    light += look.background * (1 + look.background_slope * (x / width + y / height) / 2)
    light += look.reflection * np.exp(-0.5 * ((x - 0.08 * width) / (5 * look.blur_px)) ** 2)
    if hidden is not None:
        light[hidden] = 0
    light += rng.normal(0, look.column_noise, width)
    hot = rng.integers(0, light.size, round(look.hot_pixel_share * light.size))
    light.ravel()[hot] += rng.uniform(0.1, 1, len(hot))
    return light


def _tracer_light(size_px: tuple[int, int], paths_px: Floats, rng: np.random.Generator, look: Look) -> Floats:
    width, height = size_px
    margin = int(4 * look.blur_px) + 2
    canvas = np.zeros((height + 2 * margin, width + 2 * margin), np.float32)
    totals = look.dot_peak * 2 * np.pi * look.blur_px**2 * rng.lognormal(0, look.brightness_spread, len(paths_px))
    fades = rng.random(len(paths_px)) < look.fading_share
    for path, length, total, fading in zip(paths_px, path_lengths_px(paths_px), totals, fades, strict=True):
        count = look.pulses or int(length / _STEP_PX) + 8
        times = (np.arange(count) + 0.5) / count
        x, y = (np.interp(times, np.linspace(0, 1, len(path)), axis) + margin for axis in path.T)
        _deposit(canvas, x, y, total / count * (np.exp(-((times / 0.45) ** 2)) if fading else np.ones(count)))
    # Sharing each point among 3 x 3 pixels has already blurred it by a variance of 1/4.
    rest_px = np.sqrt(max(look.blur_px**2 - 0.25, 0.01))
    return np.array(cv2.GaussianBlur(canvas, (0, 0), rest_px)[margin:-margin, margin:-margin], np.float32)


def _deposit(canvas: Floats, x: Floats, y: Floats, amounts: Floats) -> None:
    """Add points with quadratic B-spline weights, whose spread is the same wherever in a pixel a point lies."""
    inside = (x > 1) & (x < canvas.shape[1] - 2) & (y > 1) & (y < canvas.shape[0] - 2)
    points = np.stack([x[inside], y[inside]])
    nearest = np.rint(points).astype(int)
    off = points - nearest
    weights = np.stack([0.5 * (0.5 - off) ** 2, 0.75 - off**2, 0.5 * (0.5 + off) ** 2])
    shifts = np.arange(-1, 2)
    rows, columns = nearest[1] + shifts[:, None, None], nearest[0] + shifts[None, :, None]
    np.add.at(canvas, (rows, columns), (weights[:, None, 1] * weights[None, :, 0] * amounts[inside]).astype(np.float32))
