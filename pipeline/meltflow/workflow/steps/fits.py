"""Power laws across the runs, and the collapse of the mass fractions. Only measured values enter them."""

from contextlib import suppress

import pandas as pd

from meltflow.columns.theory import COLLAPSE_COLUMNS, COLLAPSE_CURVE_COLUMNS, FIT_COLUMNS, FIT_POINT_COLUMNS
from meltflow.errors import UnmeasurableError
from meltflow.heat.across_runs import Fit, collapse_tables, fit_cuts, fit_ice, fit_table, freezing_cuts
from meltflow.models.ice.cylinder import WARMEST_C, ice_rayleigh
from meltflow.workflow.job import Job


def run(job: Job) -> None:
    if fits := _ice(job) + _tubes(job):
        job.table("fits.csv", fit_table(fits), FIT_COLUMNS)


def _ice(job: Job) -> list[Fit]:
    flows, rows = {result.run: result.summary for result in job.uses["regime"]}, []
    for melt in (melt for melt in job.uses["melt"] if melt.run in job.settings["baths"]):
        water_c, diameter_mm = job.settings["baths"][melt.run]
        flow = flows.get(melt.run, {})
        regime = flow.get("regime_expected") if flow.get("regime") in (None, "undetermined") else flow["regime"]
        if regime in ("upflow", "downflow") and 0 < water_c <= WARMEST_C:
            nu = {name: melt.summary.get(name, float("nan")) for name in ("nu_mean", "nu_stagnation")}
            rows.append({"run": melt.run, "regime": regime, "ra": ice_rayleigh(water_c, diameter_mm), **nu})
    if not rows:
        return []
    points = pd.DataFrame(rows)
    job.table("fit_points.csv", points, FIT_POINT_COLUMNS)
    return fit_ice(points)


def _tubes(job: Job) -> list[Fit]:
    tables = {result.run: result.read_table("solid.csv") for result in job.uses["solid"]}
    runs = [table.assign(run=name) for name, table in tables.items() if table is not None]
    if not runs:
        return []
    cuts = freezing_cuts(pd.concat(runs, ignore_index=True))
    with suppress(UnmeasurableError):  # too few cuts for a curve is no fault of the campaign
        points, curve = collapse_tables(cuts)
        job.table("collapse.csv", points, COLLAPSE_COLUMNS)
        job.table("collapse_curve.csv", curve, COLLAPSE_CURVE_COLUMNS)
    return fit_cuts(cuts)
