"""Opens HEIC files. pi-heif is no longer kept, and pillow-heif's wheels hold GPL code, so a reader is an extra."""

from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from meltflow.errors import InputError

_READERS = ("pi_heif", "pillow_heif")  # one interface


def open_heif(path: Path) -> Any:
    """The main image, at its own depth, with its pixels still to be decoded."""
    return import_reader(path).open_heif(path, convert_hdr_to_8bit=False)


def import_reader(path: Path) -> Any:
    for name in _READERS:
        with suppress(ImportError):
            return import_module(name)
    mend = 'Install it with: pip install "meltflow[heic]". Or save the photo as JPEG'
    raise InputError(path, "Reading HEIC needs the `heic` extra, which is not installed", mend)
