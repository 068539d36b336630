"""Photos of a melted cylinder from the side, with flutes of known count, pitch and depth."""

from dataclasses import dataclass

import numpy as np

from meltflow.arrays import Floats
from meltflow.synthetic.bench import mottle, paint, paint_bar, paint_clutter, paint_ruler
from meltflow.synthetic.sensor import expose


@dataclass(frozen=True)
class Specimen:
    """Lengths in mm. The flutes lie on the top, centred, as sine waves or as scallops between sharp crests."""

    length: float = 190.0
    diameter: float = 90.0
    flute_count: int = 7
    flute_pitch: float = 25.0
    flute_depth: float = 1.6
    scalloped: bool = False
    spiral_deg: float = 0.0  # from a ring round the axis; positive is right-handed
    taper: float = 0.0  # how much thicker the right end is than the left
    barrel: float = 0.0  # how much thicker the middle is than the ends
    corner_radius: float = 3.0

    def radius(self, along: Floats) -> Floats:
        """Without the flutes."""
        share = along / self.length
        return (self.diameter + self.taper * share - 4 * self.barrel * share**2) / 2

    def flutes(self, along: Floats) -> Floats:
        turns = np.clip(along / self.flute_pitch + self.flute_count / 2, 0, self.flute_count)
        return self.flute_depth * np.abs(np.sin(np.pi * turns)) ** (1 if self.scalloped else 2)


@dataclass(frozen=True)
class ProfileScene:
    size_px: tuple[int, int] = (1000, 640)
    centre_px: tuple[float, float] = (503.2, 311.7)
    mm_per_px: float = 0.25
    tilt_deg: float = 0.0
    back_lit: bool = False
    rod: bool = False
    flute_shade: float = 0.0  # the share of light that a trough lacks, on the near side
    drips: int = 0
    thread: bool = False
    clutter: bool = False
    blur_px: float = 1.0
    read_noise: float = 0.003


def render_profile(specimen: Specimen, scene: ProfileScene, rng: np.random.Generator) -> Floats:
    """The exposure, as linear RGB."""
    rows, columns = np.indices(scene.size_px[::-1], np.float32)
    heading = complex(np.exp(1j * np.radians(scene.tilt_deg)))
    place = ((columns - scene.centre_px[0]) - 1j * (rows - scene.centre_px[1])) * scene.mm_per_px / heading
    along, up = place.real, place.imag

    def at(along_mm: float, up_mm: float) -> list[float]:
        point = complex(along_mm, up_mm) * heading / scene.mm_per_px
        return [scene.centre_px[0] + point.real, scene.centre_px[1] - point.imag]

    ground = 0.8 if scene.back_lit else 0.025
    image = np.repeat(ground * (1 + 0.05 * mottle(along.shape, 40, rng))[..., None], 3, axis=2)
    if scene.clutter:
        paint_clutter(image, rng)
        paint_ruler(image)
    if scene.rod:
        paint_bar(image, at(-specimen.length, 0), at(specimen.length, 0), 8 / scene.mm_per_px, (0.2, 0.2, 0.21))
    side = np.abs(up) - specimen.radius(along) + specimen.flutes(along) * (up > 0) + specimen.corner_radius
    end = np.abs(along) - specimen.length / 2 + specimen.corner_radius
    outside = np.hypot(np.maximum(side, 0), np.maximum(end, 0)) + np.minimum(np.maximum(side, end), 0)
    depth_mm = specimen.corner_radius - outside
    # Light from behind is bent away at the rim, which looks dark.
    shade = 0.4 - 0.3 * np.exp(-np.maximum(depth_mm, 0) / 6) if scene.back_lit else 0.3
    cloud = shade * (1 + 0.12 * mottle(along.shape, 30, rng) + 0.04 * mottle(along.shape, 3, rng))
    if scene.flute_shade and specimen.flute_count:
        phi = np.arccos(np.clip(2 * up / specimen.diameter, -1, 1))
        troughs = specimen.flutes(along - specimen.diameter / 2 * phi * np.tan(np.radians(specimen.spiral_deg)))
        cloud *= 1 - scene.flute_shade * troughs / specimen.flute_depth * np.clip(3 * np.cos(phi), 0, 1)
    paint(image, depth_mm / scene.mm_per_px, cloud[..., None] * np.array([0.93, 1, 1.05], np.float32))
    for along_mm in rng.uniform(-0.4, 0.4, scene.drips) * specimen.length:
        away = np.hypot(along - along_mm, up + specimen.radius(along_mm) - 0.3)
        paint(image, (rng.uniform(1, 2) - away) / scene.mm_per_px, (0.12,) * 3 if scene.back_lit else (0.5,) * 3)
    if scene.thread:
        along_mm = rng.uniform(-0.4, 0.4) * specimen.length
        paint_bar(image, at(along_mm, 200), at(along_mm + 9, -200), 1 / scene.mm_per_px, (0.55, 0.5, 0.4))
    return expose(image, rng, blur_px=scene.blur_px, uneven=0.25, read_noise=scene.read_noise)
