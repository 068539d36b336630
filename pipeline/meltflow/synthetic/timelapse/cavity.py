"""Wax that melts behind a window, in a tube or in a polygon heated at its left side."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

import cv2
import numpy as np

from meltflow.arrays import Floats
from meltflow.synthetic.timelapse.rig import RIG_TROUBLES, Rig, blend, box, cover, mottle, random_rig

CAVITY_TROUBLES = ("glare", "wires", "glow", "faint", "bare", "late", "bubbles", *RIG_TROUBLES)
_COPPER = (0.4, 0.13, 0.05)


@dataclass(frozen=True)
class CavityScene:
    """`corners_px` is None for a tube. Progress, from 0 to 1, is how far the front has come across the cavity."""

    size_px: tuple[int, int]
    centre_px: tuple[float, float]
    radius_px: float
    corners_px: Floats | None = None
    backlit: bool = False
    progress: tuple[float, float] = (0.0, 0.7)
    convection: float = 1.0  # how far the solid sinks, or the front leans
    troubles: Collection[str] = ()
    rig: Rig = field(default_factory=Rig)
    frames: int = 8

    def wall_px(self, outward_px: float = 0.0) -> Floats:
        if self.corners_px is None:
            return self._ellipse(self.radius_px + outward_px, self.radius_px + outward_px, 0)
        return self.centre_px + (self.corners_px - self.centre_px) * (1 + outward_px / self.radius_px)

    def solid_px(self, share: float) -> Floats:
        """After a share of the series. It may reach beyond the wall."""
        first, last = self.progress
        done = np.sqrt(first**2 + share * (last**2 - first**2))
        if self.corners_px is None:
            gone = done * self.radius_px
            squat = self.convection * 0.3 * gone * (1 - done)
            return self._ellipse(
                self.radius_px - gone, self.radius_px - gone - squat, self.convection * (0.9 * gone + squat)
            )
        (left, top), (right, bottom) = self.corners_px.min(axis=0), self.corners_px.max(axis=0)
        y = np.linspace(top - 9, bottom + 9, 200)
        lean = 1 + self.convection * done * (3 * ((bottom - y) / (bottom - top)) ** 2 - 1)
        front = np.column_stack([left + done * (right - left) * lean - 9 * (done == 0), y])
        return np.vstack([front, [[3 * right, bottom + 9], [3 * right, top - 9]]])

    def liquid_fraction(self, share: float) -> float:
        wall, solid = (cover(self.size_px[::-1], one) for one in (self.wall_px(), self.solid_px(share)))
        return float(1 - np.minimum(wall, solid).sum() / wall.sum())

    def _ellipse(self, half_x: float, half_y: float, sunk: float) -> Floats:
        angles = np.linspace(0, 2 * np.pi, 720, endpoint=False)
        return np.column_stack([half_x * np.cos(angles), half_y * np.sin(angles) + sunk]) + self.centre_px


def random_cavity_scene(
    rng: np.random.Generator, shape: str, troubles: Collection[str], frames: int = 10, scale: float = 1.0
) -> CavityScene:
    """`shape` is `tube` or `polygon`. At `scale` 1 the frame is 640 pixels wide."""
    side, radius = 2 * round(320 * scale), scale * rng.uniform(190, 250)
    x, y = side / 2 + scale * rng.uniform(-15, 15, 2)
    corners = box(x - radius * rng.uniform(0.6, 1), y - radius, x + radius, y + radius)
    corners[1, 0] -= radius * rng.choice([0, 0.5])
    return CavityScene(
        (side, side),
        (x, y),
        radius,
        None if shape == "tube" else corners,
        bool(rng.random() < 0.5),
        (rng.uniform(0.05, 0.2) * ("late" in troubles), rng.uniform(0.3, 0.9)),
        rng.uniform(0, 1),
        troubles,
        random_rig(rng, troubles, frames),
        frames,
    )


def render_cavity(scene: CavityScene, rng: np.random.Generator) -> Iterator[Floats]:
    """Each frame, ready for `save_photo`."""
    shape, troubles, radius = scene.size_px[::-1], scene.troubles, scene.radius_px
    bright = rng.uniform(0.45, 0.7)
    dim = bright * (rng.uniform(0.45, 0.6) if "faint" in troubles else rng.uniform(0.04, 0.2))
    solid_level, liquid_level = (dim, bright) if scene.backlit else (bright, dim)
    tint = np.array([1, 0.97, 0.8], np.float32)
    grain = 1 + 0.06 * mottle(shape, (6, 6), rng)
    liquid = (liquid_level * (1 + 0.04 * mottle(shape, (50, 50), rng)))[..., None] * tint
    room: Floats = np.repeat(
        0.02 * (1 + 0.25 * ("bare" not in troubles) * mottle(shape, (8, 8), rng))[..., None], 3, axis=2
    )
    room = blend(room, _COPPER, cover(shape, scene.wall_px(0.1 * radius)))
    wall, wires, glare = cover(shape, scene.wall_px()), np.zeros(shape, np.float32), np.zeros(shape, np.float32)
    x, y = scene.centre_px
    for height in rng.uniform(-0.7, 0.7, 3 * ("wires" in troubles)):
        wires += cover(
            shape, box(x, y + height * radius, x + 2 * radius, y + (height + rng.uniform(0.005, 0.02)) * radius)
        )
    wires, wires_in_front = np.minimum(wires, 1), rng.random() < 0.3
    if "glare" in troubles:
        start, end = np.rint(scene.centre_px + radius * rng.uniform(-1.1, 1.1, (2, 2))).astype(int).tolist()
        cv2.line(glare, start, end, (rng.uniform(0.1, 0.3),), round(radius * rng.uniform(0.05, 0.2)))
        glare = cv2.GaussianBlur(glare, (0, 0), radius * rng.uniform(0.02, 0.06))
    for index in range(scene.frames):
        share = index / max(scene.frames - 1, 1)
        outline = scene.solid_px(share)
        solid = cover(shape, outline)
        sunk = round(outline[:, 1].mean() - y) if scene.corners_px is None else 0
        light = blend(liquid, 0.01, wires)
        if "glow" in troubles:
            halo = cv2.blur(cv2.blur(solid * wall, (21, 21)), (21, 21))
            light = light + 0.25 * (solid_level - liquid_level) * halo[..., None] * (not scene.backlit)
        if "bubbles" in troubles:
            discs = np.zeros(shape, np.float32)
            for place in (rng.uniform(0, 1, (15, 2)) * scene.size_px).astype(int).tolist():
                cv2.circle(discs, place, round(radius * rng.uniform(0.008, 0.025)), (0.8,), 2)
            light = blend(light, solid_level, discs)
        light = blend(
            light, solid_level * np.roll(grain, sunk, axis=0)[..., None] * tint, np.minimum(solid / (wall + 1e-6), 1)
        )
        light = blend(room, blend(light, 0.01, wires * wires_in_front), wall) + glare[..., None]
        yield scene.rig.film(light.astype(np.float32), index, share, rng)
