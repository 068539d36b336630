"""The cost of reading a streak photo, beside Pillow's bare decode of the same JPEG, on one core.

python benchmarks/photos.py [--megapixels 4 45]
"""

import argparse
import tempfile
import tracemalloc
from pathlib import Path

import cv2
import numpy as np
from PIL import Image
from timing import least_cpu_s

from meltflow.camera.movement import signature
from meltflow.camera.photo import read_photo
from meltflow.camera.quality import quality_warnings
from meltflow.campaign.headers.metadata import read_metadata
from meltflow.synthetic.sensor import LASER_COLOURS, expose, save_photo

TILE_PX = 500


def write_photo(path: Path, megapixels: float) -> float:
    """Red streaks, stored on their side as a camera held upright does. Returns the true megapixels."""
    rng, light = np.random.default_rng(0), np.full((TILE_PX, TILE_PX), 0.008, np.float32)
    for start in rng.integers(0, TILE_PX, (150, 2)):
        cv2.line(light, start.tolist(), (start + rng.integers(-20, 20, 2)).tolist(), rng.uniform(0.1, 2))
    tile = expose(light, rng, blur_px=1, colour=LASER_COLOURS["red"])
    count = round(np.sqrt(megapixels * 1e6) / TILE_PX)
    columns = round(megapixels * 1e6 / TILE_PX**2 / count)
    with Image.open(save_photo(path, tile, exposure_s=8, orientation=6, quality=100)) as small:
        pixels, exif = np.tile(np.asarray(small), (count, columns, 1)), small.info["exif"]
    Image.fromarray(pixels).save(path, quality=92, exif=exif)
    return count * columns * TILE_PX**2 / 1e6


def best_ms(work) -> float:
    return 1000 * least_cpu_s(work, repeats=4)


def report(path: Path, megapixels: float) -> None:
    def read():
        photo = read_photo(path)
        return photo, photo.laser(), photo.clipped()

    decode_ms, read_ms = best_ms(lambda: Image.open(path).load()), best_ms(read)
    tracemalloc.start()
    photo, *_ = read()
    bytes_per_px = tracemalloc.get_traced_memory()[1] / megapixels / 1e6
    tracemalloc.stop()
    checks_ms = best_ms(lambda: (quality_warnings(photo, "streaks"), signature(photo)))
    print(
        f"{megapixels:5.1f} MP: header {best_ms(lambda: read_metadata(path)):.2f} ms; to laser light {read_ms:.0f} ms "
        f"({read_ms / megapixels:.1f} ms/MP, {read_ms / decode_ms:.2f} × the bare decode, {bytes_per_px:.1f} bytes/px);"
        f" checks {checks_ms:.0f} ms"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--megapixels", type=float, nargs="+", default=[4, 45])
    cv2.setNumThreads(1)
    with tempfile.TemporaryDirectory() as folder:
        for megapixels in parser.parse_args().megapixels:
            path = Path(folder, "photo.jpg")
            report(path, write_photo(path, megapixels))


if __name__ == "__main__":
    main()
