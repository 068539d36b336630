"""The least campaign that has streaks, a section and two runs, and ways to compare results."""

import subprocess
import sys
from pathlib import Path

import numpy as np

from meltflow.camera.calibration import Calibration
from meltflow.synthetic.ice_sections import Bench, melted_radius, render_section
from meltflow.synthetic.sensor import expose, save_photo
from meltflow.synthetic.streaks import advect, render_streaks, seed_tracers
from tests.support import write_files

ICE_RUN = """kind: ice
water_temperature_c: 3.0
initial_diameter_mm: 100
front: {calibration: camera}
section: {calibration: camera, melt_time_s: 3600, rod_diameter_mm: 8}
models: off
"""
MM_PER_PX = 0.3
HIDDEN = {".meltflow", ".snakemake"}
STARTER = Path(__file__).parents[2] / "pipeline/meltflow/cli/starter/Snakefile"


def write_streak_photo(path, length_px):
    """Streaks of one length, exposed for a second."""
    rng, size = np.random.default_rng(1), (320, 240)
    paths = advect(seed_tracers(size, 40, rng), lambda points, _: np.tile([0.6, 0.8], (len(points), 1)) * length_px)
    save_photo(path, expose(render_streaks(size, paths, rng), rng), exposure_s=1)


def write_small_campaign(root):
    files = {"calibration/camera.yaml": f"mm_per_px: {MM_PER_PX}", "raw/a/run.yaml": ICE_RUN, "raw/b/run.yaml": ICE_RUN}
    write_files(root, files)
    for name in ("1", "2"):
        write_streak_photo(root / f"raw/a/front/{name}.tif", 15)
    scale, radius = Calibration.from_scale(MM_PER_PX), melted_radius(50, 3, tip_deg=0)
    face = render_section((440, 400), scale, (220, 200), radius, Bench(), np.random.default_rng(2))
    save_photo(root / "raw/b/section/face.jpg", face)
    return root


def snakemake(folder, *arguments, status=0):
    """What the real command prints."""
    command = [sys.executable, "-m", "snakemake", *map(str, arguments), "--cores", "1"]
    done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8")
    assert done.returncode == status, done.stdout
    assert "Traceback" not in done.stdout
    return done.stdout


def shown_files(results):
    """What the user sees in results/, by name."""
    paths = (path for path in sorted(results.rglob("*")) if path.is_file() and not HIDDEN & set(path.parts))
    return {path.relative_to(results).as_posix(): path for path in paths}


def contents(results):
    return {name: path.read_bytes() for name, path in shown_files(results).items()}


def stamps(results):
    return {name: (path.stat().st_ino, path.stat().st_mtime_ns) for name, path in shown_files(results).items()}
