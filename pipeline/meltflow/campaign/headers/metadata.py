"""What a photo's header says: size, pages, exposure, time and focal length. No pixel is decoded.

This is read for every photo whenever work is planned, so each library loads only for the formats that need it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from io import BytesIO
from pathlib import Path
from typing import Any

from meltflow.campaign.headers import exif, icc
from meltflow.campaign.headers.formats import TIFF_STARTS, Format, photo_format, refuse_crash, refusing_damage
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
    profile_has_gamma: bool = False
    frames: int = 0  # of a video


def read_metadata(path: Path | str, *, page: int = 0) -> Metadata:
    """Read a photo's header. Raises InputError for a file that is empty, no photo, damaged or too large.

    `page` counts the pages of a TIFF, or the frames of a video, from 0.
    """
    path = Path(path)
    kind = photo_format(path)
    with refusing_damage(path, kind):
        metadata = _read_tiff(path, page) if kind == "TIFF" else _READERS[kind](path)
    _require_page(path, page, metadata.frames or metadata.pages)
    width, height = metadata.size_px
    if width * height > MAX_MEGAPIXELS * 1e6:
        cause = f"The photo has {width} × {height} pixels, past the limit of {MAX_MEGAPIXELS} megapixels"
        raise InputError(path, cause, "Crop it, or shoot at a lower resolution")
    return metadata


def tiff_pages(tiff: Any) -> Sequence[int]:
    """The indices of an open TiffFile's pages that are photos, not thumbnails or masks."""

    def is_photo(index: int) -> bool:
        return not (tiff.pages[index].is_reduced or tiff.pages[index].is_mask)

    every = range(len(tiff.pages))
    # Parsing every page of a long stack is slow, and a stack with extras shows them at its start or end.
    if all(is_photo(index) for index in {*every[:2], *every[-1:]}):
        return every
    return [index for index in every if is_photo(index)] or every


def _require_page(path: Path, page: int, pages: int) -> None:
    if not 0 <= page < pages:
        raise InputError(path, f"The file has no page {page + 1}, only {pages}", "Choose a page that it has")


def _from_tags(stored_px: tuple[int, int], tags: exif.Tags, pages: int = 1) -> Metadata:
    if min(stored_px) < 1:
        raise ValueError("no pixels")
    orientation = exif.orientation(tags)
    return Metadata(
        size_px=(stored_px[1], stored_px[0]) if orientation >= 5 else stored_px,
        pages=pages,
        exposure_s=exif.positive(tags, exif.EXPOSURE_TIME),
        taken_at=exif.taken_at(tags),
        focal_length_mm=exif.positive(tags, exif.FOCAL_LENGTH),
        orientation=orientation,
    )


def _read_jpeg(path: Path) -> Metadata:
    from PIL.JpegImagePlugin import JpegImageFile

    with JpegImageFile(path) as image:
        return _from_tags(image.size, exif.read_tags(image.info.get("exif")))


def _read_bmp(path: Path) -> Metadata:
    from PIL.BmpImagePlugin import BmpImageFile

    with BmpImageFile(path) as image:
        return _from_tags(image.size, {})


def _read_png(path: Path) -> Metadata:
    from PIL.PngImagePlugin import PngImageFile

    with PngImageFile(path) as image:
        size_px, block, as_text = image.size, image.info.get("exif"), image.info.get("Raw profile type exif")
        has_gamma = "srgb" in image.info or icc.has_gamma(image.info.get("icc_profile"))
    if not block and as_text:  # as ImageMagick writes it: three lines of heading, then hexadecimal
        block = bytes.fromhex("".join(as_text.split("\n")[3:]))
    if not block:  # the chunk may also follow the pixels
        with path.open("rb") as file:
            file.seek(max(0, path.stat().st_size - _SEARCHED_BYTES))
            block = file.read().partition(b"eXIf")[2]
    return replace(_from_tags(size_px, exif.read_tags(block)), profile_has_gamma=has_gamma)


def _read_heic(path: Path) -> Metadata:
    import pi_heif

    refuse_crash(lambda: pi_heif.open_heif(path))
    image = pi_heif.open_heif(path)
    # HEIC keeps its rotation in the container, and libheif applies it. The EXIF tag only repeats it.
    return _from_tags(image.size, {**exif.read_tags(image.info.get("exif")), exif.ORIENTATION: 1})


def _read_tiff(path: Path, page: int) -> Metadata:
    import tifffile

    with tifffile.TiffFile(path) as tiff:
        pages = tiff_pages(tiff)
        if not pages:
            raise ValueError("no directory")
        _require_page(path, page, len(pages))
        chosen = tiff.pages[pages[page]].aspage()
        tags = {tag.code: tag.value for tag in chosen.tags}
        named = tags.get(exif.EXIF_DIRECTORY)
        if isinstance(named, dict):
            tags |= {tifffile.TIFF.EXIF_TAGS.get(name, 0): value for name, value in named.items()}
        metadata = _from_tags((chosen.imagewidth, chosen.imagelength), tags, len(pages))
        return replace(metadata, profile_has_gamma=icc.has_gamma(chosen.iccprofile))


def _read_video(path: Path) -> Metadata:
    video = read_video(path)
    return Metadata(
        video.size_px, taken_at=video.taken_at and video.taken_at.replace(tzinfo=None), frames=len(video.times_s)
    )


def _read_raw(path: Path) -> Metadata:
    import rawpy

    def opened() -> Any:
        raw = rawpy.RawPy()
        # LibRaw opens a name without reading the pixels, but takes only names that are valid UTF-8.
        raw.open_file(str(path)) if str(path).isprintable() else raw.open_buffer(BytesIO(path.read_bytes()))
        return raw

    refuse_crash(opened)
    with path.open("rb") as file, opened() as raw:
        tags = _raw_tags(file)
        sizes = raw.sizes
        if exif.EXPOSURE_TIME not in tags and exif.EXIF_DIRECTORY not in tags:
            tags = {**_libraw_tags(raw.other), **tags}
    upright = {**tags, exif.ORIENTATION: _ORIENTATION_OF_LIBRAW_FLIP[sizes.flip & 7]}
    return _from_tags((sizes.width, sizes.height), upright)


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
