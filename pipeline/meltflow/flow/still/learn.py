"""Learn what stands still from a run's first photos, and clear any of its photos of it."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats, Ints
from meltflow.camera.photo import Photo
from meltflow.campaign.settings.flow import STILL_PHOTOS
from meltflow.flow.still.bars import find_bars
from meltflow.flow.still.ground import measure_ground
from meltflow.flow.still.specks import NOISE_COUNTS, Specks, blobs, lasting_light, learn_specks, specks_in
from meltflow.flow.streaks.preprocess.polarity import has_dark_tracers
from meltflow.flow.streaks.result import Streaks
from meltflow.stats.robust import robust_sd

# Photos with so much in common are copies, or show water at rest a moment apart. Either way they cannot tell specks.
_MOST_IN_COMMON = 0.8
_NO_SPECKS = Specks(np.zeros(0, int), np.zeros(0, int), np.zeros(0, int), np.zeros(0, np.float32))


@dataclass(frozen=True)
class Still:
    """What stands still in photos of one size."""

    size_px: tuple[int, int]
    specks: Specks
    bars_px: tuple[Floats, ...]  # the corners of each
    knock_px: float = 0.0  # how far the camera has moved since they were learned
    lasting: Specks = _NO_SPECKS  # the light that every photo had, be it a speck or not

    def seen_in(self, light: Floats) -> "Still":
        """As this photo shows it: with its exposure, where its camera stood, and without what has gone."""
        if light.shape != self.size_px[::-1]:
            return Still((light.shape[1], light.shape[0]), _NO_SPECKS, ())
        specks, shift_px = specks_in(light, self.specks)
        bars_px, knock_px = tuple(bar + shift_px for bar in self.bars_px), float(np.hypot(*shift_px))
        return Still(self.size_px, specks, bars_px, knock_px, specks if knock_px else self.lasting)

    def subtract_from(self, light: Floats) -> None:
        light[self.specks.rows, self.specks.columns] -= self.specks.light

    def without_bars(self, usable: Bools | None) -> Bools | None:
        if not self.bars_px:
            return usable
        clear = np.ones(self.size_px[::-1], bool) if usable is None else np.array(usable, bool, order="C")
        for bar in self.bars_px:
            cv2.fillConvexPoly(clear.view(np.uint8), np.rint(bar).astype(np.int32), (0,))
        return clear

    def leftovers(self, streaks: Streaks) -> Bools:
        """Which streaks lie wholly on specks, and hold less light than the speck under their middle."""
        specks, row = self.specks, [1, self.size_px[0]]
        if not specks.count:
            return np.zeros(len(streaks), bool)
        pixels = specks.rows * self.size_px[0] + specks.columns
        order = np.argsort(pixels)
        pixels = pixels[order]

        def under(points_px: Floats) -> tuple[Ints, Bools]:
            sought = np.rint(points_px).astype(int) @ row
            at = np.searchsorted(pixels, sought).clip(0, len(order) - 1)
            return order[at], pixels[at] == sought

        middle, left = under(streaks.middle_px)
        left &= streaks.brightness < np.abs(np.bincount(specks.speck, specks.light))[specks.speck[middle]]
        left[left] = under(streaks.lines_px[left])[1].all(axis=1)
        return left


def learn_from_photos(photos: Iterable[Photo], dark: Photo | None = None) -> Still | None:
    """`learn_still` for photos in the order taken. `dark` is the frame that `detect_streaks` will subtract."""
    return learn_still(
        photo.laser() - dark.laser(like=photo) if dark is not None and dark.size_px == photo.size_px else photo.laser()
        for photo in photos
    )


def learn_still(lights: Iterable[Floats]) -> Still | None:
    """From the first `STILL_PHOTOS` images of linear light, so that later ones change nothing; None for none.

    One photo shows the bars; specks need two or more, between which the tracers have moved.
    """
    grounds, details, light_per_count = [], [], []
    marks: list[Bools] = []
    shape, polarity = None, 1
    for light in islice(lights, STILL_PHOTOS):
        if shape is None:
            shape, polarity = light.shape, -1 if has_dark_tracers(light) else 1
        if light.shape != shape:
            continue
        ground = measure_ground(light)
        excess = cv2.subtract(light.astype(np.float32, copy=False), ground.everywhere(shape))
        stride = 1 + int(np.sqrt(excess.size / 20_000))
        few = np.nan_to_num(excess[::stride, ::stride])
        # A ground that is crushed to black shows no noise; the tracers' cores then set the scale.
        count = polarity * max(robust_sd(few), 0.002 * float(np.abs(few).max()), 1e-12) / NOISE_COUNTS
        detail = np.asarray(cv2.addWeighted(excess, 1 / count, excess, 0, 0, dtype=cv2.CV_16S), np.int16)
        del light, excess  # or they would stay in memory while the next photo is read
        marked = blobs(detail)[::2, ::2].copy()
        if any(np.count_nonzero(marked & one) > _MOST_IN_COMMON * min(marked.sum(), one.sum()) for one in marks):
            continue
        grounds.append(ground)
        details.append(detail)
        marks.append(marked)
        light_per_count.append(count)
    if shape is None:
        return None
    specks = learn_specks(details, light_per_count) if len(details) > 1 else _NO_SPECKS
    lasting = lasting_light(details, light_per_count, specks) if len(details) > 1 else _NO_SPECKS
    return Still((shape[1], shape[0]), specks, tuple(find_bars(grounds, polarity)), lasting=lasting)
