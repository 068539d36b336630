"""A simulated camera: light to a noisy exposure, and an exposure to a file with EXIF."""

import struct
import zlib
from collections.abc import Sequence
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image
from PIL.TiffImagePlugin import IFDRational

from meltflow.arrays import Floats
from meltflow.camera.srgb import linear_to_srgb

SIMULATED = "Simulated by meltflow. Not a photograph."

# Linear RGB that a camera records for each laser: its colour filters overlap.
LASER_COLOURS = {"red": (1.0, 0.12, 0.07), "green": (0.1, 1.0, 0.15), "blue": (0.05, 0.15, 1.0)}


def expose(
    linear: Floats,
    rng: np.random.Generator,
    *,
    colour: Sequence[float] | None = None,
    blur_px: float = 0.0,
    uneven: float = 0.0,
    read_noise: float = 0.002,
    full_well: float = 10_000.0,
    hot_pixels: int = 0,
) -> Floats:
    """What a sensor records of `linear` light (H×W or H×W×3, 1 = full scale), clipped to 0-1.

    `colour` tints a grey scene, `blur_px` is the lens's Gaussian sigma, `uneven` the share of light lost in the dimmest
    corner, `read_noise` an sd in full scales, and `full_well` the electrons at full scale, which set the shot noise.
    """
    light = np.array(linear, np.float32)
    if blur_px:
        light = cv2.GaussianBlur(light, (0, 0), blur_px).astype(np.float32)
    if colour is not None:
        light = np.atleast_3d(light) * np.asarray(colour, np.float32)
    height, width = light.shape[:2]
    if uneven:
        centre_x, centre_y = rng.uniform(0.3, 0.7, 2)
        away = (np.linspace(0, 1, width) - centre_x) ** 2 + (np.linspace(0, 1, height)[:, None] - centre_y) ** 2
        gain = (1 - uneven * away / away.max()).astype(np.float32)
        light *= gain if light.ndim == 2 else gain[..., None]
    light += np.sqrt(read_noise**2 + np.maximum(light, 0) / full_well) * rng.standard_normal(light.shape, np.float32)
    light[rng.integers(height, size=hot_pixels), rng.integers(width, size=hot_pixels)] = 1
    return np.clip(light, 0, 1, out=light)


def save_photo(
    path: Path | str,
    linear: Floats,
    *,
    bits: int = 8,
    exposure_s: float | None = None,
    taken_at: datetime | None = None,
    orientation: int = 1,
    quality: int = 92,
    focal_length_mm: float | None = None,
) -> Path:
    """Write upright `linear` light as JPEG, PNG, TIFF or BMP, by suffix: sRGB at 8 bits, linear above.

    Pixels are stored turned so that EXIF `orientation` sets them upright. Fewer than 16 deep bits are stored unscaled
    in 16. BMP holds no metadata.
    """
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    encoded = linear_to_srgb(linear) if bits == 8 else np.clip(linear, 0, 1)
    pixels = _stored(np.rint(encoded * (2**bits - 1)).astype(np.uint8 if bits == 8 else np.uint16), orientation)
    tags = _exposure_tags(exposure_s, taken_at, focal_length_mm)
    suffix = path.suffix.lower()
    if suffix in (".tif", ".tiff"):
        _save_tiff(path, pixels, tags, orientation)
    elif suffix == ".png":
        _save_png(path, pixels, _exif(tags, orientation))
    elif bits == 8:
        Image.fromarray(pixels).save(path, quality=quality, exif=_exif(tags, orientation))
    else:
        raise ValueError(f"{suffix} holds 8 bits, not {bits}")
    return path


def _stored(upright: NDArray[Any], orientation: int) -> NDArray[Any]:
    flipped = upright[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]
    return np.ascontiguousarray(flipped.swapaxes(0, 1) if orientation >= 5 else flipped)


def _exposure_tags(
    exposure_s: float | None, taken_at: datetime | None, focal_length_mm: float | None
) -> dict[int, str | Fraction]:
    tags: dict[int, str | Fraction] = {}
    if exposure_s is not None:
        tags[ExifTags.Base.ExposureTime] = Fraction(exposure_s).limit_denominator(100_000)
    if focal_length_mm is not None:
        tags[ExifTags.Base.FocalLength] = Fraction(focal_length_mm).limit_denominator(1000)
    if taken_at is not None:
        tags[ExifTags.Base.DateTimeOriginal] = f"{taken_at:%Y:%m:%d %H:%M:%S}"
        tags[ExifTags.Base.SubsecTimeOriginal] = f"{taken_at.microsecond // 1000:03d}"
    return tags


def _exif(tags: dict[int, str | Fraction], orientation: int) -> bytes:
    exif = Image.Exif()
    exif[ExifTags.Base.ImageDescription] = SIMULATED
    exif[ExifTags.Base.Orientation] = orientation
    if tags:
        exif[ExifTags.IFD.Exif] = {
            tag: value if isinstance(value, str) else IFDRational(value.numerator, value.denominator)
            for tag, value in tags.items()
        }
    return exif.tobytes()


def _save_png(path: Path, pixels: NDArray[Any], exif: bytes) -> None:
    """Pillow cannot write 16-bit colour, so the EXIF chunk is put in after the header by hand."""
    import imagecodecs

    png, header_end = bytes(imagecodecs.png_encode(pixels)), 33
    chunk = b"eXIf" + exif.removeprefix(b"Exif\0\0")
    framed = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    path.write_bytes(png[:header_end] + framed + png[header_end:])


def _save_tiff(path: Path, pixels: NDArray[Any], tags: dict[int, str | Fraction], orientation: int) -> None:
    import tifffile

    extra: list[Any] = [(int(ExifTags.Base.Orientation), "H", 1, orientation, True)]
    for tag, value in tags.items():
        typed = ("s", 0, value) if isinstance(value, str) else ("2I", 1, (value.numerator, value.denominator))
        extra.append((int(tag), *typed, True))
    photometric = "rgb" if pixels.ndim == 3 else "minisblack"
    tifffile.imwrite(
        path, pixels, photometric=photometric, compression="zlib", description=SIMULATED, metadata=None, extratags=extra
    )
