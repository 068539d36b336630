"""`meltflow calibrate`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from meltflow.cli.common import PICTURE_SUFFIXES, check_outputs, default_folder, output_path, warn

if TYPE_CHECKING:
    from meltflow.camera.calibrate import Calibrated


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A calibration's YAML file.")],
    overlay: Annotated[
        Path | None, typer.Option("--overlay", help="The picture to check; else results/calibration/<name>.png.")
    ] = None,
) -> None:
    """Measure a calibration: its scale, uncertainty and residuals, and a picture to check."""
    from meltflow.camera.calibration_file import measure_calibration, read_settings
    from meltflow.report.overlays.calibration import calibration_overlay

    settings = read_settings(file)
    inputs = [file, *settings.photos]
    check_outputs((overlay, PICTURE_SUFFIXES), inputs=inputs)
    result = measure_calibration(file, settings)
    print("\n".join(_account(result)))
    if result.photo is not None:
        picture = overlay or default_folder() / "results" / "calibration" / f"{file.stem}.png"
        calibration_overlay(result).save(output_path(picture, inputs))
        print(f"picture       {picture}")
    elif overlay:
        warn(f"{file.as_posix()}: It names no photo, so there is no picture to write.")


def _account(result: "Calibrated") -> Iterator[str]:
    calibration, scale = result.calibration, result.mm_per_px
    sd = calibration.scale_relative_sd
    where = " at the frame's centre" if calibration.lens or any(calibration.homography[6:8]) else ""
    yield f"scale         {scale:.6g} mm/px ({1 / scale:.6g} px/mm){where}"
    yield f"scale sd      {sd * scale:.2g} mm/px ({100 * sd:.2g} %)" if sd else "scale sd      not stated"
    if calibration.size_px:
        yield "photo size    {} × {} px".format(*calibration.size_px)
    if lens := calibration.lens:
        share, (x, y) = 100 * lens.corner_distortion, lens.centre_px
        yield f"distortion    {share:+.2f} % at the farthest corner, about ({x:.1f}, {y:.1f}) px"
    if result.focal_length_px:
        yield "focal length  {:.1f} ± {:.1f} px".format(*result.focal_length_px)
    if result.rms_px is not None:
        yield f"residual      {result.rms_px:.3f} px rms"
        for one in result.evidence:
            points = f"{one.used.sum()} of {len(one.used)} points"
            yield f"  {one.photo.name}: {points}, rms {one.rms_px:.3f} px, worst {one.misses_px.max():.3f} px"
