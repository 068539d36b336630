"""The example's ice sections: a series with gauge readings, a back-lit face, and one seen at a slant.

Their depths are set from the ice model's Nu, so their agreement with it is built in.
"""

from pathlib import Path
from typing import Any

import numpy as np

from meltflow.arrays import Floats
from meltflow.camera.calibration import Calibration
from meltflow.heat.melt.coefficient import Bath
from meltflow.synthetic.examples.calibration import write_chessboard
from meltflow.synthetic.ice_sections import Bench, Radius, melted_radius, render_section
from meltflow.synthetic.sensor import save_photo

_SIZE_PX, _MM_PER_PX = (1100, 860), 0.14
_INITIAL_MM = 50.0
_UNSTEADY_C = (4.7, 5.9)
# Near the laminar boundary layer's values at the leading point; unsteady flow carries less heat.
_NU_UPFLOW, _NU_UNSTEADY, _NU_DOWNFLOW = 26.2, 16.0, 29.0


def write(run_dir: Path, calibration_dir: Path, water_c: float) -> dict[str, Any]:
    """Write a run's sections and their calibration, and return the keys of run.yaml that they need."""
    rng = np.random.default_rng(round(10 * water_c))
    section: dict[str, Any] = {"calibration": "bench", "rod_diameter_mm": 8, "melt_time_sd_s": 10}
    keys: dict[str, Any] = {"water_temperature_sd_c": 0.05, "initial_diameter_sd_mm": 0.1, "section": section}
    calibration = Calibration.from_scale(_MM_PER_PX)
    (calibration_dir / "bench.yaml").write_text(f"# Simulated\nmm_per_px: {_MM_PER_PX}\n", encoding="utf-8")
    if water_c < _UNSTEADY_C[0]:
        bench = Bench(cracks_deg=(70, 250))
        faces = {f"face_{minutes}min.jpg": 60 * minutes for minutes in (30, 60, 90)}
        rows = "".join(f"section/{name},{time_s}\n" for name, time_s in faces.items())
        (run_dir / "photos.csv").write_text(f"photo,time_s\n{rows}", encoding="utf-8")
        _write_gauge(run_dir / "gauge.csv", radius_after(water_c, 5400), rng)
        keys["gauge"] = {"melt_time_s": 5400, "reading_sd_mm": 0.03}
    elif water_c <= _UNSTEADY_C[1]:
        bench, faces = Bench(back_lit=True, cloudy_core=True, rim_mm=1.8), {"face.jpg": 5400}
        section["melt_time_s"] = 5400
        keys["models"] = {"ice": "off"}  # it has no steady solution here
    else:
        bench, faces = Bench(rod_light=0.85, threads_deg=(40,)), {"face.jpg": 3000}
        calibration = write_chessboard(calibration_dir, "bench-slanted", _SIZE_PX, _MM_PER_PX)
        section |= {"calibration": "bench-slanted", "melt_time_s": 3000}
    for name, time_s in faces.items():
        x, y = np.array(_SIZE_PX) / 2 + rng.uniform(-25, 25, 2)
        light = render_section(_SIZE_PX, calibration, (x, y), radius_after(water_c, time_s), bench, rng)
        save_photo(run_dir / "section" / name, light, quality=88)
    return keys


def radius_after(water_c: float, time_s: float) -> Radius:
    if water_c < _UNSTEADY_C[0]:
        return melted_radius(_INITIAL_MM, _depth_mm(_NU_UPFLOW, water_c, time_s), tip_deg=0)
    if water_c > _UNSTEADY_C[1]:
        return melted_radius(_INITIAL_MM, _depth_mm(_NU_DOWNFLOW, water_c, time_s), tip_deg=180)

    def deepest_on_top(phi_deg: Floats) -> Floats:
        phi = np.radians(phi_deg)
        ripples = 0.06 * np.cos(7 * phi + 0.5) * np.cos(phi / 2) ** 2
        return _INITIAL_MM - _depth_mm(_NU_UNSTEADY, water_c, time_s) * (0.92 + 0.3 * np.cos(phi) + ripples)

    return deepest_on_top


def _depth_mm(nu: float, water_c: float, time_s: float) -> float:
    """What `nu` melts, with h rising a little as the cylinder shrinks."""
    bath = Bath(water_c)
    h = nu * float(bath.conductivity_w_mk().value[0]) / (2 * _INITIAL_MM / 1000)
    depth_mm = 1000 * h * water_c * time_s / bath.heat_j_m3()
    return depth_mm * (1 - depth_mm / (2 * _INITIAL_MM)) ** -0.25


def _write_gauge(path: Path, radius: Radius, rng: np.random.Generator) -> None:
    phi = np.arange(0.0, 360, 15)
    lines = ["station,phi_deg,radius_before_mm,radius_after_mm"]
    for station in (1, 2, 3):
        before, after = rng.normal([np.full(len(phi), _INITIAL_MM), radius(phi)], 0.03)
        lines += [f"{station},{angle:g},{r0:.2f},{r1:.2f}" for angle, r0, r1 in zip(phi, before, after, strict=True)]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
