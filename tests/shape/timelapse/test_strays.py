"""Series with outlines that are out of step. The outlines are exact circles, and nothing is rendered."""

from types import SimpleNamespace

import numpy as np
import pytest

from meltflow.camera.calibration import Calibration
from meltflow.errors import UnmeasurableError
from meltflow.heat.melt.coefficient import Bath
from meltflow.heat.timelapse.ice import reduce_ice_series
from meltflow.shape.timelapse.ice.edge import Edge
from meltflow.shape.timelapse.ice.series import measure_ice_series
from meltflow.shape.timelapse.ice.tracking import Outline

ANGLES = np.linspace(0, 2 * np.pi, 200, endpoint=False)


def series_of(radii_mm):
    def follow(radius_mm, _time_s):
        points, all_round = 300 + 4 * radius_mm * np.column_stack([np.cos(ANGLES), np.sin(ANGLES)]), ANGLES >= 0
        edge = Edge(points, all_round, all_round, np.ones((200, 2)), 0.1, 0.05, 1.0, 1.0, 0.0)
        return Outline("ok", np.eye(3), edge, points)

    times_s = 20.0 * np.arange(len(radii_mm))
    frames = zip(range(len(radii_mm)), times_s, radii_mm, strict=True)
    tracker = SimpleNamespace(follow=follow, specimen="sphere")
    return measure_ice_series(frames, times_s, tracker, Calibration.from_scale(0.25))


@pytest.mark.parametrize("radii_mm", [(20, 22, 24), (20, 20, 24, 24)])
def test_a_series_with_no_frame_in_step_is_refused(radii_mm):
    with pytest.raises(UnmeasurableError, match="out of step"):
        series_of(radii_mm)


@pytest.mark.parametrize("count", [21, 81])
def test_nothing_is_measured_from_a_first_outline_that_strayed(count):
    radii_mm = 30 - 0.1 * np.arange(count)
    tables = reduce_ice_series(series_of([27, *radii_mm[1:]]), Bath(10.0), str).tables
    frames, local = tables["timelapse.csv"], tables["timelapse_local.csv"]
    assert frames["status"].tolist() == ["stray"] + ["ok"] * (count - 1)
    # A round face's middle recedes a little further along x than along its normal.
    left = frames["recession_left_mm"].dropna()
    assert len(left) >= 20
    assert left.to_numpy() == pytest.approx(radii_mm[left.index[0]] - radii_mm[left.index], rel=0.08, abs=1e-9)
    last = local[local["time_s"] == local["time_s"].max()]
    assert last["h_w_m2k"].to_numpy() == pytest.approx(916.8 * 333_400 * (0.0001 / 20) / 10, rel=0.01)
