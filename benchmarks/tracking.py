"""Tracking in video: accuracy on rendered clips, and speed against trackpy's own two calls.

python benchmarks/tracking.py [CLIPS] [FIRST_SEED]
"""

import sys
import tempfile
from pathlib import Path

import cv2
import numpy as np
import pandas as pd
import trackpy
from timing import least_cpu_s

from meltflow.camera.video import read_frames, read_source
from meltflow.campaign.discovery.source import Source, Window
from meltflow.flow.streaks.result import Streaks
from meltflow.synthetic.clips import CLIP_TROUBLES, Clip, random_clip, save_video, score_tracks
from meltflow.workflow.steps.support.tracking import track_window

UNSEEN_SEEDS_FROM = 1000
TROUBLE_CHANCE = 0.25


def track(path: Path, frames: int) -> Streaks:
    """From the file, at one frame a second, as `meltflow streaks` does."""
    source = Source(path, 0, "", path.name, window=Window(0, frames, 0, frames - 1))
    return track_window(source, read_source(source), "auto", print, ice_px="none")[0].streaks


def figures(clip: Clip, found: Streaks) -> dict[str, float]:
    rows = score_tracks(clip, found)
    relative = 100 * (rows["error_px"] / rows["length_px"])[rows["length_px"] >= 10]
    return {
        "followed %": 100 * min(rows["right"].sum() / clip.in_view, 1),
        "wrong %": 100 * (1 - rows["right"].mean()),
        "error %": relative.abs().median(),
        "bias %": abs(relative.median()),
        "within 2 sd %": 100 * (rows["error_px"].abs() <= 2 * rows["sd_px"]).mean(),
        "sd / error": rows["sd_px"].median() / rows["error_px"].abs().median(),
    }


def accuracy(folder: Path, seeds: range) -> None:
    rows = []
    for seed in seeds:
        rng = np.random.default_rng(seed)
        troubles = [one for one in CLIP_TROUBLES if rng.random() < TROUBLE_CHANCE]
        clip = random_clip(rng, troubles)
        found = track(save_video(folder / f"{seed}.mp4", clip.frames, 1), len(clip.frames))
        rows.append({"seed": seed, "troubles": troubles, "warned": bool(found.warnings), **figures(clip, found)})
    table = pd.DataFrame(rows).set_index("seed")
    numbers = table.drop(columns=["troubles", "warned"])
    by_trouble = {one: numbers[[one in own for own in table["troubles"]]].median() for one in CLIP_TROUBLES}
    worst = numbers.max().where(~numbers.columns.isin(["followed %", "within 2 sd %"]), numbers.min())
    print(f"{len(table)} clips, {table['warned'].sum()} with a warning; medians by trouble")
    print(pd.DataFrame(by_trouble | {"all": numbers.median(), "worst": worst}).T.round(2).to_string())
    print(table.nlargest(3, "wrong %").round(1).to_string())


def speed(folder: Path, size_px: tuple[int, int]) -> None:
    """trackpy is given decoded frames, the tracers' size and reach, and a threshold that finds just the tracers."""
    clip = random_clip(np.random.default_rng(3), size_px=size_px)
    path = save_video(folder / "speed.mp4", clip.frames, 1)
    frames = [cv2.cvtColor(frame.photo.pixels, cv2.COLOR_RGB2GRAY) for frame in read_frames(path)]
    diameter = 2 * round(2 * clip.look.blur_px) + 1
    least_mass = trackpy.locate(frames[0], diameter)["mass"].nlargest(clip.in_view).min()
    reach_px = 1 + np.linalg.norm(np.diff(clip.paths_px[:, ::4], axis=1), axis=2).max()

    def peer() -> pd.DataFrame:
        return trackpy.link(trackpy.batch(frames, diameter, minmass=least_mass, processes=1), reach_px)

    ours_s, peer_s = least_cpu_s(lambda: track(path, len(frames))), least_cpu_s(peer)
    print(
        "{} × {}".format(*size_px),
        f"{len(frames)} frames, {clip.in_view} tracers: {1000 * ours_s / len(frames):.0f} ms a frame with decoding;",
        f"trackpy.batch and link take {peer_s / ours_s:.1f} times as long",
    )


if __name__ == "__main__":
    clips, first = (int(word) for word in [*sys.argv[1:], *["100", str(UNSEEN_SEEDS_FROM)][len(sys.argv) - 1 :]])
    trackpy.quiet()
    with tempfile.TemporaryDirectory() as folder:
        for size_px in ((480, 360), (1920, 1080)):
            speed(Path(folder), size_px)
        accuracy(Path(folder), range(first, first + clips))
