import numpy as np
import pytest
from scipy.special import jn_zeros

from meltflow.campaign.settings.materials import PARAFFIN, Material
from meltflow.errors import UnmeasurableError
from meltflow.models.tube import convection
from meltflow.models.tube.case import PlaneStart, TubeCase
from meltflow.models.tube.conduction import solve_conduction
from meltflow.models.tube.convection import solve_convection
from meltflow.models.tube.liquid import Convection, Core, _Advection
from meltflow.models.tube.mesh import HalfDisc
from meltflow.models.tube.shell import Front, Shell

STILL = PARAFFIN.model_copy(update={"liquid_expansion_per_k": 0.0})
TIN = Material(
    melting_point_c=232,
    latent_heat_j_kg=59_000,
    solid_density_kg_m3=7200,
    liquid_density_kg_m3=6980,
    liquid_expansion_per_k=1e-4,
    solid_heat_capacity_j_kgk=250,
    liquid_heat_capacity_j_kgk=250,
    solid_conductivity_w_mk=60,
    liquid_conductivity_w_mk=30,
    viscosity_pa_s=1.8e-3,
)


def coarse(case):
    return solve_convection(case, refinement=0.5)


def seconds(case, fo_solid_ste):
    return np.asarray(fo_solid_ste) / (case.stefan * case.diffusivity_ratio) * case.seconds_per_fo


@pytest.fixture(scope="module")
def stirred():
    return coarse(TubeCase(PARAFFIN, 39.1, 69.1, 54))


@pytest.mark.parametrize("solve", [solve_conduction, coarse])
@pytest.mark.parametrize(
    ("wall_c", "enthalpy_method"), [(39.1, [0.364, 0.549, 0.732, 0.932]), (19.1, [0.350, 0.528, 0.705, 0.902])]
)
def test_fractions_without_superheat_match_the_enthalpy_method(solve, wall_c, enthalpy_method):
    case = TubeCase(PARAFFIN, wall_c, 49.1, 54)
    result = solve(case)
    assert result.volume_fraction_at(seconds(case, [0.02, 0.05, 0.1, 0.2])) == pytest.approx(enthalpy_method, abs=1e-3)
    assert result.energy_imbalance < 0.002


def test_slow_freezing_follows_the_quasi_steady_closed_form():
    case, fraction = TubeCase(PARAFFIN, 49.0, 49.1, 54), np.array([0.1, 0.5, 0.9])
    time_s = seconds(case, (fraction + (1 - fraction) * np.log(1 - fraction)) / 4)
    assert solve_conduction(case).volume_fraction_at(time_s) == pytest.approx(fraction, abs=5e-4)


def test_a_liquid_behind_a_still_front_cools_as_the_bessel_series_says():
    case = TubeCase(PARAFFIN, 49.0, 79.1, 54)  # the shell stays below 0.2 % of the radius at first
    result, roots = solve_conduction(case), jn_zeros(0, 40)
    series = (4 / roots**2 * np.exp(-(roots**2) * 0.05)).sum()
    assert result.at(0.05 * case.seconds_per_fo, result.superheat_left) == pytest.approx(series, abs=0.002)


def test_the_start_has_neumanns_growth_constant():
    case = TubeCase(PARAFFIN, 49.1 - 154_000 / 2180, 49.1, 54)  # Ste = 1
    assert PlaneStart.of(case, 0.01).growth == pytest.approx(0.6201, abs=1e-4)


def test_the_two_forms_agree_when_nothing_drives_a_flow():
    case = TubeCase(STILL, 39.1, 79.1, 54)
    quick, full = solve_conduction(case), coarse(case)
    assert full.volume_fraction_at(quick.time_s[:-20]) == pytest.approx(quick.solid_volume_fraction[:-20], abs=1e-3)
    assert full.peak_speed_mm_s.max() == 0


def test_creeping_flow_converges_to_its_closed_form_at_second_order():
    errors = []
    for refinement in (0.5, 1):
        mesh = HalfDisc(round(64 * refinement), refinement)
        points = mesh.points(0, np.ones(mesh.size - mesh.front_start))
        fields = np.array([1 - np.abs(points) ** 2, np.zeros(mesh.size)])
        core = Core(points, fields, 0 * fields, np.zeros(mesh.size - mesh.front_start))
        stream = Convection(mesh, rayleigh=96, prandtl=1e12).advance(core, points, 1e-8, 3)[0].fields[1]
        exact = -points.real * fields[0] ** 2
        errors.append(np.abs(stream - exact).max() / np.abs(exact).max())
    assert errors[1] < min(0.005, errors[0] / 3)


