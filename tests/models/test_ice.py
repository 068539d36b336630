import numpy as np
import pytest
from scipy.integrate import solve_bvp

from meltflow.errors import UnmeasurableError
from meltflow.heat.properties.water import water_at
from meltflow.models.ice.cylinder import ice_rayleigh, predict_ice, start_flow
from meltflow.models.ice.layer import Layer
from meltflow.models.ice.melting import melt_following_shape, solve_ice
from meltflow.models.ice.tables import layer_table, melt_table, nu_table, stagnation_table


@pytest.fixture(scope="module")
def upflow():
    return solve_ice(3.0, 100)


@pytest.mark.parametrize(("water_c", "similarity"), [(2, 25.83), (2.5, 26.24), (4, 24.52), (7, 29.01), (20, 65.84)])
def test_stagnation_nu_matches_the_similarity_values(water_c, similarity):
    flow = start_flow(water_c, 100)
    assert flow.nu(flow.start) == pytest.approx(similarity, rel=0.001)
    assert flow.rises == (water_c < 5)


@pytest.mark.parametrize("water_c", [1, 3, 4.5, 6.5, 10, 30])
def test_one_rayleigh_number_serves_rising_and_sinking_layers(water_c):
    flow = start_flow(water_c, 100)
    assert flow.nu(flow.start) == pytest.approx(0.77 * ice_rayleigh(water_c, 100) ** 0.25, rel=0.025)


def test_the_march_matches_the_series_in_x_for_an_ordinary_fluid():
    """Two terms of f = f0 + x² f1 and theta = t0 + x² t1, solved by another method."""

    def equations(_, y):
        f0, u0, du0, t0, dt0, f1, u1, du1, t1, dt1 = y
        momentum = 4 * u0 * u1 - f0 * du1 - 3 * du0 * f1 - t1 + t0 / 6
        energy = 2 * u0 * t1 - f0 * dt1 - 3 * f1 * dt0
        return np.array([u0, du0, u0**2 - f0 * du0 - t0, dt0, -7 * f0 * dt0, u1, du1, momentum, dt1, 7 * energy])

    def ends(wall, far):
        return np.array([*wall[[0, 1, 5, 6, 8]], wall[3] - 1, *far[[1, 3, 6, 8]]])

    eta = np.linspace(0, 40, 200)
    guess = np.zeros((10, 200))
    guess[0], guess[3] = 0.4 * (1 - np.exp(-eta)), np.exp(-eta)
    series = solve_bvp(equations, ends, eta, guess, tol=1e-6, max_nodes=5000).y[:, 0]
    layer, x = Layer(7.0, lambda theta: theta), np.linspace(0, 0.5, 30)
    marched = layer.wall_gradient(layer.march(x, np.sinc(x / np.pi), layer.stagnation()))
    assert marched[0] == pytest.approx(-series[4], rel=1e-3)
    assert marched[-1] - marched[0] == pytest.approx(-series[9] * 0.5**2, rel=0.02)


@pytest.mark.parametrize("water_c", [2.5, 7.0])
def test_the_layer_carries_away_the_cold_that_the_wall_gave_it(water_c):
    one, water = predict_ice(water_c, 100), water_at(water_c / 2)
    given_w_m = np.trapezoid(one.h_w_m2k * water_c, np.radians(one.angle_deg) * 0.05)
    flow = np.trapezoid(one.speed_mm_s[-1] * (water_c - one.temperature_c[-1]), one.distance_mm) / 1e6
    assert flow * water.density_kg_m3 * water.heat_capacity_j_kgk == pytest.approx(given_w_m, rel=0.003)


def test_nu_goes_as_the_diameter_to_the_three_quarters(upflow):
    assert predict_ice(3.0, 200).nu[:150] == pytest.approx(upflow[0].nu[:150] * 2**0.75)


