"""One side view for each difficulty that real benches bring, varied at random. For tests and benchmarks."""

from dataclasses import replace
from typing import Any

import numpy as np

from meltflow.synthetic.profiles import ProfileScene, Specimen

# What each difficulty changes in the specimen, and in the scene.
DIFFICULTIES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "plain": ({}, {}),
    "back-lit": ({}, {"back_lit": True, "rod": True}),
    "tilted": ({}, {"tilt_deg": 9.0, "rod": True}),
    "scalloped": ({"scalloped": True}, {}),
    "shallow": ({"flute_depth": 0.35}, {}),
    "deep": ({"flute_depth": 6.0}, {}),
    "barrel and taper": ({"barrel": 3.0, "taper": 4.0, "corner_radius": 8.0}, {}),
    "rod and clutter": ({}, {"rod": True, "clutter": True}),
    "drips and thread": ({}, {"drips": 3, "thread": True}),
    "blurred and noisy": ({}, {"blur_px": 2.5, "read_noise": 0.015}),
    "smooth": ({"flute_count": 0}, {}),
    "smooth, back-lit": ({"flute_count": 0, "barrel": -2.0}, {"back_lit": True, "tilt_deg": -5.0, "drips": 4}),
    "smooth, cluttered": ({"flute_count": 0}, {"rod": True, "clutter": True, "thread": True, "drips": 4}),
    "spiral": ({}, {"flute_shade": 0.3}),
}


def profile_case(difficulty: str, rng: np.random.Generator) -> tuple[Specimen, ProfileScene]:
    count = int(rng.integers(4, 11))
    specimen = Specimen(flute_count=count, flute_pitch=rng.uniform(150, 178) / count, flute_depth=rng.uniform(0.8, 2.5))
    scene = ProfileScene(
        centre_px=(rng.uniform(480, 520), rng.uniform(295, 320)),
        tilt_deg=rng.uniform(-1, 1),
        blur_px=rng.uniform(0.7, 1.3),
    )
    in_specimen, in_scene = DIFFICULTIES[difficulty]
    if difficulty == "spiral":
        specimen = replace(specimen, spiral_deg=rng.uniform(-40, 40))
    return replace(specimen, **in_specimen), replace(scene, **in_scene)
