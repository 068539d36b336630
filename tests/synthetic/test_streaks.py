"""The streak renderer against closed forms."""

import numpy as np
import pytest
from scipy.special import ndtr

from meltflow.synthetic.engine import Engine, develop
from meltflow.synthetic.streaks import Look, advect, path_lengths_px, path_middles_px, render_streaks


def test_a_quarter_turn_has_its_arc_length_and_middle():
    paths = advect(np.array([[10.0, 0.0]]), lambda points, _: np.pi / 2 * points[:, ::-1] * [-1, 1])
    assert path_lengths_px(paths) == pytest.approx([5 * np.pi], rel=1e-3)
    assert path_middles_px(paths)[0] == pytest.approx([10 / np.sqrt(2)] * 2, rel=1e-3)


def test_a_straight_streak_is_a_blurred_segment():
    look = Look(blur_px=1.5, dot_peak=1, brightness_spread=0, background=0)
    light = render_streaks((80, 40), np.array([[[20.3, 19.6], [60.3, 19.6]]]), np.random.default_rng(0), look)
    y, x = np.indices(light.shape)
    ridge = np.sqrt(2 * np.pi) * 1.5 / 40
    exact = ridge * np.exp(-0.5 * ((y - 19.6) / 1.5) ** 2) * (ndtr((x - 20.3) / 1.5) - ndtr((x - 60.3) / 1.5))
    assert np.abs(light - exact).max() < 0.005 * ridge


def test_pulses_draw_evenly_spaced_beads():
    look = Look(blur_px=0.8, pulses=4, background=0)
    light = render_streaks((80, 40), np.array([[[20.0, 20], [60, 20]]]), np.random.default_rng(0), look)
    assert list(np.flatnonzero(light[20] > 0.9 * light.max())) == [25, 35, 45, 55]


def test_glints_have_the_stated_spread_and_keep_the_mean_light():
    paths = np.array([[[20.0, y], [220, y]] for y in range(10, 1000, 10)])
    look = Look(blur_px=1, dot_peak=1, brightness_spread=0, background=0, glint=0.5)
    ridges = render_streaks((240, 1010), paths, np.random.default_rng(0), look)[10:1000:10, 25:215]
    assert np.log(ridges).std() == pytest.approx(0.5, rel=0.1)
    assert ridges.mean() == pytest.approx(np.sqrt(2 * np.pi) / 200, rel=0.1)


def test_the_engine_keeps_a_flat_colour_and_overshoots_at_an_edge():
    light = np.full((20, 40, 3), [0.4, 0.2, 0.1])
    light[:, 20:] /= 4
    developed = develop(light, Engine(bayer=True, sharpening=1))
    assert developed[10, 8] == pytest.approx([0.4, 0.2, 0.1], abs=1e-3)
    assert developed[10, :20, 0].max() > 0.44
