"""EXIF tags, and the values in them that a measurement needs."""

import math
import re
import struct
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import IO, Any

# Tags by number, those of the main directory and of the Exif directory together.
Tags = Mapping[int, Any]

ORIENTATION, EXPOSURE_TIME, FOCAL_LENGTH, TIME_ORIGINAL = 0x0112, 0x829A, 0x920A, 0x9003
EXIF_DIRECTORY = 0x8769
_SOFTWARE = 0x0131

# Each time tag, and the tag with its fraction of a second.
_TAKEN = ((TIME_ORIGINAL, 0x9291), (0x9004, 0x9292))
_WRITTEN = ((0x0132, 0x9290),)


def read_tags(source: bytes | IO[bytes] | None) -> Tags:
    """The tags of an EXIF block, or of a file laid out as TIFF. Broken EXIF counts as none: the pixels may be sound."""
    from PIL import Image

    if not source:
        return {}
    exif = Image.Exif()
    try:
        if isinstance(source, bytes):
            exif.load(source)
        else:
            exif.load_from_fp(source)
        main = {tag: exif[tag] for tag in exif}
    except (SyntaxError, ValueError, OSError, struct.error):
        return {}
    try:
        return {**main, **exif.get_ifd(EXIF_DIRECTORY)}
    except (SyntaxError, ValueError, TypeError, OSError, struct.error):
        return main


def orientation(tags: Tags) -> int:
    """1 to 8. Viewers show any other value, such as 0, as 1."""
    return int(tags[ORIENTATION]) if tags.get(ORIENTATION) in range(1, 9) else 1


def positive(tags: Tags, tag: int) -> float | None:
    """A tag's number. Cameras write 0 for what they do not know."""
    value = tags.get(tag)
    try:
        number = value[0] / value[1] if isinstance(value, tuple) else float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, IndexError, ZeroDivisionError):
        return None
    return float(number) if math.isfinite(number) and number > 0 else None


def taken_at(tags: Tags) -> datetime | None:
    """The camera's clock at the exposure. The time the file was written serves only if no program names itself."""
    for whole, fraction in _TAKEN if _SOFTWARE in tags else _TAKEN + _WRITTEN:
        parts = re.match(r"(\d{4})\D(\d\d)\D(\d\d)\D(\d\d)\D(\d\d)\D(\d\d)(?:\.(\d+))?", _text(tags.get(whole)))
        if not parts:
            continue
        digits = parts[7] or _text(tags.get(fraction))
        try:
            time = datetime.fromisoformat("{}-{}-{} {}:{}:{}".format(*parts.groups()))
        except ValueError:  # an unset clock writes zeros
            continue
        return time + timedelta(seconds=float(f"0.{digits}") if digits.isdecimal() else 0)
    return None


def _text(value: Any) -> str:
    return (value.decode("latin-1") if isinstance(value, bytes) else str(value)).strip(" \0")
