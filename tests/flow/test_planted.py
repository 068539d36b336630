from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from meltflow.camera.photo import Photo
from meltflow.campaign.headers.metadata import Metadata
from meltflow.flow.planted.plant import choose_streaks, plant
from meltflow.flow.planted.recover import match_planted, recover_planted
from meltflow.flow.planted.summary import by_length, complaints, recovery
from meltflow.flow.streaks.measure import measure_streaks
from meltflow.flow.streaks.result import Streaks
from meltflow.synthetic.sensor import expose, save_photo
from meltflow.synthetic.streaks import Look, advect, path_lengths_px, render_streaks, seed_tracers
from tests.support import run_in_process, write_files

SIZE_PX = (480, 360)
EVERYWHERE = np.ones(SIZE_PX[::-1], bool)


def scene(seed=0, look=None):
    rng = np.random.default_rng(seed)
    paths = advect(seed_tracers(SIZE_PX, 100, rng), lambda at, _: 0.12 * (at - [240, 180])[:, ::-1] * [1, -1])
    return expose(render_streaks(SIZE_PX, paths, rng, look or Look(dot_peak=2)), rng)


def measure(photo):
    return measure_streaks(photo.laser(), clipped=photo.clipped())


@pytest.fixture(scope="module")
def photo():
    return Photo(scene(), Metadata(SIZE_PX), 1, "linear")


@pytest.fixture(scope="module")
def real(photo):
    return measure(photo)


def test_streaks_are_planted_where_allowed_with_their_length_and_light(photo, real):
    left, rng, before = EVERYWHERE & (np.arange(480) < 300), np.random.default_rng(0), photo.laser()
    planted = choose_streaks(real, left, rng)
    added = plant(photo, planted, real, False, rng).laser() - before
    assert path_lengths_px(planted.lines_px) == pytest.approx(planted.length_px, rel=1e-3)
    assert added.sum() == pytest.approx(planted.brightness.sum(), rel=0.05)
    assert not added[:, 303:].any() and np.array_equal(photo.laser(), before)


@pytest.mark.parametrize("dark", [False, True])
def test_a_good_photo_passes(photo, dark):
    if dark:
        photo = Photo(scene(look=Look(dark=True, background=0.5, dot_peak=3)), photo.metadata, 1, "linear")
    found = recovery(recover_planted(photo, measure(photo), measure, EVERYWHERE, dark))
    assert found.recovered_share > 0.7 and abs(found.bias_percent) < 1 and complaints(found) == []


@pytest.mark.parametrize(
    ("stretch", "sd_px", "status", "said"),
    [
        (1.05, 9, "ok", "5.0 % too long"),
        (0.5, 0.1, "ok", "100% of the planted streaks that came back `ok` had the wrong length"),
        (1.01, 0.001, "ok", "speed_sd_mm_s is too small"),
        (1, 1, "faint", "Only 0% of the planted streaks were recovered"),
    ],
)
def test_a_finder_with_a_known_fault_is_found_out(real, stretch, sd_px, status, said):
    planted = choose_streaks(real, EVERYWHERE, np.random.default_rng(1))
    ones = np.ones(len(planted.length_px))
    found = Streaks(
        planted.lines_px, stretch * planted.length_px, sd_px * ones, ones, np.full(len(ones), status), 1.3, 0
    )
    rows = match_planted(planted, real, found)
    assert said in " ".join(complaints(recovery(rows)))
    assert by_length(pd.concat([rows] * 8))["planted"].sum() == 8 * len(ones)


def test_real_streaks_do_not_pass_for_planted_ones(real):
    planted = replace(
        choose_streaks(real, EVERYWHERE, np.random.default_rng(1)), lines_px=real.lines_px, length_px=real.length_px
    )
    assert set(match_planted(planted, real, real)["outcome"]) == {"missed"}


def test_a_photo_with_no_streaks_of_its_own_gets_none(photo, real):
    assert recover_planted(photo, real.select(real.length_px < 0), measure, EVERYWHERE).empty


def test_a_run_shows_the_check_and_an_added_photo_does_not_redo_it(tmp_path):
    settings = "kind: ice\nfront: {calibration: c, exposure_s: 1, ice_px: none, learn_still: false}"
    write_files(tmp_path, {"raw/a/run.yaml": settings, "calibration/c.yaml": "mm_per_px: 1"})
    results, steps = tmp_path / "results", {"streaks", "plant", "planted"}
    save_photo(tmp_path / "raw/a/front/1.jpg", scene())
    run_in_process(tmp_path, results, only=steps)
    assert pd.read_csv(results / "runs.csv").loc[0, "planted_recovered_share"] > 0.7
    assert pd.read_csv(results / "a/planted.csv")["planted"].sum() == len(
        pd.read_csv(results / "a/planted_streaks.csv")
    )
    assert (results / "a/figures/planted.svg").is_file()
    save_photo(tmp_path / "raw/a/front/2.jpg", scene(1))
    assert {job.step for job in run_in_process(tmp_path, results, only=steps)} == {"streaks", "summary"}