def test_advection_carries_a_smooth_field_at_the_flows_own_speed():
    mesh = HalfDisc(64, 1)
    points = mesh.points(0, np.ones(65))
    x, y, ring = points.real, points.imag, 1 - np.abs(points) ** 2
    area, upward = mesh.areas(points), ring**2 - 4 * x**2 * ring
    carried = _Advection(mesh, mesh.stream_to_flux @ (-x * ring**2))(y)
    assert np.abs(carried + upward * area).sum() < 0.05 * np.abs(upward * area).sum()
    assert carried.sum() == pytest.approx(0, abs=1e-12)


def test_an_off_centre_core_conducts_as_the_eccentric_annulus_does():
    front, shell = Front(0.3, np.full(65, 0.4)), Shell(12, 1.0)
    chill = shell.conduct(np.zeros((65, 12)), 1e9, front, front, 1.0)
    heat_flows = shell.conductance(front, chill) / front.depth @ front.share
    assert heat_flows == pytest.approx(1 / np.arccosh((1 + 0.4**2 - 0.3**2) / (2 * 0.4)), rel=1e-3)


def test_convection_thins_the_top_and_spends_the_superheat_sooner(stirred):
    top, right, bottom, left = stirred.front_radius_mm(300, [0, 90, 180, 270])
    assert top > right > bottom
    assert left == pytest.approx(right)
    still = solve_conduction(stirred.case)
    assert stirred.at(300, stirred.superheat_left) < still.at(300, still.superheat_left) / 2
    first = stirred.snapshots[0]
    assert first.y_mm[first.temperature_c.argmax()] > 0
    assert first.temperature_c.min() == pytest.approx(39.1)
    assert first.temperature_c.max() < 69.1


def test_the_heat_released_is_what_the_contents_lose(stirred):
    area_m2 = np.pi * 0.027**2
    least_j_m = area_m2 * (820 * 154_000 + 778.9 * 2110 * 20)
    assert least_j_m < stirred.wall_heat_j_m[-1] < least_j_m + area_m2 * 820 * 2180 * 10
    assert stirred.energy_imbalance < 0.005


def test_the_front_encloses_the_liquid_that_is_left(stirred):
    radius_mm = stirred.front_radius_mm(2000, np.arange(360))
    assert 1 - np.mean(radius_mm**2) / 27**2 == pytest.approx(stirred.volume_fraction_at(2000), abs=1e-3)


def test_a_frozen_tube_has_no_front_and_no_more_mass_than_it_was_filled_with(stirred):
    assert np.isnan(stirred.front_radius_mm(1e6, [0, 90])).all()
    assert stirred.case.mass_fraction(stirred.volume_fraction_at(1e6)) == 1
    assert stirred.case.mass_fraction(0.5) == pytest.approx(0.5 * 820 / (778.3 * np.exp(-8.249e-4 * 19.1)))


def test_a_metal_freezes_too():
    case = TubeCase(TIN, 200, 252, 40)
    full, quick = coarse(case), solve_conduction(case)
    assert full.time_s[-1] == pytest.approx(quick.time_s[-1], rel=0.03)
    assert full.peak_speed_mm_s.max() > 1


@pytest.mark.parametrize(
    ("wall_c", "initial_c", "diameter_mm", "says"),
    [
        (49.1, 60, 54, "below the melting point"),
        (39, 49, 54, "at or above"),
        (39, 60, 0, "bore"),
        (np.nan, 60, 54, "wall"),
        (39, np.nan, 54, "liquid"),
        (39, np.inf, 54, "Ste_l"),
        (39, 60, 500, "laminar"),
        (39, 200, 54, "viscosity"),
    ],
)
def test_input_out_of_range_is_refused(wall_c, initial_c, diameter_mm, says):
    with pytest.raises(UnmeasurableError, match=says):
        solve_convection(TubeCase(PARAFFIN, wall_c, initial_c, diameter_mm))


def test_a_solve_that_does_not_finish_gives_no_number(monkeypatch):
    monkeypatch.setattr(convection, "_MOST_STRIDES", 10)
    with pytest.raises(UnmeasurableError, match="did not converge"):
        coarse(TubeCase(PARAFFIN, 39.1, 59.1, 54))
