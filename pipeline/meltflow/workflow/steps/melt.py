"""A run's outlines and gauge readings to Δr, h and Nu."""

from meltflow.camera.movement import movement_warnings
from meltflow.campaign.readers.gauge import read_gauge
from meltflow.columns.melt import BUDGET_COLUMNS, GAUGE_COLUMNS, MELT_COLUMNS, SECTION_COLUMNS
from meltflow.errors import InputError
from meltflow.heat.melt.coefficient import Bath
from meltflow.heat.melt.gauge import beside_photos, measure_gauge
from meltflow.heat.melt.series import Series, Start, measure_series
from meltflow.heat.melt.summary import Melted, summarise
from meltflow.stats.uncertain import Uncertain
from meltflow.workflow.job import Job


def run(job: Job) -> None:
    ice = job.settings["ice"]
    bath = Bath(ice.water_temperature_c, ice.water_temperature_sd_c, ice.material, ice.liquid, ice.ice_temperature_c)
    series = _sections(job, bath) if job.uses["outlines"] else None
    gauged = _gauge(job, bath, series) if job.settings["gauge_file"] else None
    for warning in bath.warnings if series or gauged else ():
        job.warn(warning)
    measured = [one for one in (series.last if series else None, gauged) if one and one.is_measured]
    if not measured:
        return
    melted = max(measured, key=lambda one: one.gives_mean_rate)  # the photos, unless only the gauge gives nu_mean
    flow = job.uses["regime"][0].summary if job.uses["regime"] else {}
    summary = summarise(melted, bath, flow.get("regime"), flow.get("unsteady_kind"))
    job.summarise(**summary.cells)
    job.table("melt_budget.csv", summary.budget, BUDGET_COLUMNS)
    for warning in summary.warnings:
        job.warn(warning)


def _sections(job: Job, bath: Bath) -> Series:
    ice, times = job.settings["ice"], job.settings["times"]
    before = job.uses["initial"][0].load("face") if job.uses["initial"] else None
    faces = [result.load("face") for result in job.uses["outlines"]]
    series = measure_series(
        [(times[face.name], face) for face in faces],
        Start(ice.initial_diameter_mm, ice.initial_diameter_sd_mm, before),
        bath,
        time_sd_s=job.settings["time_sd_s"],
        fixed_camera=job.settings["fixed_camera"],
    )
    job.table("melt.csv", series.angles, MELT_COLUMNS)
    job.table("sections.csv", series.sections, SECTION_COLUMNS)
    for name, warning in series.warnings:
        job.warn(warning, f"section/{name}")
    if job.settings["fixed_camera"]:
        results = {result.photo: result for result in job.uses["outlines"]}
        in_order = job.uses["initial"] + [results[f"section/{name}"] for name in series.sections["photo"]]
        for label, warning in movement_warnings({one.photo: one.load("signature") for one in in_order}).items():
            job.warn(warning, label)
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
