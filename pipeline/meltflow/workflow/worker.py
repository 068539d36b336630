"""Warm processes that do the jobs: importing the libraries costs more than measuring a photo.

A worker reads pickled jobs, and answers each with None or with the OSError that stopped it.
"""

import atexit
import gc
import importlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from contextlib import suppress

from meltflow.errors import MeltflowError
from meltflow.workflow.job import Job

THREAD_LIMITS = ("OPENCV_FOR_THREADS_NUM", *(f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")))
_idle: list[subprocess.Popen[bytes]] = []
atexit.register(lambda: [worker.communicate() for worker in _idle])


def hand_over(job: Job) -> None:
    """Have an idle worker, or a new one, do the job. A job that kills its worker costs only itself."""
    worker = _take_worker()
    assert worker.stdin and worker.stdout
    try:
        pickle.dump(job, worker.stdin)
        worker.stdin.flush()
        error = pickle.load(worker.stdout)
    except (OSError, EOFError, pickle.UnpicklingError):
        if (status := worker.wait()) in (130, -signal.SIGINT, -signal.SIGTERM):
            raise MeltflowError("Stopped") from None
        return job.perform(ended_by=signal.Signals(-status).name if status < 0 else f"a crash (status {status:#x})")
    _idle.append(worker)
    if error:
        raise MeltflowError(f"{error.filename or job.results}: {error.strerror}")


def warm_up(*steps: str) -> None:
    """Start a worker that imports these steps while Snakemake plans."""
    _idle.insert(0, _take_worker(*steps))


def _take_worker(*steps: str) -> subprocess.Popen[bytes]:
    """An idle one, unless there is none or it has `steps` to import."""
    with suppress(IndexError):
        while not steps:
            if (worker := _idle.pop()).poll() is None:
                return worker
    # One core a job: Snakemake shares the cores out, and sums come out the same to the bit on any number.
    environment = os.environ | dict.fromkeys(THREAD_LIMITS, "1") | {"PYTHONIOENCODING": "utf-8:backslashreplace"}
    command = [sys.executable, "-P", "-m", __name__, *steps]
    errors = subprocess.DEVNULL if steps else None  # It is early, and they would not go to Snakemake's log.
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=errors, env=environment)


def _serve() -> None:
    source, answers, jobs = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb", 0), queue.Queue[Job]()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    for step in sys.argv[1:]:
        importlib.import_module(f"meltflow.workflow.steps.{step}")
    gc.freeze()  # The collector need not walk the libraries again.

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(source))
        finally:
            os._exit(0)  # The run is over or was killed, so nothing more may be written.

    threading.Thread(target=listen, daemon=True).start()
    while job := jobs.get():
        try:
            with job.log.open("wb") as log:
                os.dup2(log.fileno(), 1)
                os.dup2(log.fileno(), 2)
            os.chdir(job.campaign)
            job.perform()
            sys.stdout.flush()
            pickle.dump(None, answers)
        except OSError as error:
            pickle.dump(error, answers)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, lambda *_: os._exit(130))
    _serve()
