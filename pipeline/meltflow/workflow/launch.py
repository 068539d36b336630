"""Starts Snakemake for `meltflow run`, with all that it prints sent to a log."""

import contextlib
import importlib.util
import os
import shutil
import signal
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from meltflow.errors import InputError, MeltflowError
from meltflow.workflow.bridge import SNAKEFILE, Bridge
from meltflow.workflow.perform import DISK_FULL
from meltflow.workflow.session import Session

_SLURM_PROFILE = Path(__file__).parent / "profiles" / "slurm"
_NEARLY_FULL_BYTES = 20_000_000
_RESUME = "run the same command again; finished work is kept"


def slurm_arguments(session: Session) -> list[str]:
    if importlib.util.find_spec("snakemake_executor_plugin_slurm") is None:
        raise MeltflowError("--slurm needs the `slurm` extra", 'Install it with `pip install ".[slurm]"` in a clone')
    return ["--workflow-profile", str(_SLURM_PROFILE), "--slurm-logdir", str(session.snakemake_log.parent / "slurm")]


def run_snakemake(session: Session, cores: int | None, arguments: Sequence[str]) -> None:
    """In this process, so that whatever ends meltflow ends Snakemake too, and frees the lock."""
    from snakemake.cli import main

    Bridge.session = session
    # The user's arguments may override the first options, but not the last.
    command = ["--cores", str(cores or "all"), "--scheduler", "greedy", "--keep-going", *arguments]
    command += ["--snakefile", str(SNAKEFILE), "--directory", str(session.work)]
    log = session.snakemake_log
    shutil.rmtree(log.parent, ignore_errors=True)
    log.parent.mkdir(exist_ok=True)
    with _noting_interrupts() as interrupts, _printing_to(log), contextlib.chdir(Path.cwd()):
        try:
            main(command)
        except SystemExit as stop:
            if not stop.code:
                return
    if interrupts:
        raise KeyboardInterrupt
    raise _failure(session)


def _failure(session: Session) -> InputError:
    logs = session.snakemake_log.parent
    said = "".join(path.read_text(encoding="utf-8", errors="replace") for path in logs.rglob("*.log"))
    full = any(os.strerror(code) in said for code in DISK_FULL)
    if full or shutil.disk_usage(logs).free < _NEARLY_FULL_BYTES:
        return InputError(session.results, "the disk is full", f"Make room and {_RESUME}")
    if "error: " in said.rpartition("usage: ")[2] and "usage: " in said:
        return InputError("snakemake", said.rpartition("error: ")[2].strip(), "Correct the arguments after --")
    cause = "a job stopped before its end, as this log tells"
    return InputError(session.snakemake_log, cause, f"If memory ran out, use fewer --cores. Then {_RESUME}")


@contextlib.contextmanager
def _noting_interrupts() -> Iterator[list[int]]:
    """Snakemake turns Ctrl-C into an ordinary failure."""
    interrupts = []

    def note(number: int, _: object) -> None:
        interrupts.append(number)
        raise KeyboardInterrupt

    previous = signal.signal(signal.SIGINT, note)
    try:
        yield interrupts
    finally:
        signal.signal(signal.SIGINT, previous)


@contextlib.contextmanager
def _printing_to(log: Path) -> Iterator[None]:
    """At the level of file descriptors, which Snakemake's child processes inherit."""
    sys.stdout.flush()
    kept = {number: os.dup(number) for number in (1, 2)}
    with log.open("wb") as file:
        try:
            for number in kept:
                os.dup2(file.fileno(), number)
            yield
        finally:
            for stream in (sys.stdout, sys.stderr):
                with contextlib.suppress(OSError):  # The disk may be full.
                    stream.flush()
            for number, original in kept.items():
                os.dup2(original, number)
                os.close(original)
