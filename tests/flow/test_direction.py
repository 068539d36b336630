from dataclasses import replace

import numpy as np
import pytest

from meltflow.errors import MeltflowError
from meltflow.flow.direction.linking import link_signs
from meltflow.flow.velocities import measure_velocities
from meltflow.synthetic.flow_photos import expose_flow
from meltflow.synthetic.flows import FrontFlow, SideFlow
from tests.flow.scenes import CAMERA, EXPOSURE_S, SIZE_PX, Formula, detect, measure

CELLS = Formula(lambda x, y: (np.sin(x / 25) * np.cos(y / 25), -np.cos(x / 25) * np.sin(y / 25)), radius_mm=0.5)


def given_and_right(found, true_sign):
    long = found.streaks.length_px >= 10
    given = np.isfinite(found.directions.sign) & long
    return given.sum() / long.sum(), np.mean((found.directions.sign == true_sign)[given]) if given.any() else np.nan


def without_ice(flow, seed=0):
    detection, true_sign = detect(flow, seed)
    return replace(detection, ice=None), true_sign


@pytest.mark.parametrize("pattern", ["upflow", "reversing_plume", "surface_vortices", "downflow"])
@pytest.mark.parametrize(("sway", "point"), [(0, 0), (0.25, 0.3)])
def test_the_plume_and_continuity_give_directions(pattern, sway, point):
    found, true_sign = measure(FrontFlow(pattern, sway=sway, point=point), tracers=2500)
    given, right = given_and_right(found, true_sign)
    assert given > 0.95 and right > 0.98
    assert set(found.directions.source) <= {"plume", ""}


def test_from_the_side_the_plume_gets_a_direction_and_nothing_gets_a_wrong_one():
    found, true_sign = measure(SideFlow("downflow"))
    given, right = given_and_right(found, true_sign)
    assert given > 0.8 and right > 0.99


def test_a_uniform_stream_past_the_ice_stays_unknown():
    found, _ = measure(Formula(lambda x, y: (0 * x, 0 * y + 1)))
    assert np.isnan(found.directions.sign).all()


def test_with_no_ice_arrow_or_link_nothing_is_known():
    table = measure_velocities(without_ice(CELLS)[0], CAMERA, EXPOSURE_S).table()
    assert table["u_mm_s"].isna().all() and (table["direction_from"] == "").all()
    assert table["speed_mm_s"].notna().all()


@pytest.mark.parametrize("way", [1, -1])
def test_one_arrow_directs_every_vortex(way):
    detection, true_sign = without_ice(CELLS)
    arrow_px = CAMERA.to_px([[30, 0], [48, 0]])[::way]
    found = measure_velocities(detection, CAMERA, EXPOSURE_S, arrow_px=arrow_px)
    given, right = given_and_right(found, way * true_sign)
    assert given > 0.95 and right > 0.99
    assert set(found.directions.source) <= {"arrow", ""}


@pytest.mark.parametrize("arrow_mm", [[[39, -5], [39, 5]], [[900, 0], [920, 0]]])
def test_an_arrow_across_the_flow_or_far_from_it_is_not_used(arrow_mm):
    found = measure_velocities(without_ice(CELLS)[0], CAMERA, EXPOSURE_S, arrow_px=CAMERA.to_px(arrow_mm))
    assert np.isnan(found.directions.sign).all()
    assert "not used" in found.warnings[0]


def test_an_arrow_against_the_plume_wins_with_a_warning():
    found, true_sign = measure(FrontFlow("upflow"), arrow_px=CAMERA.to_px([[0, 130], [0, 100]]))
    assert given_and_right(found, -true_sign)[1] > 0.98
    assert "opposite" in found.warnings[0]


@pytest.mark.parametrize("gap", [0, 0.2])
def test_back_to_back_exposures_link_end_to_start(gap):
    rng = np.random.default_rng(3)
    first = expose_flow(CELLS, CAMERA, SIZE_PX, rng, tracers=900)
    closed = expose_flow(CELLS, CAMERA, SIZE_PX, rng, exposure_s=gap * EXPOSURE_S, starts_px=first.paths_px[:, -1])
    second = expose_flow(CELLS, CAMERA, SIZE_PX, rng, starts_px=closed.paths_px[:, -1])
    seen = [shot.detection(rng) for shot in (first, second)]
    for (detection, true_sign), links in zip(
        seen, link_signs(seen[0][0].streaks, seen[1][0].streaks, gap), strict=True
    ):
        found = measure_velocities(replace(detection, ice=None), CAMERA, EXPOSURE_S, links=links)
        given, right = given_and_right(found, true_sign)
        assert given > 0.95 and right > 0.99
        assert set(found.directions.source) <= {"linked", ""}


@pytest.mark.parametrize("other_seed", [0, 1])
def test_unrelated_or_identical_photos_do_not_link(other_seed):
    links = link_signs(detect(CELLS, 0)[0].streaks, detect(CELLS, other_seed)[0].streaks, gap=0.25)
    assert not links[0].any() and not links[1].any()


def test_the_table_is_in_millimetres_about_the_axis_with_y_up():
    detection, _ = detect(Formula(lambda x, y: (0 * x + 0.6, 0 * y + 0.8)))
    status = detection.streaks.status.astype("U16")
    status[0] = "cut_by_frame"
    detection = replace(detection, streaks=replace(detection.streaks, status=status))
    arrow_px = CAMERA.to_px([[0, 100], [6, 108]])
    table = measure_velocities(detection, CAMERA, EXPOSURE_S, axis_px=(100, 200), arrow_px=arrow_px).table("a.jpg", 60)
    assert table["x_mm"].to_numpy() == pytest.approx(0.2 * (table["x_px"] - 100))
    assert table["y_mm"].to_numpy() == pytest.approx(0.2 * (200 - table["y_px"]))
    medians = table[["length_mm", "speed_mm_s", "speed_sd_mm_s", "angle_deg", "u_mm_s", "v_mm_s"]].median()
    assert medians.tolist() == pytest.approx([8, 1, 0.3 * 0.2 / 8, 53.13, 0.6, 0.8], rel=0.005)
    assert np.isnan(table["u_mm_s"][0])


@pytest.mark.parametrize(("flow", "view"), [(FrontFlow("upflow", point=0.3), "front"), (SideFlow("upflow"), "side")])
def test_the_view_is_told_from_the_ice(flow, view):
    assert measure_velocities(detect(flow, tracers=50)[0], CAMERA, EXPOSURE_S).view == view


@pytest.mark.parametrize("exposure_s", [None, 0, -8, np.nan])
def test_an_impossible_exposure_is_refused(exposure_s):
    with pytest.raises(MeltflowError, match="exposure"):
        measure_velocities(detect(CELLS, tracers=50)[0], CAMERA, exposure_s)
