"""Does one task. A failure is a result too, so that the rest of the campaign can finish."""

import errno
import importlib
import tempfile
import traceback
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from meltflow.campaign.settings.base import files_in
from meltflow.errors import InputError, MeltflowError
from meltflow.workflow.job import Job
from meltflow.workflow.store import RETRY, Store

DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def perform(order: Mapping[str, Any], store: Store, scratch: Path, reraise: bool = False) -> Path:
    """Returns a new folder below `scratch`, ready for the store. With `reraise`, a crash is not made a result."""
    job = _start(order, store, scratch)
    complain = job.warn if order["advisory"] else job.refuse
    failed = [result for result in job.needs.values() if not result.ok]
    # A run tells of its own failures already, but not yet of a calibration's or a shared model's.
    for problem in (one for result in failed if job.run and result.run != job.run for one in result.problems):
        complain(problem.message, photo="")
    if any(result.file(RETRY).exists() for result in job.upstream):
        job.file(RETRY).touch()
    try:
        if not failed:
            importlib.import_module(f"meltflow.workflow.steps.{job.step}").run(job)
        return job.close(ok=not failed)
    except MeltflowError as error:
        complain(_with_file(error, job))
        return job.close(ok=False)
    except Exception as error:
        if reraise or (isinstance(error, OSError) and error.errno in DISK_FULL):
            raise
        traceback.print_exc()
        cause = f"meltflow failed in its {job.step} step ({type(error).__name__}: {error})"
        return _crashed(job, MeltflowError(cause, "Please report this, with the logs in results/.meltflow/logs/"))


def record_death(order: Mapping[str, Any], store: Store, scratch: Path, signal_name: str) -> Path:
    """The result of a task whose process was killed under it."""
    cause = f"its {order['step']} step was ended by {signal_name}, as happens when memory runs out"
    return _crashed(_start(order, store, scratch), MeltflowError(cause, "Run again, with fewer --cores"))


def _start(order: Mapping[str, Any], store: Store, scratch: Path) -> Job:
    # One level down, because a temporary folder is closed to the user's colleagues.
    draft = Path(tempfile.mkdtemp(prefix="draft-", dir=scratch)) / "task"
    draft.mkdir()
    return Job(order, store, draft)


def _crashed(job: Job, error: MeltflowError) -> Path:
    job.refuse(_with_file(error, job))
    job.file(RETRY).touch()
    return job.close(ok=False)


def _with_file(error: MeltflowError, job: Job) -> str:
    if isinstance(error, InputError):
        return str(error)
    fallback = Path("raw", job.run, job.photo) if job.run else next(files_in(job.settings), None)
    file = job.settings["source"].path if "source" in job.settings else fallback
    return str(InputError(file, error.cause, error.mend) if file else error)
