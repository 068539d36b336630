"""`meltflow init`."""

import shlex
import shutil
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from meltflow.errors import InputError

_STARTER = Path(__file__).parent / "starter"


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where the campaign goes.")],
    example: Annotated[bool, typer.Option("--example", help="Fill it with simulated runs of every kind.")] = False,
) -> None:
    """Start a campaign: settings to fill in, or a simulated example. Overwrites nothing."""
    for place in (folder, folder / "raw", folder / "calibration"):
        if place.is_file():
            raise InputError(place, "it is a file, where a folder is needed", "Name a new folder")
    for inputs in (folder / "raw", folder / "calibration"):
        if inputs.exists() and any(inputs.iterdir()):
            raise InputError(inputs, "it already holds files", "Name a new folder")
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch)
        if example:
            from meltflow.synthetic.examples.campaign import write

            write(draft)
        else:
            _write_starter(draft)
        if not (folder / "Snakefile").exists():
            shutil.copyfile(_STARTER / "Snakefile", draft / "Snakefile")
        folder.mkdir(parents=True, exist_ok=True)
        for made in draft.iterdir():
            if made.is_dir() and (folder / made.name).exists():
                (folder / made.name).rmdir()
            shutil.move(made, folder / made.name)
    first = "" if example else f"Add photos, fill in {folder / 'raw/run-1/run.yaml'}, and then: "
    print(f"{first}meltflow run {shlex.quote(str(folder))}")


def _write_starter(folder: Path) -> None:
    for template in _STARTER.rglob("*.yaml"):
        path = folder / template.relative_to(_STARTER)
        path.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(template, path)
    for view in ("front", "side", "section", "profile"):
        (folder / "raw/run-1" / view).mkdir()
