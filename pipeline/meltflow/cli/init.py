"""`meltflow init`."""

import os
import pkgutil
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from meltflow.errors import InputError, MeltflowError

_STARTER = Path(__file__).parent / "starter"
_EXAMPLES = {
    "main": "meltflow.synthetic.examples.campaign:write",
    "timelapse": "meltflow.synthetic.examples.timelapse:write",
    "limiting-current": "meltflow.synthetic.examples.companions:write_limiting_current",
    "enclosure": "meltflow.synthetic.examples.companions:write_enclosure",
}


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where the campaign goes.")],
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help=f"One of {', '.join(_EXAMPLES)}.")] = None,
    example: Annotated[
        bool, typer.Option("--example", help="Fill it with simulated runs: of ice and wax, or the example NAME.")
    ] = False,
) -> None:
    """Start a campaign: settings to fill in, or a simulated example. Overwrites nothing."""
    if name and not example:
        raise MeltflowError(f"'{folder}' and '{name}' are two folders", "Name one, or write DIR --example NAME")
    if name and not _example_meant(name) and _example_meant(str(folder)):  # --example NAME DIR
        folder, name = Path(name), str(folder)
    if not (chosen := _example_meant(name or "main")):
        raise MeltflowError(f"There is no example '{name}'", f"Use one of: {', '.join(_EXAMPLES)}")
    if example and not name and _example_meant(str(folder)) not in (None, "main"):
        print(f"'{folder}' is taken as the folder. For the example of that name, write DIR --example {folder}")
    for place in (folder, folder / "raw", folder / "calibration"):
        if place.is_file():
            raise InputError(place, "it is a file, where a folder is needed", "Name a new folder")
    for inputs in (folder / "raw", folder / "calibration"):
        if inputs.exists() and any(inputs.iterdir()):
            raise InputError(inputs, "it already holds files", "Name a new folder")
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch)
        if example:
            print(f"Rendering the {chosen} example, which can take a quarter of a minute.", file=sys.stderr, flush=True)
            pkgutil.resolve_name(_EXAMPLES[chosen])(draft)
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
    quoted = subprocess.list2cmdline([folder]) if os.name == "nt" else shlex.quote(str(folder))
    print(f"{first}meltflow run {quoted}")


def _example_meant(word: str) -> str | None:
    name = word.lower().replace("_", "-")
    return name if name in _EXAMPLES else None


def _write_starter(folder: Path) -> None:
    for template in _STARTER.rglob("*.yaml"):
        path = folder / template.relative_to(_STARTER)
        path.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(template, path)
    for view in ("front", "side", "section", "profile", "timelapse"):
        (folder / "raw/run-1" / view).mkdir()
