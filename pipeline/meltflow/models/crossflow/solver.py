"""Newton's method on ever finer grids."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from meltflow.arrays import Floats
from meltflow.errors import UnmeasurableError
from meltflow.models.crossflow.equations import Equations
from meltflow.models.crossflow.fluid import Fluid
from meltflow.models.crossflow.grid import Grid
from meltflow.models.crossflow.preconditioner import approximate_inverse

_STARTING_CELLS = 32
_MOST_STEPS = 25
_COMPLEX_STEP = 1e-30


def solve_fields(re: float, air_k: float, wall_k: float, cells: int, outer_radius: float) -> tuple[Equations, Floats]:
    """The equations on the finest grid, and the state that satisfies them."""
    grid = Grid.crowded(min(cells, _STARTING_CELLS), outer_radius)
    state: Floats = np.zeros((3, *grid.shape))
    state[0], state[2] = -grid.y / (2 * grid.r) ** 2, 1 / (2 * grid.r) ** 2
    # The coarsest grid is led to the case from a slow flow at one temperature.
    film_k = (air_k + wall_k) / 2
    for speed, contrast in ((0.1, 0.0), (0.4, 0.0), (1.0, 0.0), (1.0, 0.4), (1.0, 0.7), (1.0, 0.9), (1.0, 1.0)):
        fluid = Fluid.air(film_k + contrast * (air_k - film_k), film_k + contrast * (wall_k - film_k))
        state = _newton(Equations(grid, fluid, speed * re), state, tolerance=1e-2)
    for count in sorted({min(cells, 2 * _STARTING_CELLS), cells}):
        coarser, grid = grid, Grid.crowded(count, outer_radius)
        equations = Equations(grid, fluid, re)
        state = _newton(equations, np.array([coarser.resample(field, grid) for field in state]), tolerance=1e-6)
    return equations, state


def _newton(equations: Equations, state: Floats, tolerance: float) -> Floats:
    for _ in range(_MOST_STEPS):
        step = _newton_step(equations, state)
        # The shear is left out: it follows from the disturbance, and its scale varies with Re.
        size = max(np.abs(step[0] / (1 + equations.grid.r)).max(), np.abs(step[2]).max())
        if not np.isfinite(size):
            break
        state = state + step * min(1.0, 0.5 / max(size, tolerance))
        if size < tolerance:
            return state
    raise UnmeasurableError("The crossflow model did not converge", "Try a lower Re or closer temperatures")


def _newton_step(equations: Equations, state: Floats) -> Floats:
    inverse = approximate_inverse(equations, state)

    def change(direction: Floats) -> Floats:
        nudged = state + 1j * _COMPLEX_STEP * direction.reshape(state.shape)
        return inverse(equations.residual(nudged).imag.ravel() / _COMPLEX_STEP)

    jacobian = LinearOperator((state.size, state.size), change, dtype=float)
    step, _ = gmres(jacobian, -inverse(equations.residual(state).ravel()), rtol=1e-3, restart=80, maxiter=2)
    return step.reshape(state.shape)
