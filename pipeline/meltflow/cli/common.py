"""Options, input and output that several commands share."""

import math
import os
import sys
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from meltflow.errors import InputError, MeltflowError

if TYPE_CHECKING:
    import pandas as pd

    from meltflow.camera.calibration import Calibration

CSV_SUFFIXES = (".csv", ".txt", "")
FIGURE_SUFFIXES = (".pdf", ".svg", ".png")
PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg")
_INPUT_FOLDERS = {"raw", "calibration"}

CampaignFolder = Annotated[Path, typer.Argument(metavar="[CAMPAIGN]", help="The folder that holds raw/.")]
MmPerPx = Annotated[float | None, typer.Option("--mm-per-px", help="The scale, in millimetres a pixel.")]
CalibrationFile = Annotated[Path | None, typer.Option("--calibration", help="A calibration's YAML file.")]
OutputCsv = Annotated[Path | None, typer.Option("--output", "-o", help="The CSV to write; else standard output.")]
OverlayPng = Annotated[Path | None, typer.Option("--overlay", help="A picture of what was measured (.png or .jpg).")]


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def fail(message: str) -> None:
    print(f"error: {message}", file=sys.stderr)


def require_positive(option: str, value: float | None) -> None:
    if value is not None and not 0 < value < math.inf:
        raise MeltflowError(f"{option} {value:g} is not possible", "Give a number above 0")


def calibration_files(file: Path | None) -> list[Path]:
    """A calibration's YAML file and its target's photos."""
    if file is None:
        return []
    from meltflow.camera.calibration_file import read_settings

    return [file, *read_settings(file).photos]


def calibration_from(mm_per_px: float | None, file: Path | None) -> "Calibration":
    if file is not None and mm_per_px is None:
        from meltflow.camera.calibration_file import load_calibration

        return load_calibration(file)
    if mm_per_px is None or file is not None:
        raise MeltflowError("One scale is needed, and it is never guessed", "Give either --mm-per-px or --calibration")
    require_positive("--mm-per-px", mm_per_px)
    from meltflow.camera.calibration import Calibration

    return Calibration.from_scale(mm_per_px)


def output_path(path: Path, inputs: Iterable[Path | None] = ()) -> Path:
    """`path`, with its folder made, unless it is an input or cannot be written."""
    _check_place(path, inputs)
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def check_outputs(*outputs: tuple[Path | None, Sequence[str]], inputs: Sequence[Path | None] = ()) -> None:
    """Refuse, before any work and making nothing, outputs that cannot all be written. Each comes with its suffixes."""
    places = set()
    for path, suffixes in outputs:
        if path is not None:
            _check_suffix(path, suffixes)
            _check_place(path, inputs)
            if (place := os.path.realpath(path)) in places:
                raise InputError(path, "two outputs would be written to it", "Give each its own name")
            places.add(place)


def default_folder() -> Path:
    """For an output that was given no place: the working folder, unless it lies in one that meltflow only reads."""
    if _INPUT_FOLDERS & {part.lower() for part in Path.cwd().parts}:
        return Path(tempfile.mkdtemp(prefix="meltflow-"))
    return Path()


def _check_place(path: Path, inputs: Iterable[Path | None]) -> None:
    if path.exists() and any(one is not None and one.exists() and path.samefile(one) for one in inputs):
        raise InputError(path, "it is an input, and would be overwritten", "Give the output another name")
    if path.is_dir():
        raise InputError(path, "it is a folder", "Name a file in it")
    nearest = next(place for place in (path, *path.absolute().parents) if place.exists())
    if nearest != path and not nearest.is_dir():
        raise InputError(path, f"{nearest.name} is a file, not a folder", "Name another place")
    if not os.access(nearest, os.W_OK):
        raise InputError(path, "it cannot be written", "Name a place where you may write")


def _check_suffix(path: Path, suffixes: Sequence[str]) -> None:
    if path.suffix.lower() not in suffixes:
        mend = f"End the name in {' or '.join(filter(None, suffixes))}"
        raise InputError(path, "its name does not suit what would be written", mend)


def write_table(frame: "pd.DataFrame", columns: Mapping[str, str], path: Path | None) -> None:
    from meltflow.columns.csv_text import csv_text

    if path is None:
        sys.stdout.flush()
        sys.stdout.buffer.write(csv_text(frame, columns).encode())
    else:
        _check_suffix(path, CSV_SUFFIXES)
        output_path(path).write_bytes(csv_text(frame, columns).encode())
