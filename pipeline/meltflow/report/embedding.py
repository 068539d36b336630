"""Chooses what the page holds itself, so that it can be mailed, and what it only links to.

The cost is bounded by the budget and not by the campaign: a photo that is only linked is never opened.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from io import BytesIO
from itertools import chain, zip_longest
from pathlib import Path
from typing import TypeVar

from PIL import Image

from meltflow.report.contents import Photo, Report, Section, Table
from meltflow.report.html import data_url

# Mail adds a third, and many servers stop at 20 MB.
BUDGET_BYTES = 12_000_000
MOST_PHOTOS = 48

_FIGURES_SHARE = 0.6
_TABLES_SHARE = 0.05
_PHOTO_LONGEST_PX = 1000
_SMALL_TABLE_BYTES = 4000
_TABLE_MARKUP_GROWTH = 3

T = TypeVar("T")


@dataclass(frozen=True)
class Embedded:
    """By link: pictures as data addresses, and the rows of small tables."""

    pictures: dict[str, str]
    tables: dict[str, list[list[str]]]


def embed(report: Report, budget_bytes: int = BUDGET_BYTES) -> Embedded:
    """Every run gets its first figure, and every folder its first photo, before any gets a second."""
    tables = _tables([report.campaign, *report.runs], budget_bytes * _TABLES_SHARE)
    pictures = _figures(report, budget_bytes * _FIGURES_SHARE)
    room = budget_bytes * (1 - _TABLES_SHARE) - sum(map(len, pictures.values()))
    for photo in _photos_by_rank(report)[:MOST_PHOTOS]:
        pair = {photo.drawn_link: _small_jpeg(photo.drawn_file), photo.plain_link: _small_jpeg(photo.plain_file)}
        room -= sum(map(len, pair.values()))
        if room < 0:
            break
        pictures |= pair
    return Embedded(pictures, tables)


def by_folder(photos: Iterable[Photo]) -> dict[str, list[Photo]]:
    folders: dict[str, list[Photo]] = defaultdict(list)
    for photo in photos:
        folders[photo.label.partition("/")[0]].append(photo)
    return folders


def _in_turn(queues: Iterable[Sequence[T]]) -> Iterator[T]:
    return (item for item in chain.from_iterable(zip_longest(*queues)) if item is not None)


def _tables(sections: Sequence[Section], room: float) -> dict[str, list[list[str]]]:
    held = {}
    tables: Iterator[Table] = _in_turn(section.tables for section in sections)
    for table in tables:
        cost = table.size_bytes * _TABLE_MARKUP_GROWTH
        if table.size_bytes <= _SMALL_TABLE_BYTES and cost <= room:
            held[table.link] = list(table.rows())
            room -= cost
    return held


def _figures(report: Report, room: float) -> dict[str, str]:
    held = {}
    for figure in chain(report.campaign.figures, _in_turn(run.figures for run in report.runs)):
        # Base64 gives back about what rounding saves, so the file's size tells whether it is worth opening.
        if figure.file.stat().st_size <= room and len(url := _small_svg(figure.file)) <= room:
            held[figure.link] = url
            room -= len(url)
    return held


def _photos_by_rank(report: Report) -> list[Photo]:
    """Within a folder, photos with a problem come first: their overlay shows what went wrong."""
    queues = (
        sorted(photos, key=lambda photo: (section.name, photo.label) not in report.troubled)
        for section in (*report.runs, report.campaign)
        for photos in by_folder(section.photos).values()
    )
    return list(_in_turn(queues))


def _small_svg(file: Path) -> str:
    """A hundredth of a point is finer than any screen or printer shows."""
    svg = re.sub(rb' d="[^"]*"', lambda path: re.sub(rb"(\.\d\d)\d+| (?=\n)", rb"\1", path[0]), file.read_bytes())
    return data_url(re.sub(rb"\n +", b"\n", svg), "image/svg+xml")


def _small_jpeg(file: Path) -> str:
    jpeg = BytesIO()
    with Image.open(file) as picture:
        picture.thumbnail((_PHOTO_LONGEST_PX, _PHOTO_LONGEST_PX), Image.Resampling.HAMMING)
        picture.save(jpeg, "JPEG", quality=70, subsampling=0, optimize=True)
    return data_url(jpeg.getvalue(), "image/jpeg")
