from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

from meltflow.errors import MeltflowError
from meltflow.flow.field.export import field_dataset, openpiv_text
from meltflow.flow.field.grid import Field, MeanField, grid_field
from meltflow.flow.field.outliers import lone_outliers
from meltflow.flow.velocities import measure_velocities
from meltflow.report.figures.flow import field_figure
from meltflow.synthetic.flows import FrontFlow
from tests.flow.scenes import CAMERA, EXPOSURE_S, Formula, detect, measure

UPFLOW = FrontFlow("upflow", sway=0.1)
TURNING = Formula(lambda x, y: (-0.005 * y, 0.005 * x), radius_mm=0.5)


def centres(field):
    return np.stack(np.meshgrid(field.x_mm, field.y_mm), axis=-1)


def turning_field(keep=lambda x_px: x_px > -1):
    detection, _ = detect(TURNING)
    detection = replace(detection, ice=None, streaks=detection.streaks.select(keep(detection.streaks.middle_px[:, 0])))
    return grid_field(measure_velocities(detection, CAMERA, EXPOSURE_S, arrow_px=CAMERA.to_px([[100, 0], [100, 9]])))


def test_solid_rotation_has_its_vorticity_and_stream_function():
    field = turning_field()
    assert np.nanmedian(field.vorticity_per_s) == pytest.approx(0.01, rel=0.02)
    excess = field.stream_function_mm2_s + 0.0025 * np.sum(centres(field) ** 2, axis=-1)
    assert np.nanstd(excess) < 0.01 * np.nanstd(field.stream_function_mm2_s)


def test_cells_without_streaks_stay_empty():
    field = turning_field(keep=lambda x_px: x_px > 700)
    assert np.isnan(field.speed_mm_s[:, field.x_mm < -15]).all()
    assert np.isnan(field.velocity_mm_s[:, field.x_mm < -15]).all()
    assert np.isfinite(field.velocity_mm_s[:, field.x_mm > 15]).mean() > 0.85


def test_the_field_matches_the_flow_within_its_uncertainty_and_the_ice_is_empty():
    field = grid_field(measure(UPFLOW)[0])
    points = centres(field)
    error = field.velocity_mm_s - UPFLOW.velocity_mm_s(points.reshape(-1, 2)).reshape(points.shape)
    known = np.isfinite(error)
    assert np.median(np.abs(error[known])) < 0.01
    assert 0.9 < np.mean(np.abs(error[known]) < 2 * field.velocity_sd_mm_s[known]) < 0.998
    inside = np.hypot(points[..., 0], points[..., 1]) < 49.5
    assert field.ice[inside].all() and np.isnan(field.speed_mm_s[inside]).all() and not known[inside].any()


def test_without_directions_there_is_a_speed_and_no_velocity():
    field = grid_field(measure(Formula(lambda x, y: (0 * x, 0 * y + 1)))[0])
    assert np.nanmedian(field.speed_mm_s) == pytest.approx(1, rel=0.01)
    assert np.isnan(field.velocity_mm_s).all() and np.isnan(field.stream_function_mm2_s).all()


def test_resting_tracers_in_a_flow_of_unknown_direction_give_no_vorticity_and_the_figure_says_so():
    detection, _ = detect(Formula(lambda x, y: (0 * x, np.maximum(x, 0) / 100), radius_mm=0.5))
    field = grid_field(measure_velocities(replace(detection, ice=None), CAMERA, EXPOSURE_S))
    assert np.isnan(field.vorticity_per_s).all()
    _, panel, _ = field_figure(field, None).axes
    assert not panel.images and "direction of travel is unknown" in panel.texts[0].get_text()
    assert field_figure(turning_field(), None).axes[1].images[0].get_clim() == pytest.approx((-0.01, 0.01), rel=0.5)


