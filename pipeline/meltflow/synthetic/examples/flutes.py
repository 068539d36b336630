"""The example's profile photos: fluted between 5.5 and 5.8 °C, as the ice paper found, and smooth otherwise."""

from pathlib import Path
from typing import Any

import numpy as np

from meltflow.synthetic.profiles import ProfileScene, Specimen, render_profile
from meltflow.synthetic.sensor import save_photo


def specimen_at(water_c: float) -> Specimen:
    return Specimen(
        length=194,
        diameter=92,
        flute_count=7 if 5.5 <= water_c <= 5.8 else 0,
        flute_pitch=25.5,
        spiral_deg=15,
        taper=0.6,
    )


def write(run_dir: Path, calibration_dir: Path, water_c: float) -> dict[str, Any]:
    """Write one photo and its calibration, and return the keys that run.yaml needs."""
    scene = ProfileScene(tilt_deg=1.5, rod=True, flute_shade=0.4, drips=2)
    light = render_profile(specimen_at(water_c), scene, np.random.default_rng(round(10 * water_c)))
    save_photo(run_dir / "profile" / "side.jpg", light, quality=88)
    calibration_dir.mkdir(parents=True, exist_ok=True)
    text = f"# Simulated by meltflow.\nmm_per_px: {scene.mm_per_px}\n"
    (calibration_dir / "bench-profile.yaml").write_text(text, encoding="utf-8")
    return {"profile": {"calibration": "bench-profile"}}
