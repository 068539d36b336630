"""What the first photo after installing costs, against a later one.

Installs this checkout with pip into a new environment, and times `meltflow streaks` there with empty caches. Then it
takes the built kernels away, as if the wheel had been built on another computer, and times it again. It needs the
package index, and a few minutes. Times are CPU seconds, or wall seconds on Windows.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PHOTO = ROOT / "raw/ice-upflow/front/IMG_1.jpg"


def clock_s() -> float:
    return time.perf_counter() if os.name == "nt" else os.times().children_user + os.times().children_system


def main(scratch: Path) -> None:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment |= {"MPLCONFIGDIR": str(scratch / "matplotlib"), "NUMBA_CACHE_DIR": str(scratch / "building")}
    python = scratch / "venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

    def seconds(*command: object) -> float:
        start = clock_s()
        subprocess.run(list(map(str, command)), env=environment, cwd=scratch, check=True, capture_output=True)
        return clock_s() - start

    def photo_s() -> float:
        outputs = ("-o", "streaks.csv", "--overlay", "overlay.png")
        return seconds(python, "-m", "meltflow", "streaks", PHOTO, "--mm-per-px", 0.25, *outputs)

    seconds(sys.executable, "-m", "venv", scratch / "venv")
    clone = scratch / "clone"
    shutil.copytree(ROOT, clone, ignore=shutil.ignore_patterns(".*", "__pycache__", "built", "results"))
    build_s = seconds(python, "-m", "pip", "wheel", "--no-deps", clone)
    install_s = seconds(python, "-m", "pip", "install", *scratch.glob("*.whl"))
    print(f"building, with the compile: {build_s:.0f} s; installing the libraries: {install_s:.0f} s")
    environment["NUMBA_CACHE_DIR"] = str(scratch / "using")
    first_s, later_s = photo_s(), min(photo_s() for _ in range(3))
    print(f"first photo {first_s:.1f} s, later {later_s:.1f} s: {first_s / later_s:.1f} times")
    shutil.rmtree(next((scratch / "venv").rglob("machine_code/built")))
    unbuilt_s = photo_s()
    print(f"first photo without the built kernels {unbuilt_s:.1f} s: {unbuilt_s / later_s:.1f} times")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
