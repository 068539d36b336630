"""The crossflow model as a user calls it: a case in, what an experiment would measure out.

Stream function, vorticity and Kirchhoff's temperature are solved by Newton's method on a polar grid that reaches 500
diameters or more, with five-point differences that lean upwind for convection. Far downstream, where the wake is
thinner than a cell, diffusion is raised; that region recedes as the grid is refined. Air's properties are Lemmon's. The
wake's length is counted from the rear of the cylinder.

Kang, Hong and Kauh's grid was coarse: their Nu at Re 40 fell from 3.42 to 3.28 over three grids, and is 3.247 here. The
separation angles here are within 0.5° of those that they quote from Dennis and Chang. Their equation 7 holds the
temperature effect fixed, but it weakens as Re rises, so a cold cylinder at Re 40 differs most from it.
benchmarks/crossflow.py has the comparison and the grid study.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from meltflow.arrays import Floats
from meltflow.errors import MeltflowError
from meltflow.heat.properties.air import air_at
from meltflow.models.crossflow.equations import Equations
from meltflow.models.crossflow.solver import solve_fields

LOWEST_RE, HIGHEST_RE = 0.1, 40.0
COLDEST_K, HOTTEST_K = 200.0, 1000.0
DEFAULT_CELLS = 64
_SHEDDING_RE, _HIGHEST_STREAM_RE = 47.0, 140.0


@dataclass(frozen=True)
class Crossflow:
    """A solved case. Angles run from the front stagnation point; Re and Nu use the film temperature's properties.

    The coefficients are multiples of the stream's dynamic pressure. The fields cover one side of the cylinder.
    """

    re: float
    air_k: float
    wall_k: float
    phi_deg: Floats
    nu: Floats
    pressure_coefficient: Floats
    friction_coefficient: Floats
    nu_mean: float
    drag_coefficient: float
    separation_deg: float | None
    wake_length_diameters: float | None
    x_diameters: Floats
    y_diameters: Floats
    stream_function: Floats
    temperature_fraction: Floats
    warnings: tuple[str, ...]


def solve_crossflow(
    re: float,
    air_k: float = 300.0,
    wall_k: float = 300.0,
    *,
    cells: int = DEFAULT_CELLS,
    outer_radius: float | None = None,
) -> Crossflow:
    """Solve for air round an isothermal cylinder. Equal temperatures give constant properties.

    `cells` is the number of cells round half the cylinder and `outer_radius` the domain's size in diameters.
    """
    _check_case(re, air_k, wall_k)
    warnings = _check_stream(re, air_k, wall_k)
    # A slow flow feels the cylinder out to many times 1 / Re.
    equations, state = solve_fields(re, air_k, wall_k, cells, outer_radius or max(500.0, 1000 / re))
    grid, fluid = equations.grid, equations.fluid
    nu = CubicSpline(grid.phi, -2 * fluid.mean_conductivity * (grid.d_xi[0] @ state[2]))
    friction = -2 * state[1, 0] / equations.re
    pressure = _wall_pressure(equations, state)
    drag = CubicSpline(grid.phi, pressure * np.cos(grid.phi) + friction * np.sin(grid.phi)).integrate(0, np.pi)
    separation = _first_zero(grid.phi[1:-1], friction[1:-1] / np.sin(grid.phi[1:-1]))
    wake_end = _first_zero(grid.r[1:, 0], equations.velocity(state)[0][1:, -1]) if separation else None
    phi_deg = np.arange(181.0)
    return Crossflow(
        re=re,
        air_k=air_k,
        wall_k=wall_k,
        phi_deg=phi_deg,
        nu=nu(np.radians(phi_deg)),
        pressure_coefficient=CubicSpline(grid.phi, pressure)(np.radians(phi_deg)),
        friction_coefficient=CubicSpline(grid.phi, friction)(np.radians(phi_deg)),
        nu_mean=float(nu.integrate(0, np.pi) / np.pi),
        drag_coefficient=float(drag),
        separation_deg=separation and float(np.degrees(separation)),
        wake_length_diameters=wake_end and wake_end - 0.5,
        x_diameters=grid.x,
        y_diameters=grid.y,
        stream_function=state[0] + grid.y,
        temperature_fraction=fluid.temperature_fraction(state[2]),
        warnings=warnings,
    )


def _check_case(re: float, air_k: float, wall_k: float) -> None:
    if re > HIGHEST_RE:
        raise MeltflowError(
            f"Re = {re:g} is above the steady range, which ends at {HIGHEST_RE:g}: soon after, the wake sheds vortices",
            f"Give Re up to {HIGHEST_RE:g}, or use a correlation from meltflow.heat.correlations.crossflow",
        )
    if not re >= LOWEST_RE:
        raise MeltflowError(
            f"Re = {re:g} is outside the model's range", f"Give Re from {LOWEST_RE:g} to {HIGHEST_RE:g}"
        )
    for name, kelvin in (("air", air_k), ("wall", wall_k)):
        if not COLDEST_K <= kelvin <= HOTTEST_K:
            raise MeltflowError(
                f"The {name}'s temperature, {kelvin:g} K, is outside the model's range",
                f"Give it in kelvin, from {COLDEST_K:g} to {HOTTEST_K:g}",
            )


def _check_stream(re: float, air_k: float, wall_k: float) -> tuple[str, ...]:
    """Air at a hot wall is more viscous than the stream, so the wake's Re is higher than the film's."""
    stream_re = re * air_at((air_k + wall_k) / 2).kinematic_viscosity_m2_s / air_at(air_k).kinematic_viscosity_m2_s
    stated = f"With so hot a wall, Re = {re:g} is {stream_re:.0f} on the stream's own properties"
    if stream_re > _HIGHEST_STREAM_RE:
        highest = np.floor(re * _HIGHEST_STREAM_RE / stream_re)
        raise MeltflowError(f"{stated}, far above the steady range", f"Give Re up to {highest:g}, or a cooler wall")
    return (f"{stated}. The model holds the wake steady; a real one may shed.",) if stream_re > _SHEDDING_RE else ()


def _wall_pressure(equations: Equations, state: Floats) -> Floats:
    """The momentum equation integrated from far upstream along the axis, and then round the wall."""
    grid, fluid = equations.grid, equations.fluid
    r, shear, warmth = grid.r[:, 0], state[1], state[2, :, 0]
    outward, volume = -equations.velocity(state)[0][:, 0], fluid.volume(warmth)
    acceleration = grid.d_xi @ outward
    expansion = outward * (grid.d_xi @ volume) / volume
    viscous = shear @ grid.d_phi[0] + 2 * (grid.d_xi @ fluid.viscosity(warmth)) * (acceleration - expansion) / r
    front = -CubicSpline(grid.xi, viscous / equations.re - outward * acceleration / volume).integrate(0, grid.xi[-1])
    around = CubicSpline(grid.phi, -(grid.d_xi[0] @ shear) / equations.re).antiderivative()
    return 2 * (front + around(grid.phi))


def _first_zero(positions: Floats, values: Floats) -> float | None:
    zeros = CubicSpline(positions, values).roots(extrapolate=False)
    return float(zeros[0]) if len(zeros) else None
