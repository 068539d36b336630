"""What a photo's header says: size, pages, exposure, time and focal length. No pixel is decoded.

This is read for every photo whenever work is planned, so each library loads only for the formats that need it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from io import BytesIO
from pathlib import Path
from typing import Any

from meltflow.campaign.headers import exif
from meltflow.campaign.headers.formats import TIFF_STARTS, Format, photo_format, refuse_crash, refusing_damage
from meltflow.campaign.headers.heif import import_reader, open_heif
from meltflow.campaign.headers.jpeg import read_jpeg_header
from meltflow.campaign.headers.tiff import TiffStack, is_jpeg_xl
from meltflow.campaign.headers.video import read_video
from meltflow.errors import InputError

MAX_MEGAPIXELS = 250

# An EXIF block fits in 64 kB; this leaves room for what stands before it.
_SEARCHED_BYTES = 1 << 17
_ORIENTATION_OF_LIBRAW_FLIP = (1, 2, 4, 3, 5, 8, 6, 7)


@dataclass(frozen=True)
class Metadata:
    """A photo's header. `size_px` is (width, height) once upright; what the file does not state is None."""

    size_px: tuple[int, int]
    pages: int = 1
    exposure_s: float | None = None
    taken_at: datetime | None = None
    focal_length_mm: float | None = None
    orientation: int = 1
    utc_offset_s: float | None = None  # of `taken_at`, which is the clock as the camera showed it
    frames: int = 0  # of a video

    def taken_in_zone(self, utc_offset_s: float | None) -> datetime | None:
        """`taken_at` on a clock with another offset, so that a change to summer time adds no hour."""
        if self.taken_at is None or self.utc_offset_s is None or utc_offset_s is None:
            return self.taken_at
        return self.taken_at + timedelta(seconds=utc_offset_s - self.utc_offset_s)


def read_metadata(path: Path | str, *, page: int = 0) -> Metadata:
    """Read a photo's header. Raises InputError for a file that is empty, no photo, damaged or too large.

    `page` counts the pages of a TIFF, or the frames of a video, from 0.
    """
    path = Path(path)
    kind = photo_format(path)
    with refusing_damage(path, kind):
        metadata = _read_tiff(path, page) if kind == "TIFF" else _READERS[kind](path)
    _require_page(path, page, metadata.frames or metadata.pages, "frame" if metadata.frames else "page")
    width, height = metadata.size_px
    if width * height > MAX_MEGAPIXELS * 1e6:
        cause = f"The photo has {width} × {height} pixels, past the limit of {MAX_MEGAPIXELS} megapixels"
        raise InputError(path, cause, "Crop it, or shoot at a lower resolution")
    return metadata


def _require_page(path: Path, page: int, pages: int, word: str = "page") -> None:
    if not 0 <= page < pages:
        raise InputError(path, f"The file has no {word} {page + 1}, only {pages}", f"Choose a {word} that it has")


def _from_tags(stored_px: tuple[int, int], tags: exif.Tags, pages: int = 1) -> Metadata:
    if min(stored_px) < 1:
        raise ValueError("no pixels")
    orientation = exif.orientation(tags)
    return Metadata(
        size_px=(stored_px[1], stored_px[0]) if orientation >= 5 else stored_px,
        pages=pages,
        exposure_s=exif.exposure_s(tags),
        focal_length_mm=exif.positive(tags, exif.FOCAL_LENGTH),
        orientation=orientation,
        **_clock(exif.taken_at(tags)),
    )


def _clock(moment: datetime | None) -> dict[str, Any]:
    offset = None if moment is None else moment.utcoffset()
    return {
        "taken_at": moment and moment.replace(tzinfo=None),
        "utc_offset_s": None if offset is None else offset.total_seconds(),
    }


def _read_jpeg(path: Path) -> Metadata:
    with path.open("rb") as file:
        header = read_jpeg_header(file)
    return _from_tags(header.stored_px, exif.read_tags(header.exif))


def _read_bmp(path: Path) -> Metadata:
    from PIL.BmpImagePlugin import BmpImageFile

    with BmpImageFile(path) as image:
        return _from_tags(image.size, {})


def _read_png(path: Path) -> Metadata:
    from PIL.PngImagePlugin import PngImageFile

    with PngImageFile(path) as image:
        size_px, block, as_text = image.size, image.info.get("exif"), image.info.get("Raw profile type exif")
    if not block and as_text:  # as ImageMagick writes it: three lines of heading, then hexadecimal
        block = bytes.fromhex("".join(as_text.split("\n")[3:]))
    if not block:  # the chunk may also follow the pixels
        with path.open("rb") as file:
            file.seek(max(0, path.stat().st_size - _SEARCHED_BYTES))
            block = file.read().partition(b"eXIf")[2]
    return _from_tags(size_px, exif.read_tags(block))


