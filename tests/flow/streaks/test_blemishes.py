"""Photos without tracers give no streaks."""

import cv2
import numpy as np
import pytest

from meltflow.camera.photo import read_photo
from meltflow.flow.streaks.measure import measure_streaks
from meltflow.synthetic.sensor import LASER_COLOURS, expose, save_photo

SHAPE = (600, 800)
Y, X = np.indices(SHAPE) / 800


def with_hot_pairs(noise):
    light = 0.1 + 0.01 * noise
    light[10::37, 10::41] = light[10::37, 11::41] = 1
    return light


BLANKS = {
    "black": lambda noise: 0 * noise,
    "white": lambda noise: 0 * noise + 1,
    "noise": lambda noise: 0.1 + 0.01 * noise,
    "blotchy noise": lambda noise: 0.1 + cv2.GaussianBlur(0.03 * noise, (0, 0), 1.5),
    "noise cut off at black": lambda noise: np.maximum(0.01 * noise - 0.01, 0),
    "single counts": lambda noise: (noise > 1.6) / 255,
    "uneven light": lambda noise: 0.05 + 0.3 * X * Y + 0.004 * noise,
    "a shadow's edge": lambda noise: 0.05 + 0.3 * (X > 0.5) + 0.004 * noise,
    "stripes": lambda noise: 0.1 + 0.01 * noise + 0.02 * noise[0] + 0.01 * noise[:, :1],
    "hot pixels in pairs": with_hot_pairs,
    "a tiny photo": lambda noise: noise[:17, :16],
    "one pixel": lambda noise: noise[:1, :1],
}


@pytest.mark.parametrize("name", BLANKS)
def test_no_streaks(name):
    streaks = measure_streaks(BLANKS[name](np.random.default_rng(0).standard_normal(SHAPE)))
    assert len(streaks) == 0
    assert streaks.middle_px.shape == (0, 2)


@pytest.mark.parametrize("level", [0, 0.008])
@pytest.mark.parametrize(("quality", "hot"), [(50, 0), (92, 10)])
def test_no_streaks_in_a_dark_jpeg(tmp_path, level, quality, hot):
    light = expose(np.full(SHAPE, level), np.random.default_rng(0), colour=LASER_COLOURS["red"], hot_pixels=hot)
    assert len(measure_streaks(read_photo(save_photo(tmp_path / "dark.jpg", light, quality=quality)).laser())) == 0


def test_no_streaks_where_nothing_is_usable():
    assert len(measure_streaks(np.ones(SHAPE), usable=np.zeros(SHAPE, bool))) == 0
