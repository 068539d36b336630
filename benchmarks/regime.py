"""Regime and direction of travel on simulated convection, from front photos alone.

    python benchmarks/regime.py CACHE_DIR [--water-c 3 5.6 7] [--tracers 1500] [--exposure-s 8] [--faultless]

Each temperature is simulated once (about 40 CPU s) and kept in CACHE_DIR. Twelve snapshots are photographed and
judged in runs of four. With --faultless the streaks are taken as known, which leaves out the pixel stage.
"""

import argparse
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from convection import Snapshot, simulate
from scipy.spatial import cKDTree

from meltflow.camera.photo import read_photo
from meltflow.flow.detect import detect_streaks
from meltflow.flow.regime.classify import judge_regime
from meltflow.flow.regime.quantities import describe_flow
from meltflow.flow.velocities import measure_velocities
from meltflow.heat.melt.regimes import expected_regime
from meltflow.synthetic.flow_photos import centred_camera, expose_flow
from meltflow.synthetic.sensor import LASER_COLOURS, expose, save_photo
from meltflow.synthetic.streaks import path_middles_px

SIZE_PX = (1200, 1700)
CAMERA = centred_camera(SIZE_PX, 0.22)


def measure(psi, rng, args):
    """A photo's quantities, and its counts of streaks: 10 px or longer, given a direction, given the right one."""
    shot = expose_flow(Snapshot(psi), CAMERA, SIZE_PX, rng, exposure_s=args.exposure_s, tracers=args.tracers)
    if args.faultless:
        detection = shot.detection(rng)[0]
    else:
        with tempfile.TemporaryDirectory() as folder:
            light = expose(shot.light(rng), rng, colour=LASER_COLOURS["green"], uneven=0.2)
            detection = detect_streaks(read_photo(save_photo(Path(folder) / "photo.jpg", light)))
    found = measure_velocities(detection, CAMERA, args.exposure_s, view="front")
    distance, nearest = cKDTree(path_middles_px(shot.paths_px)).query(found.streaks.middle_px)
    true_chord = shot.paths_px[nearest, -1] - shot.paths_px[nearest, 0]
    along = np.sum(true_chord * found.streaks.chord_px, axis=1) * found.directions.sign
    along = along[found.streaks.ok & (found.streaks.length_px >= 10) & (distance < 3)]
    quantities = describe_flow(found.tracks, found.directions, found.body, "front").quantities
    return quantities, (len(along), np.isfinite(along).sum(), (along > 0).sum())


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cache", type=Path)
    parser.add_argument("--water-c", type=float, nargs="+", default=[2, 4.2, 4.5, 4.7, 5.3, 5.6, 5.8, 6, 6.3, 10])
    parser.add_argument("--tracers", type=int, default=1500)
    parser.add_argument("--exposure-s", type=float, default=8)
    parser.add_argument("--faultless", action="store_true")
    args = parser.parse_args()
    args.cache.mkdir(parents=True, exist_ok=True)
    print(
        "| water, °C | paper | three runs of four photos | fullness | given a direction | right |\n" + "|---" * 6 + "|"
    )
    for water_c in args.water_c:
        file, rng = args.cache / f"{water_c:g}.npy", np.random.default_rng(0)
        if not file.exists():
            np.save(file, simulate(water_c))
        photos, counts = zip(*(measure(psi, rng, args) for psi in np.load(file)), strict=True)
        regimes = [judge_regime(photos[start::3]) for start in range(3)]
        verdicts = Counter(f"{one.name} {one.unsteady_kind}".strip() for one in regimes)
        lowest = min(np.nan_to_num(one.confidence) for one in regimes)
        streaks, given, right = np.sum(counts, axis=0)
        print(
            f"| {water_c:g} | {expected_regime(water_c)} | {', '.join(f'{n} {name}' for name, n in verdicts.items())}; "
            f"confidence ≥ {lowest:.2f} | {np.nanmean([one.layer_fullness for one in photos]):+.2f} | "
            f"{100 * given / streaks:.0f} % | {100 * right / max(given, 1):.1f} % |",
            flush=True,
        )


if __name__ == "__main__":
    main()
