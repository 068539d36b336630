"""The image work on one window of a video, as `detect_streaks` does it on a photo."""

from collections.abc import Iterable, Iterator
from typing import Literal

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats, Ints
from meltflow.camera.photo import Photo
from meltflow.camera.video import Frame
from meltflow.campaign.discovery.source import Window
from meltflow.flow.detection import Detection
from meltflow.flow.ice.outline import Ice
from meltflow.flow.streaks.preprocess.polarity import has_dark_tracers
from meltflow.flow.tracking.measure import track_tracers

_DISPLAY_GAMMA = 2.2


def detect_tracks(
    frames: Iterable[Frame],
    window: Window,
    mean: Photo,
    *,
    ice: Ice | None = None,
    usable: Bools | None = None,
    unwanted: Floats | None = None,
    tracers: Literal["auto", "bright", "dark"] = "auto",
) -> tuple[Detection, Photo]:
    """The tracks, and a picture of the tracers' trails to draw them on.

    `mean` is the window's mean frame. `unwanted` is light to subtract from each frame, as `mean.laser()` counts it.
    """
    if ice is not None:
        water = ~ice.mask(mean.size_px)
        usable = water if usable is None else usable & water
    trails = mean.pixels.copy()
    if unwanted is not None:
        unwanted = unwanted - np.median(unwanted[::8, ::8])  # the ground stays, and its noise with it

    def levels() -> Iterator[tuple[float, Ints]]:
        dark = None if tracers == "auto" else tracers == "dark"
        for frame in frames:
            pixels = frame.photo.pixels
            if unwanted is None:
                plane = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)  # luma: video keeps colour at half the resolution
            else:
                light = np.maximum(frame.photo.laser(like=mean) - unwanted, 0)
                plane = cv2.convertScaleAbs(cv2.pow(light, 1 / _DISPLAY_GAMMA), alpha=255)
            if dark is None:
                dark = has_dark_tracers(plane.astype(np.float32), usable)
            (cv2.min if dark else cv2.max)(trails, pixels, trails)
            yield frame.time_s or 0.0, np.asarray(cv2.bitwise_not(plane) if dark else plane, np.uint8)

    streaks = track_tracers(levels(), window.start_s, window.exposure_s, usable)
    detection = Detection(streaks, ice, mean.metadata, travel=np.ones(len(streaks)))
    return detection, Photo(trails, mean.metadata, mean.full_scale, mean.curve)
