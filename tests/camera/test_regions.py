import numpy as np
import pytest

from meltflow.camera.photo import read_photo
from meltflow.camera.regions import region_mask
from meltflow.errors import MeltflowError
from meltflow.synthetic.sensor import save_photo


def test_two_points_are_a_rectangle_in_either_order():
    expected = np.zeros((20, 30), bool)
    expected[2:11, 5:] = True
    expected[4:7, 8:10] = False
    assert np.array_equal(region_mask((30, 20), [[99, 10], [5, 2]], [[[8, 4], [9, 6]]]), expected)


def test_a_polygon_keeps_its_inside():
    y, x = np.indices((21, 21))
    assert np.array_equal(region_mask((21, 21), [[0, 0], [20, 0], [0, 20]]), x + y <= 20)


def test_white_in_a_mask_image_hides(tmp_path):
    painted = np.zeros((20, 30))
    painted[:8] = 1
    for mask in (painted, painted.astype(bool), read_photo(save_photo(tmp_path / "mask.jpg", painted))):
        assert np.array_equal(region_mask((30, 20), None, [mask]), painted == 0)
    assert region_mask((30, 20), None, [np.zeros((20, 30))]).all()


def test_a_mask_of_another_size_and_an_empty_region_are_refused():
    with pytest.raises(MeltflowError, match="has 20 × 30 pixels, but the photo has 30 × 20"):
        region_mask((30, 20), None, [np.zeros((30, 20))])
    with pytest.raises(MeltflowError, match="leave nothing"):
        region_mask((30, 20), [[40, 40], [50, 50]])
