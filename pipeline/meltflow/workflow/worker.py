"""Runs one batch of tasks: the command behind every rule. `python -m meltflow.workflow.worker BATCH DONE`."""

import importlib
import json
import os
import sys
import tempfile
import traceback
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from meltflow.campaign.base import files_in
from meltflow.errors import InputError, MeltflowError
from meltflow.workflow.job import Job
from meltflow.workflow.publish import publish
from meltflow.workflow.store import RETRY, Store

PROGRESS = "progress"
THREAD_LIMITS = ("OPENCV_FOR_THREADS_NUM", *(f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")))


def perform(order: Mapping[str, Any], store: Store, scratch: Path, reraise: bool = False) -> Path:
    """Do one task in a new folder below `scratch`, and return that folder. A failure is a result too."""
    draft = Path(tempfile.mkdtemp(prefix="draft-", dir=scratch)) / "task"
    draft.mkdir()
    job = Job(order, store, draft)
    complain = job.warn if order["advisory"] else job.refuse
    failed = [result for result in job.needs.values() if not result.ok]
    for problem in (one for result in failed if job.run and result.run != job.run for one in result.problems):
        complain(problem.message, photo="")
    if any(result.file(RETRY).exists() for result in job.upstream):
        job.file(RETRY).touch()
    ok = False
    try:
        if not failed:
            importlib.import_module(f"meltflow.workflow.steps.{job.step}").run(job)
            ok = True
    except MeltflowError as error:
        complain(_with_file(error, job))
    except OSError:  # A full disk says nothing of the task, so it must not be stored as its result.
        raise
    except Exception as error:
        if reraise:
            raise
        traceback.print_exc()
        cause = f"meltflow failed in its {job.step} step ({type(error).__name__}: {error})"
        job.refuse(_with_file(MeltflowError(cause, "Please report this, with results/.meltflow/logs/"), job))
        job.file(RETRY).touch()
    job.close(ok)
    return draft


def _with_file(error: MeltflowError, job: Job) -> str:
    if isinstance(error, InputError):
        return str(error)
    fallback = next(files_in(job.settings), None) if not job.run else Path("raw", job.run, job.photo)
    file = job.settings["source"].path if "source" in job.settings else fallback
    return str(InputError(file, error.cause, error.mend) if file else error)


def run_batch(batch_file: Path, reraise: bool = False) -> None:
    batch = json.loads(batch_file.read_text(encoding="utf-8"))
    work, results = Path(batch["work"]), Path(batch["results"])
    store = Store(Path(batch["store"]))
    os.chdir(batch["campaign"])
    for order, cost_s in batch["tasks"]:
        draft = perform(order, store, work, reraise)
        if not batch_file.exists():  # Left over from a killed run, which a new one has replaced.
            sys.exit(1)
        store.commit(order["key"], draft)
        with (work / PROGRESS).open("a") as progress:
            progress.write(f"{cost_s}\n")
    if "publish" in batch:
        publish(batch["publish"], store, results, work)


def done_cost_s(work: Path) -> float:
    """The estimated cost of the tasks that all workers have finished so far."""
    return sum(map(float, (work / PROGRESS).read_text().split())) if (work / PROGRESS).exists() else 0.0


def main() -> None:
    # One core a job: Snakemake shares the cores out, and sums come out the same to the bit on any number.
    os.environ.update(dict.fromkeys(THREAD_LIMITS, "1"))
    batch_file, done_file = (Path(argument).absolute() for argument in sys.argv[1:])
    try:
        run_batch(batch_file)
        done_file.touch()
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
