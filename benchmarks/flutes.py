"""How true the count, depth and pitch of flutes are, and how honest their uncertainty, on rendered photos.

python benchmarks/flutes.py [--cases 8]
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from meltflow.camera.calibration import Calibration
from meltflow.camera.photo import read_photo
from meltflow.errors import MeltflowError
from meltflow.shape.profile.flutes import measure_flutes
from meltflow.synthetic.profile_cases import DIFFICULTIES, profile_case
from meltflow.synthetic.profiles import render_profile
from meltflow.synthetic.sensor import save_photo

FIRST_SEED = 3000  # the tests use lower ones


def run_case(difficulty: str, seed: int, folder: Path) -> dict:
    rng = np.random.default_rng([seed, list(DIFFICULTIES).index(difficulty)])
    specimen, scene = profile_case(difficulty, rng)
    light = render_profile(specimen, scene, rng)
    photo = read_photo(save_photo(folder / "side.jpg", light, quality=int(rng.integers(80, 96))))
    row = {"difficulty": difficulty, "right": 0, "wrong": 0, "no_count": 1}
    try:
        fluting = measure_flutes(photo.rgb(), Calibration.from_scale(scene.mm_per_px))
    except MeltflowError:
        return row
    if fluting.count is not None:
        row |= {"right" if fluting.count == specimen.flute_count else "wrong": 1, "no_count": 0}
    if fluting.count and specimen.flute_count:
        row["depth_mm"] = abs(fluting.depth_mm - specimen.flute_depth)
        row["pitch_mm"] = abs(fluting.pitch_mm - specimen.flute_pitch)
        row["depth_in_2sd"] = float(row["depth_mm"] <= 2 * fluting.depth_sd_mm)
        row["pitch_in_2sd"] = float(row["pitch_mm"] <= 2 * fluting.pitch_sd_mm)
    if np.isfinite(fluting.spiral_deg):
        row["spirals"], row["spiral_deg"] = 1, abs(fluting.spiral_deg - specimen.spiral_deg)
        row["spiral_in_2sd"] = float(row["spiral_deg"] <= 2 * fluting.spiral_sd_deg)
    return row


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cases", type=int, default=8, help="for each difficulty")
    seeds = range(FIRST_SEED, FIRST_SEED + parser.parse_args().cases)
    with tempfile.TemporaryDirectory() as scratch:
        rows = pd.DataFrame(run_case(name, seed, Path(scratch)) for name in DIFFICULTIES for seed in seeds)
    how = {
        name: {"mm": "max", "deg": "max", "2sd": "mean"}.get(name.rsplit("_")[-1], "sum") for name in rows.columns[1:]
    }
    table = rows.groupby("difficulty", sort=False).agg(how)
    table.loc["all"] = rows.agg(how)
    print("Counts, worst errors, and the shares within 2 sd\n" + table.round(3).to_string())
