"""The two transition temperatures, bracketed by the campaign's runs."""

from dataclasses import astuple

from meltflow.columns.csv_text import rows_text
from meltflow.columns.flow import TRANSITIONS
from meltflow.heat.melt.regimes import bracket_transitions
from meltflow.workflow.job import Job


def run(job: Job) -> None:
    runs = [(one.run, one.summary["_water_c"], one.summary["regime"]) for one in job.uses["regimes"]]
    transitions = bracket_transitions([run for run in runs if run[1] is not None])
    job.output("transitions.csv", "table").write_bytes(rows_text([TRANSITIONS, *map(astuple, transitions)]).encode())
    for one in transitions:
        if one.status == "contradictory":
            job.warn(
                f"The {one.transition.replace('_', ' ')} transition cannot be bracketed: {one.upper_run} is past it at "
                f"{one.upper_c:g} °C, but {one.lower_run} is not at {one.lower_c:g} °C. Check their temperatures."
            )
