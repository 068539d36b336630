"""Time from file to streak table on one core: against photo size, and beside fsvpy, a threshold script and a decode.

    python benchmarks/streak_speed.py [PHOTO...] [--megapixels 4 24 45]

With no photo, a simulated one is used. Tanks with every trouble are then timed against it.
fsvpy is left out unless it is installed (pip install fsvpy).
"""

import argparse
import importlib.util
import multiprocessing
import resource
import tempfile
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
import pandas as pd
from streak_peers import fsvpy_defaults, threshold_script
from timing import least_cpu_s

from meltflow.camera.calibration import Calibration
from meltflow.camera.photo import read_photo
from meltflow.campaign.headers.metadata import read_metadata
from meltflow.flow.detect import detect_streaks
from meltflow.flow.velocities import measure_velocities
from meltflow.synthetic.sensor import LASER_COLOURS, expose, save_photo
from meltflow.synthetic.streak_trials import meander
from meltflow.synthetic.streaks import Look, advect, render_streaks, seed_tracers
from meltflow.synthetic.tanks import TANK_TROUBLES, random_tank

cv2.setNumThreads(1)


def meltflow_table(path: Path) -> pd.DataFrame:
    return measure_velocities(detect_streaks(read_photo(path)), Calibration.from_scale(0.2), 8.0).table()


def cpu_s_per_megapixel(method: Callable[[Path], object], path: Path, repeats: int) -> float:
    """The best of several runs, so the first may warm the caches."""
    return least_cpu_s(lambda: method(path), repeats) * 1e6 / np.prod(read_metadata(path).size_px)


def simulate(path: Path, megapixels: float) -> None:
    """400 streaks a megapixel, about 25 px long, in red light."""
    rng, height = np.random.default_rng(0), round(1000 * (megapixels / 1.5) ** 0.5)
    size_px = (height * 3 // 2, height)
    paths = advect(seed_tracers(size_px, round(400 * megapixels), rng), meander(25))
    light = render_streaks(size_px, paths, rng, Look(blur_px=1.6))
    save_photo(path, expose(light, rng, colour=LASER_COLOURS["red"]), quality=88)


def compare(photos: list[Path]) -> pd.Series:
    methods = {"decode": (lambda path: cv2.imread(str(path)), 3), "threshold": (threshold_script, 2)}
    if importlib.util.find_spec("fsvpy"):
        importlib.import_module("fsvpy")
        methods["fsvpy"] = (fsvpy_defaults, 1)
    methods["meltflow"] = (meltflow_table, 3)
    times = pd.DataFrame(
        {name: cpu_s_per_megapixel(method, photo, repeats) for name, (method, repeats) in methods.items()}
        for photo in photos
    )
    print("CPU s a megapixel, a row for each photo", times.round(3), sep="\n")
    print("Mean, and its ratio to meltflow's")
    print(pd.DataFrame({"s": times.mean(), "ratio": times.mean() / times["meltflow"].mean()}).round(3))
    return times.mean()


def troubled_tanks(folder: Path, plain: pd.Series) -> None:
    print(
        "Tanks of 2.5 megapixels with every trouble\nseed | CPU s a megapixel | over the plain photo's | over threshold"
    )
    for seed in range(5000, 5006):
        rng = np.random.default_rng(seed)
        tank = random_tank(rng, [*TANK_TROUBLES, "glint", "defocus"], mm_per_px=0.18)
        photo = tank.save(folder / "tank.jpg", tank.light(tank.expose(rng, 5.0), rng), rng)
        seconds = cpu_s_per_megapixel(meltflow_table, photo, 2)
        print(f"{seed} | {seconds:.3f} | {seconds / plain['meltflow']:.1f} | {seconds / plain['threshold']:.2f}")


def time_and_memory(path: Path) -> tuple[float, float]:
    seconds = cpu_s_per_megapixel(meltflow_table, path, 2)
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def scale(sizes: list[float], folder: Path) -> None:
    print("megapixels | CPU s a megapixel | ratio to the first | peak memory, GB")
    first = None
    # Each job has a new process, so that its peak memory is its own.
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for megapixels in sizes:
            pool.apply(simulate, (folder / "large.jpg", megapixels))
            seconds, memory = pool.apply(time_and_memory, (folder / "large.jpg",))
            first = first or seconds
            print(f"{megapixels:g} | {seconds:.3f} | {seconds / first:.2f} | {memory:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("photos", nargs="*", type=Path)
    parser.add_argument("--megapixels", nargs="*", type=float, default=[4, 24, 45])
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        scale(arguments.megapixels, Path(temporary))  # first, since a new process inherits this one's peak memory
        if not arguments.photos:
            arguments.photos = [Path(temporary) / "photo.jpg"]
            simulate(arguments.photos[0], 4)
        troubled_tanks(Path(temporary), compare(arguments.photos))
