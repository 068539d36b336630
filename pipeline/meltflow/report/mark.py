"""The page on which a user clicks points of a photo and copies them as settings."""

from collections.abc import Sequence
from dataclasses import dataclass
from io import BytesIO

from PIL import Image

from meltflow.arrays import Ints
from meltflow.report.html import data_url, render

# Browsers show larger pictures slowly or not at all. Coordinates stay those of the full photo.
LONGEST_SHOWN_PX = 8192


@dataclass(frozen=True)
class Folder:
    """A photo folder of a kind of run: the settings that it takes, and those that one photo may have for itself."""

    kind: str
    view: str
    keys: tuple[str, ...]
    keys_of_one_photo: tuple[str, ...]


def mark_page(
    picture_rgb: Ints, size_px: tuple[int, int], name: str, folders: Sequence[Folder], likeliest: Folder
) -> str:
    """A self-contained page for a photo of `size_px`, offering for each folder only the keys that it takes."""
    jpeg = BytesIO()
    Image.fromarray(picture_rgb).save(jpeg, "JPEG", quality=92, subsampling=0)
    return render(
        "mark.html",
        name=name,
        size_px=size_px,
        picture=data_url(jpeg.getvalue(), "image/jpeg"),
        folders=folders,
        likeliest=likeliest,
    )
