"""A polar grid on one side of the cylinder, and derivatives on it.

Lengths are in diameters. The stream runs along +x, and phi is measured from the front stagnation point, so that
x = -r cos(phi) and y = r sin(phi). A field is an array [radius, angle]. The radial coordinate is xi = ln(2r).
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import RectBivariateSpline

from meltflow.arrays import Bools, Floats

_WALL_CROWDING = 2.2
_WAKE_CROWDING = 0.8


@dataclass(frozen=True)
class Grid:
    """Nodes, and matrices that take first and second derivatives along each direction."""

    xi: Floats
    phi: Floats
    d_xi: Floats
    d2_xi: Floats
    d_phi: Floats
    d2_phi: Floats
    # First derivatives that lean upstream. Centred ones ripple in the far field's long cells.
    d_outward: Floats
    d_inward: Floats
    d_rearward: Floats

    @classmethod
    def through(cls, xi: Floats, phi: Floats, stencil: int = 5) -> "Grid":
        behind, ahead = stencil // 2 + 1, stencil // 2 - 1
        leaning = (_leaning(xi, behind, ahead), _leaning(xi, ahead, behind), _leaning(phi, behind, ahead))
        return cls(xi, phi, *_differences(xi, stencil), *_differences(phi, stencil), *leaning)

    @classmethod
    def crowded(cls, cells: int, outer_radius: float) -> "Grid":
        """`cells` angles by 1.5 times as many radii, crowded at the wall and in the wake."""
        outward, around = np.linspace(0, 1, 3 * cells // 2 + 1), np.linspace(0, np.pi, cells + 1)
        xi = np.log(2 * outer_radius) * np.expm1(_WALL_CROWDING * outward) / np.expm1(_WALL_CROWDING)
        return cls.through(xi, around + _WAKE_CROWDING * np.sin(around))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.xi), len(self.phi)

    @property
    def r(self) -> Floats:
        return np.exp(self.xi)[:, None] / 2

    @property
    def x(self) -> Floats:
        return -self.r * np.cos(self.phi)

    @property
    def y(self) -> Floats:
        return self.r * np.sin(self.phi)

    @property
    def downstream(self) -> Bools:
        return self.phi > np.pi / 2

    def slopes(self, field: Floats) -> tuple[Floats, Floats]:
        """Derivatives along xi and phi."""
        return self.d_xi @ field, field @ self.d_phi.T

    def upwind_slopes(self, field: Floats) -> tuple[Floats, Floats]:
        return np.where(self.downstream, self.d_outward @ field, self.d_inward @ field), field @ self.d_rearward.T

    def cartesian(self, along_xi: Floats, along_phi: Floats) -> tuple[Floats, Floats]:
        """Derivatives along x and y, from those along xi and phi."""
        cos, sin = np.cos(self.phi) / self.r, np.sin(self.phi) / self.r
        return sin * along_phi - cos * along_xi, cos * along_phi + sin * along_xi

    def gradient(self, field: Floats) -> tuple[Floats, Floats]:
        return self.cartesian(*self.slopes(field))

    def laplacian(self, field: Floats) -> Floats:
        """The Laplacian times r²."""
        return self.d2_xi @ field + field @ self.d2_phi.T

    def resample(self, field: Floats, onto: "Grid") -> Floats:
        return RectBivariateSpline(self.xi, self.phi, field)(onto.xi, onto.phi)


def _differences(nodes: Floats, stencil: int) -> tuple[Floats, Floats]:
    """Weights of the polynomial through the `stencil` nearest nodes: centred inside, one-sided at the ends."""
    first, second = np.zeros((2, len(nodes), len(nodes)))
    for index, node in enumerate(nodes):
        start = min(max(index - stencil // 2, 0), len(nodes) - stencil)
        near = slice(start, start + stencil)
        weights = np.linalg.inv(np.vander(nodes[near] - node, increasing=True))
        first[index, near], second[index, near] = weights[1], 2 * weights[2]
    return first, second


def _leaning(nodes: Floats, before: int, after: int) -> Floats:
    """First-derivative weights on so many nodes to each side, and on fewer near the ends."""
    first = np.zeros((len(nodes), len(nodes)))
    for index in range(1, len(nodes) - 1):
        near = slice(max(index - before, 0), index + after + 1)
        first[index, near] = np.linalg.inv(np.vander(nodes[near] - nodes[index], increasing=True))[1]
    return first
