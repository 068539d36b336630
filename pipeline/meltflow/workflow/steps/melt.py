"""A run's outlines and gauge readings to Δr, h and Nu."""

from typing import Any

from meltflow.campaign.readers.gauge import read_gauge
from meltflow.columns.melt import BUDGET_COLUMNS, GAUGE_COLUMNS, MELT_COLUMNS, SECTION_COLUMNS
from meltflow.errors import InputError
from meltflow.heat.melt.coefficient import Bath
from meltflow.heat.melt.cold_ice import cold_warnings
from meltflow.heat.melt.gauge import beside_photos, measure_gauge
from meltflow.heat.melt.run_bath import read_bath
from meltflow.heat.melt.series import Series, Start, measure_series
from meltflow.heat.melt.summary import Melted, summarise
from meltflow.stats.uncertain import Uncertain
from meltflow.workflow.job import Job


def run(job: Job) -> None:
    try:
        bath = read_bath(job.settings["ice"], job.settings["bath_file"])
    except InputError as error:
        job.refuse(f"{error} The stated water_temperature_c was used.")
        bath = read_bath(job.settings["ice"])
    series = _sections(job, bath) if job.uses["outlines"] else None
    gauged = _gauge(job, bath, series) if job.settings["gauge_file"] else None
    if not (series or gauged):
        return
    for warning in bath.warnings + cold_warnings(bath):
        job.warn(warning)
    measured = [one for one in (series.last if series else None, gauged) if one and one.is_measured]
    # The photos, unless only the gauge gives nu_mean.
    cells = _summarise(job, max(measured, key=lambda one: one.gives_mean_rate), bath) if measured else {}
    if "nu_mean" not in cells:
        job.fall_short("The run gives no nu_mean. Its other warnings say what is lacking.")
    elif series and not series.sections["status"].eq("ok").all():
        spoilt = series.sections.loc[series.sections["status"] != "ok", "photo"]
        job.fall_short(f"No trusted mean comes from {', '.join(spoilt)}. See the status in sections.csv.")


def _summarise(job: Job, melted: Melted, bath: Bath) -> dict[str, Any]:
    flow = job.uses["regime"][0].summary if job.uses["regime"] else {}
    summary = summarise(melted, bath, flow.get("regime"), flow.get("unsteady_kind"))
    job.summarise(**summary.cells)
    job.table("melt_budget.csv", summary.budget, BUDGET_COLUMNS)
    for warning in summary.warnings:
        job.warn(warning)
    return summary.cells


def _sections(job: Job, bath: Bath) -> Series:
    ice, times = job.settings["ice"], job.settings["times"]
    before = job.uses["initial"][0].load("face") if job.uses["initial"] else None
    faces = [result.load("face") for result in job.uses["outlines"]]
    photos = job.uses["initial"] + job.uses["outlines"]
    names = [face.name for face in [before, *faces] if face]
    series = measure_series(
        [(times[face.name], face) for face in faces],
        Start(ice.initial_diameter_mm, ice.initial_diameter_sd_mm, before),
        bath,
        time_sd_s=job.settings["time_sd_s"],
        fixed_camera=job.settings["fixed_camera"],
        backdrops={name: one.load("backdrop") for name, one in zip(names, photos, strict=True)},
        rod_stated=job.settings["rod_stated"],
    )
    job.table("melt.csv", series.angles, MELT_COLUMNS)
    job.table("sections.csv", series.sections, SECTION_COLUMNS)
    for name, warning in series.warnings:
        job.warn(warning, f"section/{name}")
    return series


def _gauge(job: Job, bath: Bath, series: Series | None) -> Melted | None:
    ice, path, time_s = job.settings["ice"], job.settings["gauge_file"], job.settings["gauge_time_s"]
    try:
        readings = read_gauge(path)
    except InputError as error:
        job.refuse(str(error))
        return None
    time = Uncertain.measured(time_s or float("nan"), job.settings["time_sd_s"], "time")
    stated_mm = ice.initial_diameter_mm
    diameter = Uncertain.measured(stated_mm, ice.initial_diameter_sd_mm, "diameter") if stated_mm else None
    gauged = measure_gauge(readings, time, bath, ice.gauge.reading_sd_mm, diameter)
    job.table("gauge.csv", beside_photos(gauged.table, series.angles) if series else gauged.table, GAUGE_COLUMNS)
    for warning in gauged.warnings:
        job.warn(warning)
    return gauged.melted
