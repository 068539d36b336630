"""Small bright things that several photos show alike, and their removal from any photo that shows them.

Candidates are the blobs in a rank filter over the photos. Tracers of different photos overlap by chance, so a blob is
kept only if whole photos match its shape. It is then sought afresh in each photo, by a matched filter: a bubble that
has left, or a tracer that has moved on, leaves no hole, and a changed exposure or a knocked camera is followed.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import cv2
import numpy as np
from numpy.typing import NDArray

from meltflow.arrays import Bools, Floats, Ints
from meltflow.flow.still.ground import measure_ground
from meltflow.flow.still.scratches import faint_scratches

NOISE_COUNTS = 4  # the noise's sd in a `detail` image, whose 16 bits then reach 8,000 sd
_BLOB_SDS = 2.5  # for the mean of 3 × 3 pixels, in the sd of one
_LEAST_ENERGY = 50  # of a speck, in squared sds: fainter ones make no streak
_LONGEST_PX = 32  # scratches and reflections are matched in pieces, since streaks cross them
_MOST_MISFIT = 0.06  # share of a speck's energy, over and above the noise's
_NOISE_ALLOWANCE = 4  # variances: the candidate has noise of its own, and JPEG leaves more by a speck than far from one
_LEAST_PRESENT = 0.6  # of its usual light, for a speck to count as there
_OWN_GAIN = 0.15  # a speck may differ by this share from the others' gain; more is a streak on top of it
_LEAST_GAIN = 0.1  # of the exposure at which they were learned
_WIDEST_KNOCK_PX = 48
_LEAST_GUIDE_SPECKS, _GUIDE_SPECKS = 8, 60


@dataclass(frozen=True)
class Specks:
    """A row for each pixel of each speck."""

    rows: Ints
    columns: Ints
    speck: Ints  # which, from 0
    light: Floats  # above the ground; below it for dark tracers

    @property
    def count(self) -> int:
        return int(self.speck.max(initial=-1)) + 1

    @property
    def middles_px(self) -> Floats:
        sums = np.array([np.bincount(self.speck, terms) for terms in (self.columns, self.rows, None)])
        return (sums[:2, sums[2] > 0] / sums[2, sums[2] > 0]).T

    def select(self, pixels: Bools) -> "Specks":
        return Specks(self.rows[pixels], self.columns[pixels], self.speck[pixels], self.light[pixels])


def blobs(detail: NDArray[np.int16]) -> Bools:
    """Where something stands clear of the noise."""
    return cv2.blur(detail, (3, 3)) > _BLOB_SDS * NOISE_COUNTS


def learn_specks(details: Sequence[NDArray[np.int16]], light_per_count: Sequence[float]) -> Specks:
    """`details` are two or more photos less their ground, with the tracers positive, in `NOISE_COUNTS` to the sd."""
    candidate = _third_highest(details)
    rows, columns, speck, is_piece = _footprints(found := blobs(candidate))
    values, shape = (
        np.array([one[rows, columns] for one in details], np.float32),
        candidate[rows, columns].astype(float),
    )
    energy, pixels = np.bincount(speck, shape**2) + 1, np.bincount(speck)
    overlap, own = (np.array([np.bincount(speck, one) for one in terms]) for terms in (values * shape, values**2))
    matches = (own - overlap**2 / energy < _MOST_MISFIT * own + _NOISE_ALLOWANCE * pixels * NOISE_COUNTS**2) & (
        overlap > energy / 2
    )
    # A piece of one streak matches a piece of another on the same streamline, so pieces need more photos.
    kept = matches.sum(axis=0) >= np.where(is_piece, max(3, len(details) - 1), 2)
    kept &= energy > (_LEAST_ENERGY + pixels / 2) * NOISE_COUNTS**2
    gains = np.array(
        [
            np.median(one[kept & some] / energy[kept & some]) if (kept & some).any() else 1.0
            for one, some in zip(overlap, matches, strict=True)
        ]
    )
    matches &= overlap < (1 + 4 * _OWN_GAIN) * gains[:, None] * energy
    kept &= matches.sum(axis=0) >= 2
    counts = np.sum(values * matches[:, speck], axis=0) / np.maximum(gains @ matches, 1e-9)[speck]
    light = counts * np.median(gains * light_per_count)
    specks = Specks(rows, columns, (np.cumsum(kept) - 1)[speck], light.astype(np.float32)).select(kept[speck])
    if len(details) < 3:  # two faint streaks on one streamline would pass for a scratch
        return specks
    rows, columns, scratch, counts = faint_scratches(details, candidate, found)
    return Specks(
        np.r_[specks.rows, rows],
        np.r_[specks.columns, columns],
        np.r_[specks.speck, specks.count + scratch],
        np.r_[specks.light, counts * np.median(gains * light_per_count)].astype(np.float32),
    )


def lasting_light(details: Sequence[NDArray[np.int16]], light_per_count: Sequence[float], specks: Specks) -> Specks:
    """The `specks`, and the least over the photos. That holds a scratch which the rim beside it keeps from matching."""
    least = reduce(np.minimum, details)
    rows, columns = np.divmod(np.flatnonzero(blobs(least)), least.shape[1])
    light = least[rows, columns] * np.float32(np.median(light_per_count))
    speck = np.pad(specks.speck, (0, len(rows)), constant_values=specks.count)
    return Specks(np.r_[specks.rows, rows], np.r_[specks.columns, columns], speck, np.r_[specks.light, light])


def specks_in(light: Floats, specks: Specks) -> tuple[Specks, Floats]:
    """The specks as this photo shows them, and the (x, y) by which the camera has moved since they were learned."""
    shift_px: Floats = np.zeros(2)
    if not specks.count:
        return specks, shift_px
    ground = measure_ground(light)

    def amplitudes(placed: Specks) -> Floats:
        seen = np.nan_to_num(light[placed.rows, placed.columns]) - ground.at(placed.rows, placed.columns)
        overlap, energy = (np.bincount(placed.speck, placed.light * one, specks.count) for one in (seen, placed.light))
        return overlap / np.maximum(energy, 1e-30)

    amplitude = amplitudes(specks)
    if np.median(amplitude) < _LEAST_PRESENT and (knock_px := _knock_px(light, specks)) is not None:
        moved = _shifted(specks, knock_px, light.shape)
        if np.median(amplitudes(moved)) > max(2 * float(np.median(amplitude)), _LEAST_GAIN):
            specks, amplitude, shift_px = moved, amplitudes(moved), knock_px
    gain = float(np.median(amplitude))
    if np.mean(np.abs(amplitude - gain) < 2 * _OWN_GAIN * gain) < 1 / 3 or gain < _LEAST_GAIN:
        gain = 1.0  # they tell no common change of exposure: most have gone
    if specks.count < 3:  # one streak across them would pass for a longer exposure
        gain = min(gain, 1.0)
    present = amplitude > _LEAST_PRESENT * gain
    amplitude = np.where(amplitude < (1 + _OWN_GAIN) * gain, amplitude, gain)
    scaled = Specks(specks.rows, specks.columns, specks.speck, specks.light * amplitude[specks.speck])
    return scaled.select(present[specks.speck]), shift_px


def _third_highest(images: Sequence[NDArray[np.int16]]) -> NDArray[np.int16]:
    """Or the lowest of two. Of five photos, three lie on one side of any knock."""
    ranked: list[NDArray[np.int16]] = []
    for image in images:
        for place, higher in enumerate(ranked):
            ranked[place], image = np.maximum(higher, image), np.minimum(higher, image)
        ranked = [*ranked, image][:3]
    return ranked[-1]


def _footprints(found: Bools) -> tuple[Ints, Ints, Ints, Bools]:
    """The pixels of each blob, with its wings, and which blobs are pieces of a longer one."""
    wide = cv2.dilate(found.view(np.uint8), cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (5, 5)))
    _, labels, boxes, _ = cv2.connectedComponentsWithStats(wide)
    rows, columns = np.divmod(np.flatnonzero(wide), wide.shape[1])
    label = labels[rows, columns].astype(np.int64)
    is_long = (boxes[:, [cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT]].max(axis=1) > _LONGEST_PX * 1.5)[label]
    tile = (rows // _LONGEST_PX * wide.shape[1] + columns // _LONGEST_PX) * is_long
    _, first, speck = np.unique(label * wide.size + tile, return_index=True, return_inverse=True)
    return rows, columns, speck, is_long[first]


def _knock_px(light: Floats, specks: Specks) -> Floats | None:
    """The shift at which most of the brightest specks are found, if it stands out."""
    order = np.argsort(-np.abs(specks.light), kind="stable")
    peaks = order[np.sort(np.unique(specks.speck[order], return_index=True)[1])]
    reach, rows, columns = _WIDEST_KNOCK_PX, specks.rows[peaks], specks.columns[peaks]
    peaks = peaks[
        (np.minimum(rows, columns) >= reach) & (rows < len(light) - reach) & (columns < light.shape[1] - reach)
    ]
    # The rim and texture of the ice stand still for a while too, and then move as it melts. Specks lie all over.
    if len(peaks) < _LEAST_GUIDE_SPECKS or np.ptp(specks.rows[peaks]) * np.ptp(specks.columns[peaks]) < light.size / 4:
        return None
    patches = []
    for peak in peaks[:_GUIDE_SPECKS]:
        row, column = specks.rows[peak], specks.columns[peak]
        patch = np.nan_to_num(light[row - reach : row + reach + 1, column - reach : column + reach + 1])
        patches.append((patch - np.median(patch[::4, ::4])) / specks.light[peak])
    typical = np.median(patches, axis=0)  # tracers are in few of the patches at any one shift
    _, top, _, (x, y) = cv2.minMaxLoc(typical)
    if not (top > _LEAST_GAIN and min(x, y) >= 3 and max(x, y) <= 2 * reach - 3):
        return None
    moments = cv2.moments(np.maximum(typical[y - 3 : y + 4, x - 3 : x + 4] - top / 4, 0))
    return np.array([x + moments["m10"] / moments["m00"], y + moments["m01"] / moments["m00"]]) - 3 - reach


def _shifted(specks: Specks, shift_px: Floats, shape: tuple[int, ...]) -> Specks:
    whole, image = np.rint(shift_px).astype(int), np.zeros(shape, np.float32)
    image[specks.rows, specks.columns] = specks.light
    matrix = np.column_stack([np.eye(2), shift_px - whole])
    light = cv2.warpAffine(image, matrix, image.shape[::-1], flags=cv2.INTER_CUBIC)[specks.rows, specks.columns]
    rows, columns = specks.rows + whole[1], specks.columns + whole[0]
    return Specks(rows, columns, specks.speck, light.astype(np.float32)).select(
        (rows >= 0) & (rows < shape[0]) & (columns >= 0) & (columns < shape[1])
    )
