"""Solves the ice model for one temperature and diameter."""

from meltflow.errors import UnmeasurableError
from meltflow.models.ice.melting import solve_ice
from meltflow.workflow.job import Job


def run(job: Job) -> None:
    inputs = job.settings
    try:
        job.save("solution", solve_ice(inputs["water_c"], inputs["diameter_mm"], full=inputs["form"] == "full"))
    except UnmeasurableError as error:
        # This job belongs to no run. Each run that shares it reports the reason under its own name.
        job.save("refusal", str(error))
