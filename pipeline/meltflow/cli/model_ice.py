"""`meltflow model ice`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from meltflow.cli.common import CSV_SUFFIXES, OutputCsv, check_outputs, warn, write_table
from meltflow.columns.theory import MODEL_LAYER_COLUMNS, MODEL_MELT_COLUMNS, MODEL_NU_COLUMNS
from meltflow.errors import MeltflowError


def command(
    water_c: Annotated[float, typer.Option(help="The water's temperature, above 0 and up to 30 °C.")],
    diameter_mm: Annotated[float, typer.Option(help="The cylinder's initial diameter.")],
    output: OutputCsv = None,
    layer: Annotated[Path | None, typer.Option(help="A CSV of speed and temperature across the layer.")] = None,
    shape: Annotated[Path | None, typer.Option(help="A CSV of the melt shape at each --time-s.")] = None,
    time_s: Annotated[list[float] | None, typer.Option(help="A time in the water. May be repeated.")] = None,
    full: Annotated[bool, typer.Option("--full", help="Add the meltwater, and follow the shape as it melts.")] = False,
) -> None:
    """Predict Nu round a melting ice cylinder from its laminar boundary layer."""
    if bool(shape) != bool(time_s):
        raise MeltflowError("--shape and --time-s go together", "Give both, such as --shape shape.csv --time-s 3600")
    check_outputs(*((table, CSV_SUFFIXES) for table in (output, layer, shape)))
    import pandas as pd

    from meltflow.models.ice.melting import solve_ice
    from meltflow.models.ice.tables import layer_table, melt_table, nu_table

    prediction, history = solve_ice(water_c, diameter_mm, full=full)
    shapes = [melt_table(prediction, history, one) for one in time_s or ()]
    for message in prediction.warnings:
        warn(message)
    write_table(nu_table(prediction), MODEL_NU_COLUMNS, output)
    if layer:
        write_table(layer_table(prediction), MODEL_LAYER_COLUMNS, layer)
    if shape:
        write_table(pd.concat(shapes), {name: MODEL_MELT_COLUMNS[name] for name in shapes[0]}, shape)
    flow, leading = ("Upflow", "bottom") if prediction.rises else ("Downflow", "top")
    print(
        f"{flow}. Nu is {prediction.nu[0]:.1f} at the {leading}, and the march holds for "
        f"{prediction.angle_deg[-1]:.0f}° from there.",
        file=sys.stderr,
    )
