"""A video of tracers, cut into windows that each stand for one streak photo."""

from bisect import bisect_left, bisect_right
from itertools import pairwise
from statistics import median

from meltflow.campaign.discovery.source import Window
from meltflow.campaign.headers.video import Video
from meltflow.errors import MeltflowError

# Two frames give a step, and the third a check on it.
LEAST_FRAMES = 3
_SLACK_FRAMES = 0.1  # time stamps are rounded


def cut_windows(
    video: Video, exposure_s: float | None, frame_interval_s: float | None = None
) -> tuple[list[Window], list[str]]:
    """Back-to-back windows from the first frame, and warnings. Frames after the last whole window are left over.

    The frame at which two windows meet serves both, so that each sees the whole of its time.
    """
    if frame_interval_s is None and not video.timed:
        cause = "The video's frames have no times, and they are never guessed"
        raise MeltflowError(cause, "Give frame_interval_s, the seconds from one frame to the next")
    if not exposure_s:
        raise MeltflowError("A video is measured in windows of exposure_s, which is missing", "Give it in seconds")
    count = len(video.times_s)
    if count < LEAST_FRAMES:
        cause = f"The video has {count} frame{'s' * (count > 1)}, and tracking needs {LEAST_FRAMES}"
        raise MeltflowError(cause, "Film for longer")
    times_s = [index * frame_interval_s for index in range(count)] if frame_interval_s else video.times_s
    usual_s = median(later - earlier for earlier, later in pairwise(times_s))
    slack_s, duration_s, warnings = _SLACK_FRAMES * usual_s, times_s[-1] + usual_s, []
    if exposure_s + slack_s < (LEAST_FRAMES - 1) * usual_s:
        cause = f"A window of {exposure_s:g} s holds fewer than {LEAST_FRAMES} frames, which are {usual_s:.3g} s apart"
        raise MeltflowError(cause, f"Give an exposure_s of {10 * usual_s:.2g} or so")
    if exposure_s > duration_s + slack_s:
        warnings.append(
            f"The video lasts {duration_s:.3g} s, less than exposure_s, so it is one window of that length."
        )
        exposure_s = duration_s
    windows, wanted = [], int((duration_s + slack_s) / exposure_s)
    for start_s in (index * exposure_s for index in range(wanted)):
        first, stop = bisect_left(times_s, start_s - slack_s), bisect_right(times_s, start_s + exposure_s + slack_s)
        if stop - first >= LEAST_FRAMES and times_s[stop - 1] - times_s[first] > exposure_s / 2:
            windows.append(Window(first, stop, start_s, exposure_s, frame_interval_s))
    if not windows:
        raise MeltflowError(f"No window of {exposure_s:g} s holds enough frames", "Give a longer exposure_s")
    if len(windows) < wanted:
        warnings.append(f"{wanted - len(windows)} of {wanted} windows hold too few frames, and were passed over.")
    return windows, warnings