def _read_heic(path: Path) -> Metadata:
    import_reader(path)  # once, and not in each child process
    refuse_crash(lambda: open_heif(path))
    image = open_heif(path)
    # HEIC keeps its rotation in the container, and libheif applies it. The EXIF tag only repeats it.
    return _from_tags(image.size, {**exif.read_tags(image.info.get("exif")), exif.ORIENTATION: 1})


def _read_tiff(path: Path, page: int) -> Metadata:
    import tifffile

    with tifffile.TiffFile(path) as tiff:
        stack = TiffStack(tiff)
        _require_page(path, page, stack.photos)
        chosen = stack.directory(page)
        tags = {tag.code: tag.value for tag in chosen.tags}
        named = tags.get(exif.EXIF_DIRECTORY)
        if isinstance(named, dict):
            tags |= {tifffile.TIFF.EXIF_TAGS.get(name, 0): value for name, value in named.items()}
        return _from_tags((chosen.imagewidth, chosen.imagelength), tags, stack.photos)


def _read_video(path: Path) -> Metadata:
    video = read_video(path)
    return Metadata(video.size_px, frames=len(video.times_s), **_clock(video.taken_at))


def _read_raw(path: Path) -> Metadata:
    import rawpy

    def opened() -> Any:
        raw = rawpy.RawPy()
        # LibRaw opens a name without reading the pixels, but takes only names that are valid UTF-8.
        raw.open_file(str(path)) if str(path).isprintable() else raw.open_buffer(BytesIO(path.read_bytes()))
        return raw

    _refuse_jpeg_xl(path)
    refuse_crash(opened)
    with path.open("rb") as file, opened() as raw:
        tags = _raw_tags(file)
        sizes = raw.sizes
        if exif.EXPOSURE_TIME not in tags and exif.EXIF_DIRECTORY not in tags:
            tags = {**_libraw_tags(raw.other), **tags}
    upright = {**tags, exif.ORIENTATION: _ORIENTATION_OF_LIBRAW_FLIP[sizes.flip & 7]}
    return _from_tags(square_size_px(sizes), upright)


def square_size_px(sizes: Any) -> tuple[int, int]:
    """Width and height, from LibRaw's sizes, once pixels are stretched to squares."""
    aspect = sizes.pixel_aspect
    return int(sizes.width * max(aspect, 1) + 0.5), int(sizes.height / min(aspect, 1) + 0.5)


def _refuse_jpeg_xl(path: Path) -> None:
    import tifffile

    if path.suffix.lower() == ".dng":
        with tifffile.TiffFile(path) as tiff:
            if is_jpeg_xl(tiff):
                mend = "Set the camera's raw format to lossless JPEG, or save it again as DNG 1.6 or older"
                raise InputError(path, "The DNG is compressed with JPEG XL, which LibRaw cannot decode", mend)


def _raw_tags(file: Any) -> exif.Tags:
    """The file's own EXIF. LibRaw drops fractions of a second, and turns an unset shutter value into 1 s."""
    start = file.read(_SEARCHED_BYTES)
    file.seek(0)
    if start.startswith(TIFF_STARTS):
        return exif.read_tags(file)
    if start.startswith((b"II", b"MM")):  # Olympus and Panasonic: TIFF under another magic number
        return exif.read_tags(TIFF_STARTS[start.startswith(b"MM")] + start[4:])
    # Canon's CR3 has a box for it, and Fujifilm's RAF an embedded JPEG.
    return exif.read_tags(start.partition(b"CMT2")[2] or start.partition(b"Exif\0\0")[2])


def _libraw_tags(other: Any) -> exif.Tags:
    tags = {exif.EXPOSURE_TIME: other.shutter_speed, exif.FOCAL_LENGTH: other.focal_length}
    clock_is_set = other.timestamp is not None and other.timestamp.year > 1970
    return tags | ({exif.TIME_ORIGINAL: other.timestamp} if clock_is_set else {})


_READERS: dict[Format, Callable[[Path], Metadata]] = {
    "JPEG": _read_jpeg,
    "PNG": _read_png,
    "BMP": _read_bmp,
    "HEIC": _read_heic,
    "raw": _read_raw,
    "video": _read_video,
}
