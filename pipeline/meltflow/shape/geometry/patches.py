"""Split an image into patches that sharp edges enclose. Smooth shading and mottling split nothing."""

import heapq

import cv2
import numpy as np
from scipy import ndimage
from skimage.segmentation import watershed

from meltflow.arrays import Floats, Ints


def blurred(image: Floats, sd_px: float) -> Floats:
    return np.asarray(cv2.GaussianBlur(image, (0, 0), sd_px), np.float32)


def steepness(tone: Floats, smoothing_px: float) -> Floats:
    """The slope per pixel of an H×W×3 image after smoothing, as the rms over its channels."""
    smooth = blurred(tone, smoothing_px)
    squares = cv2.Sobel(smooth, cv2.CV_32F, 1, 0) ** 2 + cv2.Sobel(smooth, cv2.CV_32F, 0, 1) ** 2
    return np.sqrt(squares @ np.full(3, 1 / 3, np.float32)) / 8


def split_into_patches(slope: Floats, least_slope: float) -> Ints:
    """Label patches so that the mean slope along the border between any two is at least `least_slope`."""
    relief = np.maximum(slope, least_slope / 2)
    seeds, count = ndimage.label(relief == cv2.erode(relief, np.ones((3, 3), np.uint8)))
    basins = watershed(relief, seeds)
    return _merge(_borders(basins, slope, count + 1), least_slope)[basins]


def _borders(basins: Ints, slope: Floats, count: int) -> list[dict[int, tuple[float, int]]]:
    """For each basin and each of its neighbours, the summed slope along their border and its length."""
    keys, heights = [], []
    for labels, values in ((basins, slope), (basins.T, slope.T)):
        differ = labels[1:] != labels[:-1]
        one, other = labels[1:][differ].astype(np.int64), labels[:-1][differ]
        keys.append(np.minimum(one, other) * count + np.maximum(one, other))
        heights.append(np.maximum(values[1:][differ], values[:-1][differ]))
    pairs, which, lengths = np.unique(np.concatenate(keys), return_inverse=True, return_counts=True)
    totals = np.bincount(which, np.concatenate(heights))
    borders: list[dict[int, tuple[float, int]]] = [{} for _ in range(count)]
    for pair, total, length in zip(pairs.tolist(), totals.tolist(), lengths.tolist(), strict=True):
        first, second = divmod(pair, count)
        borders[first][second] = borders[second][first] = (total, length)
    return borders


def _merge(borders: list[dict[int, tuple[float, int]]], least_slope: float) -> Ints:
    """Join the two patches with the weakest border until none is weak. Returns each basin's patch."""
    owner = np.arange(len(borders))
    queue = [(total / length, a, b) for a, row in enumerate(borders) for b, (total, length) in row.items() if a < b]
    heapq.heapify(queue)
    while queue and queue[0][0] < least_slope:
        mean, kept, gone = heapq.heappop(queue)
        border = borders[kept].get(gone)
        if border is None or border[0] / border[1] != mean:
            continue
        if len(borders[kept]) < len(borders[gone]):
            kept, gone = gone, kept
        owner[gone] = kept
        for other, (total, length) in borders[gone].items():
            del borders[other][gone]
            if other != kept:
                before = borders[kept].get(other, (0.0, 0))
                joined = borders[kept][other] = borders[other][kept] = (total + before[0], length + before[1])
                heapq.heappush(queue, (joined[0] / joined[1], kept, other))
        borders[gone] = {}
    while (owner[owner] != owner).any():
        owner = owner[owner]
    return owner
