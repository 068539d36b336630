"""The time-lapse example: a sphere on video, a scalloped cylinder in a logged bath, and wax behind a window."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from meltflow.arrays import Floats
from meltflow.camera.srgb import linear_to_srgb
from meltflow.synthetic.clips import save_video
from meltflow.synthetic.sensor import save_photo
from meltflow.synthetic.timelapse.cavity import CavityScene, render_cavity
from meltflow.synthetic.timelapse.ice import Body, IceScene, render_ice
from meltflow.synthetic.timelapse.rig import Rig, box

_MARK = "# SIMULATED: these frames were rendered by meltflow from made-up shapes. They are not measurements.\n"
_START = datetime(2026, 3, 2, 14)
_RIG = Rig(flicker=0.03)


def write(campaign: Path) -> None:
    rng = np.random.default_rng(13)
    (campaign / "calibration").mkdir(parents=True, exist_ok=True)
    (campaign / "calibration/window.yaml").write_text("# Simulated by meltflow.\nmm_per_px: 0.16\n", encoding="utf-8")
    view = {"calibration": "window"}

    sphere = IceScene(
        (480, 560), Body("sphere", (240, 260), (190, 190), 70, 0.4), "clear", ("holder", "shimmer"), _RIG, 24
    )
    frames = (np.rint(255 * linear_to_srgb(light)).astype(np.uint8) for light in render_ice(sphere, rng))
    save_video(campaign / "raw/sphere/timelapse/VID_1.mp4", frames, 30)
    timelapse = view | {"frame_interval_s": 35}
    _settle(campaign / "raw/sphere", kind="ice", specimen="sphere", water_temperature_c=14.0, timelapse=timelapse)

    run, body = campaign / "raw/cylinder", Body("vertical_cylinder", (200, 400), (140, 350), 60, 0.2, (9, 95, 60))
    _photograph(run, render_ice(IceScene((400, 800), body, "cloudy", ("holder", "bubbles"), _RIG, 11), rng), 600)
    log = "".join(f"{time_s},{5.8 - 1e-4 * time_s:.2f}\n" for time_s in range(0, 6001, 300))
    (run / "bath.csv").write_text(f"time_s,water_temperature_c\n{log}", encoding="utf-8")
    _settle(run, kind="ice", specimen="vertical_cylinder", immersed_at=_START, timelapse=view)

    run, corners = campaign / "raw/wax", box(80, 50, 400, 430)
    cavity = CavityScene((480, 480), (240, 240), 190, corners, False, (0, 0.4), 0.9, ("glare", "wires"), _RIG, 11)
    _photograph(run, render_cavity(cavity, rng), 600)
    temperatures = {"initial_temperature_c": 25.0, "wall_temperature_c": 69.1}
    timelapse = view | {"cavity_px": corners.tolist()}
    _settle(run, kind="melting", material="paraffin", **temperatures, started_at=_START, timelapse=timelapse)


def _photograph(run: Path, lights: Iterable[Floats], interval_s: float) -> None:
    for index, light in enumerate(lights):
        save_photo(
            run / f"timelapse/IMG_{index + 1:02}.jpg", light, taken_at=_START + timedelta(seconds=index * interval_s)
        )


def _settle(run: Path, **settings: Any) -> None:
    text = yaml.safe_dump(settings, sort_keys=False, default_flow_style=None)
    (run / "run.yaml").write_text(_MARK + text, encoding="utf-8")
