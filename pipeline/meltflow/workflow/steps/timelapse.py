"""A series of outlines or fronts to its tables."""

import pandas as pd

from meltflow.campaign.readers.temperature_log import read_temperature_log
from meltflow.campaign.settings.runs import IceRun
from meltflow.columns.timelapse import CAVITY_COLUMNS, ICE_COLUMNS, TABLES
from meltflow.heat.melt.run_bath import read_bath
from meltflow.heat.timelapse.ice import reduce_ice_series
from meltflow.heat.timelapse.melting import reduce_cavity_series
from meltflow.workflow.job import Job


def run(job: Job) -> None:
    settings, log_file = job.settings["run"], job.settings["log_file"]
    for frames in job.uses["frames"]:
        series, name = frames.load("series"), frames.load("names").__getitem__
        if isinstance(settings, IceRun):
            reduction = reduce_ice_series(series, read_bath(settings, log_file), name, job.settings["length_mm"])
        else:
            log = read_temperature_log(log_file, "wall_temperature_c", settings.started_at) if log_file else ()
            reduction = reduce_cavity_series(series, settings, name, log)
        columns = TABLES | {"timelapse.csv": ICE_COLUMNS if isinstance(settings, IceRun) else CAVITY_COLUMNS}
        for table, rows in reduction.tables.items():
            if len(rows):
                job.table(table, rows, columns[table])
        for warning in reduction.warnings:
            job.warn(warning)
        for shortfall in reduction.shortfalls:
            job.fall_short(shortfall)
        job.summarise(**{key: value for key, value in reduction.cells.items() if not pd.isna(value)})
