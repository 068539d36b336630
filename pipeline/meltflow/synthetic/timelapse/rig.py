"""The camera and lamp of a time-lapse, and what both kinds of scene are drawn with."""

from collections.abc import Collection
from dataclasses import dataclass, field

import cv2
import numpy as np

from meltflow.arrays import Floats
from meltflow.synthetic.engine import Engine, develop, random_engine
from meltflow.synthetic.sensor import expose

RIG_TROUBLES = ("flicker", "knock", "soft", "noisy", "uneven", "hand")


@dataclass(frozen=True)
class Rig:
    """`knock` is the share of the series at which the camera moves, and by how much: x, y and degrees."""

    engine: Engine = field(default_factory=Engine)
    blur_px: float = 0.8
    full_well: float = 8000.0
    flicker: float = 0.0  # sd of the lamp's relative power
    uneven: float = 0.1  # share of the light that is lost across the frame
    knock: tuple[float, float, float, float] | None = None
    hand_at: int | None = None  # the frame in which something covers much of the specimen

    def film(self, light: Floats, index: int, share: float, rng: np.random.Generator) -> Floats:
        """What the file will hold of a scene's (H, W, 3) light, for `save_photo`."""
        height, width = light.shape[:2]
        if self.knock and share >= self.knock[0]:
            matrix = cv2.getRotationMatrix2D((width / 2, height / 2), self.knock[3], 1)
            matrix[:, 2] = matrix[:, 2] + np.array(self.knock[1:3])
            light = np.asarray(
                cv2.warpAffine(light, matrix, (width, height), borderMode=cv2.BORDER_REPLICATE), np.float32
            )
        if index == self.hand_at:
            arm = np.zeros((height, width), np.float32)
            cv2.line(arm, (width, height // 3), (width // 2, height // 2), (1,), min(height, width) // 2)
            light = blend(light, (0.35, 0.2, 0.13), np.asarray(cv2.GaussianBlur(arm, (0, 0), 3), np.float32))
        shade = 1 - self.uneven * (0.7 * np.linspace(0, 1, width) + 0.3 * np.linspace(0, 1, height)[:, None] ** 2)
        light = light * (shade[..., None] * np.exp(self.flicker * rng.standard_normal())).astype(np.float32)
        return develop(expose(light, rng, blur_px=self.blur_px, full_well=self.full_well), self.engine)


def random_rig(rng: np.random.Generator, troubles: Collection[str], frames: int) -> Rig:
    knock = (rng.uniform(0.2, 0.8), rng.uniform(-14, 14), rng.uniform(-14, 14), rng.uniform(-0.5, 0.5))
    return Rig(
        random_engine(rng),
        blur_px=rng.uniform(1.5, 2.4) if "soft" in troubles else rng.uniform(0.6, 1.1),
        full_well=rng.uniform(600, 1500) if "noisy" in troubles else rng.uniform(4000, 12_000),
        flicker=rng.uniform(0.04, 0.12) if "flicker" in troubles else 0.005,
        uneven=rng.uniform(0.35, 0.6) if "uneven" in troubles else rng.uniform(0, 0.2),
        knock=knock if "knock" in troubles else None,
        hand_at=int(rng.integers(1, frames - 1)) if "hand" in troubles else None,
    )


def mottle(shape: tuple[int, int], grain_px: tuple[float, float], rng: np.random.Generator) -> Floats:
    """Smooth noise of unit sd, whose grains have about this height and width."""
    cells = rng.standard_normal([int(side / grain) + 3 for side, grain in zip(shape, grain_px, strict=True)])
    return np.asarray(cv2.resize(cells.astype(np.float32), shape[::-1], interpolation=cv2.INTER_CUBIC) / 0.85)


def cover(shape: tuple[int, int], polygon_px: Floats) -> Floats:
    """The share of each pixel that lies in a polygon."""
    fine = np.zeros((5 * shape[0], 5 * shape[1]), np.uint8)
    cv2.fillPoly(fine, [np.rint(16 * (5 * polygon_px + 2)).astype(np.int32)], (255,), shift=4)
    # fillPoly takes in every pixel that the border touches, which is half a fine pixel too many.
    border = np.zeros_like(fine)
    cv2.polylines(border, [np.rint(16 * (5 * polygon_px + 2)).astype(np.int32)], True, (127,), shift=4)
    return cv2.resize(cv2.subtract(fine, border), shape[::-1], interpolation=cv2.INTER_AREA).astype(np.float32) / 255


def depth_in(share: Floats) -> Floats:
    """Roughly how many pixels each one lies inside a cover."""
    return np.maximum(cv2.distanceTransform((share > 0.5).view(np.uint8), cv2.DIST_L2, 5) - 0.5, 0)


def blend(under: Floats, over: Floats | tuple[float, ...] | float, share: Floats) -> Floats:
    return under + (np.asarray(over, np.float32) - under) * share[..., None]


def box(left: float, top: float, right: float, bottom: float) -> Floats:
    return np.array([[left, top], [right, top], [right, bottom], [left, bottom]])
