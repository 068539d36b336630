"""How each pixel of a cavity looks when solid and when liquid, learned from frames spread over the series.

A pixel that melted has shown both looks. One that did not has shown one, and takes the step to the other from its
neighbours. So uneven light, glare on the window and what lies behind the liquid all cancel.
"""

from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.errors import UnmeasurableError
from meltflow.shape.timelapse.cavity.wall import Interior
from meltflow.shape.timelapse.picture import evened
from meltflow.stats.robust import robust_sd

_NOISES = 8.0  # melting changes a pixel by at least so many times its noise
_LEAST_CONTRAST = 0.06  # and by this share of its evened light, which is more than flicker leaves
_CHANGED_SHARE = 0.45  # of the change where it is greatest
_SAME_LOOK = 0.2  # of the step between the phases


def gain_between(light: Floats, reference: Floats) -> float:
    """How many times brighter the lamp or the exposure is: the median ratio, in which dark pixels have little say."""
    ratios = (light + 1e-4) / (reference + 1e-4)
    order = np.argsort(ratios)
    say = np.cumsum(np.maximum(np.minimum(light, reference), 1e-6)[order])
    return float(ratios[order[np.searchsorted(say, say[-1] / 2)]])


def levelled(frames: list[Floats], usable: Bools) -> Floats:
    """Frames (H, W, channels) as one stack, in the first one's light."""
    for before, frame in pairwise(frames):
        frame /= gain_between(*(one[::5, ::5][usable[::5, ::5]].mean(axis=1) for one in (frame, before)))
    return np.array(frames)


def colour_mix(stack: Floats, within: Bools) -> Floats:
    """Weights of the channels, by how much each changes from the first frame to the last."""
    change = (stack[-1] - stack[0])[within]
    weights = change.T @ change[:, np.square(change).sum(axis=0).argmax()]
    weights = np.maximum(weights, 0) + 1e-12
    return (weights / weights.sum()).astype(np.float32)


def changed_pixels(stack: Floats, within: Bools) -> tuple[Bools, int]:
    """The pixels that are of both phases at some time, and +1 if melting makes them brighter, or else -1."""
    tones = np.array([cv2.blur(evened(frame), (3, 3)) for frame in stack])
    change = (tones[-1] - tones[0])[within]
    low, high = np.percentile(change, [0.3, 99.7])
    sign = 1 if np.sum(change**3) > 0 else -1
    greatest = high if sign > 0 else -low
    noise = robust_sd(np.diff(tones[-1] - tones[0], axis=1)[within[:, 1:]][::7])
    if len(stack) < 2 or greatest < max(_NOISES * noise, _LEAST_CONTRAST * float(np.median(tones[0][within]))):
        raise UnmeasurableError(
            "Nothing in the cavity changes from the first frame to the last, so solid and liquid cannot be told apart",
            "Check cavity_px and the region, and give frames from before and after some has melted",
        )
    # A pixel must have gained the liquid's look after having the solid's: a passing bubble does that too, but is small.
    rise = np.max(sign * tones - np.minimum.accumulate(sign * tones), axis=0)
    return (rise > _CHANGED_SHARE * greatest) & within, sign


@dataclass(frozen=True)
class Looks:
    """Light (H, W). Outside the cavity, `solid` is the first frame's."""

    solid: Floats
    step: Floats  # from solid to liquid
    changed: Bools
    liquid_at_first: Bools

    def liquid_share(self, light: Floats) -> Floats:
        """0 for a pixel that looks solid, and 1 for one that looks liquid."""
        return (light - self.solid) / self.step


def learn_looks(stack: Floats, interior: Interior) -> Looks:
    """`stack` is (frames, H, W), levelled."""
    changed, sign = changed_pixels(stack, interior.cover > 0)
    lowest, highest = (sign * stack).min(axis=0), (sign * stack).max(axis=0)
    slack = _SAME_LOOK * (highest - lowest)
    solid, liquid = (
        np.sum(stack * like, axis=0) / like.sum(axis=0, dtype=np.float32)
        for like in (sign * stack <= lowest + slack, sign * stack >= highest - slack)
    )
    # Pixels at the rim of what changed are only partly melted, and must not set the step for the rest.
    rank = cv2.distanceTransform(changed.astype(np.uint8), cv2.DIST_L2, 3)
    weights = np.minimum(rank, 4) ** 4
    usual_solid, usual_step = (_spread_out(image, weights) for image in (solid, liquid - solid))
    changed &= (liquid - solid) / usual_step > _CHANGED_SHARE
    whole = changed & ((liquid - solid) / usual_step > 1 - _SAME_LOOK) | changed & (interior.depth_px < 4)
    first_share = (stack[0] - np.where(whole, solid, usual_solid)) / usual_step
    at_first = _sharply_bounded(interior.extended(cv2.blur(first_share, (3, 3))), interior)
    step = np.where(whole, liquid - solid, usual_step)
    solid = np.where(
        whole, solid, np.where(at_first, liquid - step, np.where(changed, solid, np.median(stack, axis=0)))
    )
    return Looks(
        np.where(interior.cover > 0, solid, stack[0]).astype(np.float32), step.astype(np.float32), whole, at_first
    )


def _spread_out(image: Floats, weights: Floats) -> Floats:
    """A smooth image that follows `image` where it has weight, and carries on level from there (pull and push)."""
    size = image.shape[::-1]
    cells = [max(2, round(24 * side / max(size))) for side in size]
    total, weight = (
        cv2.resize(part.astype(np.float32), cells, interpolation=cv2.INTER_AREA) for part in (image * weights, weights)
    )
    sums = [
        sum(cv2.GaussianBlur(part, (0, 0), sd) / sd**4 for sd in (0.7, 2, 6, 18)) for part in (total, weight + 1e-12)
    ]
    return np.asarray(cv2.resize(np.asarray(sums[0] / sums[1], np.float32), size), np.float32)


def _sharply_bounded(share: Floats, interior: Interior) -> Bools:
    """The patches that look liquid, reach the wall and end at a sharp front, as glare and shade do not."""
    count, labels = cv2.connectedComponents((share > 0.5).astype(np.uint8))
    near = np.ones((9, 9), np.uint8)
    border = (cv2.erode((labels > 0).astype(np.uint8), np.ones((3, 3), np.uint8)) == 0) & interior.core
    sharp = cv2.dilate(share, near) - cv2.erode(share, near) > 0.5
    length, sharp_length, at_wall = (
        np.bincount(labels[where], minlength=count)
        for where in (border, border & sharp, interior.core & (interior.depth_px < 3))
    )
    liquid = (sharp_length > length / 2) & (at_wall > 0)
    liquid[0] = False
    return liquid[np.asarray(labels, int)]
