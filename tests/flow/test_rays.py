import numpy as np
import pytest
from scipy.spatial import cKDTree

from meltflow.flow.ice.rays import light_across
from meltflow.flow.nearest import nearest


@pytest.mark.parametrize("spread", [(1, 1), (1, 0), (0, 0), (1000, 1)])
def test_the_nearest_points_are_those_of_a_tree(spread):
    rng = np.random.default_rng(0)
    points, to = rng.standard_t(2, (300, 2)) * spread, rng.normal(0, 20, (100, 2))
    distance, rows = nearest(points, to, 7)
    assert distance == pytest.approx(cKDTree(points).query(to, 7)[0])
    assert np.linalg.norm(points[rows] - to[:, None], axis=2) == pytest.approx(distance)


def test_light_across_a_ramp_is_the_ramp_up_to_the_frame():
    ramp, normals = np.tile(np.arange(50.0), (40, 1)), np.array([[1.0, 0], [-1, 0]])
    light = light_across(ramp, np.array([[45.5, 3], [2.25, 60]]), normals, np.array([-1, 2, 9.0]), 1)
    assert light == pytest.approx(np.array([[44.5, 47.5, 49], [3.25, 0.25, 0]]))
