"""Reads one window of a video for the tracker."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal

from meltflow.arrays import Bools
from meltflow.camera.photo import Photo
from meltflow.camera.video import read_window
from meltflow.campaign.discovery.source import Source
from meltflow.campaign.settings.base import Encoding
from meltflow.errors import MeltflowError
from meltflow.flow.detect import IceSetting, locate_ice
from meltflow.flow.detection import Detection
from meltflow.flow.still.learn import Still
from meltflow.flow.tracking.window import detect_tracks


def track_window(
    source: Source,
    mean: Photo,
    encoding: Encoding,
    warn: Callable[[str], object],
    *,
    usable: Bools | None = None,
    dark: Photo | None = None,
    ice_px: IceSetting = "auto",
    axis_px: Sequence[float] | None = None,
    diameter_px: float | None = None,
    still: Still | None = None,
    tracers: Literal["auto", "bright", "dark"] = "auto",
) -> tuple[Detection, Photo]:
    """As `detect_streaks`, with the window's `mean` frame as the photo. Also gives a picture of the trails.

    Of what stands `still`, only the bars are used. Slow tracers would pass for specks in frames so close in time.
    """
    assert source.window is not None
    if dark is not None and dark.size_px != mean.size_px:
        raise MeltflowError(
            "The dark frame has {} × {} pixels, but the video has {} × {}".format(*dark.size_px, *mean.size_px),
            "Film a moment with the laser off and the same settings, and name that video as the dark frame",
        )
    unwanted = None if dark is None else dark.laser(like=mean)
    light = mean.laser() if unwanted is None else mean.laser() - unwanted
    ice = locate_ice(light, usable, ice_px=ice_px, axis_px=axis_px, diameter_px=diameter_px)
    if still is not None:
        still = still.seen_in(light)
        usable = still.without_bars(usable)
    frames = read_window(source, encoding, warn=warn)
    detection, trails = detect_tracks(
        frames, source.window, mean, ice=ice, usable=usable, unwanted=unwanted, tracers=tracers
    )
    return replace(detection, bars_px=still.bars_px if still else ()), trails
