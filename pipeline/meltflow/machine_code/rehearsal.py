"""Measures a small simulated photo, so that every kernel is compiled for the types that it will meet.

python -m meltflow.machine_code.rehearsal [FOLDER]

With a folder, the machine code is also copied there, in place of any that it held.
"""

import shutil
import sys
from pathlib import Path

import numpy as np

from meltflow.flow.field.grid import grid_field
from meltflow.flow.ice.find import find_ice
from meltflow.flow.streaks.forecast.local_flow import LocalFlow
from meltflow.flow.streaks.forecast.stream_spline import StreamSpline
from meltflow.flow.streaks.measure import fit_streaks
from meltflow.flow.streaks.preprocess.response import Response
from meltflow.flow.streaks.quality.evidence import Fit
from meltflow.flow.streaks.quality.judge import judge
from meltflow.flow.streaks.quality.stream_function import forecast_lengths
from meltflow.flow.velocities import measure_velocities
from meltflow.machine_code.ahead import receipt_name
from meltflow.machine_code.keys import cache_folder, find
from meltflow.machine_code.store import USED
from meltflow.synthetic.flow_photos import centred_camera, expose_flow
from meltflow.synthetic.flows import FrontFlow

_SIZE_PX, _MM_PER_PX, _EXPOSURE_S = (320, 400), 0.6, 12


def rehearse() -> None:
    rng = np.random.default_rng(0)
    camera = centred_camera(_SIZE_PX, _MM_PER_PX)
    shot = expose_flow(FrontFlow("upflow"), camera, _SIZE_PX, rng, exposure_s=_EXPOSURE_S, tracers=200)
    light = shot.light(rng)
    light = (light + rng.normal(0, 0.002, light.shape)).astype(np.float32)
    fit = fit_streaks(light, np.ones(light.shape, bool), np.zeros(light.shape, bool))
    assert isinstance(fit, Fit)
    judge(fit)
    find_ice(light)
    # Only tangled streaks, a camera's tone curve, and noisy lengths call for these.
    StreamSpline(fit.scene, LocalFlow(fit.scene, fit.flow.tell_streaks()).own).forecast(np.ones((2, 2)))
    Response(0.1, 0.1, 1.0, 0.5, 0.01, 0.0, 0.0).undone(light, light)
    forecast_lengths(np.ones((40, 7)), np.arange(1), np.arange(40)[None])
    grid_field(measure_velocities(shot.detection(rng)[0], camera, _EXPOSURE_S))


def keep(folder: Path) -> None:
    """Copy what this process has used to `folder`, with the receipt."""
    folder.mkdir(parents=True, exist_ok=True)
    for name in USED:
        if (source := find(name)) is None:
            raise FileNotFoundError(f"{name} could not be written to {cache_folder()}")
        if not (folder / name).exists():
            shutil.copyfile(source, folder / name)
    (folder / receipt_name()).write_text("\n".join(sorted(USED)), encoding="utf-8")


if __name__ == "__main__":
    rehearse()
    keep(target := Path(sys.argv[1]) if sys.argv[1:] else cache_folder())
    if sys.argv[1:]:
        for stale in (*target.glob("*.nbc"), *target.glob("all-*.txt")):
            if stale.name not in {*USED, receipt_name()}:
                stale.unlink()
