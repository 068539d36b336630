"""`meltflow mark`: a page on which to click a photo's points."""

import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, get_args

import typer

from meltflow.cli.common import check_outputs, default_folder, output_path
from meltflow.errors import InputError

if TYPE_CHECKING:
    from meltflow.report.mark import Folder


def command(
    photo: Annotated[Path, typer.Argument(metavar="PHOTO", help="Any photo or video that meltflow reads.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The page to write; else PHOTO's name with .mark.html, here.")
    ] = None,
    frame: Annotated[int, typer.Option(min=1, help="The frame of a video, or the page of a TIFF, from 1.")] = 1,
) -> None:
    """Write a page on which to click scale points, the axis, a region, masks and a flow arrow."""
    from meltflow.camera.photo import read_photo
    from meltflow.report.mark import LONGEST_SHOWN_PX, mark_page

    check_outputs((output, (".html", ".htm")), inputs=[photo])
    picture, folders = read_photo(photo, page=frame - 1), _folders()
    name = unicodedata.normalize("NFC", photo.name)
    page = mark_page(picture.preview(LONGEST_SHOWN_PX), picture.size_px, name, folders, _likeliest(folders, photo))
    output = output_path(output or default_folder() / f"{photo.stem}.mark.html")
    output.write_bytes(page.encode(errors="replace"))
    print(f"Open in a browser: {output.absolute().as_uri()}")


def _folders() -> list["Folder"]:
    """Every photo folder of every kind of run, with the settings that its model takes."""
    from meltflow.campaign.settings.base import ViewSettings
    from meltflow.campaign.settings.runs import KINDS
    from meltflow.report.mark import Folder

    folders = []
    for kind, model in KINDS.items():
        for view, field in model.model_fields.items():
            if isinstance(field.default, ViewSettings):
                fields = type(field.default).model_fields
                of_one_photo = get_args(fields["photos"].annotation)[1].model_fields if "photos" in fields else {}
                folders.append(Folder(kind, view, tuple(fields), tuple(of_one_photo)))
    return folders


def _likeliest(folders: list["Folder"], photo: Path) -> "Folder":
    """The folder that the photo lies in. It only sets a menu, so a run.yaml that cannot be read does not matter."""
    from meltflow.campaign.readers.yaml_file import read_yaml

    for parent in photo.absolute().parents:
        if named := [folder for folder in folders if folder.view == parent.name.lower()]:
            kind = None
            with suppress(InputError, OSError):
                kind = read_yaml(parent.parent / "run.yaml").get("kind")
            return next((folder for folder in named if folder.kind == kind), named[0])
    return folders[0]
