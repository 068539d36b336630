"""Streak photos of every kind that a lab might bring, from sparse and clean to too crowded to measure."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.synthetic.draws import log_uniform
from meltflow.synthetic.engine import Engine, develop, random_engine
from meltflow.synthetic.flow_photos import expose_flow, surface_distance_px
from meltflow.synthetic.sensor import LASER_COLOURS, expose, save_photo
from meltflow.synthetic.streak_trials import eddies
from meltflow.synthetic.streaks import Look, Velocity, advect, random_look, render_streaks, seed_tracers
from meltflow.synthetic.tanks import random_tank

_CHANCES = {"glint": 0.4, "defocus": 0.35, "leaving": 0.25}
_TANK_CHANCES = {"glow": 0.3, "shadow": 0.3, "hanger": 0.2, "specks": 0.15, "faint_rim": 0.3}


@dataclass(frozen=True)
class VariedPhoto:
    file: Path
    paths_px: Floats
    velocity: Velocity
    usable: Bools  # clear of the ice and the hanger


def varied_photo(folder: Path, seed: int) -> VariedPhoto:
    """Write a photo of a tank, or of eddies that fill the frame."""
    rng = np.random.default_rng(seed)
    troubles = [name for name, chance in _CHANCES.items() if rng.random() < chance]
    return (_tank if seed % 2 else _eddies)(folder / f"{seed}.jpg", troubles, rng)


def _twinkling(look: Look, rng: np.random.Generator) -> Look:
    """Even a round tracer is not quite steady."""
    if look.glint or rng.random() < 0.5:
        return look
    return replace(look, glint=rng.uniform(0.05, 0.2), glints_per_exposure=rng.uniform(2, 8))


def _tank(file: Path, troubles: list[str], rng: np.random.Generator) -> VariedPhoto:
    troubles = troubles + [name for name, chance in _TANK_CHANCES.items() if rng.random() < chance]
    tank = random_tank(rng, troubles, log_uniform(rng, 0.22, 0.4))
    look = replace(_twinkling(tank.look, rng), dot_peak=log_uniform(rng, 0.7, 4))
    tracers = round(tank.tracers * log_uniform(rng, 0.5, 1.2))
    tank = replace(tank, look=look, exposure_s=tank.exposure_s * log_uniform(rng, 0.5, 1.4))
    flow, camera = tank.flow(rng, rng.uniform(1, 10)), tank.camera
    shot = expose_flow(flow, camera, tank.size_px, rng, exposure_s=tank.exposure_s, tracers=tracers)

    def velocity(points_px: Floats, _: float) -> Floats:
        points_mm = camera.to_mm(points_px)
        return camera.to_px(points_mm + tank.exposure_s * flow.velocity_mm_s(points_mm)) - points_px

    usable = (surface_distance_px(shot.outline_px, tank.size_px) > 3 * look.blur_px) & (tank.clear > 0.7)
    return VariedPhoto(tank.save(file, tank.light(shot, rng), rng), shot.paths_px, velocity, usable)


def _eddies(file: Path, troubles: list[str], rng: np.random.Generator) -> VariedPhoto:
    crowded, linear = rng.random() < 0.4, rng.random() < 0.45
    look = _twinkling(random_look(rng, troubles + ["dark"] * (rng.random() < 0.05)), rng)
    blur_px = log_uniform(rng, 0.6, 2.0)
    length_px = blur_px * (log_uniform(rng, 6, 25) if crowded else log_uniform(rng, 4, 70))
    # The share of the photo that lies within a blur or so of a streak. Above 1, most tracers are lost in the crowd.
    cover = log_uniform(rng, 0.25, 2.0) if crowded else log_uniform(rng, 0.01, 0.4)
    spread = rng.uniform(0.5, 1.1) if crowded else rng.uniform(0.25, 0.8)
    ridge = log_uniform(rng, 0.02, 0.4) * np.exp(-spread * crowded)
    peak = ridge * length_px / (2.5 * blur_px)
    look = replace(look, blur_px=blur_px, brightness_spread=spread, dot_peak=look.dot_peak if look.dark else peak)
    if rng.random() < 0.2:
        look = replace(look, pulses=max(round(length_px / blur_px / rng.uniform(1.5, 4)), 4))
    side = round(blur_px * (200 if crowded else 450))
    starts = seed_tracers((side, side), 5 + round(cover * side**2 / (3 * blur_px * (length_px + 3 * blur_px))), rng)
    velocity = eddies(length_px, rng)
    # In turbulence, or in a thick sheet, neighbours do not move quite alike.
    jitter = rng.normal(0, length_px * log_uniform(rng, 0.005, 0.25) * (rng.random() < 0.5), starts.shape)
    paths = advect(starts - velocity(starts, 0) / 2, lambda points, time: velocity(points, time) + jitter)
    colour = None if look.dark or linear or blur_px < 1 else LASER_COLOURS[rng.choice(list(LASER_COLOURS))]
    # Bubbles, fibres and scratches draw streaks too.
    strays = seed_tracers((side, side), round(len(starts) * rng.uniform(0, 0.03) * (rng.random() < 0.6)), rng)
    steps = rng.normal(0, 1.5 * length_px, strays.shape)
    light = render_streaks((side, side), np.concatenate([paths, advect(strays, lambda *_: steps)]), rng, look)
    snr = log_uniform(rng, 5, 150) if linear else log_uniform(rng, 12, 300)  # of a usual streak
    noise = float(np.clip(ridge * np.sqrt(1.8 * blur_px * length_px) / snr, 0.0007, 0.05 if linear else 0.01))
    exposure = expose(light + 3 * noise * linear, rng, colour=colour, uneven=rng.uniform(0, 0.6), read_noise=noise)
    if linear:
        file = save_photo(file.with_suffix(".png"), exposure, bits=16)
    else:
        engine = random_engine(rng) if rng.random() < 0.7 else Engine()
        save_photo(file, develop(exposure, engine), quality=engine.quality)
    return VariedPhoto(file, paths, velocity, np.ones((side, side), bool))
