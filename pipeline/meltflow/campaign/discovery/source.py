"""Where a photo's pixels are."""

from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Window:
    """The frames of a video, from `first` to before `stop`, that stand for one exposure. Times are the video's own."""

    first: int
    stop: int
    start_s: float
    exposure_s: float
    frame_interval_s: float | None = None  # where the user's word replaces the file's times


@dataclass(frozen=True)
class Source:
    """One page of one file, or one window of a video.

    `path` is relative to the campaign, and `name` goes in the tables' `photo` column.
    """

    path: Path
    page: int
    view: str
    name: str
    window: Window | None = field(default=None, kw_only=True)

    @property
    def label(self) -> str:
        return f"{self.view}/{self.name}"


def page_name(name: str, index: int, count: int) -> str:
    """A file's name, with the number of the page or window if it has several."""
    return f"{name}#{index + 1}" if count > 1 else name
