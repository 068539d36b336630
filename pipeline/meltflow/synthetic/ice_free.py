"""Streak photos without ice, but with something else that leaves a dark or empty patch."""

import numpy as np

from meltflow.arrays import Floats
from meltflow.synthetic.engine import develop, random_engine
from meltflow.synthetic.sensor import expose
from meltflow.synthetic.streak_trials import eddies
from meltflow.synthetic.streaks import TRACER_TROUBLES, advect, random_look, render_streaks, seed_tracers
from meltflow.synthetic.tanks import smooth_noise

SCENES = ("eddies", "vortex", "channel", "step", "shadow", "vignette", "patchy light", "porthole")


def ice_free_photo(rng: np.random.Generator, scene: str) -> Floats:
    """Linear light, as a camera gives it. The tracers, their number and the camera are drawn at random."""
    size_px = (int(rng.integers(500, 900)), int(rng.integers(500, 900)))
    look, length_px = random_look(rng, [name for name in TRACER_TROUBLES if rng.random() < 0.15]), rng.uniform(8, 50)
    middle, side = np.array(size_px) * rng.uniform(0.4, 0.6, 2), min(size_px)

    def swirl(points: Floats, _: float) -> Floats:
        offset = (points - middle) / (0.2 * side)
        return 4 * length_px * offset[:, ::-1] * [1, -1] / (1 + np.sum(offset**2, axis=1, keepdims=True))

    def stream(points: Floats, _: float) -> Floats:
        return np.outer(np.maximum(1 - ((points[:, 1] - middle[1]) / (0.5 * side)) ** 2, 0), [2 * length_px, 0])

    velocity = {"vortex": swirl, "porthole": swirl, "channel": stream, "step": stream}.get(scene)
    starts = seed_tracers(size_px, int(100 * 25 ** rng.random()), rng)
    light = render_streaks(size_px, advect(starts, velocity or eddies(length_px, rng), 12), rng, look)
    x, y = np.meshgrid(*((np.arange(count) - at) / side for count, at in zip(size_px, middle, strict=True)))
    light *= 1 - rng.uniform(0.6, 1) * _unlit(rng, scene, x, y)
    return develop(expose(light, rng, read_noise=rng.uniform(0.0005, 0.002)), random_engine(rng))


def _unlit(rng: np.random.Generator, scene: str, x: Floats, y: Floats) -> Floats:
    """From 0 to 1, at places that count from near the middle, in the photo's shorter sides."""
    size, soft = rng.uniform(0.15, 0.42), 0.003 * 10 ** rng.random()
    if scene == "patchy light":
        return np.clip(0.4 + 0.35 * smooth_noise(rng, (x.shape[1], x.shape[0]), size * min(x.shape)), 0, 1)
    if scene == "vignette":
        return np.minimum((x**2 + y**2) / (2 * size) ** 2, 1)
    depths = {
        "channel": np.abs(y) - size,
        "step": np.maximum(np.abs(y) - 0.45, np.minimum(y - size / 3, size - 0.3 - x)),
        "shadow": size / 2 + rng.normal(0, 0.1) * x - np.abs(y - rng.normal(0, 0.3) * x),
        "porthole": np.hypot(x, y) - 1.2 * size,
    }
    return np.clip(0.5 + depths[scene] / soft, 0, 1) if scene in depths else np.zeros_like(x)
