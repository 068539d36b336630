"""How often the ice's outline in a streak photo is wrong where it claims to be seen, on random simulated tanks.

    python benchmarks/tank_outlines.py [--first-seed 6000] [--count 200] [--scratch]

A tank is four JPEGs with the troubles of tanks.py. --scratch gives each a scratch along the rim of one of its photos.
A point is wrong if it is off by over 1 px and 4 sd, and an outline if five of its 360 points are. Seeds under 6000 were
used in development.
"""

import argparse
import tempfile
from pathlib import Path

import cv2
import numpy as np
import pandas as pd
from tanks import PHOTOS, TROUBLES

from meltflow.camera.photo import read_photo
from meltflow.flow.detect import locate_ice
from meltflow.flow.still.learn import learn_from_photos
from meltflow.synthetic.tanks import random_tank, scratched


def photograph(seed, scratch, folder):
    """The axis if it is stated, and each photo's true outline and file."""
    rng = np.random.default_rng(seed)
    tank = random_tank(rng, [name for name in TROUBLES if rng.random() < 0.3])
    shots = [tank.expose(rng, melted_mm) for melted_mm in np.linspace(0.45, 1, PHOTOS) * rng.uniform(2, 12)]
    if scratch:
        tank = scratched(tank, shots[rng.integers(PHOTOS)].outline_px, rng)
    files = [tank.save(folder / f"{number}.jpg", tank.light(shot, rng), rng) for number, shot in enumerate(shots)]
    return tank.axis_px if seed % 2 else None, [shot.outline_px for shot in shots], files


def judge(ice, true_px):
    if ice is None or ice.seen is None:
        return {"outline": "none" if ice is None else "not measured"}
    polygon = true_px.astype(np.float32)
    error_px = np.abs([cv2.pointPolygonTest(polygon, point, True) for point in ice.outline_px.tolist()])[ice.seen]
    wrong = np.sum(error_px > np.maximum(1, 4 * ice.sd_px[ice.seen]))
    figures = {"seen, %": 100 * ice.seen.mean(), "rms, px": np.sqrt(np.mean(error_px**2)), "wrong points": wrong}
    return {"outline": "wrong" if wrong >= 5 else "right", **figures}


def rows(axis_px, outlines, files):
    photos = [read_photo(file) for file in files]
    still = learn_from_photos(photos)
    for photo, true_px in zip(photos, outlines, strict=True):
        light = photo.laser()
        yield judge(locate_ice(light, axis_px=axis_px, still=still.seen_in(light)), true_px)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--first-seed", type=int, default=6000)
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--scratch", action="store_true")
    args = parser.parse_args()
    seeds = range(args.first_seed, args.first_seed + args.count)
    with tempfile.TemporaryDirectory() as folder:
        table = pd.DataFrame(row for seed in seeds for row in rows(*photograph(seed, args.scratch, Path(folder))))
    print(table["outline"].value_counts(), table.describe().loc[["mean", "50%", "max"]].round(2), sep="\n")
