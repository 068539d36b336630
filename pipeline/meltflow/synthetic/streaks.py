"""Streak photos with known answers: tracers are carried by a flow, and their light is summed along their paths."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d

from meltflow.arrays import Bools, Floats

Velocity = Callable[[Floats, float], Floats]
"""From points (N, 2) in px and the time (0 to 1 over the exposure) to velocities (N, 2) in px per exposure."""

TRACER_TROUBLES = ("glint", "defocus", "beads", "leaving", "dark")

_STEP_PX = 0.4
_TIMES = np.linspace(0, 1, 256)  # in exposures; a tracer's light is drawn at each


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
    size_spread: float = 0.0  # standard deviation of the log of a tracer's blur
    glint: float = 0.0  # standard deviation of the log of a tumbling flake's light
    glints_per_exposure: float = 6.0  # how often that light peaks
    periodic_glint: bool = False  # a flake that spins steadily, and does not tumble at random
    defocused_share: float = 0.0  # tracers lit by stray light outside the sheet, and so dim and out of focus
    defocus: float = 3.5  # their typical blur, in blurs
    crossing: float = 0.0  # standard deviation of a tracer's travel across the sheet, in sheet thicknesses
    sheet_edge: float = 2.0  # exponent of the sheet's profile: 2 is a Gaussian, 8 nearly a top hat
    dark: bool = False  # tracers are shadows on a ground lit from behind; `dot_peak` is then an optical depth


def random_look(rng: np.random.Generator, troubles: Collection[str] = ()) -> Look:
    """A lab's tracers, with those of `TRACER_TROUBLES` that are named at a random strength. Other names are ignored."""
    look = Look(
        blur_px=rng.uniform(1.0, 1.9),
        dot_peak=rng.uniform(1.5, 4),
        brightness_spread=rng.uniform(0.25, 0.55),
        background=rng.uniform(0.004, 0.02),
        background_slope=rng.uniform(0, 0.6),
        size_spread=rng.uniform(0.03, 0.15),
    )
    if "glint" in troubles:
        rate, periodic = rng.uniform(2, 8), rng.random() < 0.3
        look = replace(look, glint=rng.uniform(0.25, 0.7), glints_per_exposure=rate, periodic_glint=periodic)
    if "defocus" in troubles:
        look = replace(look, defocused_share=rng.uniform(0.1, 0.3), defocus=rng.uniform(2.5, 4.5))
    if "beads" in troubles:
        look = replace(look, pulses=int(rng.integers(4, 16)))
    if "leaving" in troubles:
        look = replace(look, crossing=rng.uniform(0.1, 0.5), sheet_edge=rng.uniform(2, 8))
    if "dark" in troubles:
        look = replace(look, dark=True, background=rng.uniform(0.35, 0.6), background_slope=rng.uniform(0, 0.3))
    return look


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


@dataclass(frozen=True)
class Tracers:
    """How each tracer of one photo shines."""

    light: Floats  # (N, times): at even times through the exposure, in full scales times px²
    blur_px: Floats
    in_sheet: Bools  # in focus, and in at least half the sheet's light from start to end


def draw_tracers(count: int, rng: np.random.Generator, look: Look) -> Tracers:
    totals = look.dot_peak * 2 * np.pi * look.blur_px**2 * rng.lognormal(0, look.brightness_spread, count)
    lit = np.where(rng.random((count, 1)) < look.fading_share, np.exp(-((_TIMES / 0.45) ** 2)), 1.0)
    glints = _glints(count, rng, look)
    if look.crossing:
        reach = 0.7 + look.crossing / 2
        depth = rng.uniform(-reach, reach, (count, 1)) + rng.normal(0, look.crossing, (count, 1)) * (_TIMES - 0.5)
        lit *= 0.5 ** (np.abs(2 * depth) ** look.sheet_edge)
    light, blur_px, in_sheet = totals[:, None] * lit * glints, np.full(count, look.blur_px), lit.min(axis=1) >= 0.5
    # Blurs come in a few sizes, since each size costs a filtering of the whole photo.
    if look.size_spread:
        blur_px *= np.exp(look.size_spread * np.rint(rng.normal(size=count)).clip(-2, 2))
    if look.defocused_share:
        stray = rng.random(count) < look.defocused_share
        blur_px[stray] = look.blur_px * look.defocus * rng.choice([0.8, 1.2], stray.sum())
        light[stray] *= 0.6
        in_sheet[stray] = False
    return Tracers(light, blur_px, in_sheet)


