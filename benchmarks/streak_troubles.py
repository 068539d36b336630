"""Accuracy of streak lengths by trouble, on simulated JPEGs whose flow, tracers and camera are drawn at random.

    python benchmarks/streak_troubles.py [--first-seed 9000] [--count 8]

Each cell is the median photo's figure, then the worst photo's. `right` is the share of whole streaks reported `ok`
within 10 % or 2 px; tracers out of focus or outside the sheet count among the whole streaks, so it falls with those
troubles. `wrong` is the share of `ok` rows that are not right. Seeds under 9000 were used in development.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from meltflow.camera.photo import read_photo
from meltflow.flow.streaks.measure import measure_streaks
from meltflow.synthetic.streak_trials import mark, troubled_photo

TROUBLES = ("none", "engine", "glint", "defocus", "beads", "leaving", "dark", "dense", "engine glint defocus")


def figures(file: Path, troubles: str, seed: int) -> list[float]:
    paths = troubled_photo(file, troubles.split(), seed)
    photo = read_photo(file)
    marks = mark(measure_streaks(photo.laser(), clipped=photo.clipped()), paths, photo.size_px)
    if not marks.reported:
        return [0, 0, np.nan, np.nan, np.nan]
    return [marks.found_share, marks.wrong_share, marks.median_error, abs(marks.bias), marks.within_two_sd]


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--first-seed", type=int, default=9000)
parser.add_argument("--count", type=int, default=8)
options = parser.parse_args()
print("| trouble | right, % | wrong, % | median error, % | bias, % | within 2 sd, % |\n|---|---|---|---|---|---|")
with tempfile.TemporaryDirectory() as folder:
    for troubles in TROUBLES:
        seeds = range(options.first_seed, options.first_seed + options.count)
        right, wrong, error, bias, within = (
            100 * np.array([figures(Path(folder, "a.jpg"), troubles, n) for n in seeds]).T
        )
        cells = [
            f"{np.nanmedian(values):.{digits}f}, {worst(values):.{digits}f}"
            for values, worst, digits in (
                (right, np.nanmin, 0),
                (wrong, np.nanmax, 1),
                (error, np.nanmax, 1),
                (bias, np.nanmax, 1),
                (within, np.nanmin, 0),
            )
        ]
        print(f"| {troubles} | {' | '.join(cells)} |", flush=True)
