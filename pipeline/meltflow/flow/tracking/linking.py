"""Spots joined from frame to frame by trackpy (Crocker and Grier 1996), each sought where it is expected.

A track is carried on by its own velocity. A new one has none, so optical flow (Lucas and Kanade 1981, on a pyramid)
foresees its first step. Tracers may thus move further in a frame than they lie apart.
"""

import gc
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from scipy.spatial import cKDTree

from meltflow.arrays import Floats, Ints
from meltflow.flow.tracking.spots import Spots

# Frames for which a tracer may be hidden by another, or too dim, and still be taken up again.
_MEMORY_FRAMES = 3
# Of a step's surprise, the share that goes into the velocity: the gain of an alpha-beta filter.
_VELOCITY_GAIN = 0.5
# Every frame is linked, but a long window keeps only every second or fourth: their errors are alike, and memory grows.
_MOST_KEPT_FRAMES = 128
_PROVEN_STEPS, _GUIDES = 2, 5
_FLOW_WINDOW_BLURS, _FLOW_HALVINGS = 10, 3


@dataclass(frozen=True)
class Sightings:
    """A row for each spot of each kept frame. `frame` is an index into `times_s`."""

    times_s: Floats
    frame: Ints
    track: Ints
    spots: Spots


def link_frames(frames: Iterable[tuple[float, Spots, Ints]], blur_px: float, reach_px: float) -> Sightings:
    """Each frame is its time, its spots and its picture. Only two pictures are held at once."""
    import trackpy  # two seconds that photos should not cost

    motion, arrived = _Motion(blur_px), list[Spots]()
    kept, stride = list[tuple[int, Ints, Spots]](), 1

    def positions() -> Iterator[Floats]:
        for time_s, spots, picture in frames:
            arrived.append(spots)
            motion.advance(time_s, picture)
            yield spots.xy_px

    trackpy.quiet()
    with warnings.catch_warnings(), _old_objects_set_aside():
        warnings.simplefilter("ignore")
        for index, numbers in trackpy.link_iter(
            positions(),
            reach_px,
            memory=_MEMORY_FRAMES,
            predictor=motion.predict,
            adaptive_stop=reach_px / 20,
            adaptive_step=0.8,
            link_strategy="recursive",  # the compiled kind takes longer to compile than it saves
        ):
            tracks, spots = np.array(numbers, int), arrived.pop()
            motion.update(tracks, spots.xy_px)
            stride *= 1 + (len(kept) >= _MOST_KEPT_FRAMES)
            kept = [*(one for one in kept if one[0] % stride == 0), (index, tracks, spots)]
    indices, every_tracks, found = zip(*kept, strict=True)
    return Sightings(
        np.array(motion.times_s)[list(indices)],
        np.repeat(np.arange(len(found)), [len(spots) for spots in found]),
        np.concatenate(every_tracks),
        Spots(*(np.concatenate([getattr(spots, name) for spots in found]) for name in ("xy_px", "peak", "size_px"))),
    )


@contextmanager
def _old_objects_set_aside() -> Iterator[None]:
    """trackpy makes several objects for each spot, and Python's collector would search all it has for each batch."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


class _Motion:
    """Each track's last place and velocity, by its number."""

    def __init__(self, blur_px: float) -> None:
        self.times_s: list[float] = []
        self._window_px = 2 * round(_FLOW_WINDOW_BLURS * max(blur_px, 1) / 2) + 1
        self._picture: Ints | None = None
        self._latest = np.zeros(0, int)
        self._xy_px, self._velocity = np.zeros((0, 2)), np.zeros((0, 2))
        self._seen_s, self._steps = np.zeros(0), np.zeros(0, int)

    def advance(self, time_s: float, picture: Ints) -> None:
        """Give the tracks that began in the last frame a velocity."""
        new = self._latest[self._steps[self._latest] < _PROVEN_STEPS]
        if self._picture is not None and len(new):
            interval_s = time_s - self.times_s[-1]
            self._velocity[new] = self._flow_px(self._picture, picture, new, interval_s) / interval_s
        self.times_s.append(time_s)
        self._picture = picture

    def predict(self, _frame: int, particles: Sequence[Any]) -> Floats:
        numbers = np.array([particle.track.id for particle in particles])
        return self._xy_px[numbers] + self._velocity[numbers] * (self.times_s[-1] - self._seen_s[numbers])[:, None]

    def update(self, numbers: Ints, xy_px: Floats) -> None:
        if (more := numbers.max(initial=-1) + 1 - len(self._steps)) > 0:
            more = max(more, len(self._steps))
            self._xy_px, self._velocity = (np.pad(one, ((0, more), (0, 0))) for one in (self._xy_px, self._velocity))
            self._seen_s, self._steps = (
                np.pad(self._seen_s, (0, more)),
                np.pad(self._steps, (0, more), constant_values=-1),
            )
        self._steps[numbers] += 1
        going = self._steps[numbers] > 0
        old = numbers[going]
        step = (xy_px[going] - self._xy_px[old]) / (self.times_s[-1] - self._seen_s[old])[:, None]
        self._velocity[old] += _VELOCITY_GAIN * (step - self._velocity[old])
        self._xy_px[numbers], self._seen_s[numbers], self._latest = xy_px, self.times_s[-1], numbers

    def _flow_px(self, earlier: Ints, later: Ints, numbers: Ints, interval_s: float) -> Floats:
        """The better matching of two estimates: one from afar, and one that starts from the neighbours' step."""
        starts = self._xy_px[numbers].astype(np.float32)
        ends, misfit = self._lucas_kanade(earlier, later, starts, starts, _FLOW_HALVINGS)
        guides = self._latest[self._steps[self._latest] >= _PROVEN_STEPS]
        if len(guides) >= _GUIDES:
            near = cKDTree(self._xy_px[guides]).query(starts, _GUIDES)[1]
            guess = starts + np.median(self._velocity[guides[near]], axis=1) * interval_s
            guided, guided_misfit = self._lucas_kanade(earlier, later, starts, guess, 0)
            ends = np.where((guided_misfit <= misfit)[:, None], guided, ends)
        return ends - starts

    def _lucas_kanade(
        self, earlier: Ints, later: Ints, starts: Floats, guess: Floats, halvings: int
    ) -> tuple[Floats, Floats]:
        ends, status, misfit = cv2.calcOpticalFlowPyrLK(
            earlier,
            later,
            starts,
            guess.astype(np.float32),
            winSize=(self._window_px, self._window_px),
            maxLevel=halvings,
            criteria=(cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 10, 0.05),
            flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
        )
        found = status.ravel() > 0
        return np.where(found[:, None], ends.reshape(-1, 2), guess), np.where(found, misfit.ravel(), np.inf)
