"""The size of the solid that an outline stands for. Curves are closed, in millimetres, with y up."""

from dataclasses import dataclass

import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.shape.geometry.curves import signed_area

FACES = ("left", "right", "top", "bottom")
_ELONGATED = 1.5  # variance along a shape over that across it, from which the shape shows its own axis
_FACE_SHARE = 0.6  # the middle of a face, clear of its rounding corners


@dataclass(frozen=True)
class Axis:
    """A point on it, and the unit vector along it."""

    point: Floats
    along: Floats

    def coordinates(self, curve: Floats) -> tuple[Floats, Floats]:
        """To the right of the axis, and along it."""
        return (curve - self.point) @ [self.along[1], -self.along[0]], (curve - self.point) @ self.along


def upright_axis(curve: Floats, *, may_lean: bool) -> Axis:
    """Through the centroid: vertical, or along the principal axis nearest to that."""
    mean = curve.mean(axis=0)
    here, there = curve - mean, np.roll(curve, -1, axis=0) - mean
    cross = here[:, 0] * there[:, 1] - here[:, 1] * there[:, 0]
    both = here + there
    centroid = cross @ both / (3 * cross.sum())
    spread = sum((part.T * cross) @ part for part in (here, there, both)) / (12 * cross.sum())
    variances, directions = np.linalg.eigh(spread - np.outer(centroid, centroid))
    along = directions[:, np.abs(directions[1]).argmax()]
    leans = may_lean and variances[1] > _ELONGATED * variances[0]
    return Axis(mean + centroid, along * np.sign(along[1]) if leans else np.array([0.0, 1.0]))


def revolved_halves_mm3(curve: Floats, axis: Axis) -> tuple[float, float]:
    """The volumes that the left and the right half sweep out round the axis: π ∮ x² dy.

    >>> angles = np.linspace(0, 2 * np.pi, 720, endpoint=False)
    >>> disc = 3 * np.column_stack([np.cos(angles), np.sin(angles)])
    >>> np.round(revolved_halves_mm3(disc, upright_axis(disc, may_lean=False)), 1).tolist()
    [113.1, 113.1]
    """
    x, y = axis.coordinates(curve)
    rise = np.roll(y, -1) - y
    left, right = (
        abs(np.pi / 3 * float((radius**2 + radius * np.roll(radius, -1) + np.roll(radius, -1) ** 2) @ rise))
        for radius in (np.maximum(-x, 0), np.maximum(x, 0))
    )
    return left, right


def wetted_lengths_mm(curve: Floats, wetted: Bools) -> Floats:
    """Of each side of the polygon; zero along a cut."""
    return np.linalg.norm(np.roll(curve, -1, axis=0) - curve, axis=1) * (wetted | np.roll(wetted, -1))


def revolved_surface_mm2(curve: Floats, wetted: Bools, axis: Axis) -> float:
    """The mean of the two halves' surfaces, by Pappus's theorem."""
    radius = np.abs(axis.coordinates(curve)[0])
    return float(np.pi * (radius + np.roll(radius, -1)) / 2 @ wetted_lengths_mm(curve, wetted))


def area_mm2(curve: Floats) -> float:
    return abs(signed_area(curve))


def extremes(curve: Floats, levels: Floats, axis: int) -> tuple[Floats, Floats]:
    """The least and the greatest coordinate `axis` of the curve, at each level of the other coordinate."""
    value, level = curve[:, axis], curve[:, 1 - axis] - levels[:, None]
    following = np.roll(level, -1, axis=1)
    crosses = (level > 0) != (following > 0)
    at = value + (np.roll(value, -1) - value) * level / np.where(crosses, level - following, 1)
    least, greatest = np.where(crosses, at, np.inf).min(axis=1), np.where(crosses, at, -np.inf).max(axis=1)
    return np.where(np.isfinite(least), least, np.nan), np.where(np.isfinite(greatest), greatest, np.nan)


def face_recessions_mm(first: Floats, curve: Floats) -> Floats:
    """How far the middle of each of FACES has moved inward."""
    low, high = curve.min(axis=0), curve.max(axis=0)
    shares = 0.5 + _FACE_SHARE * np.linspace(-0.5, 0.5, 24)
    moves = []
    for axis in (0, 1):
        levels = low[1 - axis] + shares * (high - low)[1 - axis]
        moves.append(np.subtract(extremes(curve, levels, axis), extremes(first, levels, axis)).mean(axis=1))
    (left, right), (bottom, top) = moves
    return np.array([left, -right, -top, bottom])
