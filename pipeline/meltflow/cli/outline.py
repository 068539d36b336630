"""meltflow outline: the edge of the ice in one photo."""

from pathlib import Path
from typing import Annotated

import typer

from meltflow.cli.common import (
    CSV_SUFFIXES,
    PICTURE_SUFFIXES,
    CalibrationFile,
    MmPerPx,
    OutputCsv,
    OverlayPng,
    calibration_files,
    calibration_from,
    check_outputs,
    output_path,
    require_positive,
    warn,
    write_table,
)
from meltflow.cli.view_options import Encoding, MaskFile, Masks, Region, point, view_keys
from meltflow.errors import MeltflowError, UnmeasurableError, naming


def command(
    photo: Annotated[Path, typer.Argument(help="A photo of the ice.")],
    mm_per_px: MmPerPx = None,
    calibration: CalibrationFile = None,
    output: OutputCsv = None,
    overlay: OverlayPng = None,
    rod_diameter_mm: Annotated[float | None, typer.Option(help="The central rod, whose centre is the axis.")] = None,
    axis: Annotated[
        str | None, typer.Option(metavar="X,Y", help="The axis, in pixels. It also says which shape is the ice.")
    ] = None,
    rotation_deg: Annotated[float, typer.Option(help="The angle, clockwise, at which the specimen's top lies.")] = 0,
    inside: Annotated[str | None, typer.Option(metavar="X,Y", help="Any point in the ice, in pixels.")] = None,
    region: Region = None,
    mask: Masks = None,
    mask_file: MaskFile = None,
    encoding: Encoding = "auto",
) -> None:
    """Trace the ice in one photo: its radius at each degree about the axis, or else the points of its edge."""
    from meltflow.camera.quality import quality_warnings
    from meltflow.campaign.discovery.source import Source
    from meltflow.campaign.settings.base import ViewSettings
    from meltflow.columns.melt import OUTLINE_COLUMNS
    from meltflow.heat.melt.outline_table import outline_table
    from meltflow.report.overlays.outline import face_overlay, refusal_overlay
    from meltflow.shape.ice.face import measure_face
    from meltflow.workflow.steps.support.inputs import read_view

    require_positive("--rod-diameter-mm", rod_diameter_mm)
    if not abs(rotation_deg) <= 360:
        raise MeltflowError(f"--rotation-deg {rotation_deg:g} is not possible", "Give an angle from -360 to 360")
    scale = calibration_from(mm_per_px, calibration)
    view = ViewSettings(**view_keys(region, mask, mask_file, encoding))
    axis_px, inside_px = point("--axis", axis), point("--inside", inside)
    inputs = [photo, mask_file, *calibration_files(calibration)]
    check_outputs((output, CSV_SUFFIXES), (overlay, PICTURE_SUFFIXES), inputs=inputs)
    with naming(photo):
        image, usable = read_view(Source(photo, 0, "section", photo.name), view)
        for warning in scale.check(image) + quality_warnings(image, "section", usable):
            warn(f"{photo}: {warning}")
        try:
            face = measure_face(
                image.rgb(),
                scale,
                usable=usable,
                inside_px=inside_px,
                axis_px=axis_px,
                rod_diameter_mm=rod_diameter_mm,
                rotation_deg=rotation_deg,
                linear=image.encoding == "linear",
            )
        except UnmeasurableError as error:
            if overlay:
                refusal_overlay(image, usable, error).save(output_path(overlay))
            raise
    for warning in face.warnings:
        warn(f"{photo}: {warning}")
    if face.axis is None:
        rod, mend = (
            ("rod", "--rod-diameter-mm or --axis")
            if rod_diameter_mm is None
            else (f"rod of {rod_diameter_mm:g} mm", "--axis, or check the scale")
        )
        warn(f"{photo}: No {rod} was found, so the table has edge points and no radii. Give {mend}.")
    if overlay:
        face_overlay(image, face, usable).save(output_path(overlay))
    write_table(outline_table(face), OUTLINE_COLUMNS, output)
