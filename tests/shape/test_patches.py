import numpy as np

from meltflow.shape.geometry.patches import split_into_patches, steepness


def test_a_faint_sharp_edge_splits_and_a_strong_gradient_does_not():
    y, x = np.indices((80, 100), np.float32)
    disc = np.hypot(x - 50, y - 40) < 20
    tone = 0.4 + 0.005 * x - 0.1 * disc + np.random.default_rng(0).normal(0, 0.003, x.shape)
    patches = split_into_patches(steepness(np.dstack([tone] * 3).astype(np.float32), 1), 0.015)
    assert len(np.unique(patches)) == 2
    assert np.mean((patches == patches[40, 50]) == disc) > 0.98
