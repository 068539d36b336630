"""AVI files, after Microsoft's AVI RIFF File Reference and the OpenDML extensions.

The chunks are walked and the index is not used: it is written last, so a file that was cut off has none.
"""

import struct
from collections.abc import Iterator
from typing import IO

from meltflow.campaign.headers.containers.stream import Colour, Stream
from meltflow.campaign.headers.containers.vui import colour_in_avcc, colour_in_byte_stream

_PARAMETER_SET_BYTES = 512


def read_avi(file: IO[bytes], size: int) -> Stream | None:
    """The first picture stream, or None if there is none."""
    kinds: list[bytes] = []
    names: tuple[bytes, ...] = ()
    shown: list[int] = []
    slots, end, colour, cut = 0, 0, Colour(), False
    for name, start, length in _chunks(file, size):
        if start + length > size:
            cut = name in names
        elif name == b"strh":
            header = file.read(36)
            if header[:4] == b"vids" and not names:
                names = (b"%02ddc" % len(kinds), b"%02ddb" % len(kinds))
                scale, rate, _, stated = struct.unpack_from("<4I", header, 20)
            kinds.append(header[:4])
        elif name == b"strf" and kinds[-1] == b"vids" and kinds.count(b"vids") == 1:
            width, height, codec = struct.unpack("<4xii4x4s", file.read(20))
            setup = file.read(min(length - 20, _PARAMETER_SET_BYTES))[20:]  # after the bitmap's header
        elif name in names:
            if length and not shown and codec.upper() in (b"H264", b"X264", b"AVC1"):
                first = file.read(min(length, _PARAMETER_SET_BYTES))
                colour = colour_in_avcc(setup) if setup[:1] == b"\1" else colour_in_byte_stream(setup + first)
            if length:  # an empty chunk keeps the place of a dropped frame
                shown.append(slots)
            slots, end = slots + 1, start + length
    if not names:
        return None
    interval_s = scale / rate if rate else 0.0
    return Stream(
        codec=codec.decode("latin-1").strip("\0 ") or "uncompressed",
        stored_px=(width, abs(height)),
        times_s=tuple(slot * interval_s for slot in shown),
        whole_bytes=end if cut or slots < stated else None,
        colour=colour,
    )


def _chunks(file: IO[bytes], size: int) -> Iterator[tuple[bytes, int, int]]:
    """Name, start and length of each chunk, inside lists too. The file stands at the chunk's start."""
    at = 0
    while at + 8 <= size:
        file.seek(at)
        name, length = struct.unpack("<4sI", file.read(8))
        if name in (b"RIFF", b"LIST"):
            at += 12
        elif name == bytes(4):  # space that was reserved and never written
            return
        else:
            yield name, at + 8, length
            at += 8 + length + length % 2