@pytest.mark.parametrize(("water_c", "leading_deg"), [(3.0, 180), (8.0, 0)])
def test_nu_peaks_at_the_leading_point_and_has_no_value_in_the_plume(water_c, leading_deg):
    prediction = predict_ice(water_c, 100)
    table = nu_table(prediction).set_index("phi_deg")
    assert table["nu"].idxmax() == leading_deg
    assert table.loc[60, "nu"] == table.loc[300, "nu"]
    assert np.isnan(table.loc[180 - leading_deg, "nu"])
    assert 10 < (table["status"] == "plume").sum() == table["nu"].isna().sum() < 50
    assert 180 - leading_deg not in set(layer_table(prediction)["phi_deg"])


@pytest.mark.parametrize("water_c", [4.74, 4.8, 5.0, 5.3, 5.6, 5.9])
def test_there_is_no_number_where_the_buoyancy_pulls_both_ways(water_c):
    with pytest.raises(UnmeasurableError, match="no steady solution"):
        predict_ice(water_c, 100)


@pytest.mark.parametrize(
    ("water_c", "diameter_mm", "says"),
    [(0, 100, "above 0"), (35, 100, "30 °C"), (np.nan, 100, "above 0"), (3, -1, "diameter"), (3, 0.1, "thin")],
)
def test_input_out_of_range_is_refused(water_c, diameter_mm, says):
    with pytest.raises(UnmeasurableError, match=says):
        predict_ice(water_c, diameter_mm)


def test_a_huge_cylinder_is_refused_and_a_small_one_cautioned():
    with pytest.raises(UnmeasurableError, match="laminar"):
        predict_ice(10, 2000)
    assert "curvature" in predict_ice(3, 30).warnings[0]


def test_the_melt_shape_follows_from_the_heat_flux(upflow):
    shape = melt_table(*upflow, 3600).set_index("phi_deg")
    h_w_m2k = 26.18 * water_at(1.5).conductivity_w_mk / 0.1
    assert shape.loc[180, "delta_r_mm"] == pytest.approx(1000 * h_w_m2k * 3 * 3600 / (916.8 * 333_400), rel=1e-3)
    assert shape.loc[180, "nu"] == pytest.approx(26.18, rel=1e-3)
    assert shape.loc[30, "radius_mm"] > shape.loc[90, "radius_mm"] > shape.loc[180, "radius_mm"]


def test_cold_ice_melts_less_at_the_same_nu(upflow):
    warm, cold = (melt_table(*upflow, 5400, ice_c).loc[180] for ice_c in (None, -18))
    all_the_cold_mm = 2060 * 18 / 333_400 * 50**2 / (50 + 46)
    assert warm["delta_r_mm"] - cold["delta_r_mm"] == pytest.approx(all_the_cold_mm, rel=0.02)
    assert cold["nu"] == pytest.approx(warm["nu"])


def test_there_is_no_shape_once_most_has_melted(upflow):
    with pytest.raises(UnmeasurableError, match="follows the shape"):
        melt_table(*upflow, 1e6)


def test_a_shrinking_cylinder_melts_faster(upflow):
    prediction, at_first_rate = upflow
    followed = melt_following_shape(prediction, steps=5)
    assert followed.at(300) == pytest.approx(at_first_rate.at(300), rel=0.01)
    # Were it to stay a circle, dr/dt would go as r^(-1/4). The nose flattens a little, so it is slower than that.
    time_s = followed.time_s[3]
    as_a_circle_mm = 50 * (1 - (1 - 1.25 * at_first_rate.at(time_s)[0] / 50) ** 0.8)
    assert 1.03 * at_first_rate.at(time_s)[0] < followed.at(time_s)[0] < as_a_circle_mm


def test_meltwater_lowers_nu_by_about_half_the_stefan_number(upflow):
    fall = 1 - predict_ice(3.0, 100, meltwater=True).nu[0] / upflow[0].nu[0]
    assert 0.3 < fall / (4210 * 3 / 333_400) < 0.7


def test_the_stagnation_curve_has_its_peak_and_its_gap():
    curve = stagnation_table(7).set_index("water_temperature_c")["nu_stagnation_100mm"]
    assert 2.5 <= curve[:4.7].idxmax() <= 3.0
    assert list(curve.index[curve.isna()]) == [5.0, 5.5]
