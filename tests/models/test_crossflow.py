import numpy as np
import pytest
from scipy.integrate import simpson

from meltflow.errors import MeltflowError
from meltflow.heat.correlations.crossflow import nu_kang_hong_kauh
from meltflow.models.crossflow.cylinder import solve_crossflow
from meltflow.models.crossflow.solver import solve_fields


@pytest.mark.parametrize(("re", "nu", "separation_deg", "wake"), [(10, 1.86, 149.8, 0.27), (40, 3.28, 128.2, 2.06)])
def test_table_3(re, nu, separation_deg, wake):
    case = solve_crossflow(re, cells=32)
    assert case.nu_mean == pytest.approx(nu, rel=0.02)
    assert case.separation_deg == pytest.approx(separation_deg, abs=2)
    assert case.wake_length_diameters == pytest.approx(wake, rel=0.15)


@pytest.mark.parametrize(("air_k", "wall_k"), [(200, 900), (900, 300)])
def test_equation_7(air_k, wall_k):
    assert solve_crossflow(5, air_k, wall_k, cells=32).nu_mean == pytest.approx(
        nu_kang_hong_kauh(5, air_k, wall_k), rel=0.02
    )


def test_slow_flow_has_lambs_drag_and_no_wake():
    case = solve_crossflow(0.1, cells=32)
    assert case.drag_coefficient == pytest.approx(8 * np.pi / 0.1 / (0.5 - np.euler_gamma - np.log(0.1 / 8)), rel=0.05)
    assert case.separation_deg is None and case.wake_length_diameters is None


def test_a_hot_solution_obeys_momentum_and_energy_as_first_written():
    """The solver sees only their curl and Kirchhoff's form. Here the full stress and enthalpy fluxes are balanced."""
    equations, state = solve_fields(10, 300, 900, 48, 500)
    grid, fluid = equations.grid, equations.fluid
    (u, v), density, viscosity = equations.velocity(state), 1 / fluid.volume(state[2]), fluid.viscosity(state[2])
    (u_x, u_y), (v_x, v_y) = grid.gradient(u), grid.gradient(v)
    xx, yy, xy = (viscosity / equations.re * strain for strain in (2 * u_x, 2 * v_y, u_y + v_x))
    force_x = grid.gradient(xx)[0] + grid.gradient(xy)[1] - density * (u * u_x + v * u_y)
    force_y = grid.gradient(xy)[0] + grid.gradient(yy)[1] - density * (u * v_x + v * v_y)
    near = (slice(4, 40), slice(4, -4))
    curl, scale = grid.gradient(force_y)[0] - grid.gradient(force_x)[1], grid.gradient(force_y)[0]
    assert np.abs(curl[near]).max() < 0.01 * np.abs(scale[near]).max()

    enthalpy = fluid.capacity_per_conductivity.integ(lbnd=0)(state[2])
    outward = density * (u * grid.x + v * grid.y) * enthalpy * equations.re * fluid.prandtl - grid.d_xi @ state[2]
    heat = simpson(outward, x=grid.phi)
    assert heat[:40] == pytest.approx(heat[0], rel=0.003)


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ((41,), "above the steady range"),
        ((40, 200, 900), "above the steady range"),
        ((0,), "outside"),
        ((float("nan"),), "outside"),
        ((10, 20, 300), "in kelvin"),
    ],
)
def test_cases_out_of_range_are_refused(case, message):
    with pytest.raises(MeltflowError, match=message):
        solve_crossflow(*case)
