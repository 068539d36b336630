"""Jets: thinner than their streaks are long, and full of streaks that overlap."""

import numpy as np
import pytest

from meltflow.flow.streaks.forecast.streamline_kriging import StreamlineKriging
from meltflow.flow.streaks.measure import fit_streaks, measure_streaks
from meltflow.flow.streaks.model.scene import PRIOR_LENGTH, Y
from meltflow.flow.streaks.quality.evidence import gather_evidence
from meltflow.synthetic.streak_trials import mark, trial_photo
from meltflow.synthetic.streaks import Look

SIZE = (900, 400)


def jet_length(y, peak, half_width):
    return 6 + peak * np.exp(-(((y - 200) / half_width) ** 2))


def jet(peak, half_width):
    return lambda points, _: np.outer(jet_length(points[:, 1], peak, half_width), [1, 0])


@pytest.mark.parametrize("turn", [0, 0.7, np.pi / 2])
def test_a_jets_core_is_forecast_though_a_third_of_its_streaks_are_pieces_or_two_in_one(turn):
    rng = np.random.default_rng(0)
    places = rng.uniform(0, SIZE, (700, 2))
    true = jet_length(places[:, 1], 100, 25)
    seen = true * np.where((true > 30) & (rng.random(700) < 1 / 3), rng.choice([0.3, 0.5, 0.7, 1.6], 700), 1)
    turned = places @ [[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]
    alike = np.ones(700)
    kriging = StreamlineKriging(turned, turn * alike, alike, seen, 0.3 * alike, 0.7 * alike)
    fast = np.flatnonzero(true > 30)
    length, sd = kriging.learn(fast, np.full(len(fast), 45.0), 6)
    assert np.median(np.abs(length / true[fast] - 1)) < 0.05
    assert abs(np.median((length / true[fast] - 1)[true[fast] > 90])) < 0.05
    assert np.mean(np.abs(length - true[fast]) < 2 * sd) > 0.85


@pytest.mark.parametrize(("glint", "least_right"), [(0, 0.7), (0.5, 0.5)])
def test_long_streaks_that_overlap_in_a_jet_are_measured(glint, least_right):
    look = Look(dot_peak=3, glint=glint, glints_per_exposure=4)
    light, paths = trial_photo(jet(110, 30), size_px=SIZE, look=look, tracers_per_megapixel=1100)
    marks = mark(measure_streaks(light), paths, SIZE)
    assert marks.right[marks.whole & (marks.length_px > 60)].mean() > least_right
    assert marks.wrong_share < 0.03


def narrowing_jet(points, _):
    """Its stream function is 6 y + 3000 tanh(y / width), so it speeds up threefold as it narrows."""
    width, y = 60 - 40 * points[:, 0] / SIZE[0], points[:, 1] - 200
    along = 3000 / width / np.cosh(y / width) ** 2
    return np.column_stack([6 + along, -along * y / width * 40 / SIZE[0]])


def fed_jet(points, _):
    """It speeds up as much between level streamlines, fed from outside the sheet."""
    return np.outer(jet_length(points[:, 1], 40 + 90 * points[:, 0] / SIZE[0], 35), [1, 0])


@pytest.mark.parametrize(("velocity", "most_error"), [(narrowing_jet, 0.015), (fed_jet, 0.03)])
def test_continuity_sharpens_the_forecast_in_a_plane_jet_and_is_not_forced_on_another(velocity, most_error):
    look = Look(dot_peak=3, glint=0.5, glints_per_exposure=4)
    light, _ = trial_photo(velocity, size_px=SIZE, look=look, tracers_per_megapixel=1400, seed=4)
    fit = fit_streaks(light, np.ones(light.shape, bool), np.zeros(light.shape, bool), linear=True)
    rows, image = gather_evidence(fit).rows, fit.background.image
    true = np.hypot(*velocity(image.to_photo(rows[:, : Y + 1]), 0).T)
    assert np.median(np.abs(rows[:, PRIOR_LENGTH] * image.scale / true - 1)[true > 40]) < most_error
