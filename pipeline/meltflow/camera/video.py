"""A video as a stream of photos. One frame is in memory at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from meltflow.camera.photo import Photo, chosen_curve
from meltflow.camera.playback import frame_curve, stored_frames
from meltflow.campaign.headers.metadata import read_metadata
from meltflow.campaign.headers.tone import SRGB
from meltflow.campaign.headers.video import read_video
from meltflow.campaign.settings.base import Encoding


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
    curve = chosen_curve(encoding, frame_curve(path, video) or SRGB)
    wanted, given = range(len(video.times_s))[start:stop:step], 0
    for index, values in stored_frames(path, video, wanted):
        given += 1
        yield Frame(index, video.times_s[index] if video.timed else None, Photo(values, metadata, 255, curve))
    if warn is not None and given < len(wanted):
        warn(f"{len(wanted) - given} of {len(wanted)} frames are damaged, and were left out. Copy the video again.")
