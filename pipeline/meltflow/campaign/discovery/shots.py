"""A run's photos, each with its time and exposure."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

from meltflow.campaign.discovery.card import child, entries, fold, list_photos, readable_twin
from meltflow.campaign.discovery.source import Source, page_name
from meltflow.campaign.discovery.windows import cut_windows
from meltflow.campaign.headers.metadata import Metadata, read_metadata
from meltflow.campaign.headers.video import read_video
from meltflow.campaign.problems import Problem, Severity
from meltflow.campaign.readers.photo_table import Stated, read_photo_table
from meltflow.campaign.readers.tables import find_table
from meltflow.campaign.settings.base import Settings, files_in
from meltflow.campaign.settings.flow import StreakSettings
from meltflow.campaign.settings.runs import views_of
from meltflow.campaign.settings.validation import suggest
from meltflow.errors import InputError, MeltflowError, naming


@dataclass(frozen=True)
class Shot(Source):
    """A photo and what is known of it. photos.csv overrides EXIF; `time_stated` says that it did.

    A video of tracers gives a shot for each window. Any other video is one shot, at the time of its first frame.
    """

    size_px: tuple[int, int]
    focal_length_mm: float | None
    exposure_s: float | None
    time_s: float | None
    time_stated: bool
    taken_at: datetime | None
    frames: int = 0  # of a whole video
    own_clock: bool = False  # `time_s` counts from the video's first frame, since the run's start is not known
    lost_before: int = 0  # how many files before it in its folder could not be read

    @property
    def source(self) -> Source:
        """Without the times, so that a job on the pixels alone is not redone when they change."""
        return Source(self.path, self.page, self.view, self.name, window=self.window)


class ShotFinder:
    """Finds one run's photos. Those that cannot be used are left in `problems`."""

    def __init__(self, root: Path, folder: Path, settings: Settings) -> None:
        self.problems: list[Problem] = []
        self.table_file: Path | None = None
        self._root, self._folder, self._settings = root, folder, settings
        self._lost_before: dict[Path, int] = {}

    def find(self) -> dict[str, tuple[Shot, ...]]:
        views = list(views_of(self._settings))
        found = {source: metadata for view in views for source, metadata in self._pages(view).items()}
        stated = self._read_table(list(found))
        zone_s = _first_utc_offset_s(found.values())
        shots = [
            self._shot(source, metadata, stated.get(source, Stated()), zone_s) for source, metadata in found.items()
        ]
        shots = [part for shot in self._without_stray_videos(shots) for part in self._windows(shot)]
        self._warn_of_mixed_clocks(shots)
        if views:
            self._warn_of_strays(views)
        return {view: tuple(shot for shot in shots if shot.view == view) for view in views}

    def _pages(self, view: str) -> dict[Source, Metadata]:
        folder = child(self._root / self._folder, view)
        if folder is None or not folder.is_dir():
            return {}
        photos, others = list_photos(folder)
        for path in others:
            mend = "Save it as JPEG, PNG or TIFF if it is a photo, or as MP4 if it is a video"
            self._note("warning", f"{view}/{path.name}", path, "not a photo format, so it was passed over", mend)
        aids = {(self._root / path).resolve() for path in files_in(self._settings)}
        photos = [path for path in photos if not aids or path.resolve() not in aids]
        repeats = Counter(fold(path.name) for path in photos)
        pages, lost = {}, 0
        for path in photos:
            name = path.name if repeats[fold(path.name)] == 1 else path.relative_to(folder).as_posix()
            name = unicodedata.normalize("NFC", name)
            try:
                first = read_metadata(path)
                every = [first, *(read_metadata(path, page=page) for page in range(1, first.pages))]
            except InputError as error:
                if (twin := readable_twin(path)) is None:
                    self._note("error", f"{view}/{name}", path, error.cause, error.mend)
                    lost += 1
                    continue
                name = name.removesuffix(path.suffix) + twin.suffix
                self._note("warning", f"{view}/{name}", path, f"{error.cause}, so {twin.name} is used", error.mend)
                path, every = twin, [first := read_metadata(twin)]
            self._lost_before[path.relative_to(self._root)] = lost
            for warning in read_video(path).warnings if first.frames else ():
                self._note("warning", f"{view}/{name}", path, warning, "")
            for page, metadata in enumerate(every):
                pages[Source(path.relative_to(self._root), page, view, page_name(name, page, first.pages))] = metadata
        return pages

    def _read_table(self, sources: list[Source]) -> dict[Source, Stated]:
        with naming(self._folder / "photos.csv"):
            path = find_table(self._root / self._folder, "photos")
        if path is None:
            return {}
        self.table_file = path.relative_to(self._root)
        with naming(self.table_file):
            stated, unmatched = read_photo_table(path, sources, self._folder)
        if unmatched:
            names = ", ".join(unmatched[:5]) + (f" and {len(unmatched) - 5} more" if len(unmatched) > 5 else "")
            self._note("warning", "", path, f"it lists {names}, but no such photo can be used", "Check the names")
        return stated

    def _shot(self, source: Source, metadata: Metadata, stated: Stated, zone_s: float | None) -> Shot:
        taken_at = metadata.taken_in_zone(zone_s)
        time_s = stated.time_s if stated.time_s is not None else self._clock_time_s(source, taken_at)
        return Shot(
            **vars(source),
            size_px=metadata.size_px,
            focal_length_mm=metadata.focal_length_mm,
            exposure_s=stated.exposure_s or metadata.exposure_s,
            time_s=time_s,
            time_stated=stated.time_s is not None,
            taken_at=taken_at,
            frames=metadata.frames,
            lost_before=self._lost_before[source.path],
        )

    def _without_stray_videos(self, shots: list[Shot]) -> Iterator[Shot]:
        """A card may hold a video among its photos. At another size it has another scale, and it is no section."""
        photo_sizes = {(shot.view, shot.size_px) for shot in shots if not shot.frames}
        with_photos = {view for view, _ in photo_sizes} - {"timelapse"}
        for shot in shots:
            of_tracers = isinstance(getattr(self._settings, shot.view), StreakSettings)
            if (
                shot.frames
                and shot.view in with_photos
                and not (of_tracers and (shot.view, shot.size_px) in photo_sizes)
            ):
                cause = "a video that is unlike the photos beside it, so it was passed over"
                mend = "Make it a run of its own, with its own calibration"
                self._note("warning", shot.label, self._root / shot.path, cause, mend)
            else:
                yield shot

    def _windows(self, shot: Shot) -> list[Shot]:
        """A video of tracers as its windows; any other shot as it is."""
        view, path = getattr(self._settings, shot.view), self._root / shot.path
        if not shot.frames or not isinstance(view, StreakSettings):
            return [shot]
        try:
            windows, warnings = cut_windows(read_video(path), shot.exposure_s or view.exposure_s, view.frame_interval_s)
        except MeltflowError as error:
            self._note("error", shot.label, path, error.cause, error.mend)
            return []
        for warning in warnings:
            self._note("warning", shot.label, path, warning, "")
        return [
            replace(
                shot,
                page=window.first,
                name=page_name(shot.name, index, len(windows)),
                window=window,
                exposure_s=window.exposure_s,
                time_s=(shot.time_s or 0) + window.start_s,
                taken_at=shot.taken_at and shot.taken_at + timedelta(seconds=window.start_s),
                frames=0,
                own_clock=shot.time_s is None,
            )
            for index, window in enumerate(windows)
        ]

    def _clock_time_s(self, source: Source, taken_at: datetime | None) -> float | None:
        key = "started_at" if hasattr(self._settings, "started_at") else "immersed_at"
        start = getattr(self._settings, key, None)
        if start is None or taken_at is None:
            return None
        if taken_at < start:
            cause = f"it was taken at {taken_at}, before {key} ({start}), so it has no time"
            mend = f"Give {key} by the camera's clock, or the time in photos.csv"
            self._note("warning", source.label, self._root / source.path, cause, mend)
            return None
        return float((taken_at - start).total_seconds())

    def _warn_of_mixed_clocks(self, shots: list[Shot]) -> None:
        for view in dict.fromkeys(shot.view for shot in shots if shot.own_clock):
            timed = [shot for shot in shots if shot.view == view and shot.time_s is not None]
            if len({shot.path for shot in timed}) > 1:
                first = next(shot for shot in timed if shot.own_clock)
                cause = f"its start is not known, so its times are not on one clock with the rest of {view}/"
                self._note("warning", "", self._root / first.path, cause, "Give each video's time_s in photos.csv")

    def _warn_of_strays(self, views: list[str]) -> None:
        """A misnamed folder of photos would otherwise be missed in silence."""
        aids = [self._root / path for path in files_in(self._settings)]
        for path in entries(self._root / self._folder):
            known = fold(path.name) in views or any(path in aid.parents for aid in aids)
            if path.is_dir() and not known and list_photos(path)[0]:
                cause = "not a folder that this kind of run has, so its photos were passed over"
                self._note("warning", "", path, cause, suggest(path.name, views))

    def _note(self, severity: Severity, photo: str, path: Path, cause: str, mend: str) -> None:
        message = str(InputError(path.relative_to(self._root), cause, mend))
        self.problems.append(Problem(run_name(self._folder), photo, severity, message))


def _first_utc_offset_s(headers: Iterable[Metadata]) -> float | None:
    """That of the earliest photo, whose clock is taken to be the one by which the run's start was noted."""
    zoned = [
        (moment, one.utc_offset_s)
        for one in headers
        if one.utc_offset_s is not None and (moment := one.taken_in_zone(0))
    ]
    return min(zoned)[1] if zoned else None


def run_name(folder: Path) -> str:
    return unicodedata.normalize("NFC", folder.name)
