"""A folder of photos and videos as one series of frames in time order. Frames are read one at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from meltflow.arrays import Floats, Ints
from meltflow.camera.photo import Photo, read_photo
from meltflow.camera.video import read_frames
from meltflow.campaign.discovery.shots import Shot
from meltflow.campaign.headers.video import read_video
from meltflow.campaign.settings.timelapse import TimelapseSettings
from meltflow.errors import InputError

_NO_TIMES_MEND = "Give timelapse.frame_interval_s, or each photo's time_s in photos.csv"


@dataclass(frozen=True)
class _Reel:
    """The frames that are taken from one photo or video. `first` is the first one's place in the series."""

    shot: Shot
    pages: range
    first: int


class Footage:
    """`times_s` has each frame's time. `warn` is told of what is left out, with the name of its file.

    Raises InputError if the frames' times cannot be known.
    """

    def __init__(
        self, root: Path, shots: Sequence[Shot], settings: TimelapseSettings, warn: Callable[[str, str], object]
    ) -> None:
        self._root, self._encoding, self._warn = root, settings.encoding, warn
        self.folder = Path(*shots[0].path.parts[:3])
        timed = []
        for shot, times_s in zip(shots, _times_s(root, self.folder, shots, settings), strict=True):
            if times_s is None:
                warn(f"It has no time, so it was left out. {_NO_TIMES_MEND}.", shot.label)
            else:
                timed.append((shot, times_s))
        timed.sort(key=lambda pair: pair[1][0])
        self.size_px = timed[0][0].size_px
        self._reels: list[_Reel] = []
        kept: list[Floats] = []
        passed, count, step = 0, 0, settings.every_nth_frame
        for shot, times_s in timed:
            if shot.size_px != self.size_px:
                sizes = "{} × {} pixels, but the first frame has {} × {}".format(*shot.size_px, *self.size_px)
                warn(f"It has {sizes}, so it was left out. Make it a run of its own.", shot.label)
            elif count and times_s[0] < kept[-1][-1]:
                warn("It begins before the video before it ends, so it was left out. Check its time.", shot.label)
            else:
                if pages := range(-passed % step, len(times_s), step):
                    self._reels.append(_Reel(shot, pages, count))
                    kept.append(times_s[pages.start :: step])
                passed, count = passed + len(times_s), count + len(pages)
        self.times_s: Floats = np.concatenate(kept)
        self._firsts: Ints = np.array([reel.first for reel in self._reels])

    def name(self, index: int) -> str:
        """The file's name, and in a video the frame's number, from 1."""
        reel, page = self._place(index)
        return f"{reel.shot.name}#{page + 1:0{len(str(reel.shot.frames))}}" if reel.shot.frames else reel.shot.name

    def frames(self) -> Iterator[tuple[int, float, Photo]]:
        """Each frame that can be read, with its place in the series and its time."""
        for reel in self._reels:
            shot, pages = reel.shot, reel.pages
            try:
                if not shot.frames:
                    yield reel.first, float(self.times_s[reel.first]), self._read(shot, shot.page)
                    continue
                for frame in read_frames(
                    self._root / shot.path,
                    pages.start,
                    step=pages.step,
                    encoding=self._encoding,
                    warn=lambda message, label=shot.label: self._warn(message, label),  # type: ignore[misc]
                ):
                    index = reel.first + pages.index(frame.index)
                    yield index, float(self.times_s[index]), frame.photo
            except InputError as error:
                self._warn(f"{error.cause.rstrip('.')}, so it was left out. {error.mend}.", shot.label)

    def survey(self, count: int) -> Iterator[tuple[float, Photo]]:
        """Up to `count` frames with their times, from the first to the last. Raises InputError if none can be read."""
        given, failure = 0, None
        for index in np.unique(np.rint(np.linspace(0, len(self.times_s) - 1, count)).astype(int)):
            reel, page = self._place(index)
            try:
                photo = self._read(reel.shot, page if reel.shot.frames else reel.shot.page)
            except InputError as error:
                failure = InputError(reel.shot.path, error.cause, error.mend)
            else:
                given += 1
                yield float(self.times_s[index]), photo
        if failure and not given:
            raise failure

    def _place(self, index: int) -> tuple[_Reel, int]:
        reel = self._reels[int(np.searchsorted(self._firsts, index, side="right")) - 1]
        return reel, reel.pages[index - reel.first]

    def _read(self, shot: Shot, page: int) -> Photo:
        return read_photo(self._root / shot.path, page=page, encoding=self._encoding)


def _times_s(root: Path, folder: Path, shots: Sequence[Shot], settings: TimelapseSettings) -> list[Floats | None]:
    """For each shot, the times of its frames."""
    interval_s = settings.frame_interval_s
    if interval_s:
        within = [interval_s * np.arange(shot.frames or 1) for shot in shots]
        starts = _counted_starts_s(shots, interval_s)
    else:
        within = [_own_times_s(root, shot) for shot in shots]
        starts = _clock_starts_s(folder, shots)
    if settings.first_frame_s is not None:
        offset_s = settings.first_frame_s - min(start for start in starts if start is not None)
        starts = [
            start if shot.time_stated or start is None else start + offset_s
            for shot, start in zip(shots, starts, strict=True)
        ]
    return [None if start is None else start + times for start, times in zip(starts, within, strict=True)]


def _own_times_s(root: Path, shot: Shot) -> Floats:
    if not shot.frames:
        return np.zeros(1)
    video = read_video(root / shot.path)
    if not video.timed:
        raise InputError(shot.path, "The video holds no times", "Give timelapse.frame_interval_s")
    return np.array(video.times_s)


def _counted_starts_s(shots: Sequence[Shot], interval_s: float) -> list[float | None]:
    """A photo that could not be read still took its turn."""
    turns = np.cumsum([0, *(shot.frames or 1 for shot in shots[:-1])]) + [shot.lost_before for shot in shots]
    counted = list(zip(shots, (interval_s * turns).tolist(), strict=True))
    # The clock places the first frame that it can, and a time in photos.csv starts the count anew.
    origin_s = next((shot.time_s - counted_s for shot, counted_s in counted if shot.time_s is not None), 0.0)
    starts: list[float | None] = []
    for shot, counted_s in counted:
        if shot.time_s is not None and shot.time_stated:
            origin_s = shot.time_s - counted_s
        starts.append(origin_s + counted_s if origin_s + counted_s > -1e-6 else None)
    return starts


def _clock_starts_s(folder: Path, shots: Sequence[Shot]) -> list[float | None]:
    clocked = [shot.taken_at for shot in shots if shot.taken_at]
    anchors = [shot for shot in shots if shot.time_s is not None]
    if anchors and not all(shot.time_stated for shot in anchors):
        return [shot.time_s for shot in shots]
    if len(shots) == 1 and not anchors and shots[0].frames:
        return [0.0]
    if not anchors and (len(set(clocked)) < 2 or len(clocked) < len(shots) / 2):
        raise InputError(folder, "Its frames have no times", _NO_TIMES_MEND)
    # A time in photos.csv sets the camera's clock for the other photos.
    moment, moment_s = next(
        ((shot.taken_at, shot.time_s) for shot in anchors if shot.taken_at), (None if anchors else min(clocked), 0.0)
    )
    return [
        shot.time_s
        if shot.time_s is not None or not (moment and shot.taken_at)
        else (moment_s or 0) + (shot.taken_at - moment).total_seconds()
        for shot in shots
    ]
