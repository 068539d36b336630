"""MP4 and MOV files, after ISO/IEC 14496-12 and Apple's QuickTime File Format."""

import math
import re
import struct
from collections.abc import Iterator
from datetime import datetime
from itertools import accumulate, chain, repeat
from typing import IO, NamedTuple

from meltflow.campaign.headers.containers.stream import Colour, Stream
from meltflow.campaign.headers.containers.vui import PLAIN_COLOUR, colour_in_avcc, colour_in_hvcc

# A week at 30 frames a second has 18 million.
_MOST_SAMPLES = 20_000_000
_VISUAL_ENTRY_BYTES, _UNSPECIFIED, _FLOAT_NOTE = 78, 2, 23
# The signs of a, b, c and d in the track's matrix, which takes (x, y) to (a x + c y, b x + d y).
_ORIENTATION_OF_MATRIX = {
    (-1, 0, 0, 1): 2,
    (-1, 0, 0, -1): 3,
    (1, 0, 0, -1): 4,
    (0, 1, 1, 0): 5,
    (0, 1, -1, 0): 6,
    (0, -1, -1, 0): 7,
    (0, -1, 1, 0): 8,
}


class NoIndexError(ValueError):
    """The file has no `moov` box, which cameras write last."""


class _Sample(NamedTuple):
    shown_at: int  # in the track's ticks
    end: int  # in the file


def read_mp4(file: IO[bytes], size: int) -> Stream | None:
    """The first picture track, or None if there is none."""
    top = list(_index_boxes(file, size))
    movie = next((body for name, _, body in top if name == b"moov"), None)
    if movie is None:
        raise NoIndexError
    track = next((one for one in _every(movie, b"trak") if _box(one, b"mdia", b"hdlr")[8:12] == b"vide"), None)
    if track is None:
        return None
    table = _box(track, b"mdia", b"minf", b"stbl")
    codec, entry = next(_boxes(_box(table, b"stsd")[8:]))
    samples, clock = _samples(table)
    samples += _fragment_samples(top, movie, _after_dates(_box(track, b"tkhd")), clock)
    whole = next((index for index, sample in enumerate(samples) if sample.end > size), len(samples))
    # Frames are stored out of order, so a whole one may follow a lost one.
    lost_from = min((sample.shown_at for sample in samples[whole:]), default=math.inf)
    ticks_hz = _after_dates(_box(track, b"mdia", b"mdhd"))
    spans = _edits(track, ticks_hz / (_after_dates(_box(movie, b"mvhd")) or 1))
    shown = sorted(at for at, _ in samples[:whole] if at < lost_from and any(a <= at < b for a, b in spans))
    extras, notes = dict(_boxes(entry[_VISUAL_ENTRY_BYTES:])), _notes(movie)
    across, down = struct.unpack(">II", extras.get(b"pasp", bytes(8))[:8])
    cut = whole < len(samples) or any(name == b"cut" for name, _, _ in top)
    return Stream(
        codec=codec.decode("latin-1"),
        stored_px=struct.unpack_from(">HH", entry, 24),
        times_s=tuple(at / ticks_hz if ticks_hz else 0.0 for at in shown),
        whole_bytes=max((sample.end for sample in samples[:whole]), default=0) if cut else None,
        orientation=_orientation(_box(track, b"tkhd")),
        pixel_aspect=across / down if across and down else 1.0,
        colour=_colour(extras),
        taken_at=_local_time(notes.get(b"com.apple.quicktime.creationdate", b"")[8:]),
        capture_rate_hz=_number(notes.get(b"com.android.capture.fps", b"")),
    )


def _index_boxes(file: IO[bytes], size: int) -> Iterator[tuple[bytes, int, bytes]]:
    """Name, start and body of the boxes that index the frames; "cut" for one that the file's end cuts."""
    at = 0
    while at + 8 <= size:
        file.seek(at)
        length, name = struct.unpack(">I4s", file.read(8))
        length = int.from_bytes(file.read(8)) if length == 1 else length or size - at
        if length < 8:
            return
        if name in (b"moov", b"moof"):
            yield ((name, at, file.read(at + length - file.tell())) if at + length <= size else (b"cut", at, b""))
        at += length


