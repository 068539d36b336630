import numpy as np
import pytest
from scipy.special import ndtr

from meltflow.shape.geometry.circles import fit_circle
from meltflow.shape.geometry.edges import locate_edges

CENTRE, RADIUS = np.array([150.3, 149.1]), 120.0
ANGLES = np.linspace(0, 2 * np.pi, 240, endpoint=False)
NORMALS = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])


def disc(blur):
    y, x = np.mgrid[:300, :300]
    return 0.1 + 0.0005 * x + 0.5 * ndtr((RADIUS - np.hypot(x - CENTRE[0], y - CENTRE[1])) / blur)


@pytest.mark.parametrize("blur", [0.8, 1.5, 3])
def test_position_blur_and_sd_of_an_unevenly_lit_edge(blur):
    image = disc(blur) + np.random.default_rng(0).normal(0, 0.01, (300, 300))
    edges = locate_edges(image, CENTRE + (RADIUS + 1.7) * NORMALS, NORMALS, polarity=-1)
    error = edges.offset_px + 1.7
    assert edges.found.all() and abs(error.mean()) < 0.02
    assert error.std() == pytest.approx(np.median(edges.sd_px), rel=0.3)
    assert edges.blur_px == pytest.approx(np.hypot(blur, 0.4), rel=0.1)


def test_no_edge_is_found_in_a_blank_or_outside_the_image():
    assert not locate_edges(np.full((300, 300), 0.3), CENTRE + RADIUS * NORMALS, NORMALS).found.any()
    assert not locate_edges(disc(1), CENTRE + 400 * NORMALS, NORMALS).found.any()


def test_a_circle_is_fitted_past_stray_points():
    points = CENTRE + RADIUS * NORMALS
    points[:80] += np.random.default_rng(0).uniform(3, 20, (80, 1)) * NORMALS[:80]
    circle = fit_circle(points, 0.5)
    assert (*circle.centre, circle.radius, circle.inliers.sum()) == pytest.approx((*CENTRE, RADIUS, 160))
