"""The work of `meltflow streaks`: photos one after another, a bad one named and passed over."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from meltflow.arrays import Bools, Floats, Ints
from meltflow.camera.calibration import Calibration
from meltflow.camera.photo import Photo, read_photo
from meltflow.camera.quality import quality_warnings
from meltflow.campaign.discovery.source import Source, Window, page_name
from meltflow.campaign.discovery.succession import shutter_gap
from meltflow.campaign.discovery.windows import cut_windows
from meltflow.campaign.headers.metadata import read_metadata
from meltflow.campaign.headers.video import read_video
from meltflow.campaign.settings.flow import STILL_PHOTOS, StreakSettings
from meltflow.cli.common import fail, output_path, warn
from meltflow.errors import InputError, MeltflowError, naming
from meltflow.flow.detect import detect_streaks
from meltflow.flow.detection import Detection
from meltflow.flow.direction.linking import link_signs
from meltflow.flow.ice.body import View
from meltflow.flow.still.learn import learn_from_photos
from meltflow.flow.velocities import measure_velocities
from meltflow.report.canvas import Overlay
from meltflow.report.overlays.streaks import draw_streaks
from meltflow.workflow.steps.support.inputs import read_view
from meltflow.workflow.steps.support.tracking import track_window

_OVERLAY_PX = 3000


@dataclass
class _Seen:
    source: Source
    detection: Detection
    exposure_s: float
    preview: Ints | None
    usable: Bools | None
    links: Floats | None = None


def measure_batch(
    paths: Sequence[Path],
    settings: StreakSettings,
    calibration: Calibration,
    view: View | None,
    overlay: Path | None,
    inputs: Sequence[Path | None],
) -> tuple[pd.DataFrame | None, int]:
    """The rows of every photo that could be measured, or None if none could, and the number refused."""
    dark = None if settings.dark_file is None else read_photo(settings.dark_file, encoding=settings.encoding)
    refused: list[MeltflowError] = []
    sources, tables = _sources(paths, settings, refused), []
    every = _detect_each(sources, settings, calibration, dark, overlay is not None, refused)
    for seen, following in pairwise(chain(every, [None])):
        assert seen is not None
        if following is not None and seen.source.window is None and following.source.window is None:
            _link(seen, following, settings.back_to_back)
        found = measure_velocities(
            seen.detection,
            calibration,
            seen.exposure_s,
            view=view,
            axis_px=settings.axis_px,
            arrow_px=settings.flow_arrow_px,
            links=seen.links,
        )
        for warning in seen.detection.warnings + found.warnings:
            warn(f"{seen.source.name}: {_as_options(warning)}")
        tables.append(found.table(seen.source.name, seen.source.window.start_s if seen.source.window else None))
        if overlay is not None and seen.preview is not None:
            picture = Overlay(seen.preview, seen.detection.metadata.size_px)
            draw_streaks(picture, seen.detection, found, seen.usable)
            suffix = "" if len(sources) == 1 else "-" + seen.source.name.replace("/", "-").replace(":", "")
            picture.save(output_path(overlay.with_stem(overlay.stem + suffix), inputs))
    for message in dict.fromkeys(map(str, refused)):  # a video that cannot be decoded fails alike in each window
        fail(message)
    return (pd.concat(tables, ignore_index=True) if tables else None), len(refused)


def _sources(paths: Sequence[Path], settings: StreakSettings, refused: list[MeltflowError]) -> list[Source]:
    """Every page or window of every file, named by its path where names repeat."""
    sources, repeats = [], Counter(path.name for path in set(paths))
    for path in dict.fromkeys(paths):
        name = path.name if repeats[path.name] == 1 else path.as_posix()
        try:
            metadata = read_metadata(path)
            windows = _windows(path, name, settings) if metadata.frames else []
        except MeltflowError as error:
            refused.append(error)
            continue
        parts: Sequence[Window | None] = windows or [None] * metadata.pages
        for index, window in enumerate(parts):
            page = window.first if window else index
            sources.append(Source(path, page, "", page_name(name, index, len(parts)), window=window))
    return sources


def _windows(path: Path, name: str, settings: StreakSettings) -> list[Window]:
    video = read_video(path)
    try:
        windows, warnings = cut_windows(video, settings.exposure_s, settings.frame_interval_s)
    except MeltflowError as error:
        raise InputError(path, _as_options(error.cause), _as_options(error.mend)) from None
    for warning in (*video.warnings, *warnings):
        warn(f"{name}: {_as_options(warning)}")
    return windows


def _as_options(message: str) -> str:
    return message.replace("exposure_s", "--exposure-s").replace("frame_interval_s", "--frame-interval-s")


def _detect_each(
    sources: Sequence[Source],
    settings: StreakSettings,
    calibration: Calibration,
    dark: Photo | None,
    drawn: bool,
    refused: list[MeltflowError],
) -> Iterator[_Seen]:
    options: dict[str, Any] = {name: getattr(settings, name) for name in ("ice_px", "axis_px", "tracers")}
    options |= {
        "dark": dark,
        "still": learn_from_photos(_readable(sources, settings), dark) if settings.learn_still else None,
    }
    for source in sources:
        try:
            with naming(source.path):
                photo, usable = read_view(source, settings)
                calibration.check(photo)
                exposure_s = _exposure_s(source, photo, settings.exposure_s)
                notes: list[str] = []
                if source.window is None:
                    detection = detect_streaks(photo, usable=usable, **options)
                    notes += quality_warnings(photo, "streaks", usable)
                else:
                    detection, photo = track_window(
                        source, photo, settings.encoding, notes.append, usable=usable, **options
                    )
        except MeltflowError as error:
            refused.append(error)
            continue
        for note in notes:
            warn(f"{source.name}: {note}")
        preview = photo.preview(_OVERLAY_PX) if drawn else None
        del photo  # or two photos would be in memory while the next is read
        yield _Seen(source, detection, exposure_s, preview, usable if drawn else None)


def _readable(sources: Sequence[Source], settings: StreakSettings) -> Iterator[Photo]:
    for source in sources[:STILL_PHOTOS]:
        with suppress(MeltflowError):  # It is reported when its turn comes.
            yield read_photo(source.path, page=source.page, encoding=settings.encoding)


def _exposure_s(source: Source, photo: Photo, stated_s: float | None) -> float:
    if source.window is not None:
        return source.window.exposure_s
    own_s = photo.metadata.exposure_s
    if stated_s and own_s and abs(stated_s / own_s - 1) > 0.01:
        warn(f"{source.name}: --exposure-s {stated_s:g} is used, though the photo states {own_s:g} s.")
    if exposure_s := stated_s or own_s:
        return exposure_s
    raise MeltflowError("The photo states no exposure, and one is never guessed", "Give --exposure-s")


def _link(earlier: _Seen, later: _Seen, stated: bool | None) -> None:
    zone_s = earlier.detection.metadata.utc_offset_s
    start, end = (seen.detection.metadata.taken_in_zone(zone_s) for seen in (earlier, later))
    gap = shutter_gap((end - start).total_seconds() if start and end else None, earlier.exposure_s, stated)
    if gap is not None:
        ratio = later.exposure_s / earlier.exposure_s
        onward, later.links = link_signs(earlier.detection.streaks, later.detection.streaks, gap, ratio)
        earlier.links = onward if earlier.links is None else earlier.links + onward
