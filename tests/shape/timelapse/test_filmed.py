from dataclasses import replace

import numpy as np
import pytest

from meltflow.camera.calibration import Calibration
from meltflow.camera.photo import read_photo
from meltflow.errors import UnmeasurableError
from meltflow.heat.melt.coefficient import Bath
from meltflow.heat.timelapse.ice import reduce_ice_series
from meltflow.shape.timelapse.cavity.series import measure_cavity_series
from meltflow.shape.timelapse.cavity.tracking import CavityTracker
from meltflow.shape.timelapse.ice.bounds import Bounds
from meltflow.shape.timelapse.ice.series import measure_ice_series
from meltflow.shape.timelapse.ice.tracking import IceTracker
from meltflow.shape.timelapse.sampling import Spread
from meltflow.shape.timelapse.trend import strays
from meltflow.synthetic.sensor import save_photo
from meltflow.synthetic.timelapse.cavity import CavityScene, render_cavity
from meltflow.synthetic.timelapse.ice import Body, IceScene, render_ice
from meltflow.synthetic.timelapse.rig import Rig, box

SCALE = Calibration.from_scale(0.25)
BALL = IceScene((240, 260), Body("sphere", (118, 126), (90, 90), 24), "clear", ("holder", "shimmer"), frames=5)


def filmed(lights, folder):
    photos = [read_photo(save_photo(folder / f"{index}.jpg", light)) for index, light in enumerate(lights)]
    times_s = 200.0 * np.arange(len(photos))
    chosen = lambda count: np.unique(np.linspace(0, len(photos) - 1, count).astype(int))  # noqa: E731
    frames = list(zip(range(len(photos)), times_s, photos, strict=True))
    return frames, times_s, lambda count: [frames[i][1:] for i in chosen(count)], np.ones(photos[0].size_px[::-1], bool)


def ice_of(scene, folder, change=list):
    frames, times_s, survey, usable = filmed(change(render_ice(scene, np.random.default_rng(1))), folder)
    series = measure_ice_series(frames, times_s, IceTracker(survey, Bounds(usable), scene.body.specimen), SCALE)
    return reduce_ice_series(series, Bath(10.0), str)


def test_a_sphere_that_recedes_evenly_gives_the_closed_form_through_a_knock(tmp_path):
    scene = replace(BALL, troubles=("holder", "shimmer", "ruler"), rig=Rig(flicker=0.08, knock=(0.5, 6, -4, 0)))
    result = ice_of(scene, tmp_path)
    table, local = result.tables["timelapse.csv"], result.tables["timelapse_local.csv"].query("time_s == 800")
    h = 916.8 * 333_400 * (0.006 / 800) / 10
    assert table["volume_mm3"].to_numpy() == pytest.approx(4 / 3 * np.pi * np.linspace(22.5, 16.5, 5) ** 3, rel=0.01)
    assert result.cells["h_mean_w_m2k"] == pytest.approx(h, rel=0.015)
    assert local.query("status == 'ok'")["h_w_m2k"].to_numpy() == pytest.approx(h, rel=0.06)
    assert table["camera_shift_px"].iloc[-1] == pytest.approx(np.hypot(6, 4), abs=0.3)
    assert "camera moved" in result.warnings[0]
    assert result.tables["scallops.csv"].empty


def test_scallops_have_their_wavelength_depth_and_drift(tmp_path):
    body = Body("vertical_cylinder", (100, 200), (70, 175), 10, scallop_px=(6, 56, 24))
    cells = ice_of(IceScene((200, 400), body, "cloudy", ("holder",), frames=5), tmp_path).cells
    assert cells["scallop_wavelength_mm"] == pytest.approx(14, rel=0.03)
    assert cells["scallop_depth_mm"] == pytest.approx(1.5, rel=0.2)
    assert cells["scallop_drift_mm_s"] == pytest.approx(6 / 800, rel=0.15)


