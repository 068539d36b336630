"""Streaks, direction, regime and the ice's outline on random simulated tanks, by trouble, with the worst case.

    python benchmarks/tanks.py [--first-seed 8000] [--count 100] [--each] [--keep DIR]

A tank is a run of four JPEGs of 0.7 megapixels, with melting ice; every other tank has its axis stated. It has each
trouble with a chance of 0.3, and always a camera's contrast curve and sharpening. Seeds under 8000 were used in
development. A tank costs about 4 CPU s. --keep saves the photos, and uses them again.

A streak is `right` if it is `ok` and within 10 % or 2 px. The shares that are right are of the streaks of 10 px or more
that lie whole in view, in the sheet and five times above the noise; `long` is from 80 px. `wrong` is the share of `ok`
rows that are not right. Error, bias and `within 2 sd` are from 20 px.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from meltflow.camera.photo import read_photo
from meltflow.flow.detect import detect_streaks
from meltflow.flow.ice.body import Body
from meltflow.flow.regime.classify import judge_regime
from meltflow.flow.regime.quantities import describe_flow
from meltflow.flow.still.learn import learn_from_photos
from meltflow.flow.velocities import measure_velocities
from meltflow.heat.melt.coefficient import Bath
from meltflow.heat.melt.front import Axis, Edge, measure_front
from meltflow.stats.uncertain import Uncertain
from meltflow.synthetic.streak_trials import mark
from meltflow.synthetic.streaks import draw_tracers, path_middles_px
from meltflow.synthetic.tanks import DIAMETER_MM, TANK_TROUBLES, random_tank

TROUBLES = (*TANK_TROUBLES, "glint", "defocus", "leaving")
PHOTOS = 4
# Each figure's goal, and whether more is better.
GOALS = {
    "isolated right": (90, True),
    "touching right": (60, True),
    "long right": (50, True),
    "median error": (1, False),
    "bias": (0.5, False),
    "wrong": (3, False),
    "within 2 sd": (85, True),
    "directed": (85, True),
    "direction right": (98, True),
    "angles given": (85, True),
    "outline rms, mm": (0.1, False),
    "Δr within 2 sd": (85, True),
}
LEAST_FOR_A_SHARE = 10


def photograph(seed, folder):
    """A tank, its troubles, and each photo's true paths, tracers and file."""
    rng = np.random.default_rng(seed)
    troubles = [name for name in TROUBLES if rng.random() < 0.3]
    tank, last_mm = random_tank(rng, troubles), rng.uniform(2, 12)
    shots = [tank.expose(rng, melted_mm) for melted_mm in np.linspace(0.45, 1, PHOTOS) * last_mm]
    files = [folder / f"{seed}-{number}.jpg" for number in range(PHOTOS)]
    tracers = [draw_tracers(len(shot.paths_px), rng, tank.look) for shot in shots]
    if not files[-1].exists():
        for shot, shining, file in zip(shots, tracers, files, strict=True):
            tank.save(file, tank.light(shot, rng, shining), rng)
    return tank, troubles, shots, tracers, files


def streak_rows(tank, shot, tracers, found):
    """A row for each tracer, and the number of `ok` rows reported."""
    paths, blur_px = shot.paths_px, tank.look.blur_px
    marks, middles = mark(found.streaks, paths, tank.size_px), path_middles_px(paths)
    x, y = np.clip(np.rint(middles).astype(int), 0, np.array(tank.size_px) - 1).T
    ridge = (
        tracers.light.mean(axis=1) * tank.sheet[y, x] / (np.sqrt(2 * np.pi) * blur_px * np.maximum(marks.length_px, 1))
    )
    clear_of_ice = Body(shot.outline_px, "front").locate(paths)[0].min(axis=1) > 4 * blur_px
    pairs = cKDTree(paths.reshape(-1, 2)).query_pairs(4 * blur_px, output_type="ndarray") // paths.shape[1]
    along = np.full(len(paths), np.nan)
    if (ok := np.flatnonzero(found.streaks.ok)).size:
        nearest = ok[cKDTree(found.streaks.middle_px[ok]).query(middles)[1]]
        along = np.sum((paths[:, -1] - paths[:, 0]) * found.streaks.chord_px[nearest], axis=1)
        along *= found.directions.sign[nearest]
    rows = {
        "length_px": marks.length_px,
        "error_px": marks.error_px,
        "sd_px": marks.sd_px,
        "right": marks.right,
        "visible": marks.whole & tracers.in_sheet & clear_of_ice & ~tank.hides(paths) & (ridge > 5 * tank.read_noise),
        "touching": np.isin(np.arange(len(paths)), pairs[pairs[:, 0] != pairs[:, 1]]),
        "along": along,
    }
    return pd.DataFrame(rows), marks.reported


def edge_of(ice, camera):
    if ice is None or ice.seen is None:
        return None
    return Edge(camera.to_mm(ice.outline_px), ice.sd_px * camera.mm_per_px_at(ice.outline_px), ice.seen)


