import io
from dataclasses import replace

import cv2
import numpy as np
import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

from meltflow.cli.streaks import command
from meltflow.flow.planted.drawing import spread_light
from meltflow.flow.tracking.measure import track_tracers
from meltflow.synthetic.clips import random_clip, save_video, score_tracks
from meltflow.synthetic.sensor import save_photo
from tests.support import run_in_process, write_files

SIZE_PX = (240, 180)


def track(clip, kept=slice(None)):
    frames = [(time, cv2.cvtColor(frame, cv2.COLOR_RGB2GRAY)) for time, frame in enumerate(clip.frames)]
    return track_tracers(frames[kept] if isinstance(kept, slice) else [frames[at] for at in kept], 0, len(frames) - 1)


def stream(step_px, frames, seed=0, ice=False):
    """Tracers carried by an even flow, behind round ice if asked."""
    rng = np.random.default_rng(seed)
    starts = rng.uniform(-200, 440, (1000, 2))
    y, x = np.indices(SIZE_PX[::-1])
    for index in range(frames):
        light = 0.02 + spread_light(starts + index * np.array(step_px), np.full(1000, 5.0), SIZE_PX, 1.3)
        light[(np.hypot(x - 120, y - 90) < 30) & ice] = 0
        yield np.dstack([(255 * np.clip(light + rng.normal(0, 0.002, light.shape), 0, 1) ** 0.45).astype(np.uint8)] * 3)


def streaks(*arguments):
    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, ["--mm-per-px", "0.5", *map(str, arguments)], catch_exceptions=False)


@pytest.mark.parametrize("trouble", ["fast", "smeared", "specks", "jet"])
def test_tracks_are_right_and_their_errors_honest(trouble):
    clip = random_clip(np.random.default_rng(101), [trouble], SIZE_PX)
    rows = score_tracks(clip, track(clip))
    assert rows["tracer"].is_unique and rows["right"].sum() > 0.7 * clip.in_view
    assert rows["right"].mean() > 0.96
    assert (rows["error_px"].abs() < 2 * rows["sd_px"]).mean() > 0.88
    assert rows["sd_px"].median() < 6 * rows["error_px"].abs().median()


def test_uneven_times_and_a_reversed_film_give_the_same_paths():
    clip = random_clip(np.random.default_rng(102), size_px=SIZE_PX)
    uneven = [at for at in range(len(clip.frames)) if at not in (3, 4, 7)]
    backward = replace(clip, frames=clip.frames[::-1], paths_px=clip.paths_px[:, ::-1])
    for rows in (score_tracks(clip, track(clip, uneven)), score_tracks(backward, track(backward))):
        assert rows["right"].sum() > 0.75 * clip.in_view
        assert np.median(np.abs(rows["error_px"] / rows["length_px"])) < 0.01


@pytest.mark.parametrize("noise", [0, 5])
def test_an_empty_video_has_no_tracks(noise):
    frames = np.random.default_rng(0).normal(40, noise, (6, 90, 120)).astype(np.uint8)
    assert not track_tracers(enumerate(frames), 0, 5).ok.any()


def test_frames_that_have_nothing_to_do_with_each_other_give_a_warning_and_nothing_ok():
    frames = [next(stream((0, 0), 1, seed))[..., 0].copy() for seed in range(6)]
    found = track_tracers(enumerate(frames), 0, 5)
    assert not found.ok.any() and "followed" in found.warnings[0]


@pytest.mark.parametrize("dark", [False, True])
def test_the_command_measures_each_window_with_its_direction(tmp_path, dark):
    video = save_video(tmp_path / "흐름.mp4", (255 - one if dark else one for one in stream((-2, 1), 21)), 10)
    result = streaks(video, "--exposure-s", 1, "--overlay", tmp_path / "o.png")
    rows = pd.read_csv(io.StringIO(result.stdout)).query("status == 'ok'")
    assert rows.groupby("photo")["time_s"].first().to_dict() == {"흐름.mp4#1": 0, "흐름.mp4#2": 1}
    assert rows[["u_mm_s", "v_mm_s", "length_mm"]].median().tolist() == pytest.approx([-10, -5, 11.18], rel=0.01)
    assert set(rows["direction_from"]) == {"frames"} and len(list(tmp_path.glob("o-*.png"))) == 2


