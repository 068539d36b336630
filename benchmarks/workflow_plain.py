"""The baseline of workflow_scale.py: a campaign's jobs on a plain pool of processes, with no scheduler or checks."""

import multiprocessing
import os
import sys
from pathlib import Path

from snakemake.api import SnakemakeApi
from snakemake.settings.types import ConfigSettings, ResourceSettings

from meltflow.workflow.bridge import SNAKEFILE, Bridge
from meltflow.workflow.perform import perform


def main(campaign: Path, results: Path, cores: int) -> None:
    os.chdir(campaign)
    with multiprocessing.Pool(cores) as pool, SnakemakeApi() as api:
        config = ConfigSettings(config={"results": results.relative_to(campaign).as_posix()})
        workflow = api.workflow(ResourceSettings(cores=cores), config, snakefile=SNAKEFILE)._workflow
        bridge = Bridge.current
        bridge._begun = True  # The rules are read for their inputs alone.
        bridge.distrust_if_altered = lambda *_: None
        waiting, done = [(step, case) for step in bridge.steps for case in step.cases.values()], set()
        while waiting:
            ready = [(step, case) for step, case in waiting if done.issuperset(step.upstream(case))]
            orders = [
                bridge.order(step, case, {name: find(case.wildcards) for name, find in inputs(workflow, step)}, "")
                for step, case in ready
            ]
            pool.map(perform, orders, chunksize=1)
            done |= {case.record for _, case in ready}
            waiting = [(step, case) for step, case in waiting if case.record not in done]


def inputs(workflow, step):
    return [(name, find) for name, find in workflow.get_rule(step.name).input.items() if name != "files"]


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]))
