"""Ice that melts in its bath: clear against a lit screen, or cloudy or dyed and lit from the front."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

import cv2
import numpy as np

from meltflow.arrays import Floats
from meltflow.synthetic.timelapse.rig import RIG_TROUBLES, Rig, blend, box, cover, depth_in, mottle, random_rig

ICE_TROUBLES = ("holder", "bubbles", "shimmer", "ruler", "lines", "faint", "scallops", *RIG_TROUBLES)
LOOKS = ("clear", "cloudy", "dyed")


@dataclass(frozen=True)
class Body:
    """A superellipse that shrinks. Lengths are in pixels, and `melt_px` is the sides' recession by the last frame."""

    specimen: str
    centre_px: tuple[float, float]
    half_px: tuple[float, float]
    melt_px: float
    top_heavy: float = 0.0  # how much faster the top melts than the sides, and the bottom slower
    scallop_px: tuple[float, float, float] = (0.0, 60.0, 0.0)  # last depth, wavelength, and the way drifted upward
    lean_deg: float = 0.0

    @property
    def waterline_px(self) -> float | None:
        return self.centre_px[1] - 0.3 * self.half_px[1] if self.specimen == "block" else None

    def upright(self, share: float) -> Floats:
        """The outline about the centre, after a share of the series."""
        angles = np.linspace(0, 2 * np.pi, 1440, endpoint=False)
        melt = self.melt_px * share
        is_round = self.specimen in ("sphere", "horizontal_cylinder")
        half_x, half_y = np.subtract(self.half_px, melt)
        sine, cosine = half_x * np.sin(angles), -half_y * np.cos(angles)
        corner = min(half_x, half_y) * (0.12 + 0.35 * share)
        powers = (2, 2) if is_round else (2 * half_x / corner, 2 * half_y / corner)
        low, high = np.zeros(len(angles)), np.full(len(angles), 1.5)
        for _ in range(22):
            middle = (low + high) / 2
            inside = np.abs(middle * sine / half_x) ** powers[0] + np.abs(middle * cosine / half_y) ** powers[1] < 1
            low, high = np.where(inside, middle, low), np.where(inside, high, middle)
        x, y = low * sine, low * cosine
        y = y + self.top_heavy * melt * (y / half_y) ** 2
        depth, wavelength, drift = self.scallop_px
        return np.column_stack(
            [x * (1 - depth * share * np.abs(np.sin(np.pi * (y + drift * share) / wavelength)) / half_x), y]
        )

    def outline_px(self, share: float) -> Floats:
        turned = self.upright(share) @ [1, 1j] * np.exp(1j * np.radians(self.lean_deg))
        return np.column_stack([turned.real, turned.imag]) + self.centre_px

    def truth(self, share: float) -> tuple[float, float]:
        """The volume and surface, or for a prism the area and the wetted length, summed over thin slices."""
        x, y = self.upright(share)[:721].T
        if self.waterline_px is not None:
            y = np.maximum(y, self.waterline_px - self.centre_px[1])
        slant = np.hypot(np.diff(x), np.diff(y)) * ((y[1:] > y.min()) | (self.waterline_px is None))
        radius = (x[1:] + x[:-1]) / 2
        if self.specimen in ("sphere", "vertical_cylinder"):
            return float(np.pi * radius**2 @ np.diff(y)), float(2 * np.pi * radius @ slant)
        return float(2 * radius @ np.diff(y)), float(2 * slant.sum())


@dataclass(frozen=True)
class IceScene:
    size_px: tuple[int, int]
    body: Body
    look: str = "clear"
    troubles: Collection[str] = ()
    rig: Rig = field(default_factory=Rig)
    frames: int = 8


def random_ice_scene(
    rng: np.random.Generator, specimen: str, troubles: Collection[str], frames: int = 10, scale: float = 1.0
) -> IceScene:
    """At `scale` 1 the frame is about 720 pixels long."""
    size = {"vertical_cylinder": (480, 860), "block": (860, 480)}.get(specimen, (640, 720))
    half = {
        "vertical_cylinder": (rng.uniform(110, 160), rng.uniform(200, 360)),
        "block": (rng.uniform(200, 350), rng.uniform(110, 170)),
    }.get(specimen, (radius := rng.uniform(170, 255), radius))
    scalloped = "scallops" in troubles and specimen == "vertical_cylinder"
    wavelength = scale * rng.uniform(50, 90)
    body = Body(
        specimen,
        tuple(scale * (np.divide(size, 2) + rng.uniform(-20, 20, 2))),
        tuple(scale * np.array(half)),
        scale * min(half) * rng.uniform(0.15, 0.55),
        rng.uniform(-0.5, 0.5),
        (scale * rng.uniform(3, 8) * scalloped, wavelength, wavelength * rng.uniform(-1, 1)),
        rng.uniform(-2, 2) * (specimen == "vertical_cylinder"),
    )
    width, height = (2 * round(scale * side / 2) for side in size)
    return IceScene((width, height), body, str(rng.choice(LOOKS)), troubles, random_rig(rng, troubles, frames), frames)