def test_a_stated_interval_replaces_the_videos_own_and_a_dark_frame_is_subtracted(tmp_path):
    glare = np.zeros((*SIZE_PX[::-1], 3), np.uint8)
    glare[5::12, 5::12] = 200
    glare = cv2.dilate(glare, np.ones((3, 3)))
    video = save_video(tmp_path / "a.avi", (np.maximum(one, glare) for one in stream((2, 0), 11)), 10, "FFV1")
    dark = save_photo(tmp_path / "dark.png", (np.maximum(glare, 43) / 255) ** 2.2)
    result = streaks(video, "--exposure-s", 20, "--frame-interval-s", 2, "--dark-file", dark)
    rows = pd.read_csv(io.StringIO(result.stdout)).query("status == 'ok'")
    assert len(rows) > 30 and rows["u_mm_s"].quantile([0.1, 0.9]).tolist() == pytest.approx([0.5, 0.5], rel=0.05)


def test_the_command_asks_for_a_window(tmp_path):
    result = streaks(save_video(tmp_path / "a.mp4", stream((0, 0), 3), 10))
    assert result.exit_code == 2 and "a.mp4: A video is measured in windows of --exposure-s" in result.stderr


def test_a_campaigns_video_gives_the_tables_of_photos(tmp_path):
    save_video(tmp_path / "raw/a/front/clip.mov", stream((0, -2), 21, ice=True), 10)
    settings = "kind: ice\nfront: {calibration: c, exposure_s: 1}"
    write_files(tmp_path, {"raw/a/run.yaml": settings, "calibration/c.yaml": "mm_per_px: 0.5"})
    run_in_process(tmp_path, tmp_path / "results", only={"calibrate", "streaks", "velocities", "flow"})
    rows = pd.read_csv(tmp_path / "results/a/streaks.csv").query("status == 'ok'")
    assert rows.groupby("time_s")["v_mm_s"].median().to_dict() == pytest.approx({0: 10, 1: 10}, rel=0.01)
    assert (rows["x_px"] - rows["x_mm"] / 0.5).median() == pytest.approx(120, abs=1)  # the ice is the origin
    assert (tmp_path / "results/a/fields/front-mean.nc").is_file()


def test_a_thin_fast_layer_is_not_outvoted_by_still_water():
    rng = np.random.default_rng(0)
    slow, fast = rng.uniform(0, SIZE_PX, (150, 2)), np.array([[20.0, 90], [70, 91], [120, 89], [170, 90]])
    slow = slow[np.abs(slow[:, 1] - 90) > 10]
    places = (np.vstack([slow + np.array([0, 0.1]) * time, fast + np.array([3, 0]) * time]) for time in range(12))
    frames = [
        (30 + spread_light(one, np.full(len(one), 1500.0), SIZE_PX, 1.3)).clip(0, 255).astype(np.uint8)
        for one in places
    ]
    found = track_tracers(enumerate(frames), 0, 11)
    assert found.length_px[found.ok & (found.length_px > 10)] == pytest.approx([33] * 4, abs=0.2)


def test_a_window_full_of_specks_is_warned_of():
    specks = spread_light(np.random.default_rng(1).uniform(0, SIZE_PX, (100, 2)), np.full(100, 1500.0), SIZE_PX, 1.3)
    frames = [np.maximum(frame[..., 0], specks.clip(0, 255).astype(np.uint8)) for frame in stream((2, 0), 10)]
    found = track_tracers(enumerate(frames), 0, 9)
    assert np.mean(found.length_px[found.ok] < 2) < 0.15 and "stand still" in found.warnings[0]
