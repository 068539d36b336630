"""What a photo's header says: size, pages, exposure, time and focal length. No pixel is decoded.

This is read for every photo whenever work is planned, so heavy libraries load only for the formats that need them.
"""

import math
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from meltflow.errors import InputError, MeltflowError

RAW_SUFFIXES = frozenset(
    {".3fr", ".arw", ".cr2", ".cr3", ".crw", ".dcr", ".dng", ".erf", ".iiq", ".kdc", ".mef", ".mos", ".mrw", ".nef"}
    | {".nrw", ".orf", ".pef", ".raf", ".rw2", ".rwl", ".sr2", ".srf", ".srw"}
)
PHOTO_SUFFIXES = RAW_SUFFIXES | {".jpg", ".jpeg", ".jpe", ".png", ".bmp", ".tif", ".tiff", ".heic", ".heif", ".hif"}
MAX_MEGAPIXELS = 250

_COPY_AGAIN = "Copy it from the camera's card again, or remove it"
_EXIF_IFD, _ORIENTATION, _EXPOSURE, _FOCAL_LENGTH = 0x8769, 0x0112, 0x829A, 0x920A
_TIME_TAGS = ((0x9003, 0x9291), (0x9004, 0x9292))

Tags = Mapping[int, Any]


@dataclass(frozen=True)
class Metadata:
    """A photo's header. `size_px` is (width, height) once upright; what the file does not state is None."""

    size_px: tuple[int, int]
    pages: int = 1
    exposure_s: float | None = None
    taken_at: datetime | None = None
    focal_length_mm: float | None = None
    orientation: int = 1


def read_metadata(path: Path | str) -> Metadata:
    """Read a photo's header. Raises InputError for a file that is empty, no photo, damaged or too large."""
    path = Path(path)
    kind = photo_format(path)
    with refusing_damage(path, kind):
        metadata = _READERS.get(kind, _read_plain)(path, kind)
    width, height = metadata.size_px
    if width * height > MAX_MEGAPIXELS * 1e6:
        cause = f"The photo has {width} × {height} pixels, past the limit of {MAX_MEGAPIXELS} megapixels"
        raise InputError(path, cause, "Crop it, or shoot at a lower resolution")
    return metadata


def photo_format(path: Path) -> str:
    """JPEG, PNG, BMP, TIFF, HEIC or raw, from the file's first bytes."""
    with path.open("rb") as file:
        start = file.read(16)
    if not start:
        raise InputError(path, "The file is empty", _COPY_AGAIN)
    for magic, kind in ((b"\xff\xd8\xff", "JPEG"), (b"\x89PNG", "PNG"), (b"BM", "BMP")):
        if start.startswith(magic):
            return kind
    if path.suffix.lower() in RAW_SUFFIXES:
        return "raw"
    if start[:4] in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
        return "TIFF"
    if start[4:8] == b"ftyp":
        return "HEIC"
    raise InputError(path, "The file is not a JPEG, PNG, BMP, TIFF, HEIC or camera raw photo", _COPY_AGAIN)


@contextmanager
def refusing_damage(path: Path, kind: str) -> Iterator[None]:
    """Turn whatever a decoder raises on a broken file into one message."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (MeltflowError, MemoryError):
        raise
    except Exception as error:
        raise InputError(path, f"The {kind} file is damaged or cut short ({error})", _COPY_AGAIN) from error


def _read_plain(path: Path, kind: str) -> Metadata:
    from PIL import BmpImagePlugin, JpegImagePlugin, PngImagePlugin

    opener = {"JPEG": JpegImagePlugin.JpegImageFile, "PNG": PngImagePlugin.PngImageFile}
    with opener.get(kind, BmpImagePlugin.BmpImageFile)(path) as image:
        return _from_tags(image.size, _exif_tags(image.info.get("exif")))


def _read_tiff(path: Path, kind: str) -> Metadata:
    import tifffile

    with tifffile.TiffFile(path) as tiff:
        page = tiff.pages.first
        return _from_tags((page.imagewidth, page.imagelength), _exif_tags(path.read_bytes()), len(tiff.pages))


def _read_raw(path: Path, kind: str) -> Metadata:
    import rawpy

    with rawpy.imread(str(path)) as raw:
        return _from_tags((raw.sizes.width, raw.sizes.height), {})


_READERS = {"TIFF": _read_tiff, "raw": _read_raw}


def _exif_tags(block: bytes | None) -> Tags:
    from PIL import Image

    if not block:
        return {}
    exif = Image.Exif()
    exif.load(block)
    return {**exif, **exif.get_ifd(_EXIF_IFD)}


def _from_tags(stored_px: tuple[int, int], tags: Tags, pages: int = 1) -> Metadata:
    orientation = int(tags[_ORIENTATION]) if tags.get(_ORIENTATION) in range(1, 9) else 1
    return Metadata(
        size_px=(stored_px[1], stored_px[0]) if orientation >= 5 else stored_px,
        pages=pages,
        exposure_s=_positive(tags.get(_EXPOSURE)),
        taken_at=_time(tags),
        focal_length_mm=_positive(tags.get(_FOCAL_LENGTH)),
        orientation=orientation,
    )


def _positive(value: Any) -> float | None:
    try:
        number = float(value)
    except (TypeError, ValueError, ZeroDivisionError):
        return None
    return number if math.isfinite(number) and number > 0 else None


def _time(tags: Tags) -> datetime | None:
    for whole, fraction in _TIME_TAGS:
        try:
            time = datetime.strptime(str(tags.get(whole))[:19], "%Y:%m:%d %H:%M:%S")
        except ValueError:
            continue
        digits = str(tags.get(fraction, "")).strip(" \0")
        return time + timedelta(seconds=float(f"0.{digits}") if digits.isdecimal() else 0)
    return None