def _boxes(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    at = 0
    while at + 8 <= len(data) and (length := int.from_bytes(data[at : at + 4])) >= 8:
        yield data[at + 4 : at + 8], data[at + 8 : at + length]
        at += length


def _every(data: bytes, wanted: bytes) -> Iterator[bytes]:
    return (body for name, body in _boxes(data) if name == wanted)


def _box(data: bytes, *path: bytes) -> bytes:
    """The body of the first box down a path of names, empty if there is none."""
    for name in path:
        data = next(_every(data, name), b"")
    return data


def _after_dates(header: bytes) -> int:
    """The number that follows a header's two dates: a clock's ticks in a second, or a track's number."""
    return int(struct.unpack_from(">I", header, 20 if header[0] else 12)[0])


def _rows(box: bytes, layout: str) -> list[tuple[int, ...]]:
    length = int.from_bytes(box[4:8]) * struct.calcsize(layout)
    return list(struct.iter_unpack(layout, box[8 : 8 + length]))


def _run_lengths(box: bytes) -> Iterator[int]:
    return chain(chain.from_iterable(repeat(value, count) for count, value in _rows(box, ">Ii")), repeat(0))


def _samples(table: bytes) -> tuple[list[_Sample], int]:
    """The frames in the order stored, and the decoding clock after the last."""
    one_size, count = struct.unpack_from(">II", _box(table, b"stsz"), 4)
    if count > _MOST_SAMPLES:
        raise ValueError("too many samples")
    sizes = iter(repeat(one_size, count) if one_size else struct.unpack_from(f">{count}I", _box(table, b"stsz"), 12))
    per_chunk = {first: held for first, held, _ in _rows(_box(table, b"stsc"), ">III")}
    ends, held = [], 0
    for chunk, (at,) in enumerate(_rows(_box(table, b"stco"), ">I") or _rows(_box(table, b"co64"), ">Q"), 1):
        held = per_chunk.get(chunk, held)
        for _, length in zip(range(held), sizes, strict=False):
            at += length
            ends.append(at)
    clock, delays = accumulate(_run_lengths(_box(table, b"stts")), initial=0), _run_lengths(_box(table, b"ctts"))
    return [_Sample(next(clock) + next(delays), end) for end in ends], next(clock)


def _fragment_samples(top: list[tuple[bytes, int, bytes]], movie: bytes, track: int, clock: int) -> list[_Sample]:
    """The frames of a fragmented file, which recorders write so that a crash loses little."""
    defaults = {row[0]: row[2:] for box in _every(_box(movie, b"mvex"), b"trex") for row in [_unpack(box, 4, "4I")]}
    samples: list[_Sample] = []
    for start, fragment in ((at, one) for _, at, body in top for one in _every(body, b"traf")):
        header = _box(fragment, b"tfhd")
        if int.from_bytes(header[4:8]) != track:
            continue
        stated, _ = _optional(header, 8, {0x1: "Q", 0x2: "I", 0x8: "I", 0x10: "I"})
        duration, length = stated.get(0x8, defaults[track][0]), stated.get(0x10, defaults[track][1])
        at = base = stated.get(0x1, start)
        if decoded_from := _box(fragment, b"tfdt"):
            clock = int.from_bytes(decoded_from[4:])
        for run in _every(fragment, b"trun"):
            first, place = _optional(run, 8, {0x1: "i", 0x4: "I"})
            at = base + first[0x1] if 0x1 in first else at
            for _ in range(min(int.from_bytes(run[4:8]), _MOST_SAMPLES - len(samples))):
                own, place = _optional(run, place, {0x100: "I", 0x200: "I", 0x400: "I", 0x800: "i"})
                at += own.get(0x200, length)
                samples.append(_Sample(clock + own.get(0x800, 0), at))
                clock += own.get(0x100, duration)
    return samples


def _unpack(data: bytes, at: int, layout: str) -> tuple[int, ...]:
    return struct.unpack_from(">" + layout, data, at)


def _optional(box: bytes, at: int, layouts: dict[int, str]) -> tuple[dict[int, int], int]:
    """The fields from `at` on that the box's flags say are there, by flag, and where they end."""
    present = {flag: layout for flag, layout in layouts.items() if flag & int.from_bytes(box[1:4])}
    layout = "".join(present.values())
    return dict(zip(present, _unpack(box, at, layout), strict=True)), at + struct.calcsize(">" + layout)


def _edits(track: bytes, ticks_per_movie_tick: float) -> list[tuple[float, float]]:
    """The spans of the track's clock that are shown. Trimming a video on a phone only hides frames."""
    box = _box(track, b"edts", b"elst")
    rows = _rows(box, ">Qq4x" if box[:1] == b"\1" else ">Ii4x")
    spans = [(start, start + (length * ticks_per_movie_tick or math.inf)) for length, start in rows if start >= 0]
    return [*spans] or [(-math.inf, math.inf)]


def _orientation(header: bytes) -> int:
    a, b, _, c, d = _unpack(header, 52 if header[0] else 40, "5i")
    largest = max(map(abs, (a, b, c, d))) or 1
    return _ORIENTATION_OF_MATRIX.get(tuple(round(part / largest) for part in (a, b, c, d)), 1)  # type: ignore[arg-type]


def _colour(extras: dict[bytes, bytes]) -> Colour:
    """The container's word outranks that inside the stream."""
    own = colour_in_avcc(extras[b"avcC"]) if b"avcC" in extras else colour_in_hvcc(extras.get(b"hvcC", b""))
    box = extras.get(b"colr", b"")
    if box[:4] not in (b"nclx", b"nclc") or len(box) < 10:
        return own
    to_plain = (b"colr" + box[:8], b"colr" + box[:4] + struct.pack(">HH", *PLAIN_COLOUR))
    return Colour(own.transfer if box[7] == _UNSPECIFIED else box[7], (*own.to_plain, to_plain))


def _notes(movie: bytes) -> dict[bytes, bytes]:
    """QuickTime's named metadata. Each value follows four bytes of type and four of locale."""
    meta = _box(movie, b"meta") or _box(movie, b"udta", b"meta")
    meta = meta.removeprefix(bytes(4))  # MP4 has a version here, and MOV has not
    keys = dict(enumerate((key for _, key in _boxes(_box(meta, b"keys")[8:])), 1))
    return {keys.get(int.from_bytes(key), key): _box(item, b"data") for key, item in _boxes(_box(meta, b"ilst"))}


def _number(note: bytes) -> float | None:
    try:
        number = float(struct.unpack(">f", note[8:])[0] if note[3:4] == bytes([_FLOAT_NOTE]) else note[8:])
    except (ValueError, struct.error):
        return None
    return number if 0 < number < math.inf else None


def _local_time(text: bytes) -> datetime | None:
    """Only Apple's date is used. That in `mvhd` is UTC or local, and the start or the end, as the maker pleases."""
    try:
        return datetime.fromisoformat(re.sub(r"[^\w:.+-]", "", text.decode("latin-1")))
    except ValueError:
        return None
