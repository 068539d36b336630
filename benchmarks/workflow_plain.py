"""The baseline of workflow_scale.py: a campaign's tasks on a plain pool of processes, without Snakemake."""

import contextlib
import multiprocessing
import sys
from pathlib import Path

from meltflow.workflow.publish import publish
from meltflow.workflow.session import Session
from meltflow.workflow.store import Store

from meltflow.workflow.perform import perform


def do(order: dict, store: Store, work: Path) -> None:
    store.commit(order["key"], perform(order, store, work, reraise=True))


def main(campaign: Path, results: Path, cores: int) -> None:
    with Session(campaign, results) as session, contextlib.chdir(campaign), multiprocessing.Pool(cores) as pool:
        tasks = session.graph.tasks
        for depth in sorted({task.depth for task in tasks}):
            pool.starmap(do, [(t.order, session.store, session.work) for t in tasks if t.depth == depth], chunksize=1)
        publish([task.key for task in tasks], session.store, session.results, session.work)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]))
