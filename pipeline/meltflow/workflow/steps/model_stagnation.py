"""The ice model's stagnation Nu against temperature, for the campaign's plot."""

from meltflow.columns.theory import STAGNATION_COLUMNS
from meltflow.models.ice.tables import stagnation_table
from meltflow.workflow.job import Job


def run(job: Job) -> None:
    job.table("model_stagnation.csv", stagnation_table(job.settings["warmest_c"]), STAGNATION_COLUMNS)
