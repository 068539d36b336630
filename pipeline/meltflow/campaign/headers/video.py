"""What a video's header says: size, turn, transfer curve and the time of each frame."""

from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

from meltflow.campaign.headers.containers.avi import read_avi
from meltflow.campaign.headers.containers.mp4 import NoIndexError, read_mp4
from meltflow.campaign.headers.containers.stream import Stream
from meltflow.campaign.headers.formats import COPY_AGAIN, photo_format, refusing_damage
from meltflow.campaign.headers.tone import HLG_CODE, SRGB, ToneCurve, coded_curve
from meltflow.errors import InputError

# A phone's stated rate and its true one differ by a little; slow motion and time-lapse by a factor of two or more.
_SAME_RATE = 1.5


@dataclass(frozen=True)
class Video:
    """`times_s` has each good frame's time from the first. If the file is not `timed`, they are all 0."""

    stream: Stream
    times_s: tuple[float, ...]
    timed: bool
    curve: ToneCurve
    warnings: tuple[str, ...]

    @property
    def size_px(self) -> tuple[int, int]:
        """Width and height, once upright and with square pixels."""
        width, height = self.square_px
        return (height, width) if self.stream.orientation >= 5 else (width, height)

    @property
    def square_px(self) -> tuple[int, int]:
        """Width and height as stored, but stretched as a player does to make pixels square."""
        width, height = self.stream.stored_px
        return round(width * self.stream.pixel_aspect), height

    @property
    def taken_at(self) -> datetime | None:
        return self.stream.taken_at


def read_video(path: Path | str) -> Video:
    """Read a video's header. Raises InputError for a file that holds no frame to be read."""
    path = Path(path)
    if photo_format(path) != "video":
        raise InputError(path, "The file is not an MP4, MOV or AVI video", COPY_AGAIN)
    status = path.stat()
    return _read_video(path, (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))


@lru_cache(maxsize=4)
def _read_video(path: Path, _version: tuple[int, ...]) -> Video:
    stream = _read_stream(path)
    curve = coded_curve(path, stream.colour.transfer) or SRGB
    times_s = [time_s - stream.times_s[0] for time_s in stream.times_s]
    timed = all(earlier < later for earlier, later in pairwise(times_s))
    if timed and len(times_s) > 1 and stream.capture_rate_hz:
        slowed = stream.capture_rate_hz * times_s[-1] / (len(times_s) - 1)
        if not 1 / _SAME_RATE < slowed < _SAME_RATE:
            times_s = [time_s / slowed for time_s in times_s]
    warnings = []
    if stream.whole_bytes is not None:
        warnings.append(
            f"The video is cut off, so only its first {len(times_s)} frames are used. "
            "Copy it from the camera's card again if it is whole there."
        )
    if stream.colour.transfer == HLG_CODE:
        warnings.append(
            "The video is HDR (HLG): a phone changes its tones from place to place, which can shift edges. "
            "Turn HDR video off in the camera."
        )
    return Video(stream, tuple(times_s) if timed else (0.0,) * len(times_s), timed, curve, tuple(warnings))


def _read_stream(path: Path) -> Stream:
    with refusing_damage(path, "video"), path.open("rb") as file:
        read = read_avi if file.peek(4).startswith(b"RIFF") else read_mp4
        try:
            stream = read(file, path.stat().st_size)
        except NoIndexError:
            cause = "The video is cut off before its index, without which no frame can be decoded"
            mend = "Copy it from the camera's card again. If recording was broken off, a tool such as untrunc mends it"
            raise InputError(path, cause, mend) from None
    if stream is None:
        raise InputError(path, "The file holds no pictures, only sound or data", "Remove it")
    if not stream.times_s or min(stream.stored_px) < 1:
        raise InputError(path, "The video is empty, or cut off before its first frame", COPY_AGAIN)
    return stream
