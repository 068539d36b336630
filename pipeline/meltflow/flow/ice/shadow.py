"""Steps in the light that are no surface: the borders of the ice's shadow, and the soft sides of an unlit patch.

A convex surface falls away from its tangent. So a step that runs on along the tangent, past the ice, is not its own.
"""

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.flow.ice.outline import in_frame, is_boxy, outward_normals, sample
from meltflow.flow.ice.overview import Overview
from meltflow.stats.robust import robust_sd

_ASIDE_PX = 3.5  # of the overview: half the filter that made its ground, and so blurred each step
_WIDE_ASIDES = 4
_ONWARD_RADII = np.linspace(0.1, 0.9, 9)  # past the ice
_TURNS_RAD = np.radians([-9, -6, -3, 0, 3, 6, 9])  # the tangent is not known better
_LEAST_STEP_SHARE = 0.25  # of the step at the outline: the ice may be darker than its shadow


def runs_on(view: Overview, outline_px: Floats) -> Bools:
    """For each point of an outline, whether the step there is that of a straight border which goes on beyond it."""
    # From the side, the shadow's borders are in line with the ice's own long sides.
    if is_boxy(outline_px):
        return np.zeros(len(outline_px), bool)
    outline = view.from_photo(outline_px)
    points, normals = outline @ [1, 1j], outward_normals(outline) @ [1, 1j]
    radius = float(np.abs(points - points.mean()).mean())
    # The ice's own straight sides lie along their tangents too, so the search starts where they end.
    offsets = (points - points[:, None]) * normals.conj()[:, None]
    beside = offsets.imag * (offsets.real > -_ASIDE_PX)
    ends = np.stack([beside.max(axis=1), -beside.min(axis=1)], axis=1)
    onward = (ends[..., None] + radius * _ONWARD_RADII) * np.array([[1j], [-1j]])
    turned = (normals[:, None] * np.exp(1j * _TURNS_RAD))[..., None, None]
    far = _steps(view, points[:, None, None, None] + turned * onward[:, None], turned)
    own = _steps(view, points, normals)
    held = np.sort(far * np.sign(own)[:, None, None, None], axis=-1)[..., 1]  # at all places but one
    rim = view.polarity * (sample(view.root, outline[:, None]) - sample(view.ground, outline[:, None]))[:, 0]
    return (held.max(axis=(1, 2)) > np.maximum(_LEAST_STEP_SHARE * np.abs(own), robust_sd(far[:, 0], 0))) & (
        rim < np.abs(own)
    )


def is_soft(view: Overview, outline_px: Floats) -> bool:
    """Whether most of the step across an outline lies beyond the blur of the ground."""
    outline = view.from_photo(outline_px)
    points, normals = outline @ [1, 1j], outward_normals(outline) @ [1, 1j]
    near, wide = (np.median(np.abs(_steps(view, points, reach * normals))) for reach in (1, _WIDE_ASIDES))
    return bool(near < wide / 2)


def _steps(view: Overview, points: np.ndarray, normals: np.ndarray) -> Floats:
    """The ground just outside each complex point, less that just inside; 0 beyond the frame."""
    pairs = np.stack([points + side * _ASIDE_PX * normals for side in (1, -1)], axis=-1).astype(np.complex64)
    places = pairs.reshape(len(points), -1, 1).view(np.float32)
    outer, inner = np.moveaxis(cv2.remap(view.ground, places, None, cv2.INTER_LINEAR).reshape(pairs.shape), -1, 0)
    return (outer - inner) * in_frame(places, view.ground.shape).reshape(pairs.shape).all(axis=-1)
