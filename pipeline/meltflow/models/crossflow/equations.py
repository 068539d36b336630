"""The discrete equations of mass, momentum and energy.

The state is an array [3, radius, angle] of
- the disturbance: the mass stream function less the uniform stream's y;
- the shear: viscosity times vorticity;
- the warmth (see Fluid).
Speeds are multiples of the stream's. The curl of the momentum equation keeps every term that a varying density and
viscosity add. Buoyancy, compression work and viscous heating are left out, as in Kang, Hong and Kauh.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.models.crossflow.fluid import Fluid
from meltflow.models.crossflow.grid import Grid


@dataclass(frozen=True)
class Equations:
    grid: Grid
    fluid: Fluid
    film_re: float

    @property
    def re(self) -> float:
        """The Reynolds number on the stream's density and the film's viscosity, which is how the equations hold it."""
        return self.film_re * self.fluid.stream_density

    @cached_property
    def resolved_re(self) -> Floats:
        """Re, lowered only so far out that the wake would be thinner than the cells. Finer grids move that outward."""
        stream_re = self.re / self.fluid.viscosity(0.0)
        thinness = 2 * stream_re * self.grid.r * (self.grid.phi[-1] - self.grid.phi[-2]) ** 2
        return self.re / (1 + thinness**4) ** 0.25

    def stream_slopes(self, disturbance: Floats) -> tuple[Floats, Floats]:
        along_xi, along_phi = self.grid.slopes(disturbance)
        return along_xi + self.grid.y, along_phi - self.grid.x

    def velocity(self, state: Floats) -> tuple[Floats, Floats]:
        along_x, along_y = self.grid.cartesian(*self.stream_slopes(state[0]))
        volume = self.fluid.volume(state[2])
        return volume * along_y, -volume * along_x

    def residual(self, state: Floats) -> Floats:
        """Zero at the solution. It is analytic in the state, so a complex step gives its exact derivative."""
        grid, (disturbance, shear, warmth) = self.grid, state
        volume, vorticity = self.fluid.volume(warmth), shear / self.fluid.viscosity(warmth)
        stream_xi, stream_phi = self.stream_slopes(disturbance)
        volume_xi, volume_phi = grid.slopes(volume)

        def carried(field: Floats) -> Floats:
            along_xi, along_phi = grid.upwind_slopes(field)
            return stream_xi * along_phi - stream_phi * along_xi

        peclet = self.resolved_re * self.fluid.prandtl * self.fluid.capacity_per_conductivity(warmth)
        inner = (
            volume * grid.laplacian(disturbance)
            + volume_xi * stream_xi
            + volume_phi * stream_phi
            + grid.r**2 * vorticity,
            grid.laplacian(shear) - self.resolved_re * carried(vorticity) + grid.r**2 * self._property_torque(state),
            grid.laplacian(warmth) - peclet * carried(warmth),
        )
        return self._with_boundaries(np.array(inner), state)

    def _property_torque(self, state: Floats) -> Floats:
        """The sources of vorticity that vanish when density and viscosity are uniform."""
        gradient, (u, v), volume = self.grid.gradient, self.velocity(state), self.fluid.volume(state[2])

        def cross(a: tuple[Floats, Floats], b: tuple[Floats, Floats]) -> Floats:
            return a[0] * b[1] - a[1] * b[0]

        of_viscosity, of_volume = gradient(self.fluid.viscosity(state[2])), gradient(volume)
        expansion = (u * of_volume[0] + v * of_volume[1]) / volume
        viscous = (
            cross(gradient(of_viscosity[0]), gradient(u))
            + cross(gradient(of_viscosity[1]), gradient(v))
            + cross(of_viscosity, gradient(expansion))
        )
        return 2 * viscous + self.resolved_re * cross(of_volume, gradient((u * u + v * v) / 2)) / volume**2

    def _with_boundaries(self, rows: Floats, state: Floats) -> Floats:
        grid = self.grid
        rows[:2, :, [0, -1]] = state[:2, :, [0, -1]]
        rows[2][:, [0, -1]] = state[2] @ grid.d_phi[[0, -1]].T
        # The wall's two conditions on the stream function fix the shear there as well.
        sides = slice(1, -1)
        rows[0, 0] = state[0, 0] + grid.y[0]
        rows[1, 0, sides] = (grid.d_xi[0] @ state[0] + grid.y[0])[sides]
        rows[2, 0] = state[2, 0] - 1
        rows[:, -1] = state[:, -1] - self.open_far_side * state[:, -2]
        return rows

    @cached_property
    def open_far_side(self) -> Bools:
        """Where the outer edge has no gradient: all round for the disturbance, downstream for shear and warmth."""
        downstream = self.grid.downstream
        is_open = np.array([np.ones_like(downstream), downstream, downstream])
        is_open[:2, [0, -1]] = False
        return is_open
