"""The same photo gives the same bytes."""

import numpy as np
import pytest

from meltflow.flow.streaks.measure import measure_streaks
from meltflow.synthetic.streak_trials import trial_photo
from meltflow.synthetic.streaks import Look


@pytest.mark.parametrize("garbage", [np.nan, 1e30])
def test_a_glinting_jet_gives_the_same_bytes_whatever_the_memory_held(monkeypatch, garbage):
    def soiled(*arguments, empty=np.empty, **options):
        array = empty(*arguments, **options)
        if array.dtype in (np.float32, np.float64):
            array.fill(garbage)
        return array

    def jet(points, _):
        return np.outer(5 + 55 * np.exp(-(((points[:, 1] - 250) / 45) ** 2)), [1, 0])

    light, _ = trial_photo(jet, look=Look(glint=0.5), tracers_per_megapixel=1200)
    usual = measure_streaks(light)
    monkeypatch.setattr(np, "empty", soiled)
    again = measure_streaks(light)
    assert again.lines_px.tobytes() == usual.lines_px.tobytes()
    assert again.length_sd_px.tobytes() == usual.length_sd_px.tobytes()
