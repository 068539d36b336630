from dataclasses import replace

import numpy as np
import pytest

from meltflow.camera.calibration import Calibration
from meltflow.camera.regions import region_mask
from meltflow.errors import UnmeasurableError
from meltflow.shape.profile.flutes import measure_flutes
from meltflow.synthetic.profile_cases import DIFFICULTIES, profile_case
from meltflow.synthetic.profiles import ProfileScene, Specimen, render_profile

SCENE = ProfileScene(size_px=(600, 340), centre_px=(301.2, 168.7), mm_per_px=0.4)
SCALE = Calibration.from_scale(0.4)


@pytest.fixture(scope="module")
def fluted():
    return render_profile(Specimen(), SCENE, np.random.default_rng(0))


@pytest.mark.parametrize("difficulty", DIFFICULTIES)
def test_each_difficulty_is_measured(difficulty):
    rng = np.random.default_rng(2)
    specimen, scene = profile_case(difficulty, rng)
    fluting = measure_flutes(render_profile(specimen, scene, rng), Calibration.from_scale(scene.mm_per_px))
    assert fluting.count == specimen.flute_count
    if specimen.flute_count:
        assert fluting.depth_mm == pytest.approx(specimen.flute_depth, abs=0.15)
        assert fluting.pitch_mm == pytest.approx(specimen.flute_pitch, abs=0.3)
    else:
        assert fluting.depth_mm == 0 and np.isnan(fluting.pitch_mm)


@pytest.mark.parametrize(
    "change", [np.flipud, np.rot90, lambda light: 0.3 * light.mean(axis=2)], ids=["upside down", "upright", "dim grey"]
)
def test_the_way_it_is_shown_does_not_matter(fluted, change):
    fluting = measure_flutes(np.ascontiguousarray(change(fluted)), SCALE)
    assert (fluting.count, fluting.depth_mm) == (7, pytest.approx(1.6, abs=0.05))


@pytest.mark.parametrize(("angle_deg", "change", "sign"), [(20, np.array, 1), (-35, np.rot90, 1), (20, np.flipud, -1)])
def test_the_spiral_angle_keeps_its_hand_when_turned_and_loses_it_in_a_mirror(angle_deg, change, sign):
    light = render_profile(Specimen(spiral_deg=angle_deg), replace(SCENE, flute_shade=0.4), np.random.default_rng(0))
    fluting = measure_flutes(np.ascontiguousarray(change(light)), SCALE)
    assert abs(fluting.spiral_deg - sign * angle_deg) < 2 * fluting.spiral_sd_deg < 8


def test_flutes_that_cast_no_shade_have_no_spiral_angle(fluted):
    assert np.isnan(measure_flutes(fluted, SCALE).spiral_deg)


def test_the_scales_uncertainty_reaches_depth_and_pitch(fluted):
    fluting = measure_flutes(fluted, Calibration.from_scale(0.4, 0.1))
    assert (fluting.depth_sd_mm, fluting.pitch_sd_mm) == pytest.approx((0.16, 2.5), rel=0.05)


def test_a_specimen_that_leaves_the_frame_has_a_depth_but_no_count(fluted):
    fluting = measure_flutes(fluted[:, :450].copy(), SCALE)
    assert fluting.count is None and "out of the frame" in fluting.warnings[0]
    assert fluting.depth_mm == pytest.approx(1.6, abs=0.05)


def test_a_mask_that_could_hide_a_flute_leaves_no_count(fluted):
    fluting = measure_flutes(fluted, SCALE, usable=region_mask(SCENE.size_px, None, [[(260, 0), (340, 90)]]))
    assert fluting.count is None
    assert fluting.pitch_mm == pytest.approx(25, abs=0.3)


@pytest.mark.parametrize("seed", range(3))
def test_a_ragged_edge_has_no_flutes(seed):
    class Ragged(Specimen):
        def flutes(self, along):
            walk = np.cumsum(np.random.default_rng(seed).normal(0, 0.25, 100))
            return np.interp(along, np.linspace(-100, 100, 100), walk)

    fluting = measure_flutes(render_profile(Ragged(), SCENE, np.random.default_rng(0)), SCALE)
    assert not fluting.count and not fluting.flutes


def test_one_dent_is_no_flute_but_is_mentioned():
    fluting = measure_flutes(render_profile(replace(Specimen(), flute_count=1), SCENE, np.random.default_rng(0)), SCALE)
    assert fluting.count == 0 and "1 dent" in fluting.warnings[0]


@pytest.mark.parametrize("noise", [0, 0.05])
def test_a_photo_of_nothing_is_refused(noise):
    with pytest.raises(UnmeasurableError):
        measure_flutes(np.random.default_rng(0).normal(0.3, noise, (300, 400, 3)).astype(np.float32), SCALE)


def test_an_end_face_is_not_called_smooth():
    disc = Specimen(length=90, corner_radius=45, flute_count=0)
    with pytest.raises(UnmeasurableError, match="round"):
        measure_flutes(render_profile(disc, SCENE, np.random.default_rng(0)), SCALE)
