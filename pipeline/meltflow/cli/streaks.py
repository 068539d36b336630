"""meltflow streaks: speeds and directions from streak photos or videos, without a campaign."""

from pathlib import Path
from typing import Annotated, Literal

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
    require_positive,
    write_table,
)
from meltflow.cli.view_options import Encoding, MaskFile, Masks, Region, point, polygon, view_keys
from meltflow.errors import MeltflowError


def command(
    photos: Annotated[
        list[Path],
        typer.Argument(metavar="PHOTO_OR_VIDEO...", help="Streak photos or videos of tracers, in the order taken."),
    ],
    mm_per_px: MmPerPx = None,
    calibration: CalibrationFile = None,
    exposure_s: Annotated[
        float | None, typer.Option(help="The exposure, else from EXIF. A video is measured in windows of this length.")
    ] = None,
    output: OutputCsv = None,
    overlay: OverlayPng = None,
    view: Annotated[Literal["front", "side"] | None, typer.Option(help="Else told from the ice's shape.")] = None,
    ice: Annotated[str, typer.Option(metavar="auto|none|X,Y,...", help="Find the ice, or outline it.")] = "auto",
    axis: Annotated[str | None, typer.Option(metavar="X,Y", help="The origin of millimetres, in pixels.")] = None,
    arrow: Annotated[str | None, typer.Option(metavar="X0,Y0,X1,Y1", help="An arrow along the flow.")] = None,
    back_to_back: Annotated[
        bool | None, typer.Option(help="Each exposure starts as the last ends; else told from EXIF times.")
    ] = None,
    dark_file: Annotated[Path | None, typer.Option(help="A photo with the laser off, to subtract.")] = None,
    region: Region = None,
    mask: Masks = None,
    mask_file: MaskFile = None,
    encoding: Encoding = "auto",
    frame_interval_s: Annotated[
        float | None, typer.Option(help="Time between a video's frames; else its own times.")
    ] = None,
    tracers: Annotated[Literal["auto", "bright", "dark"], typer.Option(help="Tracers against their ground.")] = "auto",
    learn_still: Annotated[
        bool, typer.Option(help="Take what stands still in the first five photos for no tracer.")
    ] = True,
) -> None:
    """Measure streaks in photos, or track tracers in videos. Each of several overlays gets its photo's name added."""
    from meltflow.campaign.settings.flow import StreakSettings
    from meltflow.cli.streak_batch import measure_batch
    from meltflow.columns.flow import STREAKS

    require_positive("--exposure-s", exposure_s)
    require_positive("--frame-interval-s", frame_interval_s)
    arrow_px = polygon("--arrow", arrow)
    if arrow_px is not None and (len(arrow_px) != 2 or arrow_px[0] == arrow_px[1]):
        raise MeltflowError(f"--arrow {arrow} is not two different points", "Give the tail and the head: X0,Y0,X1,Y1")
    scale = calibration_from(mm_per_px, calibration)
    settings = StreakSettings.model_validate(
        {
            **view_keys(region, mask, mask_file, encoding),
            "exposure_s": exposure_s,
            "frame_interval_s": frame_interval_s,
            "tracers": tracers,
            "learn_still": learn_still,
            "dark_file": dark_file,
            "ice_px": ice if ice in ("auto", "none") else polygon("--ice", ice),
            "axis_px": point("--axis", axis),
            "flow_arrow_px": arrow_px,
            "back_to_back": back_to_back,
        }
    )
    inputs = [*photos, mask_file, dark_file, *calibration_files(calibration)]
    check_outputs((output, CSV_SUFFIXES), (overlay, PICTURE_SUFFIXES), inputs=inputs)
    table, refused = measure_batch(photos, settings, scale, view, overlay, inputs)
    if table is not None:
        write_table(table, STREAKS, output)
    if refused:
        raise typer.Exit(2 if table is None else 1)
