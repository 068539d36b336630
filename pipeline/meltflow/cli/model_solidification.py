"""`meltflow model solidification`."""

import math
import sys
from pathlib import Path
from typing import Annotated

import typer

from meltflow.campaign.settings.materials import BUILT_IN, Material
from meltflow.cli.common import CSV_SUFFIXES, FIGURE_SUFFIXES, OutputCsv, check_outputs, output_path, warn, write_table
from meltflow.columns.theory import MODEL_FIELD_COLUMNS, MODEL_FRONT_COLUMNS, MODEL_SOLID_COLUMNS
from meltflow.errors import InputError, MeltflowError


def command(
    wall_c: Annotated[float, typer.Option(help="The wall's temperature.")],
    initial_c: Annotated[float, typer.Option(help="The liquid's temperature at the start.")],
    diameter_mm: Annotated[float, typer.Option(help="The tube's bore.")],
    output: OutputCsv = None,
    material: Annotated[str, typer.Option(help="A built-in name, or a YAML file of properties.")] = "paraffin",
    conduction_only: Annotated[
        bool, typer.Option("--conduction-only", help="Keep the liquid at rest: the quick form.")
    ] = False,
    front: Annotated[Path | None, typer.Option(help="A CSV of the front's r(φ) at each --time-s.")] = None,
    time_s: Annotated[
        list[float] | None, typer.Option(help="A time for --front; else the six of --fields. May be repeated.")
    ] = None,
    fields: Annotated[Path | None, typer.Option(help="A CSV of temperature and stream function at six times.")] = None,
    figure: Annotated[Path | None, typer.Option(help="Isotherms and streamlines (.png, .pdf or .svg).")] = None,
    refinement: Annotated[float, typer.Option(help="Divides every spacing and time step; 0.5 to 3.")] = 1.0,
) -> None:
    """Predict how a liquid freezes inward in a horizontal tube, with natural convection."""
    if time_s and not (front and all(0 <= one < math.inf for one in time_s)):
        raise MeltflowError("--time-s gives the times for --front", "Give --front too, and times of 0 or more")
    if not 0.5 <= refinement <= 3:
        raise MeltflowError(f"--refinement {refinement:g} is out of range", "Give a number from 0.5 to 3")
    properties = _material(material)
    tables = ((table, CSV_SUFFIXES) for table in (output, front, fields))
    check_outputs(*tables, (figure, FIGURE_SUFFIXES), inputs=[Path(material)])
    import pandas as pd

    from meltflow.models.tube.case import TubeCase
    from meltflow.models.tube.conduction import solve_conduction
    from meltflow.models.tube.convection import solve_convection
    from meltflow.models.tube.tables import fields_table, front_table, solid_table

    solve = solve_conduction if conduction_only else solve_convection
    result = solve(TubeCase(properties, wall_c, initial_c, diameter_mm), refinement=refinement)
    for message in result.warnings:
        warn(message)
    write_table(solid_table(result), MODEL_SOLID_COLUMNS, output)
    if front:
        fronts = pd.concat([front_table(result, one) for one in time_s or [s.time_s for s in result.snapshots]])
        write_table(fronts, {name: MODEL_FRONT_COLUMNS[name] for name in fronts}, front)
    if fields:
        write_table(fields_table(result), MODEL_FIELD_COLUMNS, fields)
    if figure:
        from meltflow.report.figures.tube_model import draw_tube_model
        from meltflow.report.style import save_figure

        save_figure(draw_tube_model(result), output_path(figure))
    print(
        f"Frozen after {result.time_s[-1]:,.6g} s, having released {result.heat_released_j_m[-1] / 1000:.4g} kJ/m. "
        f"The energy balance closes within {result.energy_imbalance:.2%}.",
        file=sys.stderr,
    )


def _material(name: str) -> Material:
    from meltflow.campaign.readers.yaml_file import load_settings

    if name.lower() in BUILT_IN:
        return BUILT_IN[name.lower()]
    if not Path(name).is_file():
        raise InputError(name, "no such material or file", f"Give {', '.join(BUILT_IN)}, or a YAML file of properties")
    return load_settings(Path(name), Material)
