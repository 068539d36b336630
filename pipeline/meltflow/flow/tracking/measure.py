"""From the frames of one window to the rows that a photo of that exposure would give."""

from collections.abc import Iterable
from itertools import chain

import numpy as np

from meltflow.arrays import Bools, Ints
from meltflow.errors import UnmeasurableError
from meltflow.flow.streaks.result import OK, Streaks
from meltflow.flow.tracking.gaps import close_gaps
from meltflow.flow.tracking.linking import link_frames
from meltflow.flow.tracking.paths import fit_paths
from meltflow.flow.tracking.spots import SpotFinder
from meltflow.flow.tracking.verdict import judge_paths

# How far from where it was expected a tracer is sought.
_REACH_BLURS, _LEAST_REACH_PX = 2.0, 2.0
# With less of the tracers' light on long tracks, those that remain are the slow ones, or chance.
_LEAST_FOLLOWED_SHARE, _CHANCE_SHARE = 0.6, 0.25
_FEW_FOLLOWED = (
    "Only {:.0%} of the tracers' light was followed through the window, so fast water may be missing. "
    "Shorten exposure_s, film at a higher rate, or seed less."
)
_MOST_SPECKS_OF_OK, _FEW_SPECKS = 0.25, 10
_SPECKS = (
    "{} spots stand still among moving tracers, and more such specks may have passed for resting tracers. "
    "Clean the window, mask them, or give as dark_file a frame of the lit tank without tracers."
)


def track_tracers(
    frames: Iterable[tuple[float, Ints]], start_s: float, exposure_s: float, usable: Bools | None = None
) -> Streaks:
    """Each frame is its time and its 8-bit levels, with tracers bright. Lines run the way their tracers went.

    `brightness` and `noise` are those of one band-passed frame, in stored full scales.
    """
    frames = iter(frames)
    if (first := next(frames, None)) is None:
        raise UnmeasurableError("No frame could be decoded", "Copy the video from the camera's card again")
    finder = SpotFinder.suited_to(first[1], usable)
    blur_px, reach_px = finder.blur_px, max(_REACH_BLURS * finder.blur_px, _LEAST_REACH_PX)
    spotted = ((time_s, *finder.find(levels)) for time_s, levels in chain([first], frames))
    paths = fit_paths(close_gaps(link_frames(spotted, blur_px, reach_px), reach_px), start_s, exposure_s, blur_px)
    status = judge_paths(paths, blur_px, (first[1].shape[1], first[1].shape[0]), usable)
    if paths.followed_share < _CHANCE_SHARE:
        status[status == OK] = "ambiguous"
    warnings = (_FEW_FOLLOWED.format(paths.followed_share),) * (paths.followed_share < _LEAST_FOLLOWED_SHARE)
    specks = np.count_nonzero((status == "outlier") & (paths.length_px < blur_px))
    if specks > max(_MOST_SPECKS_OF_OK * np.count_nonzero(status == OK), _FEW_SPECKS):
        warnings += (_SPECKS.format(specks),)
    noise = finder.noise / 255
    brightness = 2 * np.pi * blur_px**2 * paths.peak * noise
    return Streaks(paths.lines_px, paths.length_px, paths.length_sd_px, brightness, status, blur_px, noise, warnings)
