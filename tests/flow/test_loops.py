import numpy as np
import pytest
from scipy.spatial import cKDTree

from meltflow.flow.ice.loops import best_loop, light_across
from meltflow.flow.nearest import nearest
from meltflow.stats.viterbi import best_path


@pytest.mark.parametrize("spread", [(1, 1), (1, 0), (0, 0), (1000, 1)])
def test_the_nearest_points_are_those_of_a_tree(spread):
    rng = np.random.default_rng(0)
    points, to = rng.standard_t(2, (300, 2)) * spread, rng.normal(0, 20, (100, 2))
    distance, rows = nearest(points, to, 7)
    assert distance == pytest.approx(cKDTree(points).query(to, 7)[0])
    assert np.linalg.norm(points[rows] - to[:, None], axis=2) == pytest.approx(distance)


def test_the_compiled_loop_is_the_viterbi_path():
    rng = np.random.default_rng(0)
    score, tilts = rng.normal(size=(40, 30)), np.linspace(-1, 1, 7)
    edges = rng.normal(size=(40, 30)) + 1j * rng.normal(size=(40, 30))
    cost = np.abs(tilts) - (edges[..., None] * np.exp(-1j * tilts)).real
    assert best_loop(score, np.abs(tilts), edges, tilts).tolist() == best_path(score, cost, closed=True).tolist()


def test_light_across_a_ramp_is_the_ramp_up_to_the_frame():
    ramp, normals = np.tile(np.arange(50.0), (40, 1)), np.array([[1.0, 0], [-1, 0]])
    light = light_across(ramp, np.array([[45.5, 3], [2.25, 60]]), normals, np.array([-1, 2, 9.0]), 1)
    assert light == pytest.approx(np.array([[44.5, 47.5, 49], [3.25, 0.25, 0]]))
