"""The baseline of workflow_scale.py: a campaign's jobs on a plain pool of processes, with no scheduler or checks."""

import multiprocessing
import os
import sys
from pathlib import Path

from snakemake.api import SnakemakeApi
from snakemake.settings.types import ConfigSettings, ResourceSettings

from meltflow.workflow.bridge import SNAKEFILE, Bridge
from meltflow.workflow.job import Job


def main(campaign: Path, results: Path, cores: int) -> None:
    os.chdir(campaign)
    with multiprocessing.Pool(cores) as pool, SnakemakeApi() as api:
        config = ConfigSettings(config={"results": results.relative_to(campaign).as_posix()})
        workflow = api.workflow(ResourceSettings(cores=cores), config, snakefile=SNAKEFILE)._workflow
        bridge = Bridge.current
        bridge.begin = bridge.force_if_outdated = lambda *_: None  # The rules are read for their inputs alone.
        waiting, done = [job_of(bridge, workflow.get_rule(case.step.name), case) for case in bridge.cases()], set()
        while waiting:
            ready = [job for job in waiting if done.issuperset(earlier(job))]
            pool.map(Job.perform, ready, chunksize=1)
            done |= {job.place for job in ready}
            waiting = [job for job in waiting if job.place not in done]


def earlier(job):
    return [place for places in job.inputs.values() for place in ([places] if isinstance(places, str) else places)]


def job_of(bridge, rule, case):
    wildcards = {"run": case.run, "photo": case.photo}
    return bridge.job(case, {name: find(wildcards) for name, find in rule.input.items()}, Path())


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]))
