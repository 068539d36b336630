import numpy as np
import pytest

from meltflow.camera.plane_fit import fit_plane, focal_length_px
from meltflow.camera.targets.points import TargetPoints
from meltflow.synthetic.targets import Camera

SIZE_PX = (1200, 900)
SPOTS = np.stack(np.meshgrid(np.linspace(0, 1199, 9), np.linspace(0, 899, 7)), axis=-1).reshape(-1, 2)


def seen(camera, rng, noise_px=0.05, spots=SPOTS):
    return TargetPoints(spots + rng.normal(0, noise_px, spots.shape), camera.to_mm(spots))


@pytest.mark.parametrize("axes", [[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[-1, 0], [0, -1]], [[0.6, 0.8], [0.8, -0.6]]])
def test_the_targets_own_turn_and_handedness_do_not_matter(axes):
    camera = Camera(SIZE_PX, 0.2, (15, 0), barrel=0.04)
    view = seen(camera, np.random.default_rng(0), 0.01)
    calibration = fit_plane([TargetPoints(view.px, view.mm @ axes + 70)], SIZE_PX).calibration
    assert calibration.to_mm(SPOTS) == pytest.approx(view.mm, abs=0.01)


def test_several_photos_give_the_focal_length_only_if_they_are_tilted():
    rng = np.random.default_rng(0)
    tilted = [seen(Camera(SIZE_PX, 0.2, tilt, 0.03), rng) for tilt in ((0, 0), (25, 0), (0, -25), (-20, 20))]
    assert focal_length_px(fit_plane(tilted, SIZE_PX))[0] == pytest.approx(1800, rel=0.003)
    square = fit_plane([seen(Camera(SIZE_PX, 0.2, barrel=0.03), rng) for _ in range(4)], SIZE_PX)
    assert focal_length_px(square) is None
    assert square.calibration.to_mm(SPOTS) == pytest.approx(square.views[0].mm, abs=0.02)


def test_a_perfect_lens_is_given_no_distortion_and_a_stray_point_no_say():
    view = seen(Camera(SIZE_PX, 0.2, (10, 0)), np.random.default_rng(1))
    view.px[20] += 3
    fit = fit_plane([view], SIZE_PX)
    assert fit.calibration.lens is None
    assert np.flatnonzero(~fit.used[0]).tolist() == [20]


def test_the_stated_uncertainty_covers_the_error():
    rng, ratios = np.random.default_rng(0), []
    for _ in range(60):
        camera = Camera(SIZE_PX, 0.2, tuple(rng.uniform(-20, 20, 2)), rng.uniform(-0.01, 0.03))
        calibration = fit_plane([seen(camera, rng, 0.1, 0.6 * SPOTS + (240, 180))], SIZE_PX).calibration
        spot = rng.uniform(1 / 6, 5 / 6, 2) * SIZE_PX
        true = np.sqrt(abs(np.linalg.det(camera.to_mm(spot + np.eye(2) / 2) - camera.to_mm(spot - np.eye(2) / 2))))
        ratios.append(abs(calibration.mm_per_px_at(spot) / true - 1) / calibration.scale_relative_sd)
    assert np.mean(np.less(ratios, 2)) >= 0.9
    assert np.median(ratios) > 0.2
