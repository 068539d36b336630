"""A map of a picture's edges, and the closed path that follows them best."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from meltflow.arrays import Bools, Floats
from meltflow.stats.viterbi import best_path

_GRADIENT_SD_PX = 1.0
_LEAST_ROWS = 4  # that a pixel of a rough picture averages
# Where nothing can be seen, a path earns a little more than mere texture gives it and less than any true edge.
_UNSEEN_REWARD = 0.3


@dataclass(frozen=True)
class Reduced:
    """A crop of a photo, shrunk by a whole factor. `light` is (H, W, channels)."""

    light: Floats
    usable: Bools
    corner_px: Floats
    factor: int

    def to_photo(self, points: Floats) -> Floats:
        return (points + 0.5) * self.factor - 0.5 + self.corner_px

    def from_photo(self, points_px: Floats) -> Floats:
        return (points_px - self.corner_px + 0.5) / self.factor - 0.5


def reduce(
    light: Floats, usable: Bools | None, low_px: Floats, high_px: Floats, factor: float, *, rough: bool = False
) -> Reduced:
    """The part of `light` between two corners, each new pixel the mean of about `factor` × `factor` old ones.

    A `rough` picture that shrinks much takes only every second or third row, which is quicker.
    """
    size = np.array(light.shape[1::-1])
    low = np.clip(np.floor(low_px), 0, size - 1).astype(int)
    span = np.clip(np.ceil(high_px) + 1, low + 1, size).astype(int) - low
    whole = int(np.clip(round(factor), 1, span.min()))
    skip = int(np.clip(whole // _LEAST_ROWS, 1, 3)) if rough else 1
    whole -= whole % skip
    width, height = (int(side) for side in span // whole)
    crop = np.s_[low[1] : low[1] + height * whole, low[0] : low[0] + width * whole]
    small = cv2.resize(light[crop][skip // 2 :: skip], (width, height), interpolation=cv2.INTER_AREA)
    seen = np.ones((height, width), bool)
    if usable is not None:
        seen = cv2.resize(usable[crop].view(np.uint8) * 255, (width, height), interpolation=cv2.INTER_AREA) == 255
    return Reduced(np.atleast_3d(small).astype(np.float32), seen, low.astype(float), whole)


def gradients(image: Floats) -> tuple[Floats, Floats]:
    """The smoothed slope of (H, W, channels) along x and along y."""
    smooth = cv2.GaussianBlur(image, (0, 0), _GRADIENT_SD_PX, borderType=cv2.BORDER_REPLICATE)
    along_x = cv2.Sobel(smooth, cv2.CV_32F, 1, 0, scale=1 / 8, borderType=cv2.BORDER_REPLICATE)
    along_y = cv2.Sobel(smooth, cv2.CV_32F, 0, 1, scale=1 / 8, borderType=cv2.BORDER_REPLICATE)
    return np.atleast_3d(along_x), np.atleast_3d(along_y)


def edge_map(picture: Reduced, faint: bool = False) -> Floats:
    """(H, W, 3): each pixel's edge strength (0 to 1) times the cosine and sine of twice its angle, and 1 where seen.

    Doubling the angle makes light-to-dark and dark-to-light the same edge, in any colour, while texture cancels.
    Strength rises as a logarithm from the picture's own noise to its strongest edges, or, if `faint`, only to those
    that stand well clear of the noise.
    """
    # The square root evens out shot noise between the dark and the bright parts.
    along_x, along_y = gradients(np.sqrt(np.maximum(picture.light, 0) + 0.005))
    cosine = np.einsum("ijk,ijk->ij", along_x, along_x) - np.einsum("ijk,ijk->ij", along_y, along_y)
    sine = 2 * np.einsum("ijk,ijk->ij", along_x, along_y)
    power = np.hypot(cosine, sine) + 1e-12
    seen = picture.usable
    typical, strongest = np.percentile(power[seen][::3], [50, 99.7]) if seen.any() else (1.0, 1.0)
    if faint:
        strongest = min(strongest, 100 * typical)
    noise = max(9 * typical, strongest / 400, 1e-8)
    strength = np.minimum(np.log1p(power / noise) / np.log1p(max(strongest / noise, 8)), 1) * seen
    return np.dstack([strength * cosine / power, strength * sine / power, seen]).astype(np.float32)


def read_at(image: Floats, points: Floats) -> Floats:
    """Interpolate (H, W, channels) at (rows, columns, 2) points. Outside it is zero."""
    return np.atleast_3d(cv2.remap(image, points.astype(np.float32), None, cv2.INTER_LINEAR))


def support(edges: Floats, normals: Floats) -> Floats:
    """How well edge-map values (..., 3) agree with unit normals (..., 2): up to 1 along an edge, -1 across one."""
    x, y = normals[..., 0], normals[..., 1]
    return edges[..., 0] * (x * x - y * y) + edges[..., 1] * 2 * x * y


def highest_peaks(votes: Floats, count: int) -> list[tuple[int, int]]:
    """The (row, column) of the highest local maxima above zero."""
    rows, columns = np.nonzero((votes == cv2.dilate(votes, np.ones((5, 5), np.uint8))) & (votes > 0))
    return [(rows[index], columns[index]) for index in np.argsort(-votes[rows, columns], kind="stable")[:count]]


def hough_circle(edges: Floats, radius: float) -> Floats:
    """The circular Hough transform: for each pixel, the support that an edge map gives to a circle centred there.

    Kimme, Ballard and Sklansky (1975), Comm. ACM 18, 120-122.
    """
    y, x = np.mgrid[-int(radius + 3) : int(radius + 3) + 1, -int(radius + 3) : int(radius + 3) + 1]
    ring = np.exp(-((np.hypot(x, y) - radius) ** 2) / 2)
    kernel = ring / ring.sum() * np.exp(2j * np.arctan2(y, x))
    cosine, sine = (
        cv2.filter2D(edges[..., index], -1, part.astype(np.float32), borderType=cv2.BORDER_CONSTANT)
        for index, part in enumerate((kernel.real, kernel.imag))
    )
    return cosine + sine


def best_loop(nodes: Floats, edges: Floats, largest_step: int, step_cost: float) -> Floats:
    """The closed path through one of `nodes` (stations, choices, 2) a station that gathers the most support.

    `edges` holds the edge map at the nodes. From one station to the next the path moves by at most `largest_step`
    choices, and pays `step_cost` for the largest. A Viterbi search.
    """
    cost = step_cost * np.linspace(-1, 1, 2 * largest_step + 1, dtype=np.float32) ** 2
    unseen = _UNSEEN_REWARD * (1 - edges[..., 2])
    path = best_path(unseen, cost - _step_rewards(nodes, edges, largest_step), closed=True)
    return nodes[np.arange(len(nodes)), path]


def _step_rewards(nodes: Floats, edges: Floats, largest_step: int) -> Floats:
    """(stations, choices, steps): the reward for reaching each node from each near one of the station before."""

    def before(values: Floats) -> Floats:
        padded = np.pad(np.roll(values, 1, axis=0), ((0, 0), (largest_step, largest_step)), mode="edge")
        return sliding_window_view(padded, 2 * largest_step + 1, axis=1)

    x, y = np.moveaxis(nodes.astype(np.float32), -1, 0)
    dx, dy = x[..., None] - before(x), y[..., None] - before(y)
    cosine, sine = (edges[..., index, None] + before(edges[..., index]) for index in (0, 1))
    return (cosine * (dy * dy - dx * dx) - sine * 2 * dx * dy) / (2 * (dx * dx + dy * dy) + 1e-9)
