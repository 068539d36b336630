"""The main example, which is also the checkout's campaign: melting ice and freezing wax."""

from pathlib import Path
from typing import Any

import yaml

from meltflow.synthetic.examples import flow, flutes, melt, wax

ICE_RUNS_C = {"ice-upflow": 3.0, "ice-unsteady": 5.6, "ice-downflow": 7.0}
_MARK = (
    "# SIMULATED: these photos were rendered by meltflow. They are not measurements.\n"
    "# The shapes were drawn from meltflow's own models, so their agreement with the models is built in.\n"
)


def write(campaign: Path) -> None:
    calibration = campaign / "calibration"
    calibration.mkdir(parents=True, exist_ok=True)
    for name, water_c in ICE_RUNS_C.items():
        run = campaign / "raw" / name
        run.mkdir(parents=True)
        settings: dict[str, Any] = {"kind": "ice", "water_temperature_c": water_c, "initial_diameter_mm": 100.0}
        for part in (flow, melt, flutes):
            settings |= part.write(run, calibration, water_c)
        text = _MARK + yaml.safe_dump(settings, sort_keys=False)
        (run / "run.yaml").write_text(text, encoding="utf-8", newline="\n")
    wax.write(campaign)
