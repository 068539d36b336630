"""What is kept of a series whose frames are streamed, so that memory does not grow with its length."""

from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

from meltflow.arrays import Floats
from meltflow.camera.photo import Photo

Item = TypeVar("Item")

# Gives about so many frames with their times, spread from the first to the last. It may be called more than once.
Survey = Callable[[int], Iterable[tuple[float, Photo]]]
# Told of every frame: its place in the series, photo and status, the edge that was seen, and the rest of the outline.
# The two curves are in the frame's own pixels, with rows of NaN at their breaks.
Watcher = Callable[[int, Photo, str, Floats, Floats], object]

MOST_KEPT = 60


class Spread(Generic[Item]):
    """Of the items added, from `most` / 2 to `most` evenly spread ones, with the first and the last."""

    def __init__(self, most: int = MOST_KEPT) -> None:
        self._most, self._stride, self._count = most, 1, 0
        self._kept: list[Item] = []
        self._latest: list[Item] = []

    def add(self, item: Item) -> None:
        if self._count % self._stride == 0 and len(self._kept) >= self._most - self._most % 2:
            self._kept, self._stride = self._kept[::2], 2 * self._stride
        if self._count % self._stride == 0:
            self._kept.append(item)
            self._latest = []
        else:
            self._latest = [item]
        self._count += 1

    @property
    def items(self) -> list[Item]:
        return self._kept + self._latest
