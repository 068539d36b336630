"""A PNG's tone curve (PNG Specification, third edition, 4.3 and 11.3.2)."""

import zlib
from pathlib import Path

from meltflow.campaign.headers.icc import profile_curve
from meltflow.campaign.headers.tone import LINEAR, SRGB, ToneCurve, coded_curve

_MOST_PROFILE_BYTES = 1 << 24
_LEAST_GAMMA, _MOST_GAMMA = 0.1, 10  # others are damage, or a trick that hides one picture in another


def png_curve(path: Path, data: bytes) -> ToneCurve | None:
    """From the first of cICP, iCCP, sRGB and gAMA that names one."""
    chunks = _chunks_before_pixels(data)
    if len(coded := chunks.get(b"cICP", b"")) == 4 and (curve := coded_curve(path, coded[1])):
        return curve
    if curve := profile_curve(_profile(chunks.get(b"iCCP", b""))):
        return curve
    if b"sRGB" in chunks:
        return SRGB
    gamma = int.from_bytes(chunks.get(b"gAMA", b"")) / 100_000
    if not _LEAST_GAMMA <= gamma <= _MOST_GAMMA:
        return None
    return LINEAR if gamma == 1 else ToneCurve("power", 1 / gamma)


def has_narrow_range(data: bytes) -> bool:
    """Whether black is 16 and white 235, in 255ths, as in video."""
    return _chunks_before_pixels(data).get(b"cICP", b"")[3:] == b"\0"


def _chunks_before_pixels(data: bytes) -> dict[bytes, bytes]:
    chunks, at = {}, 8
    while (name := data[at + 4 : at + 8]) not in (b"IDAT", b""):
        length = int.from_bytes(data[at : at + 4])
        chunks[name], at = data[at + 8 : at + 8 + length], at + 12 + length
    return chunks


def _profile(chunk: bytes) -> bytes:
    try:
        return zlib.decompressobj().decompress(chunk.partition(b"\0")[2][1:], _MOST_PROFILE_BYTES)
    except zlib.error:
        return b""
