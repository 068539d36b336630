"""`meltflow model crossflow`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from meltflow.cli.common import CSV_SUFFIXES, FIGURE_SUFFIXES, OutputCsv, check_outputs, output_path, warn, write_table
from meltflow.errors import MeltflowError


def command(
    re: Annotated[float, typer.Option("--re", help="Reynolds number on the diameter and film temperature, 0.1 to 40.")],
    air_k: Annotated[float | None, typer.Option("--air-k", help="The stream's temperature in kelvin.")] = None,
    wall_k: Annotated[float | None, typer.Option("--wall-k", help="The cylinder's temperature in kelvin.")] = None,
    output: OutputCsv = None,
    plot: Annotated[Path | None, typer.Option("--plot", help="A figure to write (.png, .pdf or .svg).")] = None,
) -> None:
    """Steady laminar flow of air round a cylinder: Nu and pressure against phi from the front stagnation point.

    Without temperatures, air's properties are constant, as at 300 K.
    """
    if (air_k is None) != (wall_k is None):
        raise MeltflowError("One temperature was given without the other", "Give both --air-k and --wall-k, or neither")

    check_outputs((output, CSV_SUFFIXES), (plot, FIGURE_SUFFIXES))
    import pandas as pd

    from meltflow.columns.companions import CROSSFLOW_COLUMNS
    from meltflow.heat.correlations.crossflow import nu_kang_hong_kauh
    from meltflow.heat.correlations.ranges import collecting_range_warnings
    from meltflow.models.crossflow.cylinder import solve_crossflow

    case = solve_crossflow(re) if air_k is None or wall_k is None else solve_crossflow(re, air_k, wall_k)
    with collecting_range_warnings() as range_warnings:
        fitted = nu_kang_hong_kauh(re, case.air_k, case.wall_k)
    write_table(pd.DataFrame({name: getattr(case, name) for name in CROSSFLOW_COLUMNS}), CROSSFLOW_COLUMNS, output)
    lines = [
        f"mean Nu: {case.nu_mean:.3f} ({case.nu_mean / fitted - 1:+.1%} from Kang, Hong and Kauh's fit, {fitted:.3f})",
        f"drag coefficient: {case.drag_coefficient:.3f}",
        f"separation: {case.separation_deg:.1f} deg from the front" if case.separation_deg else "separation: none",
        f"wake length: {case.wake_length_diameters or 0:.2f} diameters",
    ]
    print("\n".join(lines), file=sys.stdout if output else sys.stderr)
    for warning in (*case.warnings, *range_warnings):
        warn(warning)
    if plot:
        from meltflow.report.figures.crossflow import draw_crossflow
        from meltflow.report.style import save_figure

        save_figure(draw_crossflow(case), output_path(plot))
