"""How true the calibrations are, and how honest their uncertainty, on rendered targets.

    python benchmarks/calibration.py [--cases 40] [--targets chessboard dot_grid charuco ruler]

Each case draws a camera, a target, its turn and place, blur, noise, uneven light and JPEG loss. Boards and grids are
seen at a slant of up to 20° each way through up to 3 % of distortion; rulers squarely, as they must be.
"""

import argparse
import tempfile
from pathlib import Path

import cv2
import numpy as np

from meltflow.camera.calibrate import calibrate
from meltflow.campaign.settings.calibration import CalibrationSettings
from meltflow.errors import MeltflowError
from meltflow.synthetic import targets
from meltflow.synthetic.sensor import expose, save_photo

SIZE_PX = (1000, 750)


def draw_target(name: str, rng: np.random.Generator) -> tuple[targets.Pattern, dict, float]:
    """A pattern, its settings, and the camera's mm per pixel."""
    if name == "chessboard":
        return targets.chessboard(9, 6, 10), {"columns": 9, "rows": 6, "pitch_mm": 10}, rng.uniform(0.21, 0.3)
    if name == "dot_grid":
        return targets.dot_grid(5, rng.uniform(1.3, 3.3)), {"pitch_mm": 5}, rng.uniform(0.08, 0.3)
    if name == "charuco":
        settings = {"columns": 10, "rows": 8, "pitch_mm": 10, "marker_mm": 7}
        return targets.charuco(10, 8, 10, 7, cv2.aruco.DICT_5X5_100), settings, rng.uniform(0.1, 0.2)
    pitch_mm, longer_every = [(1, (5, 10)), (0.5, (2, 10, 20))][rng.integers(2)]
    spacing_px = np.exp(rng.uniform(np.log(4), np.log(25)))
    ruler = targets.ruler(pitch_mm, int(rng.uniform(600, 1200) / spacing_px), longer_every)
    return ruler, {"pitch_mm": pitch_mm}, pitch_mm / spacing_px


def run_case(name: str, seed: int, folder: Path) -> tuple[float, float]:
    """The relative error of the scale at a random place in the frame's middle two thirds, and the stated sd."""
    rng = np.random.default_rng(seed)
    pattern, settings, mm_per_px = draw_target(name, rng)
    flat = name != "ruler"
    camera = targets.Camera(SIZE_PX, mm_per_px, tuple(flat * rng.uniform(-20, 20, 2)), flat * rng.uniform(-0.01, 0.03))
    place = {"turn_deg": rng.uniform(0, 360), "at_mm": mm_per_px * rng.uniform(-1, 1, 2) * (30 if flat else 150)}
    light = targets.render_target(pattern, camera, blur_px=rng.uniform(0.6, 1.5 if flat else 1), **place)
    seen = expose(light, rng, uneven=rng.uniform(0, 0.5), read_noise=rng.uniform(0.002, 0.02))
    photo = save_photo(folder / "target.jpg", seen, quality=int(rng.integers(70, 96)))
    calibration = calibrate(CalibrationSettings(target=name, photos=(photo,), **settings)).calibration
    spot = rng.uniform(1 / 6, 5 / 6, 2) * SIZE_PX
    sides = camera.to_mm(spot + 0.5 * np.eye(2)) - camera.to_mm(spot - 0.5 * np.eye(2))
    return calibration.mm_per_px_at(spot) / np.sqrt(abs(np.linalg.det(sides))) - 1, calibration.scale_relative_sd


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cases", type=int, default=40)
    parser.add_argument("--targets", nargs="+", default=["chessboard", "dot_grid", "charuco", "ruler"])
    arguments = parser.parse_args()
    print(f"{'target':12}{'measured':>10}{'rms error, %':>14}{'worst, %':>10}{'rms sd, %':>11}{'within 2 sd':>13}")
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.targets:
            results = []
            for seed in range(arguments.cases):
                try:
                    results.append(run_case(name, seed, Path(folder)))
                except MeltflowError as error:
                    print(f"  {name} {seed} refused: {error.cause}")
            errors, sds = 100 * np.abs(results).T
            print(
                f"{name:12}{len(errors):10}{np.sqrt(np.mean(errors**2)):14.4f}{errors.max():10.4f}"
                f"{np.sqrt(np.mean(sds**2)):11.4f}{np.mean(errors <= 2 * sds):13.0%}",
                flush=True,
            )


if __name__ == "__main__":
    main()
