"""Warm processes that do the jobs: importing the libraries costs more than measuring a photo.

A worker reads an order a line, and answers with an empty line or with what stopped it.
"""

import atexit
import json
import os
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from meltflow.errors import MeltflowError
from meltflow.workflow.perform import perform, record_death

THREAD_LIMITS = ("OPENCV_FOR_THREADS_NUM", *(f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")))
_STOPPED = (130, -signal.SIGINT, -signal.SIGTERM)
_idle: queue.LifoQueue[subprocess.Popen[bytes]] = queue.LifoQueue()


def hand_over(order: Mapping[str, Any]) -> None:
    """Have an idle worker, or a new one, do the job. A job that kills its worker costs only itself."""
    worker = _take_worker()
    assert worker.stdin and worker.stdout
    with suppress(OSError):  # It has died, as its silence will tell.
        worker.stdin.write(json.dumps(order).encode() + b"\n")
    if answer := worker.stdout.readline():
        _idle.put(worker)
        if answer.strip():
            raise MeltflowError(answer.decode(errors="replace").strip())
    elif (status := worker.wait()) in _STOPPED:
        raise MeltflowError("Stopped")
    else:
        record_death(order, signal.Signals(-status).name if status < 0 else f"a crash (status {status:#x})")


def _take_worker() -> subprocess.Popen[bytes]:
    with suppress(queue.Empty):
        while (worker := _idle.get_nowait()).poll() is not None:
            pass
        return worker
    # One core a job: Snakemake shares the cores out, and sums come out the same to the bit on any number.
    environment = os.environ | dict.fromkeys(THREAD_LIMITS, "1") | {"PYTHONIOENCODING": "utf-8:backslashreplace"}
    command = [sys.executable, "-P", "-m", __name__]
    return subprocess.Popen(command, bufsize=0, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)


@atexit.register
def _dismiss_workers() -> None:
    while not _idle.empty():
        _idle.get().communicate()


def _serve() -> None:
    source, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    orders: queue.Queue[bytes] = queue.Queue()

    def listen() -> None:
        for line in source:
            orders.put(line)
        os._exit(0)  # The run is over or was killed, so nothing more may be written.

    threading.Thread(target=listen, daemon=True).start()
    while order := json.loads(orders.get()):
        answer = ""
        try:
            with open(order["log"], "wb") as log:  # noqa: PTH123
                os.dup2(log.fileno(), 1)
                os.dup2(log.fileno(), 2)
            os.chdir(order["campaign"])
            perform(order)
            sys.stdout.flush()
        except OSError as error:
            answer = f"{error.filename or order['results']}: {error.strerror}".replace("\n", " ")
        answers.write(answer.encode(errors="replace") + b"\n")


if __name__ == "__main__":
    signal.signal(signal.SIGINT, lambda *_: os._exit(130))
    _serve()
