"""Options, input and output that several commands share."""

import math
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from meltflow.errors import InputError, MeltflowError

if TYPE_CHECKING:
    import pandas as pd

    from meltflow.camera.calibration import Calibration

CampaignFolder = Annotated[Path, typer.Argument(metavar="[CAMPAIGN]", help="The folder that holds raw/.")]
MmPerPx = Annotated[float | None, typer.Option("--mm-per-px", help="The scale, in millimetres a pixel.")]
CalibrationFile = Annotated[Path | None, typer.Option("--calibration", help="A calibration's YAML file.")]
OutputCsv = Annotated[Path | None, typer.Option("--output", "-o", help="The CSV to write; else standard output.")]
OverlayPng = Annotated[Path | None, typer.Option("--overlay", help="A picture of what was measured (.png or .jpg).")]


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def fail(message: str) -> None:
    print(f"error: {message}", file=sys.stderr)


def calibration_from(mm_per_px: float | None, file: Path | None) -> "Calibration":
    if file is not None and mm_per_px is None:
        from meltflow.cli.calibrate import load_calibration

        return load_calibration(file)
    if mm_per_px is None or file is not None:
        raise MeltflowError("One scale is needed, and it is never guessed", "Give either --mm-per-px or --calibration")
    if not 0 < mm_per_px < math.inf:
        raise MeltflowError(f"--mm-per-px {mm_per_px:g} is not possible", "Give a number above 0")
    from meltflow.camera.calibration import Calibration

    return Calibration.from_scale(mm_per_px)


def output_path(path: Path, inputs: Iterable[Path | None] = ()) -> Path:
    """`path`, with its folder made, unless it is one of the inputs."""
    if path.exists() and any(one is not None and one.exists() and path.samefile(one) for one in inputs):
        raise InputError(path, "it is an input, and would be overwritten", "Give the output another name")
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def write_table(frame: "pd.DataFrame", columns: Mapping[str, str], path: Path | None) -> None:
    from meltflow.workflow.csv_text import csv_text

    if path is None:
        sys.stdout.write(csv_text(frame, columns))
    else:
        output_path(path).write_bytes(csv_text(frame, columns).encode())
