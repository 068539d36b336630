"""Conduction in the solid shell, and the motion of the front.

Rays leave a point that is kept in the middle of the core, so the front can be followed after the tube's axis has
frozen. On each ray s runs from 0 at the front to 1 at the wall, evenly in ln r (a Landau transform). Chebyshev
collocation along the rays, central differences between them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline

from meltflow.arrays import Floats
from meltflow.models.numerics import chebyshev_grid, solve_block_tridiagonal
from meltflow.models.tube.mesh import Points

_THIN = 0.02


@dataclass(frozen=True)
class Front:
    """The core's radii about a point `centre` above the axis, in even directions from the top to the bottom."""

    centre: float
    radius: Floats

    @cached_property
    def direction(self) -> Floats:
        return np.linspace(0, np.pi, len(self.radius))

    @cached_property
    def share(self) -> Floats:
        """Each ray's share of the half turn."""
        return np.concatenate([[0.5], np.ones(len(self.radius) - 2), [0.5]]) / (len(self.radius) - 1)

    @cached_property
    def wall(self) -> Floats:
        return np.sqrt(1 - (self.centre * np.sin(self.direction)) ** 2) - self.centre * np.cos(self.direction)

    @cached_property
    def depth(self) -> Floats:
        """ln(wall / front) on each ray."""
        return np.log(self.wall / self.radius)

    @property
    def fraction(self) -> float:
        return float(1 - self.share @ self.radius**2)

    def recentred(self) -> "Front":
        """The same curve, seen from a point nearer its middle."""
        if self.depth.min() < _THIN:  # no need yet, and resampling would disturb so thin a shell
            return self
        shift = float(self.share @ (self.radius * np.cos(self.direction)))
        x, y = self.radius * np.sin(self.direction), self.radius * np.cos(self.direction) - shift
        radius = CubicSpline(np.arctan2(np.abs(x), y), np.hypot(x, y), bc_type="clamped")(self.direction)
        return Front(self.centre + shift, radius)

    def moved(self, drawn: Floats, given: Floats) -> tuple["Front", Floats]:
        """The front after the shell has drawn `drawn` / depth on each ray, and the liquid has given `given`.

        Also returns the step's mean of 1 / depth. The balance is implicit in the depth, because a thin shell
        against a hot liquid settles far faster than anything else changes.
        """
        old = new = self.depth
        for _ in range(3):
            area = self.radius**2 * np.exp(old - new)
            late = np.maximum(0.5, 1 - area * old**2 / drawn)
            linear = area * old + (1 - late) * drawn / old - given
            new = (linear + np.sqrt(linear**2 + 4 * area * late * drawn)) / (2 * area)
        return Front(self.centre, self.wall * np.exp(-new)), (1 - late) / old + late / new


class Shell:
    """Solves for the solid's chill (ray, s)."""

    def __init__(self, points: int, diffusivity: float) -> None:
        self.s, self.by_s = chebyshev_grid(points)
        self.over_s = CubicSpline(self.s, np.eye(points)).integrate(0, 1)
        self.diffusivity = diffusivity

    def radii(self, front: Front) -> Floats:
        return front.radius[:, None] * np.exp(front.depth[:, None] * self.s)

    def points(self, front: Front) -> Points:
        return 1j * front.centre + self.radii(front) * 1j * np.exp(-1j * front.direction[:, None])

    def mean_chill(self, front: Front, chill: Floats) -> float:
        return float(2 * (front.share * front.depth) @ (chill * self.radii(front) ** 2) @ self.over_s)

    def conduct(self, chill: Floats, elapsed: float, before: Front, after: Front, duration: float) -> Floats:
        """The chill midway through the front's move from `before` to `after`, from that `elapsed` earlier."""
        front = midway(before, after)
        radii, depth, gap = self.radii(front), front.depth[:, None], front.direction[1]
        tilt, bend = _turning(np.log(radii), gap)
        depth_slope = _turning(depth, gap)[0]
        # The grid's own velocity: outward in the real part, and towards the next ray in the imaginary.
        velocity = (self.points(after) - self.points(before)).conj() * 1j * np.exp(-1j * front.direction[:, None])
        drift = velocity * radii / (duration * self.diffusivity)
        first = (2 * tilt * depth_slope / depth - bend + drift.real - drift.imag * tilt) / depth
        storage = radii**2 / (elapsed * self.diffusivity)
        unit = np.eye(len(self.s))
        own = ((1 + tilt**2) / depth**2)[..., None] * (self.by_s @ self.by_s) + first[..., None] * self.by_s
        sideways = (drift.imag[..., None] * unit - 2 * (tilt / depth)[..., None] * self.by_s) / (2 * gap)
        blocks = np.array(
            [unit / gap**2 - sideways, own - (2 / gap**2 + storage)[..., None] * unit, unit / gap**2 + sideways]
        )
        blocks[2, 0] = blocks[0, -1] = 2 * unit / gap**2  # mirror symmetry
        right = -storage * chill
        blocks[:, :, [0, -1]] = 0
        blocks[1, :, 0, 0] = blocks[1, :, -1, -1] = 1
        right[:, 0], right[:, -1] = 0, 1
        return solve_block_tridiagonal(blocks, right)

    def conductance(self, front: Front, chill: Floats) -> Floats:
        """Heat flow for each radian times the depth, at the front and at the wall (two rows). 1 in a steady ring."""
        tilt = _turning(np.log([front.radius, front.wall]).T, front.direction[1])[0]
        return ((1 + tilt**2) * (chill @ self.by_s[[0, -1]].T)).T


def midway(before: Front, after: Front) -> Front:
    return Front((before.centre + after.centre) / 2, (before.radius + after.radius) / 2)


def _turning(values: Floats, gap: float) -> tuple[Floats, Floats]:
    """First and second derivatives from ray to ray, of values that are mirrored at the top and the bottom."""
    padded = np.concatenate([values[1:2], values, values[-2:-1]])
    return (padded[2:] - padded[:-2]) / (2 * gap), (padded[2:] - 2 * values + padded[:-2]) / gap**2
