"""What outlining a 1080p video costs against decoding it, and how memory grows from 1,000 to 10,000 frames.

python benchmarks/timelapse_speed.py [speed] [cavity] [memory] [--frames 300] [--most-frames 10000]
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import cv2
import numpy as np
import psutil
from timing import least_cpu_s

from meltflow.arrays import Floats, Ints
from meltflow.camera.calibration import Calibration
from meltflow.camera.footage import Footage
from meltflow.camera.srgb import linear_to_srgb
from meltflow.campaign.discovery.discover import load_campaign
from meltflow.heat.melt.coefficient import Bath
from meltflow.heat.timelapse.ice import reduce_ice_series
from meltflow.shape.timelapse.cavity.series import measure_cavity_series
from meltflow.shape.timelapse.cavity.tracking import CavityTracker
from meltflow.shape.timelapse.ice.bounds import Bounds
from meltflow.shape.timelapse.ice.series import measure_ice_series
from meltflow.shape.timelapse.ice.tracking import IceTracker
from meltflow.synthetic.clips import save_video
from meltflow.synthetic.timelapse.cavity import CavityScene, render_cavity
from meltflow.synthetic.timelapse.ice import Body, IceScene, render_ice
from meltflow.synthetic.timelapse.rig import box

RUN = "kind: ice\nspecimen: sphere\ntimelapse: {frame_interval_s: 2}\n"


def shrinking(first: Floats, frames: int, centre_px: tuple[float, float], loss: float) -> Iterator[Ints]:
    """One rendered frame, zoomed out step by step and with fresh noise: far quicker than rendering each."""
    picture, rng = np.rint(255 * linear_to_srgb(first)).astype(np.uint8), np.random.default_rng(0)
    noises = [rng.integers(0, 5, picture.shape, np.uint8) for _ in range(7)]
    for index in range(frames):
        zoom = cv2.getRotationMatrix2D(centre_px, 0, 1 - loss * index / frames)
        yield cv2.add(
            cv2.warpAffine(picture, zoom, picture.shape[1::-1], borderMode=cv2.BORDER_REPLICATE), noises[index % 7]
        )


def write_campaign(root: Path, size_px: tuple[int, int], frames: int) -> Path:
    centre, radius = (size_px[0] / 2, size_px[1] / 2), 0.38 * min(size_px)
    scene = IceScene(size_px, Body("sphere", centre, (radius, radius), 0), "clear", ("holder", "shimmer"), frames=1)
    first = next(render_ice(scene, np.random.default_rng(1)))
    video = save_video(root / "raw/a/timelapse/clip.mp4", shrinking(first, frames, centre, 0.35), 30)
    (root / "raw/a/run.yaml").write_text(RUN)
    return video


def outline(root: Path) -> tuple[float, int]:
    """Everything from the file to the tables. Gives the share of good frames, and the most memory seen in bytes."""
    (run,), process, most = load_campaign(root).runs, psutil.Process(), [0]
    footage = Footage(root, run.shots["timelapse"], run.settings.timelapse, print)

    def frames() -> Iterable:
        for frame in footage.frames():
            most[0] = max(most[0], process.memory_info().rss) if frame[0] % 20 == 0 else most[0]
            yield frame

    tracker = IceTracker(footage.survey, Bounds(np.ones(footage.size_px[::-1], bool)), "sphere")
    series = measure_ice_series(frames(), footage.times_s, tracker, Calibration.from_scale(0.1))
    cells = reduce_ice_series(series, Bath(10.0), footage.name).cells
    return cells["good_frame_count"] / cells["frame_count"], max(most[0], process.memory_info().rss)


def decode(video: Path) -> None:
    capture = cv2.VideoCapture(str(video))
    while capture.read()[0]:
        pass


def outline_cavity(root: Path, corners_px: Floats) -> float:
    (run,) = load_campaign(root).runs
    footage = Footage(root, run.shots["timelapse"], run.settings.timelapse, print)
    tracker = CavityTracker(footage.survey, np.ones(footage.size_px[::-1], bool), corners_px)
    return (measure_cavity_series(footage.frames(), footage.times_s, tracker, None).frames["status"] == "ok").mean()


def speed(root: Path, frames: int, *, cavity: bool) -> None:
    if cavity:  # Ten rendered frames, each held for a while.
        corners = box(560, 120, 1360, 960)
        lights = render_cavity(CavityScene((1920, 1080), (960, 540), 420, corners, frames=10), np.random.default_rng(1))
        held = (frame for light in lights for frame in shrinking(light, frames // 10, (0, 0), 0))
        video = save_video(root / "raw/a/timelapse/clip.mp4", held, 30)
        (root / "raw/a/run.yaml").write_text(RUN)
    else:
        video = write_campaign(root, (1920, 1080), frames)
    decoding_s, start_s = least_cpu_s(lambda: decode(video), 2), time.process_time()
    good = outline_cavity(root, corners) if cavity else outline(root)[0]
    outlining_s = time.process_time() - start_s
    print(
        f"{'Wax' if cavity else 'Ice'}, 1080p, {frames} frames, {good:.0%} ok. "
        f"Decoding: {1000 * decoding_s / frames:.1f} ms; with outlining: {1000 * outlining_s / frames:.1f} ms; "
        f"ratio {outlining_s / decoding_s:.1f}"
    )


def memory(root: Path, most_frames: int) -> None:
    used = []
    for frames in (most_frames // 10, most_frames):
        write_campaign(root / str(frames), (128, 128), frames)
        command = [sys.executable, __file__, "--outline", str(root / str(frames))]
        good, rss = map(float, subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
        print(f"{frames} frames of 128 × 128, {good:.0%} ok: {rss / 1e6:.0f} MB")
        used.append(rss)
    print(f"ratio {used[1] / used[0]:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", default=["speed", "cavity", "memory"])
    parser.add_argument("--frames", type=int, default=300)
    parser.add_argument("--most-frames", type=int, default=10_000)
    parser.add_argument("--outline", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    cv2.setNumThreads(1)
    if options.outline:
        print(*outline(options.outline))
        sys.exit()
    with tempfile.TemporaryDirectory() as scratch:
        for part in (part for part in options.parts if part != "memory"):
            speed(Path(scratch, part), options.frames, cavity=part == "cavity")
        if "memory" in options.parts:
            memory(Path(scratch), options.most_frames)
