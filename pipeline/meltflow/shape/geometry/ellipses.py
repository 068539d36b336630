"""Ellipses: fitting one to points, and finding those that a photo shows."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np
from scipy.spatial import cKDTree

from meltflow.arrays import Bools, Floats

_LEAST_RADIUS_PX = 14
_FLATTEST = 0.55  # short axis over long: a circle seen at 57°
_ON_EDGE_PX = 1.3
_MOST_SEEDS = 250


def directions(count: int) -> Floats:
    """Evenly spaced unit vectors, turning from +x towards +y."""
    angle = 2 * np.pi * np.arange(count) / count
    return np.column_stack([np.cos(angle), np.sin(angle)])


@dataclass(frozen=True)
class Ellipse:
    """The unit circle stretched by the symmetric matrix `stretch`, with no turning, and moved to `centre`."""

    centre: Floats
    stretch: Floats

    @property
    def radius(self) -> float:
        """Of the circle with the same area."""
        return float(np.sqrt(np.linalg.det(self.stretch)))

    @property
    def flatness(self) -> float:
        """The short axis over the long one."""
        short, long = np.linalg.eigvalsh(self.stretch)
        return float(short / long)

    def from_unit(self, points: Floats) -> Floats:
        return self.centre + points @ self.stretch

    def to_unit(self, points: Floats) -> Floats:
        return (points - self.centre) @ np.linalg.inv(self.stretch)

    def reach(self, points: Floats) -> Floats:
        """0 at the centre and 1 on the ellipse."""
        return np.linalg.norm(self.to_unit(points), axis=-1)

    def normals(self, unit_points: Floats) -> Floats:
        outward = unit_points @ np.linalg.inv(self.stretch)
        return outward / np.linalg.norm(outward, axis=-1, keepdims=True)

    def grown(self, factor: float) -> "Ellipse":
        return Ellipse(self.centre, self.stretch * factor)

    def zoomed(self, factor: float) -> "Ellipse":
        """The same ellipse in an image enlarged by `factor`."""
        return Ellipse((self.centre + 0.5) * factor - 0.5, self.stretch * factor)


def fit_ellipse(points: Floats) -> Ellipse | None:
    """The least-squares conic through the points, if it is an ellipse."""
    if len(points) < 8:
        return None
    middle, size = points.mean(axis=0), points.std(axis=0).max() + 1e-12
    x, y = ((points - middle) / size).T
    # Fixing the conic's trace makes the fit the same however the points are turned or moved.
    basis = np.column_stack([x * x - y * y, 2 * x * y, 2 * x, 2 * y, np.ones_like(x)])
    a, b, d, e, f = np.linalg.solve(basis.T @ basis + 1e-12 * np.eye(5), -basis.T @ (x * x + y * y))
    if a * a + b * b >= 0.99:
        return None
    shape = np.array([[1 + a, b], [b, 1 - a]])
    centre = -np.linalg.solve(shape, [d, e])
    level = centre @ shape @ centre - f
    if level <= 0:
        return None
    values, vectors = np.linalg.eigh(shape / level)
    return Ellipse(middle + size * centre, size * (vectors / np.sqrt(values)) @ vectors.T)


def find_ellipses(rgb: Floats, usable: Bools) -> list[Ellipse]:
    """Ellipses that edges follow for at least two fifths of the way round, largest first, to about a pixel."""
    edge, gradient = _colour_edges(rgb, usable)
    rows, columns = np.nonzero(edge)
    if not len(rows):
        return []
    tree, normals = cKDTree(np.column_stack([columns, rows])), gradient[rows, columns]
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-12
    found: list[Ellipse] = []
    tried = 0
    for arc in _arcs(edge):
        if any(_misfit_px(known, arc) < _ON_EDGE_PX for known in found):
            continue
        seed = fit_ellipse(arc)
        if seed is None or not _plausible(seed, edge.shape) or _misfit_px(seed, arc) > 0.7:
            continue
        grown = _grow(seed, tree, normals, edge.shape)
        if grown and not any(_misfit_px(known, grown.from_unit(directions(24))) < _ON_EDGE_PX for known in found):
            found.append(grown)
        if (tried := tried + 1) == _MOST_SEEDS:
            break
    return sorted(found, key=lambda ellipse: -ellipse.radius)


def _colour_edges(rgb: Floats, usable: Bools) -> tuple[Bools, Floats]:
    """Canny's edges and the gradient of the channel that changes most."""
    tone = cv2.GaussianBlur(np.sqrt(np.maximum(rgb, 0)), (0, 0), 1.0)
    tone *= 1000 / (np.percentile(tone[::4, ::4], 99) + 1e-6)
    across, down = cv2.Sobel(tone, cv2.CV_32F, 1, 0), cv2.Sobel(tone, cv2.CV_32F, 0, 1)
    channel = np.argmax(across**2 + down**2, axis=2)[..., None]
    gradient = np.concatenate([np.take_along_axis(part, channel, 2) for part in (across, down)], axis=2)
    low = max(2.5 * float(np.median(np.linalg.norm(gradient[::3, ::3], axis=2))), 40)
    whole = np.clip(gradient, -30_000, 30_000).astype(np.int16)
    edge = cv2.Canny(whole[..., 0].copy(), whole[..., 1].copy(), low, 2 * low, L2gradient=True)
    return (edge > 0) & usable, gradient


def _arcs(edge: Bools) -> Iterator[Floats]:
    """Overlapping stretches of the longest edges, long stretches first."""
    chains, _ = cv2.findContours(edge.astype(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
    longest = [chain.reshape(-1, 2).astype(float) for chain in sorted(chains, key=len, reverse=True)[:80]]
    for length in (640, 320, 160, 70):
        for chain in longest:
            for start in range(0, len(chain) - length + 1, max(length // 2, len(chain) // 30)):
                yield chain[start : start + length : 1 + length // 100]


def _misfit_px(ellipse: Ellipse, points: Floats) -> float:
    return float(np.sqrt(np.mean((ellipse.reach(points) - 1) ** 2))) * ellipse.radius


def _plausible(ellipse: Ellipse, shape: tuple[int, ...]) -> bool:
    return _LEAST_RADIUS_PX <= ellipse.radius <= 0.7 * max(shape) and ellipse.flatness >= _FLATTEST


def _grow(ellipse: Ellipse, tree: cKDTree, normals: Floats, shape: tuple[int, ...]) -> Ellipse | None:
    """Fit again and again to the nearest edges that run along the ellipse, while their number grows."""
    around, best = directions(180), 0
    for _ in range(12):
        distance, nearest = tree.query(ellipse.from_unit(around))
        along = np.abs(np.sum(normals[nearest] * ellipse.normals(around), axis=1)) > 0.96
        fitted = fit_ellipse(tree.data[nearest[along & (distance < 2 * _ON_EDGE_PX)]])
        if fitted is None or not _plausible(fitted, shape):
            return None
        ellipse, count = fitted, int(np.sum(along & (distance < _ON_EDGE_PX)))
        if count <= best:
            break
        best = count
    return ellipse if best >= 0.4 * len(around) else None
