"""A simpler Jacobian of the equations, cheap to factorise. It sets how fast Newton's method runs, not its answer."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from meltflow.arrays import Bools, Floats
from meltflow.models.crossflow.equations import Equations
from meltflow.models.crossflow.grid import Grid


class _Operators:
    """Three-point differences as sparse matrices on a flattened field."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        narrow = Grid.through(grid.xi, grid.phi, stencil=3)
        self.d_xi, self.d_phi = self.radial(narrow.d_xi), self._angular(narrow.d_phi)
        self.laplacian = self.radial(narrow.d2_xi) + self._angular(narrow.d2_phi)
        outward, inward = self.radial(narrow.d_outward), self.radial(narrow.d_inward)
        self.upwind_xi = self.times(grid.downstream) @ outward + self.times(~grid.downstream) @ inward
        self.upwind_phi = self._angular(narrow.d_rearward)

    def radial(self, matrix: Floats) -> sparse.csr_array:
        return sparse.kron(sparse.csr_array(matrix), sparse.eye_array(len(self._grid.phi)), "csr")

    def _angular(self, matrix: Floats) -> sparse.csr_array:
        return sparse.kron(sparse.eye_array(len(self._grid.xi)), sparse.csr_array(matrix), "csr")

    def times(self, field: Floats | Bools) -> sparse.dia_array:
        return sparse.diags_array(np.broadcast_to(field, self._grid.shape).ravel().astype(float))

    def crossed_with(self, field: Floats) -> sparse.csr_array:
        along_xi, along_phi = self._grid.slopes(field)
        return self.times(along_xi) @ self.d_phi - self.times(along_phi) @ self.d_xi


def approximate_inverse(equations: Equations, state: Floats) -> Callable[[Floats], Floats]:
    operators = _Operators(equations.grid)
    inside, boundaries = _boundary_rows(equations, operators)
    return splu((inside @ _inner_rows(equations, state, operators) + boundaries).tocsc()).solve


def _inner_rows(equations: Equations, state: Floats, operators: _Operators) -> sparse.csr_array:
    grid, fluid, (disturbance, shear, warmth) = equations.grid, equations.fluid, state
    times, laplacian, crossed_with = operators.times, operators.laplacian, operators.crossed_with
    volume, viscosity = fluid.volume(warmth), fluid.viscosity(warmth)
    swelling, vorticity = times(fluid.volume.deriv()(warmth)), shear / viscosity
    thinning = times(-vorticity * fluid.viscosity.deriv()(warmth) / viscosity)
    re = times(equations.resolved_re)
    peclet = re @ times(fluid.prandtl * fluid.capacity_per_conductivity(warmth))
    stream_xi, stream_phi = map(times, equations.stream_slopes(disturbance))
    volume_xi, volume_phi = map(times, grid.slopes(volume))
    carried = stream_xi @ operators.upwind_phi - stream_phi @ operators.upwind_xi
    spread = times(grid.laplacian(disturbance)) + stream_xi @ operators.d_xi + stream_phi @ operators.d_phi
    u, v = equations.velocity(state)
    baroclinic = times(volume**-2) @ crossed_with((u * u + v * v) / 2) @ swelling
    mass = [
        times(volume) @ laplacian + volume_xi @ operators.d_xi + volume_phi @ operators.d_phi,
        times(grid.r**2 / viscosity),
        spread @ swelling + times(grid.r**2) @ thinning,
    ]
    momentum = [
        re @ crossed_with(vorticity),
        laplacian - re @ carried @ times(1 / viscosity),
        re @ (baroclinic - carried @ thinning),
    ]
    energy = [peclet @ crossed_with(warmth), None, laplacian - peclet @ carried]
    return sparse.block_array([mass, momentum, energy], format="csr")


def _boundary_rows(equations: Equations, operators: _Operators) -> tuple[sparse.csr_array, sparse.csr_array]:
    """The matrix that keeps only the inner nodes' rows, and the rows that stand in place of the others."""
    grid, times = equations.grid, operators.times
    wall, far, axis = np.zeros((3, *grid.shape), bool)
    wall[0], far[-1], axis[:-1, [0, -1]] = True, True, True
    next_inward = operators.radial(np.eye(len(grid.xi), k=-1))
    far_rows = [times(far) - times(far & is_open) @ next_inward for is_open in equations.open_far_side]
    rows = [
        [times(wall | axis) + far_rows[0], None, None],
        [times(wall & ~axis) @ operators.radial(grid.d_xi), times(axis) + far_rows[1], None],
        [None, None, times(wall) + times(axis & ~wall) @ operators.d_phi + far_rows[2]],
    ]
    return sparse.block_diag([times(~(wall | far | axis))] * 3, "csr"), sparse.block_array(rows, format="csr")
