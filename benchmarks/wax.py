"""How true the measurements of cut tubes are, how honest their uncertainty, and how fast, on rendered photos.

python benchmarks/wax.py benches [--cases 200]    random benches: depth, translucency, shadows and a JPEG engine
python benchmarks/wax.py empty [--cases 40]       the same benches with no wax in the tube
python benchmarks/wax.py accuracy [--cases 5]     flat cuts, one difficulty at a time
python benchmarks/wax.py speed [PHOTO]
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pandas as pd
from timing import least_cpu_s

from meltflow.camera.photo import read_photo
from meltflow.errors import MeltflowError
from meltflow.shape.tube.measure import measure_tube
from meltflow.shape.tube.result import TubeSection
from meltflow.synthetic.engine import develop, random_engine
from meltflow.synthetic.sensor import expose, save_photo
from meltflow.synthetic.tube_cases import DIFFICULTIES, GROUNDS, random_bench, tube_case
from meltflow.synthetic.tubes import Cut, TubeScene, render_tube

FIRST_SEED = 1000  # the tests use lower ones


def run_case(difficulty: str, seed: int, folder: Path) -> dict:
    rng = np.random.default_rng([seed, list(DIFFICULTIES).index(difficulty)])
    cut, scene = tube_case(difficulty, rng)
    photo = read_photo(save_photo(folder / "cut.jpg", render_tube(cut, scene, rng), quality=int(rng.integers(80, 96))))
    try:
        section = measure_tube(photo.rgb())
    except MeltflowError:
        return {"difficulty": difficulty, "ok": False}
    if section.status != "ok":
        return {"difficulty": difficulty, "ok": False}
    row = {"difficulty": difficulty, "ok": True}
    for name, share, true in zip(("solid", "void"), (section.solid, section.void), cut.fractions(), strict=True):
        row[name] = abs(share.value - true)
        if true:
            row[f"{name}_in_2sd"] = float(row[name] <= 2 * np.hypot(share.edge_sd, share.hidden_sd))
    if (seen := section.front.status == "ok").any():
        error = np.abs(section.front.radius - cut.front(np.radians(np.arange(360))))[seen]
        row["front_rms_px"] = np.sqrt(np.mean(error**2)) * scene.radius_px
        row["front_in_2sd"] = np.mean(error <= 2 * section.front.sd[seen])
    return row


def accuracy(cases: int, folder: Path) -> None:
    rows = pd.DataFrame(run_case(name, FIRST_SEED + case, folder) for name in DIFFICULTIES for case in range(cases))
    how = {name: "max" if name in ("solid", "void", "front_rms_px") else "mean" for name in rows.columns[1:]}
    table = rows.groupby("difficulty", sort=False).agg(how)
    table.loc["all"] = rows.agg(how)
    print("Worst errors, and the shares that are ok and within 2 sd\n" + table.round(4).to_string())


def on_bench(seed: int, folder: Path, empty: bool = False) -> tuple[Cut, TubeScene, TubeSection | None]:
    rng = np.random.default_rng(seed)
    (cut, scene), engine = random_bench(rng), random_engine(rng)
    scene = replace(scene, empty=True, outer_radius=max(scene.outer_radius, 1.06)) if empty else scene
    path = save_photo(folder / "cut.jpg", develop(render_tube(cut, scene, rng), engine), quality=engine.quality)
    try:
        section = measure_tube(read_photo(path).rgb())
    except MeltflowError:
        return cut, scene, None
    return cut, scene, section if section.status == "ok" else None


def benches(seeds: range, folder: Path) -> None:
    names, cuts, errors = {colour: name for name, (_, colour) in GROUNDS.items()}, [], []
    for seed in seeds:
        cut, scene, section = on_bench(seed, folder)
        cuts.append({"ground": names[scene.ground], "ok": section is not None})
        if section is None:
            continue
        for name, share, true in zip(("solid", "void"), (section.solid, section.void), cut.fractions(), strict=True):
            errors.append((name, seed, share.value - true, np.hypot(share.edge_sd, share.hidden_sd)))
        front, seen = section.front, section.front.status == "ok"
        off = front.radius - cut.front(np.radians(np.arange(360)))
        errors += [("front, in radii", seed, *pair) for pair in zip(off[seen], front.sd[seen], strict=True)]
    print(pd.DataFrame(cuts).groupby("ground")["ok"].agg(ok="sum", of="count").T.to_string())
    table = pd.DataFrame(errors, columns=["what", "seed", "error", "sd"]).dropna()
    table = table.assign(error=table["error"].abs(), sds=table["error"].abs() / table["sd"])
    figures = table.groupby("what").agg(
        values=("error", "count"),
        median=("error", "median"),
        worst=("error", "max"),
        within_2_sd=("sds", lambda sds: (sds <= 2).mean()),
        worst_in_sd=("sds", "max"),
        beyond_5_sd=("sds", lambda sds: (sds > 5).sum()),
    )
    print(figures.round(4).to_string())
    print("Seeds with a value beyond 5 sd:", table.loc[table["sds"] > 5, "seed"].unique().tolist())


def speed(path: Path | None, folder: Path) -> None:
    if path is None:
        rng = np.random.default_rng(0)
        scene = TubeScene(size_px=(2000, 1333), centre_px=(1010, 660), radius_px=600, blur_px=0.6)
        path = save_photo(folder / "large.jpg", expose(cv2.resize(render_tube(Cut(), scene, rng), (6000, 4000)), rng))
    decode_s = least_cpu_s(lambda: cv2.imread(str(path)))
    whole_s = least_cpu_s(lambda: measure_tube(read_photo(path).rgb()))
    print(f"decode {decode_s:.2f} s, file to result {whole_s:.2f} s: {whole_s / decode_s:.1f} times (target: 12)")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=["benches", "empty", "accuracy", "speed"])
    parser.add_argument("photo", nargs="?", type=Path)
    parser.add_argument("--cases", type=int, help="in all, or for each difficulty")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED, help="of the random benches")
    args = parser.parse_args()
    cv2.setNumThreads(1)
    with tempfile.TemporaryDirectory() as scratch:
        if args.what == "speed":
            speed(args.photo, Path(scratch))
        elif args.what == "benches":
            benches(range(args.first_seed, args.first_seed + (args.cases or 200)), Path(scratch))
        elif args.what == "empty":
            seeds = range(args.first_seed, args.first_seed + (args.cases or 40))
            passed = [seed for seed in seeds if on_bench(seed, Path(scratch), empty=True)[2]]
            print(f"{len(passed)} of {len(seeds)} empty tubes are ok", *passed)
        else:
            accuracy(args.cases or 5, Path(scratch))
