import numpy as np
import pandas as pd
import pytest

from meltflow.heat.melt.coefficient import Bath
from meltflow.heat.melt.front import Axis, Edge, does_not_melt, first_circle, measure_front
from meltflow.stats.uncertain import Uncertain

PHI = np.radians(np.arange(0.5, 360))
STATED = Axis(np.array([3.0, -2.0]), np.zeros(2), "stated")


def edge(depth_mm, hidden_deg=0):
    points = STATED.point_mm + ((50 - depth_mm) * [np.sin(PHI), np.cos(PHI)]).T
    return Edge(points, np.full(360, 0.03), np.abs(np.degrees(PHI) - 90) > hidden_deg)


def measure(outline, axis=STATED, diameter_mm=100.0, bath=None):
    start, time = Uncertain.exact(diameter_mm), Uncertain.exact(5400)
    return pd.DataFrame(measure_front(outline, axis, 0.0, start, time, bath or Bath(2.5))).set_index("phi_deg")


def test_uneven_melting_is_measured_from_the_axis():
    rows = measure(edge(5 - 2 * np.cos(PHI) + np.sin(PHI)))
    assert rows.loc[[0, 90, 180, 270], "delta_r_mm"].tolist() == pytest.approx([3, 6, 7, 4], abs=1e-3)
    assert rows.loc[180, "h_w_m2k"] == pytest.approx(916.8 * 333.4e3 * 0.007 / 5400 / 2.5, rel=1e-3)
    assert rows.loc[180, "h_sd_w_m2k"] / rows.loc[180, "h_w_m2k"] == pytest.approx(0.03 / 7, rel=1e-2)


def test_h_follows_a_logged_bath_and_salt():
    plain, logged, salty = (
        measure(edge(5 + 0 * PHI), bath=bath)["h_w_m2k"][0]
        for bath in (Bath(2), Bath(None, log=((0, 6), (5400, 2))), Bath(2, salinity_g_kg=35.16504))
    )
    assert logged == pytest.approx(plain / 2) and 1.43 < plain / salty < 1.61


def test_a_gap_is_bridged_only_near_its_ends():
    rows = measure(edge(5 + 0 * PHI, hidden_deg=25))
    assert rows.loc[[60, 70, 90], "status"].tolist() == ["ok", "bridged", "hidden"]
    assert np.isnan(rows.loc[90, "h_w_m2k"])


def test_a_bulge_that_other_photos_lack_is_withheld_and_a_growing_tip_is_not():
    shape, bulge = 1 - 0.7 * np.exp(-(((PHI - np.pi) / 0.2) ** 2)), 0.8 * np.exp(-(((PHI - 1) / 0.15) ** 2))
    others = [edge(3 * shape), edge(4 * shape - np.roll(bulge, 200))]
    rows = measure_front(edge(6 * shape - bulge), STATED, 0, Uncertain.exact(100), Uncertain.exact(60), Bath(2), others)
    rows = pd.DataFrame(rows)
    assert rows["status"][57] == "outlier" and set(rows["status"][100:]) == {"ok"}
    assert (rows["delta_r_mm"] - 6 * np.interp(rows["phi_deg"], np.degrees(PHI), shape)).abs().max() < 0.05


def test_the_first_photos_circle_owns_up_to_the_melting_before_it():
    depth_mm = 2 - 0.8 * np.cos(PHI)
    axis, _ = first_circle(edge(depth_mm), 50.0)
    rows = measure(edge(depth_mm), axis)
    assert (np.abs(rows["delta_r_mm"] - depth_mm) < 2 * rows["delta_r_sd_mm"]).all()
    assert first_circle(edge(0 * PHI), 50.0)[0].sd_mm.max() < 0.03


@pytest.mark.parametrize(
    ("first_mm", "last_mm", "time_ratio", "solid"),
    [(30, 30, 2, True), (30, 31, 2, False), (30, 30, 1.01, False), (1, 1, 50, False)],
)
def test_a_small_body_that_keeps_its_size_is_no_ice(first_mm, last_mm, time_ratio, solid):
    assert does_not_melt(edge(first_mm + 0 * PHI), edge(last_mm + 0 * PHI), STATED, 50, time_ratio) == solid


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({"diameter_mm": 80.0}, "negative_delta_r"),
        ({"diameter_mm": np.nan}, "no_diameter"),
        ({"diameter_mm": 1000.0}, "no_edge"),
        ({"axis": Axis(np.array([90.0, 0]), np.zeros(2), "stated")}, "axis_outside"),
    ],
)
def test_what_cannot_be_right_gives_no_h(options, status):
    rows = measure(edge(5 + 0 * PHI), **options)
    assert set(rows["status"]) == {status} and rows["h_w_m2k"].isna().all()
