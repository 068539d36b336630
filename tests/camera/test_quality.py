import numpy as np
import pytest

from meltflow.camera.quality import quality_warnings
from meltflow.synthetic.sensor import LASER_COLOURS
from tests.camera.scenes import SIZE, ice, photograph, streaks

SCENES = {
    "streaks": ("streaks", streaks(0, ice()), LASER_COLOURS["red"]),
    "front-lit": ("section", 0.03 + 0.5 * ice(), None),
    "back-lit": ("section", 0.9 - 0.6 * ice(), None),
}


@pytest.mark.parametrize("scene", SCENES)
@pytest.mark.parametrize(
    ("gain", "blur_px", "expected"),
    [(1, 1, None), (0.4, 1.8, None), (40, 1, "over-exposed"), (0.01, 1, "under-exposed"), (1, 5, "blurred")],
)
def test_only_a_bad_photo_is_warned_of(tmp_path, scene, gain, blur_px, expected):
    subject, light, colour = SCENES[scene]
    warnings = quality_warnings(photograph(tmp_path, gain * light, blur_px=blur_px, colour=colour), subject)
    assert [expected in warning for warning in warnings] == ([True] if expected else [])


def test_a_dim_but_clean_deep_photo_is_good(tmp_path):
    assert quality_warnings(photograph(tmp_path, 0.1 * streaks(0), bits=16), "streaks") == ()


def test_glare_under_a_mask_does_not_count(tmp_path):
    light, usable = streaks(0), np.ones((SIZE, SIZE), bool)
    light[:, :100], usable[:, :110] = 5, False
    photo = photograph(tmp_path, light)
    assert "over-exposed" in quality_warnings(photo, "streaks")[0]
    assert quality_warnings(photo, "streaks", usable) == ()


@pytest.mark.parametrize("subject", ["streaks", "section"])
def test_blank_and_tiny_photos(tmp_path, subject):
    assert "under-exposed" in quality_warnings(photograph(tmp_path, np.zeros((200, 200))), subject)[0]
    assert "over-exposed" in quality_warnings(photograph(tmp_path, np.full((200, 200), 5.0)), subject)[0]
    assert quality_warnings(photograph(tmp_path, np.zeros((20, 20))), subject) == ()
