"""Scratches too faint to make a blob. Being long, each would still pass for a streak in every photo."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from meltflow.arrays import Bools, Floats, Ints
from meltflow.stats.robust import robust_sd

_BLUR_PX = 1.2  # about a scratch's own
_LINE_SDS = 4  # in the blurred image's noise
_LEAST_COUNTS = 1.5  # rounding leaves a quiet ground no noise to measure
_SHORTEST_PX, _WIDEST_PX = 14, 6
_WINGS_PX = 9  # a square so wide about a blob's pixels is the blob's own
_STREAK_SDS = 4  # a pixel that is so much brighter in one photo has a streak on it
_LEAST_CLEAR = 0.7  # share of the photos and pixels. Where streaks overlap by chance, they seldom agree in height.


def faint_scratches(
    details: Sequence[NDArray[np.int16]], candidate: NDArray[np.int16], blobs: Bools
) -> tuple[Ints, Ints, Ints, Floats]:
    """For each of their pixels: its row, its column, which scratch it is from 0, and its usual value in `details`."""
    smooth, few = cv2.GaussianBlur(candidate, (7, 7), _BLUR_PX), np.s_[:: 1 + len(candidate) // 100, ::8]
    faint = smooth > np.median(smooth[few]) + max(_LINE_SDS * robust_sd(smooth[few]), _LEAST_COUNTS)
    free = cv2.dilate(blobs.view(np.uint8), np.ones((_WINGS_PX, _WINGS_PX), np.uint8)) == 0
    labels, count = np.zeros(candidate.shape, np.uint16), 0
    for contour in cv2.findContours((faint & free).view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        length = max(cv2.minAreaRect(contour)[1])
        if length >= _SHORTEST_PX and cv2.contourArea(contour) < _WIDEST_PX * length:
            count = min(count + 1, 65535)
            for thickness in (cv2.FILLED, 2):
                cv2.drawContours(labels, [contour], 0, (count,), thickness)
    rows, columns = np.divmod(np.flatnonzero((labels > 0) & free), candidate.shape[1])
    label, usual = labels[rows, columns].astype(np.int64), candidate[rows, columns]
    values = np.array([one[rows, columns] for one in details], np.float32)
    clear = values <= 1.5 * np.maximum(usual, 0) + _STREAK_SDS * max(robust_sd(details[0][few]), 1)
    agrees = clear & (values >= usual / 3)
    energy = np.maximum(usual, 0).astype(float) ** 2
    kept = np.bincount(label, energy * agrees.mean(axis=0)) > _LEAST_CLEAR * np.bincount(label, energy)
    mean = np.sum(values * clear, axis=0) / np.maximum(clear.sum(axis=0), 1)
    return rows[kept[label]], columns[kept[label]], (np.cumsum(kept) - 1)[label[kept[label]]], mean[kept[label]]
