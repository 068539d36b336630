"""photos.csv: times and exposures that override the camera's."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from meltflow.campaign.discovery.card import fold
from meltflow.campaign.discovery.source import Source
from meltflow.campaign.headers.formats import PHOTO_SUFFIXES, VIDEO_SUFFIXES
from meltflow.campaign.readers.tables import Column, read_table
from meltflow.errors import InputError

_COLUMNS = (
    Column("photo", "text"),
    Column("time_s", required=False, gaps="blank"),
    Column("exposure_s", required=False, gaps="blank", largest=1000),
)


@dataclass(frozen=True)
class Stated:
    time_s: float | None = None
    exposure_s: float | None = None


def _spellings(source: Source, folder: Path) -> set[str]:
    """A photo's names, with and without its folders."""
    inside = source.path.relative_to(folder)
    names = {inside.as_posix(), inside.name, source.name, source.label}
    return {fold(name) for name in names}


def _stem(name: str) -> str:
    stem, dot, suffix = name.rpartition(".")
    return stem if dot + suffix in PHOTO_SUFFIXES | VIDEO_SUFFIXES else name


def read_photo_table(path: Path, sources: Sequence[Source], folder: Path) -> tuple[dict[Source, Stated], list[str]]:
    """What the table states of each photo, and its names that match none. `folder` is the run's, as in `sources`."""
    exact, by_stem = defaultdict(list), defaultdict(list)
    for source in sources:
        spellings = _spellings(source, folder)
        for name in spellings:
            exact[name].append(source)
        for name in {_stem(name) for name in spellings}:
            by_stem[name].append(source)

    stated: dict[Source, Stated] = {}
    unmatched = []
    for line, row in read_table(path, _COLUMNS).rows():
        name = fold(row["photo"]).strip().removeprefix("./")
        # By its stem, a row for a JPEG finds the raw file that counts in its place.
        matches = exact.get(name) or by_stem.get(_stem(name), [])
        values = Stated(row["time_s"], row["exposure_s"] or None)
        if len({source.path for source in matches}) > 1:
            cause = f"line {line}: '{row['photo']}' could be {' or '.join(sorted({one.label for one in matches})[:2])}"
            raise InputError(path, cause, "Give the whole name, with its folder")
        if min(values.time_s or 0, values.exposure_s or 0) < 0:
            raise InputError(path, f"line {line}: a time or exposure is negative", "Count seconds from the run's start")
        if len(matches) > 1 and values.time_s is not None:
            cause = f"line {line}: one time cannot serve the {len(matches)} pages of '{row['photo']}'"
            raise InputError(path, cause, f"Give each page a row, such as {matches[0].label}")
        for source in matches:
            if stated.setdefault(source, values) != values:
                raise InputError(
                    path, f"line {line}: {source.label} is listed twice, with other values", "Keep one row"
                )
        if not matches:
            unmatched.append(row["photo"])
    return stated, unmatched
