"""Things that lie about on a bench, painted into a linear RGB scene."""

from collections.abc import Sequence

import cv2
import numpy as np

from meltflow.arrays import Floats

Colour = Sequence[float]


def mottle(shape: Sequence[int], grain_px: float, rng: np.random.Generator) -> Floats:
    """Smooth noise with an sd of one."""
    coarse = rng.standard_normal([int(side / grain_px) + 3 for side in shape[:2]]).astype(np.float32)
    smooth = cv2.resize(coarse, (shape[1], shape[0]), interpolation=cv2.INTER_CUBIC)
    return smooth / smooth.std()


def paint(scene: Floats, depth_px: Floats, colour: Colour | Floats) -> None:
    """Lay a colour over the scene where `depth_px`, the distance inside a shape's edge, is positive."""
    scene += np.clip(depth_px + 0.5, 0, 1)[..., None] * (np.asarray(colour, np.float32) - scene)


def paint_bar(
    scene: Floats, start_px: Sequence[float], end_px: Sequence[float], width_px: float, colour: Colour
) -> None:
    """A straight thread, rod or holder."""
    y, x = np.indices(scene.shape[:2], np.float32)
    step = np.subtract(end_px, start_px)
    length = float(np.hypot(*step))
    dx, dy = (step / length).tolist()
    x, y = x - float(start_px[0]), y - float(start_px[1])
    along = x * dx + y * dy
    paint(scene, np.minimum(width_px / 2 - np.abs(x * dy - y * dx), np.minimum(along, length - along)), colour)


def paint_ruler(scene: Floats) -> None:
    """A white ruler along the bottom of the frame."""
    height, width = scene.shape[:2]
    top = round(0.92 * height)
    scene[top:] = 0.75
    for tick, x in enumerate(range(0, width, max(6, width // 110))):
        scene[top : top + height // (25 if tick % 5 == 0 else 45), x : x + 2] = 0.03


def paint_clutter(scene: Floats, rng: np.random.Generator) -> None:
    """Tools, coins and washers, anywhere in the frame."""
    height, width = scene.shape[:2]
    y, x = np.indices((height, width), np.float32)
    for _ in range(5):
        start = rng.uniform(0, [width, height])
        end = start + rng.normal(0, 0.25 * height, 2)
        paint_bar(
            scene, start.tolist(), end.tolist(), rng.uniform(0.01, 0.07) * height, rng.uniform(0.02, 0.7, 3).tolist()
        )
    for bore in (0, 0, 0.5, 0.8):
        radius = rng.uniform(0.04, 0.09) * height
        away = np.hypot(x - rng.uniform(0, width), y - rng.uniform(0, height))
        paint(scene, np.minimum(radius - away, away - bore * radius + 1), rng.uniform(0.05, 0.7, 3))
