"""What every container tells of its picture stream."""

from dataclasses import dataclass, field
from datetime import datetime


@dataclass(frozen=True)
class Colour:
    transfer: int | None = None  # a code of ITU-T H.273, table 3
    to_plain: tuple[tuple[bytes, bytes], ...] = ()  # bytes that name the colours, and as many that name ordinary ones


@dataclass(frozen=True)
class Stream:
    codec: str
    stored_px: tuple[int, int]
    times_s: tuple[float, ...]  # of each frame that the file holds whole, in the order shown
    whole_bytes: int | None = None  # of a file that was cut off: where its last whole frame ends
    orientation: int = 1  # as in EXIF
    pixel_aspect: float = 1.0  # width over height
    colour: Colour = field(default_factory=Colour)
    taken_at: datetime | None = None
    capture_rate_hz: float | None = None  # where it is not the rate of playing: slow motion and time-lapse