def test_a_block_counts_below_the_waterline_that_is_found(tmp_path):
    body = Body("block", (180, 90), (130, 70), 15)
    table = ice_of(IceScene((360, 200), body, "dyed", frames=3), tmp_path).tables["timelapse.csv"]
    assert table["area_mm2"].to_numpy() == pytest.approx(
        [body.truth(share)[0] / 16 for share in (0, 0.5, 1)], rel=0.015
    )
    last = table.iloc[-1]
    assert last[["recession_left_mm", "recession_bottom_mm"]].tolist() == pytest.approx([3.75, 3.75], abs=0.25)
    assert np.isnan(last["recession_top_mm"])


def test_frames_that_hardly_differ_are_each_measured(tmp_path):
    scene = replace(BALL, body=replace(BALL.body, melt_px=6), troubles=(), frames=12)
    width_mm = ice_of(scene, tmp_path).tables["timelapse.csv"]["width_mm"].to_numpy()
    assert width_mm == pytest.approx(np.linspace(45, 42, 12), abs=0.12)


def test_a_hand_and_ice_that_has_melted_away_are_withheld(tmp_path):
    scene = replace(BALL, body=replace(BALL.body, melt_px=75), troubles=("holder",), rig=Rig(hand_at=2), frames=6)
    gone = replace(scene, body=replace(scene.body, half_px=(0.5, 0.5), melt_px=0), rig=Rig(), frames=2)
    result = ice_of(scene, tmp_path, lambda lights: [*lights, *render_ice(gone, np.random.default_rng(1))])
    status = result.tables["timelapse.csv"]["status"]
    assert (status[[0, 1, 3, 4]] == "ok").all()
    assert status[2] != "ok" != status[6]
    assert status[7] == "melted"
    assert result.tables["timelapse.csv"]["volume_mm3"][status != "ok"].isna().all()


def test_ice_that_reaches_out_of_the_frame_is_refused(tmp_path):
    with pytest.raises(UnmeasurableError, match="out of the frame"):
        ice_of(replace(BALL, body=replace(BALL.body, centre_px=(72, 126), melt_px=8), frames=2), tmp_path)


@pytest.mark.parametrize(
    ("corners", "backlit", "first"), [(None, True, 0.0), (None, False, 0.15), (box(40, 30, 200, 210), False, 0.0)]
)
def test_the_liquid_fraction_under_glare_wires_and_a_knock(tmp_path, corners, backlit, first):
    rig = Rig(flicker=0.08, knock=(0.6, -4, 3, 0))
    scene = CavityScene((240, 240), (120, 120), 90, corners, backlit, (first, 0.6), 0.6, ("glare", "wires"), rig, 5)
    frames, times_s, survey, usable = filmed(render_cavity(scene, np.random.default_rng(2)), tmp_path)
    series = measure_cavity_series(frames, times_s, CavityTracker(survey, usable, corners), SCALE)
    true = [scene.liquid_fraction(share) for share in np.linspace(0, 1, 5)]
    assert series.frames["liquid_fraction"].to_numpy() == pytest.approx(true, abs=0.01)
    assert series.length_mm == pytest.approx(22.5 if corners is None else 40, rel=0.005)


def test_a_cavity_in_which_nothing_melts_is_refused(tmp_path):
    scene = CavityScene((120, 120), (60, 60), 45, box(20, 15, 100, 105), progress=(0, 0), frames=3)
    _, _, survey, usable = filmed(render_cavity(scene, np.random.default_rng(2)), tmp_path)
    with pytest.raises(UnmeasurableError, match="Nothing in the cavity changes"):
        CavityTracker(survey, usable, scene.corners_px)


def test_only_the_frame_that_is_out_of_step_strays():
    assert np.flatnonzero(strays(np.arange(6.0), np.array([10, 9, 3, 7, 6, 5.0]))).tolist() == [2]


def test_a_spread_is_bounded_and_holds_both_ends():
    spread = Spread(10)
    for item in range(1000):
        spread.add(item)
    assert spread.items == [*range(0, 1000, 128), 999]
