"""Which files are photos, of what format, and the one message for a file that is broken."""

import faulthandler
import logging
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from meltflow.errors import InputError, MeltflowError

Format = Literal["JPEG", "PNG", "BMP", "TIFF", "HEIC", "raw", "video"]

RAW_SUFFIXES = frozenset(
    {".3fr", ".arw", ".cr2", ".cr3", ".crw", ".dcr", ".dng", ".erf", ".iiq", ".kdc", ".mef", ".mos", ".mrw", ".nef"}
    | {".nrw", ".orf", ".pef", ".raf", ".rw2", ".rwl", ".sr2", ".srf", ".srw"}
)
PHOTO_SUFFIXES = RAW_SUFFIXES | {".jpg", ".jpeg", ".jpe", ".png", ".bmp", ".tif", ".tiff", ".heic", ".heif", ".hif"}
VIDEO_SUFFIXES = frozenset({".mp4", ".m4v", ".mov", ".avi"})
TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# The brands of still images in the container that HEIC shares with MP4, and the first boxes of older MOV files.
_STILL_BRANDS = (b"hei", b"hev", b"mif", b"msf", b"avi")
_MOVIE_BOXES = (b"ftyp", b"moov", b"mdat", b"wide", b"free", b"skip")

COPY_AGAIN = "Copy it from the camera's card again, or remove it"


def photo_format(path: Path) -> Format:
    """The format, from the file's first bytes. Only raw files, which mostly start as TIFF does, go by their suffix."""
    try:
        with path.open("rb") as file:
            start = file.read(16)
    except OSError as error:
        cause = f"The file cannot be opened ({error.strerror})"
        raise InputError(path, cause, "Check its name, and that you may read it") from error
    if not start:
        raise InputError(path, "The file is empty", COPY_AGAIN)
    if start.startswith(b"\xff\xd8\xff"):
        return "JPEG"
    if start.startswith(b"\x89PNG"):
        return "PNG"
    if start.startswith(b"BM"):
        return "BMP"
    if path.suffix.lower() in RAW_SUFFIXES:
        return "raw"
    if start.startswith(TIFF_STARTS):
        return "TIFF"
    if start[4:8] == b"ftyp" and (start[8:11] in _STILL_BRANDS or len(start) < 16):
        return "HEIC"
    if start[4:8] in _MOVIE_BOXES or (start[:4], start[8:12]) == (b"RIFF", b"AVI "):
        return "video"
    cause = "The file is not a JPEG, PNG, BMP, TIFF, HEIC or camera raw photo, nor an MP4, MOV or AVI video"
    raise InputError(path, cause, COPY_AGAIN)


@contextmanager
def refusing_damage(path: Path, kind: Format) -> Iterator[None]:
    """Turn whatever a decoder raises on a broken file into one message, and keep its chatter off the terminal."""
    for library in ("tifffile", "imagecodecs"):
        if not (logger := logging.getLogger(library)).handlers:
            logger.addHandler(logging.NullHandler())
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (MeltflowError, MemoryError, ImportError):
        raise
    except Exception as error:
        if kind == "raw":
            cause = "The raw file is damaged, cut short, or from a camera that LibRaw does not know"
            raise InputError(path, cause, "Copy it from the camera's card again, or convert it to DNG") from error
        raise InputError(path, f"The {kind} file is damaged or cut short", COPY_AGAIN) from error


def refuse_crash(open_header: Callable[[], object]) -> None:
    """Raise ValueError if the call kills a child process. Native libraries can crash on a damaged header."""
    if not hasattr(os, "fork"):
        return
    if (child := os.fork()) == 0:
        try:
            faulthandler.disable()
            open_header()
        finally:  # An ordinary failure is met again by the caller.
            os._exit(0)
    if os.waitpid(child, 0)[1]:
        raise ValueError("the decoder crashed")
