"""Lists the photos in a folder copied from a camera's card."""

import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from meltflow.campaign.headers.formats import PHOTO_SUFFIXES, RAW_SUFFIXES, VIDEO_SUFFIXES
from meltflow.errors import InputError

_SIDECAR = re.compile(
    r"\.(aae|arp|bak|bdm|bin|cos|csv|ctg|dat|db|dop|dsc|ind|ini|json|log|lrv|md|on1|pp3|thm|tmp|txt|wav|xm[lp]|ya?ml)"
)
_SYSTEM_FOLDERS = frozenset({"__macosx", "@eadir", "$recycle.bin", "system volume information"})
_COMPANIONS_OF_RAW = frozenset({".jpg", ".jpeg", ".heic", ".heif", ".hif"})
_LONGEST_LIVE_PHOTO_S = 6  # they last 3 s


def natural_key(name: str) -> tuple[list[str | int], str]:
    """Sorts IMG_9 before IMG_10, in any letter case."""
    parts = re.split(r"([0-9]+)", fold(name))
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def fold(name: str) -> str:
    """A name as it is compared: macOS stores Korean decomposed, and Windows ignores case and turns the slash."""
    return unicodedata.normalize("NFC", name).casefold().replace("\\", "/")


def entries(folder: Path) -> list[Path]:
    """What a user would see in a folder, in natural order."""
    shown = (path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    return sorted((path for path in shown if fold(path.name) not in _SYSTEM_FOLDERS), key=lambda p: natural_key(p.name))


def child(folder: Path, name: str) -> Path | None:
    """What is called `name` in `folder`, in any letter case."""
    present = {fold(path.name): path for path in entries(folder)} if folder.is_dir() else {}
    return present.get(name)


def only_one(paths: list[Path]) -> Path | None:
    """The file, if any, among spellings of one name. Of two, the one passed over might be the one that was edited."""
    if len(paths) > 1:
        raise InputError(paths[0], f"{paths[1].name} lies beside it, and the two may differ", "Keep one of them")
    return paths[0] if paths else None


def _walk(folder: Path, above: frozenset[Path] = frozenset()) -> list[Path]:
    if folder.resolve() in above:
        return []
    inside = above | {folder.resolve()}
    return [file for path in entries(folder) for file in (_walk(path, inside) if path.is_dir() else [path])]


def list_photos(folder: Path) -> tuple[list[Path], list[Path]]:
    """The photos and videos below `folder`, and the files that are neither, nor a sidecar.

    Of a raw file and its JPEG, the raw file counts. The MOV beside an iPhone's Live Photo is a sidecar.
    """
    files = [path for path in _walk(folder) if not _SIDECAR.fullmatch(path.suffix.lower())]
    raws = {fold(str(path.with_suffix(""))) for path in files if path.suffix.lower() in RAW_SUFFIXES}
    stills = {fold(str(path.with_suffix(""))) for path in files if path.suffix.lower() in _COMPANIONS_OF_RAW}
    photos, others = [], []
    for path in files:
        suffix = path.suffix.lower()
        if suffix in VIDEO_SUFFIXES:
            if suffix != ".mov" or fold(str(path.with_suffix(""))) not in stills or _outlasts_a_live_photo(path):
                photos.append(path)
        elif suffix not in PHOTO_SUFFIXES:
            others.append(path)
        elif suffix not in _COMPANIONS_OF_RAW or fold(str(path.with_suffix(""))) not in raws:
            photos.append(path)
    return photos, others


def _outlasts_a_live_photo(video: Path) -> bool:
    from meltflow.campaign.headers.video import read_video

    with suppress(InputError):
        return read_video(video).times_s[-1] > _LONGEST_LIVE_PHOTO_S
    return False


def readable_twin(raw: Path) -> Path | None:
    """The JPEG or HEIC that the camera saved beside a raw file, if its header is sound."""
    from meltflow.campaign.headers.metadata import read_metadata

    for path in entries(raw.parent) if raw.suffix.lower() in RAW_SUFFIXES else ():
        if fold(path.stem) == fold(raw.stem) and path.suffix.lower() in _COMPANIONS_OF_RAW:
            with suppress(InputError):
                read_metadata(path)
                return path
    return None
