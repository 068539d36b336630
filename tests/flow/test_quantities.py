from dataclasses import replace

import numpy as np
import pytest

from meltflow.flow.regime.layer import MeanLayer, layer_samples
from meltflow.flow.regime.plume import plume_levels
from meltflow.synthetic.flows import FrontFlow, SideFlow
from tests.flow.scenes import Formula, describe, measure


@pytest.mark.parametrize(("way", "side"), [(1, "above"), (-1, "below")])
def test_a_gaussian_jet_has_its_centre_width_and_peak(way, side):
    jet = Formula(lambda x, y: (0 * x, way * 2 * np.exp(-((x - 10) ** 2) / 200) * (way * y > 50)))
    flow = describe(jet, tracers=3000)
    assert flow.quantities.plume_side == side and len(flow.plume) >= 6
    assert np.median([level.centre_x_mm for level in flow.plume]) == pytest.approx(10, abs=0.5)
    assert flow.quantities.plume_width_mm == pytest.approx(23.55, rel=0.04)
    assert np.median([level.peak_speed_mm_s for level in flow.plume]) == pytest.approx(2, rel=0.03)
    assert np.isnan(flow.quantities.turning_height_mm)


def test_a_plume_whose_fastest_streaks_were_lost_gives_no_width():
    found, _ = measure(FrontFlow("upflow"), tracers=4000)
    tracks = replace(found.tracks, ok=found.tracks.speed_mm_s < 2)
    assert len(plume_levels(found.tracks, found.directions.sign, found.body, upward=True)) >= 4
    assert plume_levels(tracks, found.directions.sign, found.body, upward=True) == []


@pytest.mark.parametrize("rise_mm", [50, 90])
def test_a_reversing_plume_turns_where_its_rise_ends(rise_mm):
    flow = FrontFlow("reversing_plume", rise_mm=rise_mm)
    heights = np.arange(10.0, 140)
    rise = flow.velocity_mm_s(np.column_stack([0 * heights, 50 + heights]))[:, 1]
    true_mm = heights[rise > 0].max()
    assert 0.75 * true_mm < describe(flow, tracers=2500).quantities.turning_height_mm <= true_mm + 2


def test_speeds_across_the_layer_are_those_of_the_flow():
    flow, layer = FrontFlow("surface_vortices"), MeanLayer()
    for seed in range(3):
        found, _ = measure(flow, seed, tracers=2500)
        layer.add(layer_samples(found.tracks, found.directions.sign, found.body, [90]).to_numpy())
    table = layer.table()
    true = flow.velocity_mm_s(np.column_stack([50 + table["distance_mm"], 0 * table["distance_mm"]]))[:, 1]
    assert len(table) > 15 and (table["phi_deg"] == 90).all()
    assert table["speed_mm_s"].to_numpy() == pytest.approx(np.abs(true), rel=0.12, abs=0.06)
    assert np.nanmax(np.abs(table["upward_mm_s"] - true)) < 0.25


@pytest.mark.parametrize("radius_mm", [30, 50, 65])
def test_fullness_tells_a_clinging_layer_from_a_lifted_one(radius_mm):
    clinging, lifted = (describe(FrontFlow(name, radius_mm), tracers=3000) for name in ("downflow", "surface_vortices"))
    assert clinging.quantities.layer_fullness > 0.1
    assert lifted.quantities.layer_fullness < -0.2


def test_vortices_are_found_where_they_are_with_their_sense():
    flow = FrontFlow("surface_vortices")
    vortices = describe(flow, tracers=5000).vortices
    assert len(vortices) >= 2
    for vortex in vortices:
        centre = np.array([vortex.x_mm, vortex.y_mm])
        here, right, up = flow.velocity_mm_s(centre + np.array([[0, 0], [1, 0], [0, 1]]))
        to_true_centre = np.linalg.solve(np.column_stack([right - here, up - here]), -here)
        assert np.hypot(*to_true_centre) < 4 and vortex.y_mm > 40
        assert vortex.turning == ("anticlockwise" if (right - here)[1] > (up - here)[0] else "clockwise")


@pytest.mark.parametrize("pattern", ["upflow", "downflow"])
def test_steady_flow_has_no_vortices_and_no_axial_motion(pattern):
    assert describe(FrontFlow(pattern, sway=0.2), tracers=3000).vortices == ()
    assert describe(SideFlow(pattern)).quantities.axial_share < 0.01


def test_the_axial_share_of_a_slanting_flow_is_its_sine_squared():
    class Slanting(SideFlow):
        def velocity_mm_s(self, points_mm):
            return np.tile([0.5, 0.75**0.5], (len(points_mm), 1))

    assert describe(Slanting("upflow")).quantities.axial_share == pytest.approx(0.25, abs=0.01)


@pytest.mark.parametrize("tracers", [0, 1, 3, 12])
def test_a_nearly_empty_photo_says_so(tracers):
    assert describe(FrontFlow("upflow"), tracers=tracers).quantities.status == "too_few_streaks"
