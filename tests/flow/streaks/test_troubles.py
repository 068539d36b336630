"""Real tracers and real cameras, against rendered photos with known paths."""

import numpy as np
import pytest

from meltflow.camera.photo import read_photo
from meltflow.flow.streaks.measure import measure_streaks
from meltflow.flow.streaks.preprocess.polarity import has_dark_tracers
from meltflow.flow.streaks.quality.pooling import Displacements, forecast, learn_excess
from meltflow.synthetic.engine import Engine, develop
from meltflow.synthetic.sensor import expose, save_photo
from meltflow.synthetic.streak_trials import mark, meander, trial_photo
from meltflow.synthetic.streaks import Look, advect, draw_tracers, render_streaks, seed_tracers

SIZE = (600, 500)


def test_a_glinting_tracer_gives_one_row():
    light, paths = trial_photo(meander(35), look=Look(glint=0.55, glints_per_exposure=4))
    streaks = measure_streaks(light)
    marks = mark(streaks, paths, SIZE)
    assert len(streaks) == pytest.approx(len(paths), rel=0.08)
    assert marks.found_share > 0.88
    assert abs(marks.bias) < 0.003
    assert marks.within_two_sd > 0.85


@pytest.mark.parametrize("seed", [1, 3, 4], ids=["as even as beads", "outnumbered by short streaks", "sharp edged"])
def test_glints_are_recognised_in_a_jet_through_slow_water(seed):
    def jet(points, _):
        return np.outer(5 + 55 * np.exp(-(((points[:, 1] - 250) / 45) ** 4)), [1, 0])

    look = Look(dot_peak=3, glint=0.5, glints_per_exposure=5, periodic_glint=True)
    light, paths = trial_photo(jet, look=look, tracers_per_megapixel=900, seed=seed)
    marks = mark(measure_streaks(light, clipped=light >= 1), paths, SIZE)
    assert marks.wrong_share < 0.04
    assert marks.right[marks.whole & (marks.length_px > 30)].mean() > 0.7


def test_a_spinning_flake_is_measured_with_an_honest_sd():
    light, paths = trial_photo(meander(35), look=Look(glint=0.55, glints_per_exposure=4, periodic_glint=True))
    marks = mark(measure_streaks(light), paths, SIZE)
    assert marks.found_share > 0.6
    assert marks.within_two_sd > 0.85


def test_a_contrast_curve_and_sharpening_are_undone(tmp_path):
    light, paths = trial_photo(meander(22), size_px=(900, 700), look=Look(blur_px=1.5, dot_peak=2))
    photo = read_photo(save_photo(tmp_path / "a.jpg", develop(light, Engine(gamma=1.1, contrast=0.5, sharpening=0.5))))
    taken_as_linear, undone = (
        mark(measure_streaks(photo.laser(), linear=linear), paths, photo.size_px) for linear in (True, False)
    )
    assert taken_as_linear.bias < -0.015
    assert abs(undone.bias) < 0.006
    assert undone.within_two_sd > 0.9


def test_a_strong_contrast_curve_is_mostly_undone_from_two_dozen_streaks(tmp_path):
    biases = []
    for seed in range(4):
        look = Look(blur_px=1.5, dot_peak=2)
        light, paths = trial_photo(meander(22), look=look, tracers_per_megapixel=80, seed=seed)
        photo = read_photo(save_photo(tmp_path / "a.jpg", develop(light, Engine(gamma=1.1, contrast=0.5))))
        biases.append(mark(measure_streaks(photo.laser()), paths, SIZE).bias)
    assert np.abs(biases).mean() < 0.008  # 0.02 if the curve stays


def test_beads_that_nearly_touch_are_not_taken_for_a_tone_curve():
    light, paths = trial_photo(meander(30), size_px=(900, 700), look=Look(blur_px=1.7, pulses=8))
    marks = mark(measure_streaks(light), paths, (900, 700))
    assert abs(marks.bias) < 0.035
    assert marks.within_two_sd > 0.9


def test_a_streak_far_dimmer_than_its_neighbours_is_withheld():
    rng, look = np.random.default_rng(0), Look(dot_peak=4, brightness_spread=0.2)
    paths = advect(seed_tracers(SIZE, 120, rng), meander(20))
    tracers = draw_tracers(len(paths), rng, look)
    tracers.light[:10] *= 0.04
    light = expose(render_streaks(SIZE, paths, rng, look, tracers=tracers), rng, read_noise=0.001)
    marks = mark(measure_streaks(light), paths, SIZE)
    assert np.isnan(marks.error_px[:10]).all()
    assert marks.right[10:][marks.whole[10:]].mean() > 0.95


def test_dark_tracers_are_recognised_and_measured():
    light, paths = trial_photo(meander(30), look=Look(dark=True, background=0.5, dot_peak=3))
    marks = mark(measure_streaks(light), paths, SIZE)
    assert marks.found_share > 0.93
    assert abs(marks.bias) < 0.005
    assert not has_dark_tracers(trial_photo(meander(30), look=Look(background=0.5, shadow=0.8))[0])


def test_tracers_out_of_focus_give_no_ok_row_and_spoil_no_other():
    light, paths = trial_photo(meander(25), look=Look(defocused_share=0.25, dot_peak=3))
    streaks = measure_streaks(light)
    assert np.mean(streaks.status == "out_of_focus") == pytest.approx(0.25, abs=0.1)
    assert mark(streaks, paths, SIZE).wrong_share < 0.03


@pytest.mark.parametrize("glint", [0, 0.6])
@pytest.mark.parametrize("sheet_edge", [2, 20])
def test_a_flow_through_the_sheet_gives_no_ok_row_and_says_why(sheet_edge, glint):
    look = Look(crossing=2, sheet_edge=sheet_edge, glint=glint)
    light, _ = trial_photo(meander(40), look=look, tracers_per_megapixel=1400)
    streaks = measure_streaks(light)
    assert not streaks.ok.any()
    assert "Shorten the exposure" in streaks.warnings[-1]


def test_short_streaks_cut_by_the_sheet_are_withheld():
    look = Look(crossing=0.3, sheet_edge=7, dot_peak=3)
    light, paths = trial_photo(meander(8), look=look, tracers_per_megapixel=1200, seed=1)
    marks = mark(measure_streaks(light), paths, SIZE)
    assert marks.found_share > 0.4
    assert marks.wrong_share < 0.045


def test_tracers_of_many_speeds_are_not_taken_to_cross_the_sheet():
    speeds = np.random.default_rng(0).uniform(15, 45, (150, 1))
    light, paths = trial_photo(lambda points, _: speeds * [0.8, 0.6], tracers_per_megapixel=500)
    marks = mark(measure_streaks(light), paths, SIZE)
    assert marks.found_share > 0.8
    assert marks.median_error < 0.01


def test_neighbours_forecast_a_vortex_and_reveal_understated_errors():
    rng = np.random.default_rng(0)
    places = rng.uniform(100, 600, (300, 2))
    true, everyone = 0.1 * np.hypot(*places.T), np.ones(300, bool)
    heading = np.arctan2(places[:, 0], -places[:, 1]) + np.pi * rng.integers(2, size=300)
    streaks = Displacements(places, heading, true + rng.normal(0, 1, 300), np.full(300, 0.3), np.full(300, 0.05))
    inflation = learn_excess(streaks, everyone, everyone, true).inflation
    length, _ = forecast(streaks.inflated(inflation), np.arange(300), np.arange(300))
    assert inflation == pytest.approx(1 / 0.3, rel=0.4)
    assert np.std(length - true) < 0.4
