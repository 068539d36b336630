"""From exact outlines to Δr, h and Nu."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from meltflow.camera.calibration import Calibration
from meltflow.campaign.readers.gauge import Reading
from meltflow.campaign.settings.melt import Liquid, MeltingMaterial
from meltflow.errors import MeltflowError
from meltflow.heat.melt.coefficient import Bath
from meltflow.heat.melt.gauge import measure_gauge
from meltflow.heat.melt.series import Start, measure_series
from meltflow.heat.melt.summary import leading_point, summarise
from meltflow.shape.ice.face import Axis, Face
from meltflow.shape.ice.outline import Outline
from meltflow.stats.uncertain import Uncertain
from meltflow.synthetic.ice_sections import melted_radius

PHI = np.arange(360.0)
POINTED = melted_radius(50, 8, tip_deg=0)
K_AT_2_C = 0.5607  # IAPWS
H_PER_MM = 916.8 * 333.4 / 3600 / 4  # after an hour at 4 °C


def round_of(radius_mm):
    return lambda phi: radius_mm + 0 * phi


def face(radius, name="face", *, axis_sd=0.0, scale_sd=0.0, bias_px=0.0, hidden=(0, 0), has_axis=True, turned=0.0):
    phi = np.arange(0.1, 360, 0.4)
    angle = np.radians(phi + turned)
    points = 10 * radius(phi)[:, None] * np.column_stack([np.sin(angle), -np.cos(angle)])
    status = np.where((hidden[0] < phi) & (phi < hidden[1]), "hidden", "ok")
    outline = Outline(points, np.full(len(phi), 0.01), status, bias_px, 1.0)
    axis = Axis(np.zeros(2), np.zeros(2), axis_sd, "rod", name) if has_axis else None
    return Face(name, outline, Calibration.from_scale(0.1, scale_sd), axis, rotation_deg=turned)


def one_section(one, bath=None, start=None):
    return measure_series([(3600, one)], start or Start(100), bath or Bath(4))


def test_h_and_nu_follow_the_papers_formulas():
    angles = one_section(face(POINTED, turned=37)).angles
    depth = 50 - POINTED(PHI)
    assert angles["delta_r_mm"].to_numpy() == pytest.approx(depth, abs=0.002)
    assert angles["h_w_m2k"].to_numpy() == pytest.approx(H_PER_MM * depth, rel=1e-3)
    assert angles["nu"].to_numpy() == pytest.approx(H_PER_MM * depth * 0.1 / K_AT_2_C, rel=1e-3)


def test_stagnation_nu_is_scaled_to_100_mm():
    cells = summarise(one_section(face(melted_radius(40, 8, 0)), start=Start(80)).last, Bath(4), "upflow").cells
    assert cells["nu_stagnation"] == pytest.approx(H_PER_MM * 8 * 0.08 / K_AT_2_C, rel=1e-3)
    assert cells["nu_stagnation_100mm"] == pytest.approx(cells["nu_stagnation"] / 0.8**0.75)


def test_uncertainties_agree_with_monte_carlo():
    bath = Bath(4, 0.03)
    one = face(POINTED, axis_sd=0.08, scale_sd=0.001, bias_px=0.4)
    series = measure_series([(3600, one)], Start(100, 0.1), bath, time_sd_s=20)
    cells = summarise(series.last, bath, "upflow").cells

    rng, fine = np.random.default_rng(0), np.radians(np.arange(0, 360, 0.5))
    edge = POINTED(np.degrees(fine)) * np.exp(1j * fine)
    outward = -1j * np.gradient(edge) / np.abs(np.gradient(edge))
    draws = []
    for _ in range(2000):
        seen = (edge + rng.normal(0, 0.04) * outward - complex(*rng.normal(0, 0.08, 2))) * rng.normal(1, 0.001)
        radius = np.interp(PHI, np.degrees(np.angle(seen)), np.abs(seen), period=360)
        diameter, time_s, water_c = rng.normal([100, 3600, 4], [0.1, 20, 0.03])
        h = 916.8 * 333.4 * (diameter / 2 - radius) / time_s / water_c
        draws.append(h * diameter / 1000 / (K_AT_2_C + 0.00125 * (water_c - 4)))
    nu = np.array(draws)
    assert series.angles["nu_sd"].to_numpy() == pytest.approx(nu.std(axis=0), rel=0.06)
    assert cells["nu_mean_sd"] == pytest.approx(nu.mean(axis=1).std(), rel=0.05)
    assert cells["nu_stagnation_sd"] == pytest.approx(nu[:, 180].std(), rel=0.05)


def test_the_budget_names_the_largest_term_and_the_unstated_ones():
    bath = Bath(4, 0.2)
    summary = summarise(one_section(face(POINTED, axis_sd=0.5), bath).last, bath)
    budget = summary.budget.set_index(["quantity", "source"])
    assert summary.cells["largest_uncertainty"] == "temperature"
    assert budget.loc[("nu_mean", "time"), "status"] == "not_stated"
    assert budget.loc[("nu_mean", "axis"), "sd"] < 0.05 * budget.loc[("nu_stagnation", "axis"), "sd"]


def test_a_series_gives_h_over_the_whole_time_and_between_photos():
    faces = [(7200, face(round_of(44), "late")), (3600, face(round_of(46), "early"))]
    series = measure_series(faces, Start(100, 0.2), Bath(4))
    late = series.angles.iloc[-1]
    assert list(series.sections["photo"]) == ["early", "late"]
    assert (late["h_w_m2k"], late["h_interval_w_m2k"]) == pytest.approx((3 * H_PER_MM, 2 * H_PER_MM), rel=1e-4)
    assert late["h_interval_sd_w_m2k"] < 0.05 * late["h_sd_w_m2k"]  # the diameter's error cancels


def test_photos_whose_times_are_swapped_are_reported():
    series = measure_series([(3600, face(round_of(44), "a")), (7200, face(round_of(46), "b"))], Start(100), Bath(4))
    assert [name for name, text in series.warnings if "larger than in the previous" in text] == ["b"]


def test_the_normal_rate_of_a_shrinking_circle_is_even_about_an_eccentric_axis():
    def eccentric(radius):
        return lambda phi: 15 * np.cos(np.radians(phi)) + np.sqrt(radius**2 - (15 * np.sin(np.radians(phi))) ** 2)

    angles = one_section(face(eccentric(38)), start=Start(face=face(eccentric(40), "before"))).angles
    assert angles["normal_rate_mm_s"].to_numpy() == pytest.approx(2 / 3600, rel=1e-3)
    assert angles["h_interval_w_m2k"].to_numpy() == pytest.approx(2 * H_PER_MM, rel=1e-3)
    assert angles["radial_rate_mm_s"][90] > 1.07 * 2 / 3600


def test_without_an_axis_only_the_area_is_used():
    series = one_section(face(round_of(45), has_axis=False))
    assert set(series.angles["status"]) == {"no_axis"} and "delta_r_mm" not in series.angles
    assert series.last is None and "No rod" in series.warnings[0][1]
    assert series.sections["nu_equivalent"][0] == pytest.approx(5 * H_PER_MM * 0.1 / K_AT_2_C, rel=1e-3)


@pytest.mark.parametrize("fixed", [True, False])
def test_a_round_initial_photo_lends_its_centre_only_to_a_fixed_camera(fixed):
    start = Start(face=face(round_of(50), "before", has_axis=False))
    series = measure_series([(3600, face(POINTED, has_axis=False))], start, Bath(4), fixed_camera=fixed)
    if fixed:
        assert series.angles["delta_r_mm"].to_numpy() == pytest.approx(50 - POINTED(PHI), abs=0.002)
    assert series.sections["status"][0] == ("ok" if fixed else "no_axis")


def test_a_hidden_stretch_is_empty_and_does_not_bias_the_mean():
    series = one_section(face(POINTED, hidden=(150, 200)))
    assert series.angles["delta_r_mm"][151:200].isna().all()
    assert series.sections["delta_r_mean_mm"][0] == pytest.approx(np.mean(50 - POINTED(PHI)), abs=0.01)
    summary = summarise(series.last, Bath(4), "upflow")
    assert "nu_stagnation" not in summary.cells and "was not measured" in summary.warnings[0]
    assert "nu_mean" not in summarise(one_section(face(POINTED, hidden=(60, 170))).last, Bath(4)).cells


@pytest.mark.parametrize(("water_c", "message"), [(None, "no water_temperature_c"), (0, "not above the melting point")])
def test_depth_comes_out_where_h_cannot(water_c, message):
    angles = one_section(face(round_of(45)), Bath(water_c)).angles
    assert angles["delta_r_mm"].to_numpy() == pytest.approx(5) and angles[["h_w_m2k", "nu"]].isna().all(axis=None)
    assert message in Bath(water_c).warnings[0]


def test_ice_that_seems_to_have_grown_is_reported():
    series = one_section(face(POINTED), start=Start(92))
    assert list(series.angles["status"][[0, 180]]) == ["negative_delta_r", "ok"]
    assert np.isnan(series.angles["nu"][0]) and "negative" in series.warnings[-1][1]


def test_other_materials():
    wax = MeltingMaterial(melting_point_c=28, density_kg_m3=800, latent_heat_j_kg=240_000)
    angles = one_section(face(round_of(45)), Bath(38, material=wax, liquid=Liquid(conductivity_w_mk=0.15))).angles
    assert angles["nu"][0] == pytest.approx(800 * 240_000 * 0.005 / 3600 / 10 * 0.1 / 0.15)


@pytest.mark.parametrize(
    ("regime", "kind", "shape", "water_c", "expected"),
    [
        ("upflow", None, "pointed_bottom", 9, (180, "regime")),
        ("downflow", None, None, 2, (0, "regime")),
        ("unsteady", "reversing_plume", None, 5.7, (180, "regime")),
        ("unsteady", "surface_vortices", None, 4.8, (0, "regime")),
        ("undetermined", None, "pointed_top", 9, (180, "melt_shape")),
        ("unsteady", None, "irregular", 5.6, (0, "temperature")),
        (None, None, "concentric", None, (None, None)),
    ],
)
def test_the_leading_point_rests_on_the_best_evidence(regime, kind, shape, water_c, expected):
    assert leading_point(regime, kind, shape, Bath(water_c)) == expected


@pytest.mark.parametrize(
    ("radius", "shape"),
    [
        (POINTED, "pointed_top"),
        (melted_radius(50, 8, 180), "pointed_bottom"),
        (melted_radius(50, 8, None), "concentric"),
        (melted_radius(50, 8, 90), "irregular"),
    ],
)
def test_the_melt_shape_is_named_and_checked_against_the_regime(radius, shape):
    summary = summarise(one_section(face(radius)).last, Bath(4), "upflow")
    assert summary.cells["melt_shape"] == shape
    assert any("melt shape is" in warning for warning in summary.warnings) == (shape != "pointed_top")


@pytest.mark.parametrize("names", ["123", "   "])
def test_gauge_readings_give_the_photos_nu(names):
    stations = zip(names, (-0.3, 0.6, -0.3), strict=True)
    readings = [Reading(name, phi, 50, POINTED(phi) + off) for name, off in stations for phi in PHI[::15]]
    gauged = measure_gauge(readings, Uncertain.exact(3600), Bath(4), 0.01)
    by_gauge, by_photo = (summarise(one, Bath(4)).cells for one in (gauged.melted, one_section(face(POINTED)).last))
    assert by_gauge["melt_shape"] == "pointed_top"
    for name in ("nu_mean", "nu_stagnation"):
        assert by_gauge[name] == pytest.approx(by_photo[name], rel=1e-3)


def test_faces_without_names_do_not_share_their_errors():
    def interval_sd(*names):
        pairs = zip((1800, 3600), (46, 42), names, strict=True)
        faces = [(time_s, face(round_of(radius), name, bias_px=0.5)) for time_s, radius, name in pairs]
        return measure_series(faces, Start(100), Bath(4)).angles["h_interval_sd_w_m2k"].iloc[-1]

    assert interval_sd("", "") == pytest.approx(interval_sd("a", "b"))
    assert interval_sd("", "") == pytest.approx(2 * H_PER_MM * 0.05 * np.sqrt(2), rel=0.01)


@pytest.mark.parametrize("times_s", [[], [0], [3600, -60]])
def test_a_series_needs_faces_that_have_been_in_the_water(times_s):
    with pytest.raises(MeltflowError):
        measure_series([(time_s, face(POINTED)) for time_s in times_s], Start(100), Bath(4))


def freeze_then_melt(h, water_c, ice_c, times_s, cells=40):
    """The radius in mm of a 100 mm cylinder, from radial conduction on a grid that moves with its surface."""
    x = np.linspace(0, 1, cells + 1)
    middle, alpha = (x[1:] + x[:-1]) / 2, 2.25 / (916.8 * 2060)

    def rates(_, state):
        radius, temperature = state[0], state[1:] / (state[0] ** 2 * middle)
        slope = np.r_[0, np.diff(temperature), -2 * temperature[-1]] * cells
        growth = (2.25 * slope[-1] / radius - h * water_c) / (916.8 * 333_400)
        at_faces = np.r_[0, (temperature[1:] + temperature[:-1]) / 2, 0]
        return np.r_[growth, np.diff(alpha * x * slope + x**2 * radius * growth * at_faces) * cells]

    start = np.r_[0.05, ice_c * 0.05**2 * middle]
    return 1000 * solve_ivp(rates, (0, times_s[-1]), start, "LSODA", times_s, rtol=1e-6, atol=1e-9).y[0]


@pytest.mark.parametrize(("h", "water_c", "ice_c"), [(125, 3, -18), (400, 15, -25), (150, 4, -5)])
def test_cold_ice_gives_the_h_that_melted_it_even_while_it_is_larger_than_at_first(h, water_c, ice_c):
    times_s = np.array([0.1, 0.3, 1]) * 2e6 / (h * water_c)
    faces = [
        (t, face(round_of(r), f"{t}"))
        for t, r in zip(times_s, freeze_then_melt(h, water_c, ice_c, times_s), strict=True)
    ]
    series = measure_series(faces, Start(100), Bath(water_c, ice_c=ice_c))
    means = series.sections
    assert not series.warnings and set(means["status"]) == {"ok"}
    assert (abs(means["h_mean_w_m2k"] - h) < 2 * means["h_mean_sd_w_m2k"]).all()
    assert means["h_mean_w_m2k"].iloc[-1] == pytest.approx(h, rel=0.03)
    assert series.angles["h_interval_w_m2k"].iloc[-1] == pytest.approx(h, rel=0.03)
    assert summarise(series.last, Bath(water_c, ice_c=ice_c)).cells["h_mean_w_m2k"] == pytest.approx(h, rel=0.03)


def test_stations_and_repeat_photos_that_differ_widen_the_mean():
    readings = [Reading(f"{depth}", phi, 50, 50 - depth) for depth in (5, 8) for phi in PHI[::15]]
    by_gauge = measure_gauge(readings, Uncertain.exact(3600), Bath(4), 0.01).melted
    by_photo = measure_series([(3600, face(round_of(r), f"{r}")) for r in (45, 42)], Start(100), Bath(4)).last
    for cells in (summarise(melted, Bath(4), "upflow").cells for melted in (by_gauge, by_photo)):
        assert cells["largest_uncertainty"] == "scatter"
        for name in ("nu_mean", "nu_stagnation"):
            assert cells[f"{name}_sd"] / cells[name] == pytest.approx(1.5 / 6.5, rel=0.01)


def test_h_over_the_surface_is_the_melted_area_over_the_mean_perimeter():
    def eccentric(phi):
        return 5 * np.cos(np.radians(phi)) + np.sqrt(40**2 - (5 * np.sin(np.radians(phi))) ** 2)

    cells = summarise(one_section(face(eccentric)).last, Bath(4)).cells
    assert cells["h_mean_w_m2k"] == pytest.approx(H_PER_MM * (50**2 - 40**2) / (50 + 40), rel=2e-3)


def test_a_logged_temperature_counts_over_each_photos_own_time():
    bath = Bath(None, log=((0, 6), (7200, 2)))
    series = measure_series([(3600, face(round_of(45), "a")), (7200, face(round_of(42), "b"))], Start(100), bath)
    assert series.sections["h_mean_w_m2k"].to_numpy() == pytest.approx(4 * H_PER_MM, rel=1e-4)
    assert series.angles["h_interval_w_m2k"].iloc[-1] == pytest.approx(4 * H_PER_MM, rel=1e-4)
    assert not bath.warnings and not bath.log_warnings(7200) and bath.log_warnings(9000)


def test_salt_lowers_the_surfaces_temperature_and_its_doubt_is_in_the_sd():
    excess = Bath(2, salinity_g_kg=35.16504).excess_k()
    assert excess.value[0] + np.array([-1, 1]) * excess.sd[0] == pytest.approx([2.868, 3.226], abs=0.02)
    assert not Bath(-1, salinity_g_kg=35).warnings


def test_an_equivalent_diameter_that_grew_is_reported_even_with_no_axis():
    faces = [(t, face(round_of(r), f"{t}", has_axis=False)) for t, r in ((1, 51), (2, 46), (3, 47), (4, 45))]
    assert [name for name, text in measure_series(faces, Start(100), Bath(4)).warnings if "grew" in text] == ["1", "3"]
