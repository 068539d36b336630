"""Smoothing, and smooth maps of a photo kept on a coarse grid."""

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats, Ints

_BAND_ROWS = 96
_CELL = 4  # samples along the side of a cell, the finest detail that the background can have


def smooth(image: Floats, blur_px: float) -> Floats:
    size = 2 * int(2.5 * blur_px + 0.5) + 1
    return np.asarray(cv2.GaussianBlur(image, (size, size), blur_px))


def smoothing_gain(blur_px: float) -> float:
    """The share of white noise's variance that `smooth` leaves."""
    return float((cv2.getGaussianKernel(2 * int(2.5 * blur_px + 0.5) + 1, blur_px) ** 2).sum() ** 2)


def bands(height: int, wanted: int) -> Ints:
    """About this many rows of a photo, in a few thick bands spread down it, to stand for the whole."""
    count = max(wanted // _BAND_ROWS, 2)
    if 1.5 * count * _BAND_ROWS > height:
        return np.arange(height)
    firsts = ((np.arange(count) + 0.5) * height / count).astype(int) - _BAND_ROWS // 2
    return (firsts[:, None] + np.arange(_BAND_ROWS)).ravel()


class Grid:
    """Samples of a smoothed photo, about two blurs apart and so nearly independent, gathered in square cells."""

    def __init__(self, shape: tuple[int, ...], blur_px: float) -> None:
        self.shape = shape
        self.stride = max(2, round(2 * blur_px))
        self.cell_px = self.stride * _CELL
        self.cells = (-(-shape[0] // self.cell_px), -(-shape[1] // self.cell_px))

    def sample(self, image: Floats | Bools) -> Floats:
        """The samples, padded with zeros to whole cells."""
        taken = image[self.stride // 2 :: self.stride, self.stride // 2 :: self.stride]
        samples = np.zeros((self.cells[0] * _CELL, self.cells[1] * _CELL), np.float32)
        samples[: taken.shape[0], : taken.shape[1]] = taken
        return samples

    def gather(self, samples: Floats) -> Floats:
        return np.asarray(cv2.resize(samples, self.cells[::-1], interpolation=cv2.INTER_AREA))

    def least(self, samples: Floats) -> Floats:
        """The least sample of each cell."""
        return np.asarray(cv2.erode(samples, np.ones((_CELL, _CELL), np.uint8), anchor=(0, 0))[::_CELL, ::_CELL].copy())

    def mean(self, samples: Floats, counted: Floats, reach: float) -> Floats:
        """For each cell, the mean of the counted samples within about `reach` cells."""
        return local_ratio(self.gather(samples * counted), self.gather(counted), reach)

    def to_samples(self, cells: Floats) -> Floats:
        return np.asarray(cv2.resize(cells, None, fx=_CELL, fy=_CELL, interpolation=cv2.INTER_LINEAR))

    def mask_to_pixels(self, mask: Bools) -> Bools:
        return mask.repeat(self.stride, axis=0).repeat(self.stride, axis=1)[: self.shape[0], : self.shape[1]]

    def to_pixels(self, cells: Floats) -> Floats:
        """A view of an image that may be a little larger than the photo."""
        whole = cv2.resize(cells, None, fx=self.cell_px, fy=self.cell_px, interpolation=cv2.INTER_LINEAR)
        return np.asarray(whole, np.float32)[: self.shape[0], : self.shape[1]]


def local_ratio(total: Floats, count: Floats, reach: float) -> Floats:
    """A smooth ratio of two sums, which draws on a wider area where there is little to count."""
    ratio = np.full(total.shape, total.sum() / max(float(count.sum()), 1e-12), np.float32)
    for width, trust in ((3 * reach, 0.002), (reach, 0.02)):
        ratio = (smooth(total, width) + trust * ratio) / (smooth(count, width) + trust)
    return ratio


def nearest_pixels(image: np.ndarray, points: Floats) -> np.ndarray:
    """The image's value at each x and y; beyond the frame, that at its edge."""
    x, y = np.rint(points[..., 0]).clip(0, image.shape[1] - 1), np.rint(points[..., 1]).clip(0, image.shape[0] - 1)
    return image.take((y * image.shape[1] + x).astype(np.intp))
