"""A run's measured cuts to its fractions, fronts and uncertainty budget."""

import numpy as np
import pandas as pd

from meltflow.campaign.readers.temperature_log import TemperatureLog, read_temperature_log
from meltflow.columns.solid import TABLES
from meltflow.errors import InputError
from meltflow.heat.solidification.cuts import FrozenCut, out_of_order, reduce_cut, with_logged_wall
from meltflow.heat.solidification.tables import budget_rows, front_rows, solid_row
from meltflow.workflow.job import Job


def run(job: Job) -> None:
    freezing, times, time_sd_s = (job.settings[key] for key in ("freezing", "times", "time_sd_s"))
    results = {result.load("name"): result for result in job.uses["cuts"]}
    if not results:
        return
    log = _wall_log(job, max(time_s or 0 for time_s in times.values()))
    cuts: dict[str, FrozenCut] = {}
    tables: dict[str, list[pd.DataFrame]] = {name: [] for name in TABLES}
    for name in sorted(results, key=lambda name: np.inf if times[name] is None else times[name]):
        section = results[name].load("section")
        cut = cuts[name] = reduce_cut(section, with_logged_wall(freezing, log, times[name]), times[name], time_sd_s)
        for warning in cut.warnings:
            job.warn(warning, results[name].photo)
        tables["solid.csv"].append(solid_row(section, cut).assign(photo=name))
        tables["front.csv"].append(front_rows(section, cut).assign(photo=name))
        tables["solid_budget.csv"].append(budget_rows(cut).assign(photo=name))
    for name, warning in out_of_order(cuts).items():
        job.warn(warning, results[name].photo)
    for name, parts in tables.items():
        job.table(name, pd.concat(parts, ignore_index=True), TABLES[name])
    if doubted := [name for name, cut in cuts.items() if cut.status != "ok"]:
        job.fall_short(f"No trusted fraction comes from {', '.join(doubted)}. See the status in solid.csv.")
    _summarise(job, [cut for cut in cuts.values() if cut.status == "ok"])


def _wall_log(job: Job, last_s: float) -> TemperatureLog:
    path = job.settings["wall_file"]
    try:
        log = read_temperature_log(path, "wall_temperature_c") if path else ()
    except InputError as error:
        job.refuse(f"{error} The stated wall_temperature_c was used.")
        return ()
    if log and last_s > 1.05 * log[-1][0]:
        job.warn(f"{path.name} ends at {log[-1][0]:g} s, before the last cut. Its last value was taken to hold.")
    return log


def _summarise(job: Job, trusted: list[FrozenCut]) -> None:
    job.summarise(cut_count=len(trusted))
    if trusted:
        last = max(trusted, key=lambda cut: (np.nan_to_num(cut.time_s), cut.solid_mass_fraction.value[0]))
        fraction, budget = last.solid_mass_fraction, last.solid_mass_fraction.budget()
        job.summarise(
            solid_mass_fraction=fraction.value[0],
            solid_mass_fraction_sd=fraction.sd[0],
            solid_largest_uncertainty=max(budget, key=lambda source: budget[source][0]),
        )
