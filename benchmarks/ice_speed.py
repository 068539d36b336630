"""CPU time of a 24-megapixel ice section, from file to r(φ), as a multiple of decoding its JPEG.

python benchmarks/ice_speed.py
"""

import tempfile
from pathlib import Path

import cv2
import numpy as np
from timing import least_cpu_s

from meltflow.camera.calibration import Calibration
from meltflow.camera.photo import read_photo
from meltflow.camera.quality import quality_warnings
from meltflow.heat.melt.coefficient import Bath
from meltflow.heat.melt.series import Start, measure_series
from meltflow.report.overlays.outline import face_overlay
from meltflow.shape.ice.face import measure_face
from meltflow.shape.ice.radii import PHI_DEG
from meltflow.synthetic.ice_sections import Bench, melted_radius, render_section
from meltflow.synthetic.sensor import expose, save_photo

SIZE_PX, MM_PER_PX, ENLARGED = (6000, 4000), 0.03, 4
TRUE_RADIUS = melted_radius(50, 8, 0)


def write_photo(path):
    """Rendered small and enlarged, with fresh noise, to keep the memory down."""
    rng = np.random.default_rng(0)
    small = (SIZE_PX[0] // ENLARGED, SIZE_PX[1] // ENLARGED)
    bench = Bench(blur_px=0.5, read_noise=0, cracks_deg=(60, 200))
    scene = render_section(small, Calibration.from_scale(MM_PER_PX * ENLARGED), (760, 510), TRUE_RADIUS, bench, rng)
    save_photo(path, expose(cv2.resize(scene, SIZE_PX, interpolation=cv2.INTER_CUBIC), rng))


def measure(path, with_overlay):
    photo = read_photo(path)
    face = measure_face(photo.rgb(), Calibration.from_scale(MM_PER_PX), rod_diameter_mm=8, initial_diameter_mm=100)
    if with_overlay:
        quality_warnings(photo, "section")
        face_overlay(photo, face, None, 100).save(path.with_name("overlay.jpg"))
    return measure_series([(5400, face)], Start(100), Bath(3)).angles


def main():
    cv2.setNumThreads(1)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "face.jpg"
        write_photo(path)
        decode_s = least_cpu_s(lambda: cv2.imread(str(path)))
        print(f"JPEG decode: {decode_s:.2f} s")
        for label, with_overlay in (("to h and Nu", False), ("with exposure check and overlay", True)):
            seconds = least_cpu_s(lambda with_overlay=with_overlay: measure(path, with_overlay))
            print(f"{label}: {seconds:.2f} s, {seconds / decode_s:.1f} times the decode")
        error = measure(path, False)["radius_mm"].to_numpy() - TRUE_RADIUS(PHI_DEG)
        print(f"rms error of the radius: {np.sqrt(np.mean(error**2)):.4f} mm")


if __name__ == "__main__":
    main()
