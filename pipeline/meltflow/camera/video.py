"""A video as a stream of photos. One frame is in memory at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np

from meltflow.camera.photo import Photo, chosen_curve, read_photo
from meltflow.camera.playback import stored_frames
from meltflow.campaign.discovery.source import Source
from meltflow.campaign.headers.formats import COPY_AGAIN
from meltflow.campaign.headers.metadata import read_metadata
from meltflow.campaign.headers.video import read_video
from meltflow.campaign.settings.base import Encoding
from meltflow.errors import InputError

# Their mean has a quarter of one frame's noise.
_MEAN_FRAMES = 16


@dataclass(frozen=True)
class Frame:
    """`time_s` counts from the video's first frame. It is None if the file has no times."""

    index: int
    time_s: float | None
    photo: Photo


def read_frames(
    path: Path | str,
    start: int = 0,
    stop: int | None = None,
    step: int = 1,
    *,
    encoding: Encoding = "auto",
    warn: Callable[[str], object] | None = None,
) -> Iterator[Frame]:
    """The frames of a slice, upright. Damaged ones are left out, and `warn` is told of them at the end.

    Raises InputError if the video cannot be decoded at all.
    """
    path = Path(path)
    video, metadata = read_video(path), read_metadata(path)
    curve = chosen_curve(encoding, video.curve)
    wanted, given = range(len(video.times_s))[start:stop:step], 0
    for index, values in stored_frames(path, video, wanted):
        given += 1
        yield Frame(index, video.times_s[index] if video.timed else None, Photo(values, metadata, 255, curve))
    if warn is not None and given < len(wanted):
        warn(f"{len(wanted) - given} of {len(wanted)} frames are damaged, and were left out. Copy the video again.")


def read_window(
    source: Source, encoding: Encoding = "auto", *, step: int = 1, warn: Callable[[str], object] | None = None
) -> Iterator[Frame]:
    """The frames of a source's window, on the window's clock."""
    window = source.window
    assert window is not None
    for frame in read_frames(source.path, window.first, window.stop, step, encoding=encoding, warn=warn):
        yield replace(frame, time_s=frame.index * window.frame_interval_s) if window.frame_interval_s else frame


def read_source(source: Source, encoding: Encoding = "auto") -> Photo:
    """A photo, or the mean frame of a window, which shows what stands still in it."""
    if source.window is None:
        return read_photo(source.path, page=source.page, encoding=encoding)
    step = -(-(source.window.stop - source.window.first) // _MEAN_FRAMES)
    photo, count = None, 0
    total = np.zeros((*read_video(source.path).size_px[::-1], 3), np.float32)
    for frame in read_window(source, encoding, step=step):
        photo, count = frame.photo, count + 1
        cv2.accumulate(photo.pixels, total)
    if photo is None:
        raise InputError(source.path, f"The frames from {source.window.start_s:g} s on are damaged", COPY_AGAIN)
    return Photo(cv2.convertScaleAbs(total, alpha=1 / count), photo.metadata, photo.full_scale, photo.curve)