def outline_rows(tank, shot, edges, index):
    """The error and sd of Δr at each degree, about the true axis; nan where none is given."""
    if edges[index] is None:
        return pd.DataFrame({"error_mm": np.full(360, np.nan), "sd_mm": np.nan})
    near = [one for other, one in enumerate(edges) if one is not None and 0 < abs(other - index) <= 2]
    axis, true_mm = Axis(np.zeros(2), np.zeros(2), "stated"), tank.camera.to_mm(shot.outline_px)
    diameter, time = Uncertain.exact(DIAMETER_MM), Uncertain.exact(np.nan)
    rows = measure_front(edges[index], axis, 0.0, diameter, time, Bath(None), near)
    true = np.interp(rows["phi_deg"], np.degrees(np.arctan2(*true_mm.T)), np.hypot(*true_mm.T), period=360)
    return pd.DataFrame({"error_mm": rows["radius_mm"] - true, "sd_mm": rows["delta_r_sd_mm"]})


def share(flags):
    return 100 * flags.mean() if len(flags) >= LEAST_FOR_A_SHARE else np.nan


def outline_figures(outlines):
    given = outlines.dropna()
    return {
        "angles given": 100 * len(given) / len(outlines),
        "outline rms, mm": np.sqrt(np.mean(given["error_mm"] ** 2)),
        "Δr within 2 sd": share(given["error_mm"].abs() <= 2 * given["sd_mm"]),
    }


def score(seed, folder):
    tank, troubles, shots, tracers, files = photograph(seed, folder)
    photos = [read_photo(file) for file in files]
    still, axis_px = learn_from_photos(photos), tank.axis_px if seed % 2 else None
    streaks, edges, quantities, reported = [], [], [], 0
    for shot, shining, photo in zip(shots, tracers, photos, strict=True):
        detection = detect_streaks(photo, still=still, axis_px=axis_px)
        found = measure_velocities(detection, tank.camera, tank.exposure_s, view="front", axis_px=axis_px)
        quantities.append(describe_flow(found.tracks, found.directions, found.body, "front").quantities)
        rows, count = streak_rows(tank, shot, shining, found)
        streaks.append(rows)
        reported += count
        edges.append(edge_of(detection.ice, tank.camera))
    outlines = [outline_rows(tank, shot, edges, index) for index, shot in enumerate(shots)]
    every, regime = pd.concat(streaks), judge_regime(quantities).name
    lines, long = every.query("visible and length_px >= 10"), every.query("length_px >= 20").dropna(subset="error_px")
    relative, along = 100 * long["error_px"] / long["length_px"], every.query("right and length_px >= 10")["along"]
    return {
        "seed": seed,
        "troubles": troubles,
        "pattern": tank.pattern,
        "regime": "right" if regime == tank.regime else regime if regime == "undetermined" else "wrong",
        "isolated right": share(lines.query("not touching")["right"]),
        "touching right": share(lines.query("touching")["right"]),
        "long right": share(lines.query("length_px >= 80")["right"]),
        "median error": relative.abs().median(),
        "bias": abs(relative.median()),
        "wrong": 100 * (1 - every["right"].sum() / reported) if reported else 0.0,
        "within 2 sd": share(long["error_px"].abs() <= 2 * long["sd_px"]),
        "directed": share(along.notna()),
        "direction right": share(along.dropna() > 0),
        **outline_figures(pd.concat(outlines)),
    }


def summary(name, tanks):
    """The median over the tanks, with the worst in brackets."""
    cells, met = [], tanks["regime"] == "right"
    for figure, (goal, more) in GOALS.items():
        values = tanks[figure]
        cells.append(f"{values.median():.3g} ({values.min() if more else values.max():.3g})")
        met &= ~(values < goal if more else values > goal)
    regimes = " / ".join(str((tanks["regime"] == word).sum()) for word in ("right", "undetermined", "wrong"))
    return "| " + " | ".join([name, str(len(tanks)), *cells, regimes, str(met.sum())]) + " |"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--first-seed", type=int, default=8000)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--each", action="store_true", help="print a line for each tank")
    parser.add_argument("--keep", type=Path)
    args, rows = parser.parse_args(), []
    for seed in range(args.first_seed, args.first_seed + args.count):
        with tempfile.TemporaryDirectory() as folder:
            rows.append(score(seed, args.keep or Path(folder)))
        if args.each:
            print(*(f"{one:.3g}" if isinstance(one, float) else one for one in rows[-1].values()), flush=True)
    tanks = pd.DataFrame(rows)
    heads = ["trouble", "tanks", *GOALS, "regime right / undetermined / wrong", "meet every goal"]
    print("Figures in %: the median over the tanks, and the worst.\n\n| " + " | ".join(heads) + " |")
    print("|---" * len(heads) + "|\n" + summary("all", tanks))
    groups = {name: [name in troubles for troubles in tanks["troubles"]] for name in TROUBLES}
    groups["none of the tracers'"] = [set(troubles) <= set(TANK_TROUBLES) for troubles in tanks["troubles"]]
    for name, has in groups.items():
        if any(has):
            print(summary(name, tanks[has]))


if __name__ == "__main__":
    main()
