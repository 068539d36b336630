"""Natural convection in the liquid core: vorticity, stream function and temperature on the moving mesh.

    dω/dt + u·∇ω = Pr ∇²ω + Pr Ra dT/dx,    ∇²ψ = -ω,    dT/dt + u·∇T = ∇²T

Diffusion is implicit. Vorticity is eliminated, which leaves one equation for ψ with no slip at the front built in.
Advection is explicit, by central differences that are limited so as to make no new extremes. Time steps are
second-order backward differences.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded

from meltflow.arrays import Floats, Ints
from meltflow.models.tube.mesh import HalfDisc, Points, sum_at

COURANT = 0.5


@dataclass(frozen=True)
class Core:
    """The liquid at one moment. `fields` holds warmth and stream function in its two rows."""

    points: Points
    fields: Floats
    trend: Floats  # the fields' rate of change over the last step
    outflow: Floats  # of heat, to each node of the front
    flushing: float = 0.0  # the fastest rate at which the flow renews a control volume
    peak_speed: float = 0.0


class Convection:
    """Advances a Core."""

    def __init__(self, mesh: HalfDisc, rayleigh: float, prandtl: float) -> None:
        self.mesh, self.rayleigh, self.prandtl = mesh, rayleigh, prandtl
        self.unfixed = np.arange(mesh.front_start)
        self.inner = self.unfixed[~mesh.on_axis[: mesh.front_start]]

    def longest_step(self, core: Core) -> float:
        """The step that both advection and the buoyant waves, or their viscous remains, allow."""
        size = np.ptp(core.points.imag) / 2
        lift = self.rayleigh * core.fields[0].max()
        buoyant = min(np.sqrt(lift * self.prandtl / size), lift * size / 50)
        return COURANT / max(core.flushing, buoyant, 1e-9)

    def advance(self, core: Core, points: Points, duration: float, steps: int) -> tuple[Core, Floats]:
        """Move the mesh to `points`. Returns the new core, and the heat given to each node of the front."""
        mesh, step = self.mesh, duration / steps
        operators = mesh.operators((core.points + points) / 2)
        area, stiffness = operators.area, operators.stiffness
        mesh_flux = mesh.swept(core.points, points) / duration
        to_vorticity = sparse.diags_array(~mesh.on_axis / area) @ stiffness
        warm = _Solver(sparse.diags_array(1.5 / step * area) + stiffness, self.unfixed)
        stir = _Solver(1.5 / step * stiffness + self.prandtl * stiffness @ to_vorticity, self.inner)
        now, before = core.fields, core.fields - step * core.trend
        front_rows, outflows = stiffness[mesh.front_start :], [core.outflow]
        for _ in range(steps):
            ahead, held = 2 * now - before, (2 * now - before / 2) / step
            carry = _Advection(mesh, mesh.stream_to_flux @ ahead[1] - mesh_flux)
            carried = carry(ahead[0])
            warmth = warm(area * held[0] + carried)
            spin = stiffness @ held[1] + carry(to_vorticity @ ahead[1])
            stream = stir(spin + self.prandtl * self.rayleigh * (operators.x_slope @ warmth))
            outflows.append(carried[mesh.front_start :] - front_rows @ warmth)
            now, before = np.array([warmth, stream]), now
        speed = np.abs((operators.gradients * now[1][mesh.triangles]).sum(axis=1)).max()
        advanced = Core(points, now, (now - before) / step, outflows[-1], carry.flushing(area), float(speed))
        return advanced, np.trapezoid(outflows, dx=step, axis=0)


class _Solver:
    """Solves a symmetric positive definite system for the free nodes. The others are 0."""

    def __init__(self, matrix: sparse.csr_array, free: Ints) -> None:
        self.free = free
        lower = sparse.tril(matrix.tocsr()[free][:, free], format="coo")
        band = np.zeros(((lower.row - lower.col).max() + 1, len(free)), order="F")
        band[lower.row - lower.col, lower.col] = lower.data
        self.factor = cholesky_banded(band, lower=True, overwrite_ab=True, check_finite=False)

    def __call__(self, right: Floats) -> Floats:
        solution = np.zeros_like(right)
        solution[self.free] = cho_solve_banded((self.factor, True), right[self.free], check_finite=False)
        return solution


class _Advection:
    """What the flux through the faces brings to each control volume, beyond the volume's own value."""

    def __init__(self, mesh: HalfDisc, flux: Floats) -> None:
        forward = flux > 0
        self.size, self.flux = mesh.size, np.abs(flux)
        self.source, self.sink = np.where(forward, mesh.tail, mesh.head), np.where(forward, mesh.head, mesh.tail)
        self.beyond, self.scale = np.where(forward, *mesh.beyond), np.where(forward, *mesh.beyond_scale)

    def __call__(self, field: Floats) -> Floats:
        upstream = field[self.source]
        jump, trend = field[self.sink] - upstream, (upstream - field[self.beyond]) * self.scale
        to_face = np.maximum(np.minimum(trend, jump / 2), 0) + np.minimum(np.maximum(trend, jump / 2), 0)
        gained = sum_at(self.sink, self.flux * (to_face - jump), self.size)
        return gained - sum_at(self.source, self.flux * to_face, self.size)

    def flushing(self, area: Floats) -> float:
        return float((sum_at(self.source, self.flux, self.size) / area).max())
