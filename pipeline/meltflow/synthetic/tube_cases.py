"""One cut for each difficulty that real benches bring, varied at random. For tests and benchmarks."""

from dataclasses import replace
from typing import Any

import numpy as np

from meltflow.synthetic.tubes import ACRYLIC, COPPER, MAT, PLAIN, STEEL, WOOD, Cut, TubeScene

_PALE = (0.56, 0.55, 0.48)

# What each difficulty changes in the cut, and in the scene.
DIFFICULTIES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "plain": ({}, {}),
    "pale core": ({}, {"hollow": _PALE, "mottling": 0.02, "saw_marks": 0.01}),
    "bright core": ({}, {"hollow": (0.85, 0.88, 0.9), "wax": (0.45, 0.43, 0.35)}),
    "saw marks": ({}, {"saw_marks": 0.12}),
    "steel": ({}, {"wall": STEEL, "ground": (0.22, 0.22, 0.24)}),
    "acrylic": ({}, {"wall": ACRYLIC, "outer_radius": 1.15}),
    "dyed wax": ({}, {"wax": (0.65, 0.12, 0.1), "wall": STEEL, "hollow": (0.1, 0.03, 0.03)}),
    "slant": ({}, {"slant_deg": 25.0}),
    "void joins core": ({"core_radius": 0.86, "void_floor": 0.79}, {}),
    "thin shell": ({"shell": 0.015}, {}),
    "early cut": ({"core_radius": 0.9, "core_drop": 0.02, "void_floor": 0.96}, {}),
    "round front": ({"core_radius": 0.8, "core_drop": 0.0, "waves": (), "void_floor": 1.0}, {}),
    "frozen through": ({"core_radius": 0.0, "void_floor": 0.8}, {}),
    "clutter and ruler": ({}, {"clutter": True, "ruler": True}),
    "dish": ({}, {"dish": True, "radius_px": 165.0}),
    "dark thread": ({}, {"thread": (0.02, 0.02, 0.02)}),
    "white thread": ({}, {"thread": (0.72, 0.7, 0.62)}),
    "holder": ({}, {"holder": (0.25, 0.3, 0.38)}),
    "blurred and noisy": ({}, {"blur_px": 2.5, "read_noise": 0.015}),
}


def tube_case(difficulty: str, rng: np.random.Generator) -> tuple[Cut, TubeScene]:
    cut = Cut(
        core_radius=rng.uniform(0.2, 0.72),
        waves=tuple((order, rng.uniform(0, 0.03) / order, rng.uniform(0, 2 * np.pi)) for order in (2, 3, 5, 7)),
        void_floor=rng.uniform(0.82, 0.93),
    )
    scene = TubeScene(
        centre_px=(rng.uniform(370, 430), rng.uniform(300, 330)),
        radius_px=rng.uniform(190, 245),
        slant_about_deg=rng.uniform(0, 360),
        blur_px=rng.uniform(0.7, 1.3),
        tone_power=rng.normal(1, 0.1),
    )
    in_cut, in_scene = DIFFICULTIES[difficulty]
    return replace(cut, **in_cut), replace(scene, **in_scene)


GROUNDS = {
    "dark": (PLAIN, (0.015, 0.015, 0.015)),
    "grey": (PLAIN, (0.18, 0.18, 0.19)),
    "blue": (PLAIN, (0.03, 0.06, 0.2)),
    "mat": (MAT, (0.025, 0.11, 0.06)),
    "wood": (WOOD, (0.27, 0.15, 0.055)),
    "paper": (PLAIN, (0.55, 0.55, 0.56)),
}


def random_bench(rng: np.random.Generator) -> tuple[Cut, TubeScene]:
    """A translucent slice with depth, in its tube or bare, with every trouble drawn at random."""
    floor = rng.uniform(0.8, 0.94)
    cut = Cut(
        core_radius=rng.uniform(0.2, floor - 0.06),
        core_drop=rng.uniform(0, 0.08),
        waves=tuple((order, rng.uniform(0, 0.07) / order, rng.uniform(0, 2 * np.pi)) for order in (2, 3, 5, 7)),
        void_floor=floor,
    )
    pattern, ground = list(GROUNDS.values())[rng.integers(len(GROUNDS))]
    is_bare, is_long = rng.random() < 0.4, rng.random() < 0.25
    red, green, blue = (rng.uniform(0.55, 0.8) * np.array([1, rng.uniform(0.95, 1), rng.uniform(0.75, 0.97)])).tolist()
    scene = TubeScene(
        size_px=(660, 600),
        centre_px=(rng.uniform(310, 350), rng.uniform(285, 305)),
        radius_px=rng.uniform(180, 245),
        outer_radius=1.0 if is_bare else rng.uniform(1.05, 1.12),
        wall=STEEL if rng.random() < 0.3 else COPPER,
        wax=(red, green, blue),
        ground=ground,
        pattern=pattern,
        mottling=rng.uniform(0, 0.03),
        saw_marks=rng.uniform(0, 0.03),
        slant_deg=rng.uniform(0, 5),
        slant_about_deg=rng.uniform(0, 360),
        distance=rng.uniform(9, 25),
        thickness=rng.uniform(1, 3) if is_long and not is_bare else rng.uniform(0.15, 0.6),
        camera_aside=(rng.normal(0, 0.3), rng.normal(0, 0.3)),
        side_light=rng.uniform(0.15, 0.5),
        lamp_deg=rng.uniform(0, 360),
        shadow=rng.uniform(0.3, 0.8),
        translucency=rng.uniform(0, 0.4),
        diffusion=rng.uniform(0.006, 0.025),
        ruler=rng.random() < 0.2,
        blur_px=rng.uniform(0.6, 1.4),
        uneven=rng.uniform(0, 0.3),
        read_noise=rng.uniform(0.001, 0.006),
    )
    return cut, scene
