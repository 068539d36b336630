"""The example campaign's streak photos."""

from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from meltflow.camera.calibration import Calibration
from meltflow.heat.melt.regimes import expected_regime
from meltflow.synthetic.examples.calibration import write_chessboard
from meltflow.synthetic.examples.melt import radius_after
from meltflow.synthetic.flow_photos import centred_camera, expose_flow
from meltflow.synthetic.flows import Flow, FrontFlow, Pattern, SideFlow
from meltflow.synthetic.sensor import LASER_COLOURS, expose, save_photo

_IMMERSED_AT = datetime(2026, 1, 15, 10)
_PATTERNS: dict[str, Pattern] = {"upflow": "upflow", "unsteady": "surface_vortices", "downflow": "downflow"}
_MINUTES = (20, 30, 40, 45)
_FRONT_PX, _SIDE_PX, _MM_PER_PX = (1000, 1400), (1100, 1100), 0.25


def write(run_dir: Path, calibration_dir: Path, water_c: float) -> dict[str, Any]:
    """Three front photos and one side photo of the regime that this temperature gives. Returns run.yaml's keys."""
    pattern, rng = _PATTERNS[expected_regime(water_c)], np.random.default_rng(round(10 * water_c))
    front = write_chessboard(calibration_dir, "tank-front", _FRONT_PX, _MM_PER_PX)
    (calibration_dir / "tank-side.yaml").write_text(f"# Simulated.\nmm_per_px: {_MM_PER_PX}\n", encoding="utf-8")
    shots: list[tuple[str, Flow, Calibration, tuple[int, int], float, int]]
    flows = [
        FrontFlow(pattern, sway=sway, surface=radius_after(water_c, 60 * minutes))
        for sway, minutes in zip((-0.06, 0.02, 0.08), _MINUTES, strict=False)
    ]
    shots = [("front", flow, front, _FRONT_PX, 8, 1200) for flow in flows]
    shots.append(("side", SideFlow(pattern), centred_camera(_SIDE_PX, _MM_PER_PX), _SIDE_PX, 15, 700))
    for number, (view, flow, camera, size_px, exposure_s, tracers) in enumerate(shots):
        shot = expose_flow(flow, camera, size_px, rng, exposure_s=exposure_s, tracers=tracers)
        save_photo(
            run_dir / view / f"IMG_{number + 1}.jpg",
            expose(shot.light(rng), rng, colour=LASER_COLOURS["green"], uneven=0.2, read_noise=0.001),
            exposure_s=exposure_s,
            taken_at=_IMMERSED_AT + timedelta(minutes=_MINUTES[number]),
            quality=90,
        )
    view_keys = {"calibration": "tank-front", "axis_px": front.to_px(np.zeros(2)).round(1).tolist()}
    return {"immersed_at": _IMMERSED_AT, "front": view_keys, "side": {"calibration": "tank-side"}}
