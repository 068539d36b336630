"""A video's stored frames, decoded one at a time by OpenCV's FFmpeg, which undoes limited range and the colour matrix.

OpenCV counts frames by a mean rate, which is wrong where the rate varies. So a frame is known by its time stamp.
"""

import io
import os
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import cv2

from meltflow.camera.decode import Values, upright
from meltflow.campaign.headers.containers.stream import Stream
from meltflow.campaign.headers.video import Video
from meltflow.errors import InputError

# Up to here, decoding from the start is as quick as seeking, which goes back to a key frame.
_LEAST_SOUGHT_FRAMES = 48
_MOST_FAILURES_IN_A_ROW = 32


class _Shown(io.BufferedReader):
    """A video as FFmpeg is shown it. OpenCV is given no name, since on Windows it misreads all but ASCII.

    The file ends with its last whole frame, so that the decoder gives up the frames it holds back. And it names
    ordinary colours: FFmpeg would spend ten seconds on a table to turn HDR into what a screen shows, and clip it.
    """

    def __init__(self, path: Path, stream: Stream) -> None:
        super().__init__(io.FileIO(path))
        self._end = stream.whole_bytes or path.stat().st_size
        self._changes = [(old, new) for old, new in stream.colour.to_plain if old != new]
        self._overlap = max((len(old) for old, _ in self._changes), default=0)

    def read(self, size: int | None = -1, /) -> bytes:
        start = self.tell()
        stop = max(start, self._end if size is None or size < 0 else min(start + size, self._end))
        try:
            first = super().seek(max(start - self._overlap, 0))
            data = super().read(stop + self._overlap - first)
            super().seek(stop)
        except OSError:  # OpenCV cannot pass an exception on
            return b""
        for old, new in self._changes:
            data = data.replace(old, new)
        return data[start - first : stop - first]

    def seek(self, offset: int, whence: int = 0, /) -> int:
        try:
            return super().seek(offset, whence)
        except (OSError, ValueError):  # a damaged index may point anywhere
            return -1


def stored_frames(path: Path, video: Video, wanted: range) -> Iterator[tuple[int, Values]]:
    """Index and upright RGB values of each `wanted` frame that can be decoded."""
    if not wanted:
        return
    for index, capture in _grabbed(path, video, wanted.start):
        if index in wanted:
            decoded, bgr = capture.retrieve()
            if decoded:
                if bgr.shape[1::-1] != video.square_px:
                    bgr = cv2.resize(bgr, video.square_px, interpolation=cv2.INTER_CUBIC)
                yield index, upright(cv2.cvtColor(bgr, cv2.COLOR_BGR2RGB, bgr), video.stream.orientation)
        if index >= wanted[-1]:
            return


def _grabbed(path: Path, video: Video, start: int) -> Iterator[tuple[int, cv2.VideoCapture]]:
    """The capture, standing at each frame in turn from `start` or earlier."""
    lead = 1
    while video.timed and start - lead >= _LEAST_SOUGHT_FRAMES:
        with _opened(path, video) as capture:
            zero_s = _stamp_s(capture)
            capture.set(cv2.CAP_PROP_POS_MSEC, 1000 * (video.stream.times_s[start - lead] - video.stream.times_s[0]))
            if capture.grab() and 0 < (index := _index_at(video, _stamp_s(capture) - zero_s)) <= start:
                yield from _onward(capture, video, index, zero_s)
                return
        lead *= 8
    with _opened(path, video) as capture:
        yield from _onward(capture, video, 0, _stamp_s(capture))


def _onward(
    capture: cv2.VideoCapture, video: Video, index: int, zero_s: float
) -> Iterator[tuple[int, cv2.VideoCapture]]:
    while index < len(video.times_s):
        yield index, capture
        if not any(capture.grab() for _ in range(_MOST_FAILURES_IN_A_ROW)):
            return
        # The last frames of an AVI may come without a stamp.
        index = max(index + 1, _index_at(video, _stamp_s(capture) - zero_s) if video.timed else 0)


def _stamp_s(capture: cv2.VideoCapture) -> float:
    return capture.get(cv2.CAP_PROP_POS_MSEC) / 1000


def _index_at(video: Video, played_s: float) -> int:
    times_s = video.stream.times_s
    time_s = played_s + times_s[0]
    after = min(bisect_left(times_s, time_s), len(times_s) - 1)
    return after - 1 if after and time_s - times_s[after - 1] < times_s[after] - time_s else after


@contextmanager
def _opened(path: Path, video: Video) -> Iterator[cv2.VideoCapture]:
    """A capture that stands at the first frame."""
    if not hasattr(cv2, "IStreamReader"):
        cause = f"Video needs OpenCV 4.11 or later, but {cv2.__version__} is installed"
        raise InputError(
            path, cause, "Upgrade it with pip: opencv-python if you have that, else opencv-python-headless"
        )
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")  # quiet
    getattr(cv2.utils, "logging", cv2).setLogLevel(0)  # silent; OpenCV 4 has it at the top
    with _Shown(path, video.stream) as file:
        capture = cv2.VideoCapture(file, cv2.CAP_FFMPEG, [])  # type: ignore[call-overload]
        try:
            capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 0)  # it takes a mirror for a half turn
            if not capture.grab():
                cause = f"The video cannot be decoded: its codec, {video.stream.codec!a}, is unknown, or it is damaged"
                raise InputError(path, cause, "Export it as H.264 in an MP4, from the program that recorded it")
            yield capture
        finally:
            capture.release()
