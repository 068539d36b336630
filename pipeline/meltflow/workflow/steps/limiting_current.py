"""One plating run: each sweep's plateau, and h_m, Sh, Sc and Ra from their mean."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from meltflow.campaign.settings.limiting_current import LimitingCurrentRun, read_sweep
from meltflow.columns.companions import MASS_TRANSFER_COLUMNS, SWEEP_COLUMNS
from meltflow.errors import InputError, UnmeasurableError
from meltflow.heat.mass_transfer.plateau import Plateau, find_plateau
from meltflow.heat.mass_transfer.tube import mass_transfer, mean_current
from meltflow.report.figures.limiting_current import Sweep, draw_sweeps
from meltflow.workflow.job import Job
from meltflow.workflow.steps.support.figures import publish_figure


def run(job: Job) -> None:
    paths: list[Path] = job.settings["sweeps"]
    sweeps = {path.name: _measure(job, path) for path in paths}
    job.table("sweeps.csv", pd.DataFrame([_sweep_row(name, sweep) for name, sweep in sweeps.items()]), SWEEP_COLUMNS)
    readable = {name: sweep for name, sweep in sweeps.items() if sweep}
    if readable:
        caption = "Filled points lie on the plateau, and the line is the limiting current taken from it."
        publish_figure(job, "sweeps", draw_sweeps(readable), "Current against voltage", caption)
    if plateaus := [plateau for _, _, plateau in readable.values() if plateau]:
        _publish_mean(job, job.settings["cell"], plateaus)


def _measure(job: Job, path: Path) -> Sweep | None:
    try:
        voltage_v, current_a = map(np.array, read_sweep(path))
    except InputError as error:
        job.refuse(str(error), f"sweeps/{path.name}")
        return None
    try:
        plateau = find_plateau(voltage_v, current_a)
    except UnmeasurableError as error:
        job.refuse(str(InputError(path, error.cause, error.mend)), f"sweeps/{path.name}")
        return voltage_v, current_a, None
    for warning in plateau.warnings:
        job.warn(warning, f"sweeps/{path.name}")
    return voltage_v, current_a, plateau


def _sweep_row(name: str, sweep: Sweep | None) -> dict[str, Any]:
    plateau = sweep[2] if sweep else None
    if plateau is None:
        return {"sweep": name, "status": "no_plateau" if sweep else "unreadable"}
    return {
        "sweep": name,
        "limiting_current_a": plateau.current_a,
        "limiting_current_sd_a": plateau.current_sd_a,
        "plateau_from_v": plateau.from_v,
        "plateau_to_v": plateau.to_v,
        "plateau_tilt_percent": 100 * plateau.tilt,
        "status": "ok",
    }


def _publish_mean(job: Job, cell: LimitingCurrentRun, plateaus: list[Plateau]) -> None:
    current_a, current_sd_a, warnings = mean_current(plateaus)
    result = mass_transfer(current_a, current_sd_a, cell)
    row = {
        "arrangement": cell.arrangement,
        "lids": None if cell.arrangement == "both_open" else cell.lids,
        "height_mm": cell.height_mm,
        "length_mm": result.length_mm,
        "area_mm2": result.area_mm2,
        "sweeps": len(plateaus),
        "correlation": result.correlation,
        "sh_correlation": result.sh_correlation,
        "density_kg_m3": result.electrolyte.density_kg_m3,
        "viscosity_pa_s": result.electrolyte.viscosity_pa_s,
        "diffusivity_m2_s": result.electrolyte.diffusivity_m2_s,
        "density_difference_ratio": result.density_difference_ratio,
    }
    for name, unit in (("current_density", "_a_m2"), ("h_m", "_m_s"), ("sh", ""), ("sc", ""), ("ra", "")):
        quantity = getattr(result, name + unit)
        row |= {name + unit: quantity.value[0], f"{name}_sd{unit}": quantity.sd[0]}
    job.table("mass_transfer.csv", pd.DataFrame([row]), MASS_TRANSFER_COLUMNS)
    job.save("cell", cell.model_dump())
    job.summarise(h_m_m_s=row["h_m_m_s"], sh=row["sh"], ra=row["ra"])
    for warning in (*warnings, *result.warnings):
        job.warn(warning)
