"""All enclosure runs together: a power law for each height, beside the paper's."""

from typing import Any

import pandas as pd

from meltflow.columns.companions import ENCLOSURE_FIT_COLUMNS
from meltflow.heat.correlations.enclosure import VESSEL_FITS
from meltflow.report.figures.enclosure import draw_fits
from meltflow.stats.fits import PowerLaw, fit_power_law
from meltflow.workflow.job import Job
from meltflow.workflow.steps.support.figures import publish_figure

# Repeats at one power differ in Ra only by chance, and an exponent fitted to them means nothing.
_SMALLEST_RA_RATIO = 1.1


def run(job: Job) -> None:
    tables = [result.read_table("wall_steady.csv") for result in job.uses["runs"]]
    rows = [row for table in tables if table is not None for row in table.to_dict("records") if row["status"] == "ok"]
    if not rows:
        return
    points = {float(height_mm): group for height_mm, group in pd.DataFrame(rows).groupby("height_mm")}
    fits = {
        height_mm: fit_power_law(group["ra"], group["nu"])
        for height_mm, group in points.items()
        if group["ra"].max() >= _SMALLEST_RA_RATIO * group["ra"].min()
    }
    table = pd.DataFrame([_row(height_mm, len(group), fits.get(height_mm)) for height_mm, group in points.items()])
    job.table("enclosure_fits.csv", table, ENCLOSURE_FIT_COLUMNS)
    caption = (
        "Bars are one standard deviation, and bands 95 % confidence. Dashed: Kang and others' vessel, in its range."
    )
    publish_figure(job, "enclosure_fits", draw_fits(points, fits), "Enclosure: steady Nu against Ra", caption)


def _row(height_mm: float, runs: int, fit: PowerLaw | None) -> dict[str, Any]:
    row: dict[str, Any] = {"height_mm": height_mm, "runs": runs}
    if height_mm in VESSEL_FITS:
        row["paper_coefficient"], row["paper_exponent"], _, _ = VESSEL_FITS[height_mm]
    if fit:
        row |= {"coefficient": fit.coefficient, "exponent": fit.exponent, "scatter_percent": 100 * fit.scatter}
        row["coefficient_low"], row["coefficient_high"] = fit.coefficient_interval
        row["exponent_low"], row["exponent_high"] = fit.exponent_interval
        row["ra_min"], row["ra_max"] = fit.x_range
    return row
