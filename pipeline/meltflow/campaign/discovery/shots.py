"""A run's photos, each with its time and exposure."""

import unicodedata
from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from meltflow.campaign.discovery.card import child, entries, fold, list_photos
from meltflow.campaign.discovery.source import Source
from meltflow.campaign.headers.metadata import Metadata, read_metadata
from meltflow.campaign.headers.video import read_video
from meltflow.campaign.problems import Problem, Severity
from meltflow.campaign.readers.photo_table import Stated, read_photo_table
from meltflow.campaign.readers.tables import find_table
from meltflow.campaign.settings.base import Settings, files_in
from meltflow.campaign.settings.runs import views_of
from meltflow.campaign.settings.validation import suggest
from meltflow.errors import InputError, naming


@dataclass(frozen=True)
class Shot(Source):
    """A photo and what is known of it. photos.csv overrides EXIF; `time_stated` says that it did."""

    size_px: tuple[int, int]
    focal_length_mm: float | None
    exposure_s: float | None
    time_s: float | None
    time_stated: bool
    taken_at: datetime | None
    frames: int = 0  # of a video

    @property
    def source(self) -> Source:
        """Without the times, so that a task on the pixels alone is not redone when they change."""
        return Source(self.path, self.page, self.view, self.name)


class ShotFinder:
    """Finds one run's photos. Those that cannot be used are left in `problems`."""

    def __init__(self, root: Path, folder: Path, settings: Settings) -> None:
        self.problems: list[Problem] = []
        self.table_file: Path | None = None
        self._root, self._folder, self._settings = root, folder, settings

    def find(self) -> dict[str, tuple[Shot, ...]]:
        views = list(views_of(self._settings))
        found = {source: metadata for view in views for source, metadata in self._pages(view).items()}
        stated = self._read_table(list(found))
        shots = [self._shot(source, metadata, stated.get(source, Stated())) for source, metadata in found.items()]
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
        pages = {}
        for path in photos:
            name = path.name if repeats[fold(path.name)] == 1 else path.relative_to(folder).as_posix()
            name = unicodedata.normalize("NFC", name)
            try:
                first = read_metadata(path)
                every = [first, *(read_metadata(path, page=page) for page in range(1, first.pages))]
            except InputError as error:
                self._note("error", f"{view}/{name}", path, error.cause, error.mend)
                continue
            for warning in read_video(path).warnings if first.frames else ():
                self._note("warning", f"{view}/{name}", path, warning, "")
            for page, metadata in enumerate(every):
                page_name = f"{name}#{page + 1}" if first.pages > 1 else name
                pages[Source(path.relative_to(self._root), page, view, page_name)] = metadata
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

    def _shot(self, source: Source, metadata: Metadata, stated: Stated) -> Shot:
        taken_at = metadata.taken_at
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
        )

    def _clock_time_s(self, source: Source, taken_at: datetime | None) -> float | None:
        start = getattr(self._settings, "immersed_at", None)
        if start is None or taken_at is None:
            return None
        if taken_at < start:
            cause = f"it was taken at {taken_at}, before immersed_at ({start}), so it has no time"
            mend = "Give immersed_at by the camera's clock, or the time in photos.csv"
            self._note("warning", source.label, self._root / source.path, cause, mend)
            return None
        return float((taken_at - start).total_seconds())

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


def run_name(folder: Path) -> str:
    return unicodedata.normalize("NFC", folder.name)
