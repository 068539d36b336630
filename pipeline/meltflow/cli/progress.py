"""One progress bar for a whole run, which counts Snakemake's jobs."""

import contextlib
import os
import sys
import threading
from collections.abc import Callable, Iterator

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from meltflow.workflow.bridge import Bridge

_POLL_S = 0.25


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[str], None]]:
    """Gives a function that prints a line above the bar."""
    # Its own descriptor, because standard error goes to the log meanwhile.
    with os.fdopen(os.dup(2), "w", encoding=sys.stderr.encoding, errors="backslashreplace") as terminal:
        columns = ("Measuring", BarColumn(), TaskProgressColumn(), TimeRemainingColumn(), TextColumn("left"))
        bar = Progress(
            *columns,
            console=(console := Console(file=terminal)),
            disable=not console.is_terminal,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
            speed_estimate_period=300,
        )
        line, finished = bar.add_task("", total=None), threading.Event()

        def follow() -> None:
            while not finished.wait(_POLL_S):
                if (bridge := Bridge.current) and (scheduler := getattr(bridge.workflow, "scheduler", None)):
                    bar.update(line, total=len(bridge.workflow.dag), completed=scheduler.finished_jobs)

        follower = threading.Thread(target=follow, daemon=True)
        with bar:
            follower.start()
            try:
                yield lambda line: bar.console.out(line, highlight=False)
            finally:
                finished.set()
                follower.join()