def _glints(count: int, rng: np.random.Generator, look: Look) -> Floats:
    """Each tracer's light at even times through the exposure, as a share of its steady light."""
    if not look.glint:
        return np.ones((count, 1))
    if look.periodic_glint:
        turns = look.glints_per_exposure * rng.uniform(0.6, 1.4, (count, 1)) * _TIMES + rng.random((count, 1))
        return np.exp(look.glint * np.sqrt(2) * np.sin(2 * np.pi * turns) - look.glint**2 / 2)
    # By Rice's formula, white noise smoothed by a Gaussian of width w peaks 0.195 / w times in unit time.
    width = 0.195 * len(_TIMES) / look.glints_per_exposure
    noise = gaussian_filter1d(rng.normal(size=(count, 2 * len(_TIMES))), width, mode="wrap")[:, : len(_TIMES)]
    return np.exp(look.glint * noise * np.sqrt(2 * np.sqrt(np.pi) * width) - look.glint**2 / 2)


def render_streaks(
    size_px: tuple[int, int],
    paths_px: Floats,
    rng: np.random.Generator,
    look: Look | None = None,
    hidden: Bools | None = None,
    tracers: Tracers | None = None,
) -> Floats:
    """The linear photo, before the sensor's noise and clipping, of paths sampled at even times. `hidden` is black."""
    look = look or Look()
    width, height = size_px
    tracers = tracers or draw_tracers(len(paths_px), rng, look)
    light: Floats = np.zeros((height, width), np.float32)
    for blur_px in np.unique(tracers.blur_px):
        alike = tracers.blur_px == blur_px
        light += _draw(size_px, paths_px[alike], tracers.light[alike], blur_px, look.pulses)
    x, y = np.arange(width, dtype=np.float32), np.arange(height, dtype=np.float32)[:, None]
    light *= 1 - look.shadow * np.exp(-(((y - 0.6 * height) / (0.06 * height)) ** 4))
    ground = look.background * (1 + look.background_slope * (x / width + y / height) / 2)
    light = ground * np.exp(-light) if look.dark else light + ground
    light += look.reflection * np.exp(-0.5 * ((x - 0.08 * width) / (5 * look.blur_px)) ** 2)
    if hidden is not None:
        light[hidden] = 0
    light += rng.normal(0, look.column_noise, width)
    hot = rng.integers(0, light.size, round(look.hot_pixel_share * light.size))
    light.ravel()[hot] += rng.uniform(0.1, 1, len(hot))
    return light


def _draw(size_px: tuple[int, int], paths_px: Floats, histories: Floats, blur_px: float, pulses: int) -> Floats:
    width, height = size_px
    margin = int(4 * blur_px) + 2
    canvas = np.zeros((height + 2 * margin, width + 2 * margin), np.float32)
    path_times = np.linspace(0, 1, paths_px.shape[1])
    points = []
    for path, length, history in zip(paths_px, path_lengths_px(paths_px), histories, strict=True):
        count = pulses or int(length / _STEP_PX) + 8
        times = (np.arange(count) + 0.5) / count
        x, y = (np.interp(times, path_times, axis) + margin for axis in path.T)
        points.append([x, y, np.interp(times, _TIMES, history) / count])
    _deposit(canvas, *np.concatenate(points, axis=1))
    # Sharing each point among 3 x 3 pixels has already blurred it by a variance of 1/4.
    rest_px = np.sqrt(max(blur_px**2 - 0.25, 0.01))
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