def test_lone_pieces_of_streaks_make_no_slow_cells():
    found, _ = measure(Formula(lambda x, y: (0 * x, 0 * y + 1)))
    clear = found.body.locate(found.tracks.middle_mm)[0] > 20
    broken = clear & (np.arange(len(clear)) % 100 == 0)
    tracks = replace(found.tracks, speed_mm_s=np.where(broken, 0.3, 1) * found.tracks.speed_mm_s)
    assert broken.sum() > 5 and np.nanmin(grid_field(replace(found, tracks=tracks)).speed_mm_s) > 0.9


def test_without_ice_a_lone_chain_of_streaks_makes_no_fast_cell():
    found, _ = measure(Formula(lambda x, y: (0 * x, 0 * y + 1)))
    speed = np.where(np.arange(len(found.tracks)) % 100, 1, 2) * found.tracks.speed_mm_s
    field = grid_field(replace(found, body=None, tracks=replace(found.tracks, speed_mm_s=speed)))
    assert np.nanmax(field.speed_mm_s) < 1.1


def test_the_fastest_cells_keep_the_speed_of_their_long_streaks():
    field = grid_field(measure(UPFLOW, tracers=1200)[0])
    true = np.hypot(*UPFLOW.velocity_mm_s(centres(field).reshape(-1, 2)).T).reshape(field.ice.shape)
    fast = ~field.ice & (true > 0.5 * true.max())
    assert np.nanmean(field.speed_mm_s[fast] / true[fast]) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("pattern", ["upflow", "downflow"])
def test_the_outlier_test_spares_a_sparse_plume_and_the_boundary_layer(pattern):
    found, _ = measure(FrontFlow(pattern), tracers=600)
    dropped, speed = lone_outliers(found.tracks, found.body), found.tracks.speed_mm_s
    in_layer = found.body.locate(found.tracks.middle_mm)[0] < 10
    assert dropped.mean() < 0.01 and not dropped[in_layer | (speed > np.quantile(speed, 0.9))].any()


@pytest.mark.parametrize("spacing_mm", [0.01, 5000])
def test_an_impossible_spacing_is_refused(spacing_mm):
    with pytest.raises(MeltflowError, match="grid_spacing_mm to about 8"):
        grid_field(measure(UPFLOW, tracers=30)[0], spacing_mm)


def even_field(u, first_cell):
    velocity = np.zeros((2, 3, 2)) + np.array([u, 0])
    return Field(5, first_cell, velocity, 0 * velocity + 0.1, velocity[..., 0], np.ones((2, 3)), np.zeros((2, 3), bool))


def test_the_mean_lines_grids_up_and_gives_the_standard_error():
    sums = MeanField(5)
    sums.add(even_field(1.0, (0, 0)))
    sums.add(even_field(3.0, (-1, 1)))
    mean = sums.mean()
    assert mean.x_mm.tolist() == [-5, 0, 5, 10] and mean.y_mm.tolist() == [0, 5, 10]
    np.testing.assert_equal(mean.velocity_mm_s[..., 0], [[np.nan, 1, 1, 1], [3, 2, 2, 1], [3, 3, 3, np.nan]])
    assert mean.velocity_sd_mm_s[1, :, 0] == pytest.approx([0.1, 1, 1, 0.1])
    assert mean.count[1].tolist() == [1, 2, 2, 1]


def test_netcdf_and_openpiv_text_hold_the_same_field(tmp_path):
    field = grid_field(measure(UPFLOW)[0])
    field_dataset(field, "얼음", plane=True, count_meaning="streaks").to_netcdf(tmp_path / "f.nc", engine="scipy")
    x, y, u, v, flags, mask = np.loadtxt(openpiv_text(field).splitlines()).T
    with xr.open_dataset(tmp_path / "f.nc") as dataset:
        assert (dataset.u.units, dataset.vorticity.units, dataset.x.units) == ("mm s-1", "s-1", "mm")
        cells = dataset.sel(x=xr.DataArray(x), y=xr.DataArray(y))
        np.testing.assert_allclose([u, v], [cells.u, cells.v], rtol=1e-3)
        assert (mask == cells.ice).all() and (flags == np.isnan(u)).all()
        assert dataset.v.sel(x=8, y=120, method="nearest") > 1
