"""Flows about an ice cylinder, from formulas.

They have the features of each regime, and are not solutions of the equations of motion. Millimetres and seconds,
x right and y up, with the origin on the axis.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from meltflow.arrays import Floats

Pattern = Literal["upflow", "reversing_plume", "surface_vortices", "downflow"]


class Flow(Protocol):
    def outline_mm(self) -> Floats: ...

    def velocity_mm_s(self, points_mm: Floats) -> Floats: ...


@dataclass(frozen=True)
class FrontFlow:
    """Plane flow, from a stream function: a layer on each flank feeds a plume."""

    pattern: Pattern
    radius_mm: float = 50.0
    sway: float = 0.0  # of the plume, in radians a radius from the ice
    point: float = 0.0  # by which the ice juts toward the plume, in radii
    rise_mm: float = 60.0  # how high a reversing plume gets
    surface: Callable[[Floats], Floats] | None = None  # the radius against φ in degrees, in place of `point`

    @property
    def _way(self) -> int:
        return 1 if self.pattern == "upflow" else -1

    def outline_mm(self) -> Floats:
        phi = np.linspace(-np.pi, np.pi, 720, endpoint=False)
        return self._surface_mm(phi)[:, None] * np.column_stack([np.sin(phi), self._way * np.cos(phi)])

    def velocity_mm_s(self, points_mm: Floats) -> Floats:
        step = np.eye(2) * 1e-3
        along_x, along_y = ((self._psi(points_mm + one) - self._psi(points_mm - one)) / 2e-3 for one in step)
        return np.column_stack([along_y, -along_x])

    def _surface_mm(self, from_plume: Floats) -> Floats:
        if self.surface is not None:
            return self.surface(np.degrees(from_plume if self._way > 0 else np.pi - from_plume) % 360)
        return self.radius_mm * (1 + self.point * np.exp(-np.hypot(from_plume, 0.03) / 0.35))

    def _psi(self, points_mm: Floats) -> Floats:
        x, y = points_mm.T
        size, radius = self.radius_mm / 50, np.hypot(x, y)
        from_plume = np.arctan2(x, self._way * y)
        depth = np.maximum(radius - self._surface_mm(from_plume), 0)
        out = depth / self.radius_mm
        turned = (from_plume - self.sway * out**2 / (1 + out**2) * 2 + np.pi) % (2 * np.pi) - np.pi
        across = np.tanh(turned * radius / (size * (7 + 2 * out))) * (1 - np.abs(turned) / np.pi)
        psi = -self._way * 32 * size**0.75 * (1 + 0.35 * out) * across * self._flux_share(depth / size**0.25)
        for centre_x, centre_y, (wide, tall), strength in self._eddies():
            blob = np.exp(-(((x - centre_x) / wide) ** 2) - ((y - centre_y) / tall) ** 2)
            psi += strength * blob * (1 - np.exp(-((depth / 4) ** 2)))
        return psi

    def _flux_share(self, depth_mm: Floats) -> Floats:
        """The layer's flow between the surface and this depth. In unsteady flow its innermost part runs backward."""
        if self.pattern in ("upflow", "downflow"):
            return 1 - (1 + depth_mm / 4) * np.exp(-depth_mm / 4)
        eta, backward = depth_mm / (4.0 if self.pattern == "reversing_plume" else 3.2), 0.7
        return (2 - (eta**2 + 2 * eta + 2) * np.exp(-eta) - backward * (1 - (1 + eta) * np.exp(-eta))) / (2 - backward)

    def _eddies(self) -> list[tuple[float, float, tuple[float, float], float]]:
        if self.pattern == "reversing_plume":
            height = self.radius_mm + 0.4 * self.rise_mm
            return [(side * 14.0, height, (16, 0.45 * self.rise_mm), -side * 0.4 * self.rise_mm) for side in (-1, 1)]
        if self.pattern == "surface_vortices":
            angles, ring = np.array([-0.55, -0.18, 0.18, 0.55]) + self.sway / 3, self.radius_mm + 11
            return [(ring * np.sin(a), ring * np.cos(a), (9, 9), 13 * (-1) ** k) for k, a in enumerate(angles)]
        return []


@dataclass(frozen=True)
class SideFlow:
    """The sheet through the axis: a curtain of plume, a slow approach, and in unsteady flow rolls on the top."""

    pattern: Pattern
    radius_mm: float = 50.0
    length_mm: float = 200.0

    def outline_mm(self) -> Floats:
        return np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * [self.length_mm / 2, self.radius_mm]

    def velocity_mm_s(self, points_mm: Floats) -> Floats:
        x, y = points_mm.T
        way, depth = (1 if self.pattern == "upflow" else -1), np.maximum(np.abs(y) - self.radius_mm, 0)
        span = (1 - np.tanh((np.abs(x) - self.length_mm / 2) / 8)) / 2
        u, v = np.zeros(len(x)), way * np.where(way * y > 0, 2.0, 0.15) * np.tanh(depth / 15)
        if self.pattern not in ("upflow", "downflow"):
            wave, eta = 2 * np.pi / 55, depth / 7 * (y > 0)
            u += 9 * np.sin(wave * x) * (2 * eta - eta**2) * np.exp(-eta) / 7
            v -= 9 * wave * np.cos(wave * x) * eta**2 * np.exp(-eta)
        return span[:, None] * np.column_stack([u, v])
