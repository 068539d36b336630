"""How the workflow scales: `python benchmarks/workflow_scale.py [COUNT ...]`, on two otherwise idle cores.

For each count of simulated streak photos of 3.8 megapixels in one run it times `meltflow run`, the same jobs on two
plain long-lived processes, a rerun with nothing to do, and one after one more photo. Memory is the peak sum over all
processes, sampled twice a second. With `--planning` it times a dry run on 1,000 and 10,000 small photos instead.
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

CORES = 2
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


def timed(*arguments: object) -> tuple[float, float]:
    """Seconds and megabytes of a fresh Python process with its children."""
    os.sync()  # Or the last contender's writes would be timed with this one.
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    peak_bytes = 0
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
            peak_bytes = max(peak_bytes, sum(member.memory_info().rss for member in family))
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(0.5)
    assert process.returncode == 0, "the run failed"
    return time.perf_counter() - start, peak_bytes / 1e6


def workflow(campaign: Path) -> tuple[float, float]:
    return timed("-m", "meltflow", "run", campaign, "--cores", CORES)


def main(counts: list[int]) -> None:
    os.environ.update(dict.fromkeys(THREAD_LIMITS, "1"))
    with tempfile.TemporaryDirectory() as folder:
        fill(Path(folder), 2)
        workflow(Path(folder))  # Compiles, once.
    print("photos  first run s  s a photo  peak MB  over plain   nothing to do  one more photo  page MB")
    for count in counts:
        with tempfile.TemporaryDirectory() as folder:
            campaign = Path(folder)
            fill(campaign, count)
            first_s, peak_mb = workflow(campaign)
            plain_s = timed(Path(__file__).with_name("workflow_plain.py"), campaign, campaign / "plain", CORES)[0]
            idle_s, _ = workflow(campaign)
            fill(campaign, count + 1)
            again_s, _ = workflow(campaign)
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
            seconds.append(timed("-m", "meltflow", "run", folder, "--", "--dry-run", "--quiet")[0])
            print(f"{count:6} photos  {seconds[-1]:.1f} s, {seconds[-1] / seconds[0]:.1f} times the first", flush=True)


if __name__ == "__main__":
    planning() if "--planning" in sys.argv else main([int(count) for count in sys.argv[1:]] or [100, 1000])
