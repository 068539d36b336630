"""The mix of red, green and blue in which the ice's edge shows best."""

import cv2
import numpy as np

from meltflow.arrays import Floats
from meltflow.shape.geometry.curves import outward_normals, perimeter, signed_area
from meltflow.shape.geometry.loops import Reduced, read_at
from meltflow.shape.geometry.pyramid import LUMINANCE

_COLOUR_GAIN = 2.5  # files keep colour at half the resolution, so it must show the edge this much better
_BLACK = 0.01  # light below this is mostly noise and flare, and has no optical density to speak of
_LEAST_DENSITY = 0.15  # natural log; paler dye, or a fainter edge, is lost in uneven light
_DYED_SHARE = 0.1  # samples of dye for each point of the outline
_LETS_THROUGH = 0.4  # a greater density in every channel is a shadow on a coloured ground
_SELECTIVITY = 2.5  # a dye absorbs this many times more in one channel than in another; a shadow, alike in all


def mixed(light: Floats, weights: Floats = LUMINANCE) -> Floats:
    """One channel from (H, W) or (H, W, channels)."""
    if light.ndim == 2 or light.shape[2] == 1:
        return light.reshape(light.shape[:2])
    return np.asarray(cv2.transform(light, weights[None]))


def channel_mix(picture: Reduced, guide: Floats) -> Floats:
    """Luminance, which files keep sharpest, unless the ice differs from its ground mostly in colour."""
    if picture.light.shape[2] == 1:
        return LUMINANCE
    reach = 3 * outward_normals(guide)
    outside, inside = read_at(picture.light, np.stack([guide + reach, guide - reach]))
    steps = (outside - inside)[read_at(picture.usable.astype(np.float32), guide[None])[0, :, 0] > 0.5]
    if not len(steps):
        return LUMINANCE
    direction = np.linalg.eigh(steps.T @ steps)[1][:, -1]
    direction *= np.linalg.norm(LUMINANCE)  # the same noise as luminance has
    by_colour, by_luminance = (np.percentile(np.abs(steps @ mix), 30) for mix in (direction, LUMINANCE))
    return direction.astype(np.float32) if by_colour > _COLOUR_GAIN * by_luminance else LUMINANCE


def seeing_through_dye(picture: Reduced, guide: Floats) -> Floats | None:
    """Where the water beside `guide` is dyed, the channel that the dye lets through, if the ice still shows in it.

    By the Beer-Lambert law, dye adds optical density in a fixed ratio between the channels. Ice scatters them all.
    """
    if picture.light.shape[2] == 1:
        return None
    thickness = 2 * abs(signed_area(guide)) / perimeter(guide)
    places = guide[:, None] + outward_normals(guide)[:, None] * thickness * np.linspace(-0.3, 0.3, 31)[:, None]
    whole = read_at(picture.usable.astype(np.float32), places).min(axis=(1, 2)) > 0.5
    if whole.sum() < 10:
        return None
    light = np.log(np.maximum(read_at(picture.light, places[whole]), 0) + _BLACK)
    density = np.percentile(light[:, -6:], 75, axis=1, keepdims=True) - light
    ice = np.median(density[:, :6], axis=(0, 1))
    # The guide may run outside a layer of dye, or inside it.
    beside = density[:, 12:].reshape(-1, 3)
    deepest, clearest = beside.max(axis=1), np.abs(beside).argmin(axis=1)
    selective = deepest > np.maximum(_SELECTIVITY * np.abs(beside).min(axis=1), 2 * _LEAST_DENSITY)
    # A grey thing in tinted water also takes some channels more than others, but it is not coloured by the rest.
    colours = light[:, 12:].reshape(-1, 3)
    selective &= colours[np.arange(len(colours)), clearest] > np.median(colours, axis=1) + 2 * _LEAST_DENSITY
    channel = int(np.bincount(clearest, selective * deepest, minlength=3).argmax())
    dye = beside[selective & (clearest == channel)]
    if len(dye) < _DYED_SHARE * whole.sum():
        return None
    taken = np.median(dye[:, channel])
    if taken > _LETS_THROUGH or ice[channel] < max(_LEAST_DENSITY, 2 * taken):
        return None
    return np.eye(3, dtype=np.float32)[channel]
