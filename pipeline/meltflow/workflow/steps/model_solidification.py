"""Solves the solidification model for one material, bore and pair of temperatures."""

from meltflow.errors import UnmeasurableError
from meltflow.models.tube.case import TubeCase
from meltflow.models.tube.conduction import solve_conduction
from meltflow.models.tube.convection import solve_convection
from meltflow.workflow.job import Job


def run(job: Job) -> None:
    solve = solve_convection if job.settings["form"] == "full" else solve_conduction
    try:
        job.save("solution", solve(TubeCase(**job.settings["case"])))
    except UnmeasurableError as error:
        # This job belongs to no run. Each run that shares it reports the reason under its own name.
        job.save("refusal", str(error))
