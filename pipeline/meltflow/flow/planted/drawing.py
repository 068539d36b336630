"""Points of light as a lens shows them."""

import cv2
import numpy as np

from meltflow.arrays import Floats


def spread_light(points_px: Floats, amounts: Floats, size_px: tuple[int, int], blur_px: float) -> Floats:
    """An image of points (N, 2), each with its total light, through a Gaussian point-spread function."""
    margin = int(4 * blur_px) + 2
    canvas = np.zeros((size_px[1] + 2 * margin, size_px[0] + 2 * margin), np.float32)
    inside = ((points_px > 1 - margin) & (points_px < np.add(size_px, margin - 2))).all(axis=1)
    nearest = np.rint(points_px[inside]).astype(int)
    off = points_px[inside] - nearest
    # A quadratic B-spline spreads a point by a variance of 1/4, wherever in its pixel it lies.
    shares = [0.5 * (0.5 - off) ** 2, 0.75 - off**2, 0.5 * (0.5 + off) ** 2]
    for row, column in np.ndindex(3, 3):
        where = nearest[:, 1] + margin + row - 1, nearest[:, 0] + margin + column - 1
        np.add.at(canvas, where, (amounts[inside] * shares[row][:, 1] * shares[column][:, 0]).astype(np.float32))
    blurred = cv2.GaussianBlur(canvas, (0, 0), float(np.sqrt(max(blur_px**2 - 0.25, 0.01))))
    return np.array(blurred[margin:-margin, margin:-margin], np.float32)
