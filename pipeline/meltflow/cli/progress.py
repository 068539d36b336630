"""One progress bar for a whole run, fed by the lines that workers append as they finish tasks."""

import contextlib
import os
import threading
from collections.abc import Iterator

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from meltflow.workflow.session import Session
from meltflow.workflow.worker import done_cost_s

_POLL_S = 0.25


@contextlib.contextmanager
def progress_bar(session: Session) -> Iterator[None]:
    # Its own descriptor, because standard error goes to the log meanwhile.
    with os.fdopen(os.dup(2), "w", encoding="utf-8") as terminal:
        columns = ("Measuring", BarColumn(), TaskProgressColumn(), TimeRemainingColumn(), TextColumn("left"))
        bar = Progress(
            *columns,
            console=Console(file=terminal),
            disable=not terminal.isatty(),
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
            speed_estimate_period=300,
        )
        work = session.work  # Made here, not by two threads at once.
        line, finished = bar.add_task("", total=None), threading.Event()

        def follow() -> None:
            while not finished.wait(_POLL_S):
                bar.update(line, total=session.total_cost_s or None, completed=done_cost_s(work))

        follower = threading.Thread(target=follow, daemon=True)
        with bar:
            follower.start()
            try:
                yield
            finally:
                finished.set()
                follower.join()