def render_ice(scene: IceScene, rng: np.random.Generator) -> Iterator[Floats]:
    """Each frame, ready for `save_photo`."""
    shape, body, troubles = scene.size_px[::-1], scene.body, scene.troubles
    dark = scene.look == "cloudy"
    ground = _ground(scene, rng)
    contrast = rng.uniform(0.15, 0.3) if "faint" in troubles else rng.uniform(0.5, 0.85)
    rim_px, cloud = rng.uniform(2.5, 9), np.clip(mottle(shape, (rng.uniform(8, 25),) * 2, rng), -2.5, 2.5)
    y, x = np.indices(shape, np.float32)
    x, y = x - body.centre_px[0], y - body.centre_px[1]
    core = np.exp(-((x / body.half_px[0]) ** 2 + (y / body.half_px[1]) ** 2) * rng.uniform(2, 6))
    sidelight = 1 + rng.uniform(-0.6, 0.6) * np.tanh(x / body.half_px[0])
    holder, holder_light = _holder(scene, rng), 0.4 if dark else 0.015
    plume = np.exp(-((x / (0.6 * body.half_px[0])) ** 2)) * (y * rng.choice([-1, 1]) > 0)
    clinging = rng.integers(1440, size=8)
    for index in range(scene.frames):
        share = index / max(scene.frames - 1, 1)
        outline = body.outline_px(share)
        ice = cover(shape, outline)
        rim = np.exp(-depth_in(ice) / rim_px)
        light = ground
        if "shimmer" in troubles:
            light = ground * (1 + 0.13 * plume * mottle(shape, (45, 5), rng))[..., None]
        if dark:
            inside = ground + (contrast * (0.2 * rim * sidelight + 0.05 * np.exp(0.6 * cloud)))[..., None]
            light = light + 0.05 * contrast * cv2.blur(cv2.blur(ice, (21, 21)), (21, 21))[..., None] * 0.3
        elif scene.look == "clear":
            inside = ground * ((1 - contrast * rim) * (1 - 0.3 * core * np.abs(cloud) / 2))[..., None]
        else:
            inside = ground * np.exp(-contrast * (1 + 0.25 * cloud + core)[..., None] * [2.2, 1.4, 0.4])
        light = blend(blend(light, inside, ice), holder_light, holder)
        if "bubbles" in troubles:
            free = rng.uniform(0, 1, (25, 2)) * scene.size_px
            light = _with_bubbles(light, np.vstack([free, outline[clinging]]), dark, rng)
        if body.waterline_px is not None:
            air = np.clip(body.waterline_px - 2 - (y + body.centre_px[1]), 0, 1)
            line = np.clip(3 - np.abs(y + body.centre_px[1] - body.waterline_px + 2.5), 0, 1)
            above = blend(
                ground * np.array([0.7, 0.6, 0.4], np.float32), (0.3, 0.35, 0.4), cover(shape, body.outline_px(0))
            )
            light = blend(blend(light, above, air), 0.5 if dark else 0.03, line)
        yield scene.rig.film(light.astype(np.float32), index, share, rng)


def _ground(scene: IceScene, rng: np.random.Generator) -> Floats:
    (width, height), dark = scene.size_px, scene.look == "cloudy"
    level = rng.uniform(0.006, 0.025) if dark else rng.uniform(0.35, 0.65)
    ground: Floats = level * (1 + 0.06 * mottle((height, width), (150, 150), rng))[..., None] * rng.uniform(0.85, 1, 3)
    marks = np.zeros((height, width), np.float32)
    if "lines" in scene.troubles:  # the tank's seams and tape, behind the ice
        for _ in range(2):
            at = rng.uniform(0.15, 0.85, 2) * (width, height)
            marks += cover(marks.shape, box(at[0], -9, at[0] + rng.uniform(2, 12), height + 9))
        marks += cover(marks.shape, box(-9, at[1], width + 9, at[1] + rng.uniform(2, 12)))
        ground = ground * (1 + np.minimum(marks, 1) * (1.5 if dark else -0.35))[..., None]
    if "ruler" in scene.troubles:
        ticks = np.where(np.arange(height) // rng.integers(8, 20) % 2, 0.4, 0.04)[:, None, None]
        ground = blend(ground, ticks, cover(marks.shape, box(0.945 * width, -9, width + 9, height + 9)))
    return ground.astype(np.float32)


def _holder(scene: IceScene, rng: np.random.Generator) -> Floats:
    """A rod or a wire, from above or from below."""
    (width, height), (x, y) = scene.size_px, scene.body.centre_px
    half = scene.body.half_px[0] * rng.uniform(0.01, 0.1)
    end = -9 if scene.body.specimen == "block" or rng.random() < 0.7 else height + 9
    return cover((height, width), box(x - half, end, x + half, y)) * ("holder" in scene.troubles)


def _with_bubbles(light: Floats, places: Floats, dark: bool, rng: np.random.Generator) -> Floats:
    discs = np.zeros(light.shape[:2], np.uint8)
    for place in np.rint(16 * places).astype(int).tolist():
        radius = round(16 * rng.uniform(2, 6) * max(light.shape) / 720)
        cv2.circle(discs, place, radius, (255,), -1 if dark else 2, cv2.LINE_AA, 4)
    return blend(light, 0.35 if dark else 0.08, discs.astype(np.float32) / 300)
