"""Runs one batch of tasks: the command behind every rule. `python -m meltflow.workflow.worker BATCH DONE`."""

import json
import multiprocessing
import os
import signal
import sys
from pathlib import Path
from typing import Any

from meltflow.workflow.perform import perform, record_death
from meltflow.workflow.publish import publish
from meltflow.workflow.store import Store

THREAD_LIMITS = ("OPENCV_FOR_THREADS_NUM", *(f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")))
_PROGRESS = "progress"


class _Batch:
    def __init__(self, file: Path) -> None:
        self.file = file
        self.content = json.loads(file.read_text(encoding="utf-8"))
        self.tasks = self.content["tasks"]
        self.work = Path(self.content["work"])
        self.store = Store(Path(self.content["store"]))
        self.finished: Any = multiprocessing.RawValue("i", 0)

    def supervise(self) -> None:
        """The tasks run in a child, so that one which kills its process costs only itself."""
        while self.finished.value < len(self.tasks):
            child = multiprocessing.Process(target=self._work_through, daemon=True)
            child.start()
            child.join()
            status = child.exitcode or 0
            if status > 0 or -status in (signal.SIGINT, signal.SIGTERM):
                sys.exit(1)
            if status < 0 and self.finished.value < len(self.tasks):
                order = self.tasks[self.finished.value][0]
                self._commit(record_death(order, self.store, self.work, signal.Signals(-status).name))

    def _work_through(self) -> None:
        os.chdir(self.content["campaign"])
        for order, _ in self.tasks[self.finished.value :]:
            self._commit(perform(order, self.store, self.work))

    def _commit(self, draft: Path) -> None:
        if not self.file.exists():  # This worker outlived a killed run, which a new one has replaced.
            sys.exit(1)
        order, cost_s = self.tasks[self.finished.value]
        self.store.commit(order["key"], draft)
        self.finished.value += 1
        with (self.work / _PROGRESS).open("a") as progress:
            progress.write(f"{cost_s}\n")


def done_cost_s(work: Path) -> float:
    """The estimated cost of the tasks that all workers have finished so far."""
    return sum(map(float, (work / _PROGRESS).read_text().split())) if (work / _PROGRESS).exists() else 0.0


def main(batch_file: Path, done_file: Path) -> None:
    # One core a job: Snakemake shares the cores out, and sums come out the same to the bit on any number.
    os.environ.update(dict.fromkeys(THREAD_LIMITS, "1"))
    batch = _Batch(batch_file)
    batch.supervise()
    if "publish" in batch.content:
        publish(batch.content["publish"], batch.store, Path(batch.content["results"]), batch.work)
    done_file.touch()


if __name__ == "__main__":
    main(*(Path(argument).absolute() for argument in sys.argv[1:]))
