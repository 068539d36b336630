"""EXIF tags, and the values in them that a measurement needs."""

import math
import re
import struct
from collections.abc import Mapping
from datetime import datetime, timedelta, timezone
from typing import IO, Any

# Tags by number, those of the main directory and of the Exif directory together.
Tags = Mapping[int, Any]

ORIENTATION, EXPOSURE_TIME, FOCAL_LENGTH, TIME_ORIGINAL = 0x0112, 0x829A, 0x920A, 0x9003
EXIF_DIRECTORY = 0x8769
_SOFTWARE, _SHUTTER_SPEED_VALUE, _COLOUR_SPACE, _GAMMA = 0x0131, 0x9201, 0xA001, 0xA500
_UNCALIBRATED = 0xFFFF
# A microsecond to an hour. Some cameras write the least integer for what they do not know.
_FASTEST_APEX, _SLOWEST_APEX = 20, -12

# Each time tag, and the tags with its fraction of a second and its offset from UTC.
_OFFSET_TIME = 0x9010
_TAKEN = ((TIME_ORIGINAL, 0x9291, 0x9011), (0x9004, 0x9292, 0x9012))
_WRITTEN = ((0x0132, 0x9290, _OFFSET_TIME),)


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
    number = _number(tags.get(tag))
    return number if 0 < number < math.inf else None


def exposure_s(tags: Tags) -> float | None:
    """ExposureTime, or else ShutterSpeedValue, which is minus its binary logarithm (APEX)."""
    apex = _number(tags.get(_SHUTTER_SPEED_VALUE))
    unset = apex == 0 and EXPOSURE_TIME in tags  # zeros in both
    return positive(tags, EXPOSURE_TIME) or (2**-apex if _SLOWEST_APEX <= apex <= _FASTEST_APEX and not unset else None)


def taken_at(tags: Tags) -> datetime | None:
    """The camera's clock at the exposure, with its zone if that is given.

    The time the file was written serves only if no program names itself.
    """
    for whole, fraction, offset in _TAKEN if _SOFTWARE in tags else _TAKEN + _WRITTEN:
        parts = re.match(r"(\d{4})\D(\d\d)\D(\d\d)\D(\d\d)\D(\d\d)\D(\d\d)(?:\.(\d+))?", _text(tags.get(whole)))
        if not parts:
            continue
        digits = parts[7] or _text(tags.get(fraction))
        try:
            time = datetime.fromisoformat("{}-{}-{} {}:{}:{}".format(*parts.groups()))
        except ValueError:  # an unset clock writes zeros
            continue
        time += timedelta(seconds=float(f"0.{digits}") if digits.isdecimal() else 0)
        # An editor writes its own computer's zone in OffsetTime.
        edited = _SOFTWARE in tags and _text(tags.get(0x0132)) not in ("None", _text(tags.get(whole)))
        return time.replace(tzinfo=_zone(tags.get(offset)) or (None if edited else _zone(tags.get(_OFFSET_TIME))))
    return None


def stated_gamma(tags: Tags) -> float | None:
    """Cameras set to Adobe RGB embed no profile. They call the colours uncalibrated, and give the gamma (DCF 2.0)."""
    gamma = positive(tags, _GAMMA) if tags.get(_COLOUR_SPACE) == _UNCALIBRATED else None
    return gamma if gamma and 1 <= gamma <= 3 else None


def _zone(value: Any) -> timezone | None:
    parts = re.fullmatch(r"([+-])([01]\d):?([0-5]\d)", _text(value))
    if not parts:
        return None
    return timezone(int(parts[1] + "1") * timedelta(hours=int(parts[2]), minutes=int(parts[3])))


def _number(value: Any) -> float:
    try:
        return float(value[0] / value[1] if isinstance(value, tuple) else value)
    except (TypeError, ValueError, IndexError, ZeroDivisionError):
        return math.nan


def _text(value: Any) -> str:
    return (value.decode("latin-1") if isinstance(value, bytes) else str(value)).strip(" \0")
