"""How true the volume, h and liquid fraction of rendered time-lapses are, with troubles drawn at random.

python benchmarks/timelapse.py [--cases 10] [--first-seed 5000] [--each]
"""

import argparse
import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.integrate import trapezoid

from meltflow.arrays import Floats
from meltflow.camera.calibration import Calibration
from meltflow.camera.photo import Photo, read_photo
from meltflow.errors import MeltflowError
from meltflow.heat.melt.coefficient import Bath
from meltflow.heat.timelapse.ice import reduce_ice_series
from meltflow.shape.timelapse.cavity.series import measure_cavity_series
from meltflow.shape.timelapse.cavity.tracking import CavityTracker
from meltflow.shape.timelapse.ice.bounds import Bounds
from meltflow.shape.timelapse.ice.series import REVOLVED, measure_ice_series
from meltflow.shape.timelapse.ice.tracking import IceTracker
from meltflow.shape.timelapse.sampling import Survey
from meltflow.synthetic.sensor import save_photo
from meltflow.synthetic.timelapse.cavity import CAVITY_TROUBLES, CavityScene, random_cavity_scene, render_cavity
from meltflow.synthetic.timelapse.ice import ICE_TROUBLES, IceScene, random_ice_scene, render_ice

SHAPES = ("sphere", "vertical_cylinder", "horizontal_cylinder", "block", "tube", "polygon")
TROUBLE_CHANCE = 0.35
MM_PER_PX, INTERVAL_S, WATER_C = 0.12, 300.0, 10.0
WRONG_PERCENT = 1.0


def scene_of(shape: str, seed: int) -> tuple[IceScene | CavityScene, Iterable[Floats]]:
    rng = np.random.default_rng([seed, SHAPES.index(shape)])
    is_wax = shape in ("tube", "polygon")
    troubles = [one for one in (CAVITY_TROUBLES if is_wax else ICE_TROUBLES) if rng.random() < TROUBLE_CHANCE]
    frames = int(rng.integers(6, 14))
    if is_wax:
        cavity = random_cavity_scene(rng, shape, troubles, frames)
        return cavity, render_cavity(cavity, rng)
    ice = random_ice_scene(rng, shape, troubles, frames)
    return ice, render_ice(ice, rng)


def measure(scene: IceScene | CavityScene, photos: list[Photo], watch=None) -> dict:
    """Errors are in % of the first volume or area, or of the cavity."""
    times_s, shares = INTERVAL_S * np.arange(len(photos)), np.linspace(0, 1, len(photos))
    frames, usable = zip(range(len(photos)), times_s, photos, strict=True), np.ones(scene.size_px[::-1], bool)
    calibration, row = Calibration.from_scale(MM_PER_PX), {}
    if isinstance(scene, CavityScene):
        tracker = CavityTracker(survey_of(photos, times_s), usable, scene.corners_px, calibration)
        table = measure_cavity_series(frames, times_s, tracker, calibration, watch).frames
        error = table["liquid_fraction"] - [scene.liquid_fraction(share) for share in shares]
        sd, whole = table["liquid_fraction_sd"], 1.0
    else:
        specimen, bath = scene.body.specimen, Bath(WATER_C)
        follower = IceTracker(survey_of(photos, times_s), Bounds(usable), specimen)
        reduction = reduce_ice_series(measure_ice_series(frames, times_s, follower, calibration, watch), bath, str)
        table, power = reduction.tables["timelapse.csv"], 3 if specimen in REVOLVED else 2
        amount, extent = (
            np.array([scene.body.truth(share) for share in shares]) * MM_PER_PX ** np.array([power, power - 1])
        ).T
        found, sd = (table[name] for name in (("area_mm2", "area_sd_mm2"), ("volume_mm3", "volume_sd_mm3"))[power - 2])
        error, whole = found - amount, amount[0]
        h = bath.heat_j_m3() / 1000 * (amount[0] - amount[-1]) / (WATER_C * trapezoid(extent, times_s))
        row["h_percent"] = 100 * abs(reduction.cells["h_mean_w_m2k"] / h - 1)
    ok = table["status"] == "ok"
    clear = np.arange(len(photos)) != scene.rig.hand_at
    return row | {
        "frames": clear.sum(),
        "given": ok[clear].sum(),
        "wrong": (100 * error[ok].abs() / whole > WRONG_PERCENT).sum(),
        "in_2sd": (error.abs() <= 2 * sd + 1e-6)[ok].sum(),
        "amount_percent": 100 * error[ok].abs().max() / whole,
    }


def survey_of(photos: list[Photo], times_s: Floats) -> Survey:
    return lambda count: [
        (times_s[i], photos[i]) for i in np.unique(np.linspace(0, len(photos) - 1, count).round().astype(int))
    ]


def run_case(shape: str, seed: int, folder: Path) -> dict:
    scene, lights = scene_of(shape, seed)
    photos = [
        read_photo(save_photo(folder / f"{index}.jpg", light, quality=scene.rig.engine.quality))
        for index, light in enumerate(lights)
    ]
    row = {"shape": shape, "seed": seed, "troubles": " ".join(scene.troubles)}
    try:
        return row | measure(scene, photos)
    except MeltflowError:
        return row | {"frames": len(photos), "given": 0}


def summary(rows: pd.DataFrame) -> pd.Series:
    return pd.Series(
        {
            "series refused": (rows["given"] == 0).sum(),
            "frames given %": 100 * rows["given"].sum() / rows["frames"].sum(),
            f"ok but over {WRONG_PERCENT:g} %": rows["wrong"].sum(),
            "within 2 sd %": 100 * rows["in_2sd"].sum() / rows["given"].sum(),
            "worst frame %, median": rows["amount_percent"].median(),
            "worst": rows["amount_percent"].max(),
            "h %, median": rows["h_percent"].median(),
            "worst h": rows["h_percent"].max(),
        }
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cases", type=int, default=10, help="for each shape")
    parser.add_argument("--first-seed", type=int, default=5000, help="the method was developed on seeds below 1000")
    parser.add_argument("--each", action="store_true", help="list every series too")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.cases)
    with tempfile.TemporaryDirectory() as scratch:
        rows = pd.DataFrame(run_case(shape, seed, Path(scratch)) for shape in SHAPES for seed in seeds)
    if options.each:
        print(rows.round(2).to_string())
    groups = {**dict(list(rows.groupby("shape", sort=False))), "all": rows}
    print(pd.DataFrame({name: summary(group) for name, group in groups.items()}).round(2).to_string())
