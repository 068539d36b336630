"""How the workflow scales: `python benchmarks/workflow_scale.py [COUNT ...]`, on two otherwise idle cores.

For each count of simulated streak photos of 3.8 megapixels in one run it times `meltflow run`, the same jobs on two
plain long-lived processes (the two take turns of five seconds), a rerun with nothing to do, and one after one more
photo. Memory is the peak sum over all processes, sampled twice a second.
With `--planning` it times a dry run on 1,000 and 10,000 small photos instead.
"""

import contextlib
import functools
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import psutil

from meltflow.synthetic.flow_photos import centred_camera, expose_flow
from meltflow.synthetic.flows import FrontFlow
from meltflow.synthetic.sensor import LASER_COLOURS, expose, save_photo
from meltflow.workflow.worker import THREAD_LIMITS

CORES, TURN_S = 2, 5.0
SIZE_PX, MM_PER_PX, EXPOSURE_S = (1600, 2400), 0.18, 8


@functools.cache
def photo_bytes(seed: int) -> bytes:
    rng = np.random.default_rng(seed)
    flow, camera = FrontFlow("upflow", sway=0.03 * seed), centred_camera(SIZE_PX, MM_PER_PX)
    light = expose_flow(flow, camera, SIZE_PX, rng, exposure_s=EXPOSURE_S, tracers=2500).light(rng)
    with tempfile.TemporaryDirectory() as folder:
        photo = expose(light, rng, colour=LASER_COLOURS["red"])
        return save_photo(Path(folder, "photo.jpg"), photo, exposure_s=EXPOSURE_S).read_bytes()


@functools.cache
def small_photo_bytes(seed: int) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        light = np.random.default_rng(seed).uniform(0, 0.1, (48, 64))
        return save_photo(Path(folder, "photo.jpg"), light, exposure_s=EXPOSURE_S).read_bytes()


def fill(campaign: Path, count: int, photo: Callable[[int], bytes] = photo_bytes) -> None:
    """Three photos over and over, a minute apart. Each copy is a job of its own, by its name."""
    run = campaign / "raw/series"
    (run / "front").mkdir(parents=True, exist_ok=True)
    (campaign / "calibration").mkdir(exist_ok=True)
    (campaign / "calibration/tank.yaml").write_text(f"mm_per_px: {MM_PER_PX}\n")
    (run / "run.yaml").write_text("kind: ice\nfront: {calibration: tank}\n")
    for number in range(len(list((run / "front").iterdir())), count):
        (run / f"front/IMG_{number}.jpg").write_bytes(photo(number % 3))
    (run / "photos.csv").write_text("photo,time_s\n" + "".join(f"IMG_{n}.jpg,{60 * n}\n" for n in range(count)))


class Contender:
    """A fresh Python process with its children, which runs only during its turns."""

    def __init__(self, *arguments: object) -> None:
        self.command, self.process = [sys.executable, *map(str, arguments)], None
        self.seconds = self.peak_mb = 0.0

    @property
    def is_done(self) -> bool:
        return self.process is not None and self.process.poll() is not None

    def take_turn(self, turn_s: float) -> None:
        os.sync()  # Or the other's writes would be timed with this one.
        start = time.perf_counter()
        self.process = self.process or subprocess.Popen(self.command, stdout=subprocess.DEVNULL)
        self._each(psutil.Process.resume)
        while not self.is_done and time.perf_counter() - start < turn_s:
            self.peak_mb = max(self.peak_mb, sum(self._each(lambda member: member.memory_info().rss)) / 1e6)
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.process.wait(0.5)
        self._each(psutil.Process.suspend)
        self.seconds += time.perf_counter() - start
        assert not self.process.returncode, "the run failed"

    def _each(self, action: Callable[[psutil.Process], object]) -> list:
        """The parent comes first, so that once it is suspended it starts no more children."""
        results, waiting = [], [] if self.is_done else [self.process.pid]
        while waiting:
            with contextlib.suppress(psutil.Error):
                results.append(action(member := psutil.Process(waiting.pop())))
                waiting += [child.pid for child in member.children()]
        return results


def race(*contenders: Contender) -> Contender:
    """They take short turns, so a machine whose speed drifts treats them alike. Returns the first."""
    while running := [one for one in contenders if not one.is_done]:
        for one in running:
            one.take_turn(TURN_S if len(running) > 1 else np.inf)
    return contenders[0]


def workflow(campaign: Path) -> Contender:
    return Contender("-m", "meltflow", "run", campaign, "--cores", CORES)


def main(counts: list[int]) -> None:
    os.environ.update(dict.fromkeys(THREAD_LIMITS, "1"))
    with tempfile.TemporaryDirectory() as folder:
        fill(Path(folder), 2)
        race(workflow(Path(folder)))  # Compiles, once.
    print("photos  first run s  s a photo  peak MB  over plain   nothing to do  one more photo  page MB")
    for count in counts:
        with tempfile.TemporaryDirectory() as folder:
            campaign, twin = Path(folder, "campaign"), Path(folder, "twin")
            fill(campaign, count)
            fill(twin, count)
            plain = Contender(Path(__file__).with_name("workflow_plain.py"), twin, twin / "results", CORES)
            first = race(workflow(campaign), plain)
            first_s, peak_mb, plain_s = first.seconds, first.peak_mb, plain.seconds
            idle_s = race(workflow(campaign)).seconds
            fill(campaign, count + 1)
            again_s = race(workflow(campaign)).seconds
            page_mb = (campaign / "results/report.html").stat().st_size / 1e6
        print(
            f"{count:6}  {first_s:11.1f}  {first_s / count:9.3f}  {peak_mb:7.0f}  {first_s / plain_s:10.2f}"
            f"  {idle_s:6.1f} s, {idle_s / first_s:5.1%}  {again_s:5.1f} s, {again_s / first_s:5.1%}  {page_mb:7.1f}",
            flush=True,
        )


def planning() -> None:
    seconds = []
    for count in (1000, 10_000):
        with tempfile.TemporaryDirectory() as folder:
            fill(Path(folder), count, small_photo_bytes)
            seconds.append(race(Contender("-m", "meltflow", "run", folder, "--", "--dry-run", "--quiet")).seconds)
            print(f"{count:6} photos  {seconds[-1]:.1f} s, {seconds[-1] / seconds[0]:.1f} times the first", flush=True)


if __name__ == "__main__":
    planning() if "--planning" in sys.argv else main([int(count) for count in sys.argv[1:]] or [100, 1000])
