"""A JPEG's header, at any depth (ITU-T T.81, annex B). Pillow opens only those of 8 bits."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

_APP1, _APP2, _APP14, _START_OF_SCAN = 0xE1, 0xE2, 0xEE, 0xDA
_START_OF_FRAME = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_EXIF, _PROFILE = b"Exif\0\0", b"ICC_PROFILE\0"


@dataclass(frozen=True)
class JpegHeader:
    stored_px: tuple[int, int]
    bits: int
    channels: int
    has_luma: bool  # colour as Y, Cb and Cr
    exif: bytes | None
    profile: bytes
    length: int  # in bytes. It may hold a thumbnail, with an end marker of its own.


def read_jpeg_header(file: IO[bytes]) -> JpegHeader:
    segments = list(_segments(file))
    frame = next(body for marker, body in segments if marker in _START_OF_FRAME)
    bits, height, width, channels = struct.unpack_from(">BHHB", frame)
    untransformed = any(marker == _APP14 and body[:5] == b"Adobe" and body[11:12] == b"\0" for marker, body in segments)
    parts = sorted(body[len(_PROFILE) :] for marker, body in segments if marker == _APP2 and body.startswith(_PROFILE))
    return JpegHeader(
        stored_px=(width, height),
        bits=bits,
        channels=channels,
        has_luma=channels == 3 and not untransformed and frame[6::3] != b"RGB",
        exif=next((body for marker, body in segments if marker == _APP1 and body.startswith(_EXIF)), None),
        profile=b"".join(part[2:] for part in parts),
        length=file.tell(),
    )


def _segments(file: IO[bytes]) -> Iterator[tuple[int, bytes]]:
    """Marker and body of each segment before the pixels. Stray bytes between them are passed over, as libjpeg does."""
    file.seek(2)
    previous = 0
    while byte := file.read(1):
        marker, previous = byte[0] if previous == 0xFF else 0, byte[0]
        if marker == _START_OF_SCAN:
            return
        if 0xC0 <= marker < 0xFF and not 0xD0 <= marker <= 0xD9:
            yield marker, file.read(max(int.from_bytes(file.read(2)) - 2, 0))
    raise ValueError("no pixels")
