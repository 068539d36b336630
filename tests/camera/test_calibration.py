from dataclasses import replace

import numpy as np
import pytest

from meltflow.camera.calibration import Calibration
from meltflow.camera.lens import Lens
from meltflow.camera.photo import read_photo
from meltflow.errors import MeltflowError
from meltflow.synthetic.sensor import save_photo


def test_a_stated_scale_has_y_up():
    calibration = Calibration.from_scale(0.25)
    assert calibration.to_mm([[8, 0], [8, 4]]).tolist() == [[2, 0], [2, -1]]
    assert calibration.mm_per_px_at([[1, 2], [300, 400]]) == pytest.approx([0.25, 0.25])


@pytest.mark.parametrize("k1", [-0.2, 0.1])
def test_pixels_and_millimetres_map_both_ways_even_outside_the_frame(k1):
    calibration = Calibration((0.1, 0.01, -30, 0, -0.1, 20, 1e-4, -1e-4, 1), lens=Lens((320, 240), 400, (k1, 0.02, 0)))
    points = np.random.default_rng(0).uniform(-200, 900, (4, 50, 2))
    assert calibration.to_px(calibration.to_mm(points)) == pytest.approx(points, abs=1e-4)
    assert calibration.to_mm(np.empty((0, 2))).shape == (0, 2)
    assert np.isnan(calibration.to_px([np.nan, 1])).all()


def test_another_size_is_refused_and_another_focal_length_warned_of(tmp_path):
    photo = read_photo(save_photo(tmp_path / "a.jpg", np.zeros((20, 30)), focal_length_mm=55))
    fitting = replace(Calibration.from_scale(1), size_px=(30, 20), focal_length_mm=55)
    assert fitting.check(photo) == Calibration.from_scale(1).check(photo) == ()
    assert "off by about 10 %" in replace(fitting, focal_length_mm=50).check(photo)[0]
    with pytest.raises(MeltflowError, match="30 × 20 pixels, but its calibration was made for 20 × 30"):
        replace(fitting, size_px=(20, 30)).check(photo)
