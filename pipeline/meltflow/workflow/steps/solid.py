"""A run's measured cuts to its fractions, fronts and uncertainty budget."""

import numpy as np
import pandas as pd

from meltflow.columns.solid import TABLES
from meltflow.heat.solidification.cuts import FrozenCut, out_of_order, reduce_cut
from meltflow.heat.solidification.tables import budget_rows, front_rows, solid_row
from meltflow.workflow.job import Job


def run(job: Job) -> None:
    freezing, times, time_sd_s = (job.settings[key] for key in ("freezing", "times", "time_sd_s"))
    results = {result.load("name"): result for result in job.uses["cuts"]}
    if not results:
        return
    cuts: dict[str, FrozenCut] = {}
    tables: dict[str, list[pd.DataFrame]] = {name: [] for name in TABLES}
    for name in sorted(results, key=lambda name: np.inf if times[name] is None else times[name]):
        section = results[name].load("section")
        cut = cuts[name] = reduce_cut(section, freezing, times[name], time_sd_s)
        for warning in cut.warnings:
            job.warn(warning, results[name].photo)
        tables["solid.csv"].append(solid_row(section, cut).assign(photo=name))
        tables["front.csv"].append(front_rows(section, cut).assign(photo=name))
        tables["solid_budget.csv"].append(budget_rows(cut).assign(photo=name))
    for name, warning in out_of_order(cuts).items():
        job.warn(warning, results[name].photo)
    for name, parts in tables.items():
        job.table(name, pd.concat(parts, ignore_index=True), TABLES[name])
    _summarise(job, [cut for cut in cuts.values() if cut.status == "ok"])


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
