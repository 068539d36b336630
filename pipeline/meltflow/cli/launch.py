"""Starts Snakemake for `meltflow run`, with all that it prints sent to a log."""

import contextlib
import importlib.util
import json
import os
import shutil
import signal
import sys
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from snakemake.cli import main
from snakemake.io import _IOFile
from snakemake.jobs import Job

from meltflow.errors import DISK_FULL, InputError, MeltflowError
from meltflow.results.records import LOGS, STATE
from meltflow.workflow.bridge import SNAKEFILE, Bridge, Opened

LOG, ANSWER = f"{LOGS}/snakemake.log", f"{LOGS}/snakemake.out"  # its standard error and output
_SLURM_PROFILE = SNAKEFILE.parent / "profiles" / "slurm"
_NEARLY_FULL_BYTES = 20_000_000
_RESUME = "run the same command again; finished work is kept"


def slurm_arguments(results: Path) -> list[str]:
    if importlib.util.find_spec("snakemake_executor_plugin_slurm") is None:
        raise MeltflowError("--slurm needs the `slurm` extra", 'Install it with `pip install ".[slurm]"` in a clone')
    return ["--workflow-profile", str(_SLURM_PROFILE), "--slurm-logdir", str(results / LOGS / "slurm")]


def run_snakemake(opened: Opened, cores: int | None, arguments: Sequence[str]) -> Bridge:
    """In this process, so that whatever ends meltflow ends Snakemake too, and frees the lock."""
    campaign, _, folder, _ = opened
    inside = campaign.root.resolve() / "results" == folder.path
    work, results = (campaign.root, "results") if inside else (folder.path, ".")
    (log := folder.path / LOG).parent.mkdir(parents=True, exist_ok=True)
    config = folder.path / STATE / "config.json"
    config.write_text(json.dumps({"campaign": str(campaign.root), "results": results}), encoding="utf-8")
    # The user's arguments may override the first options, but not the last.
    command = ["--cores", str(cores or "all"), "--workflow-profile", "none", "--scheduler", "greedy", "--keep-going"]
    command += _with_paths_moved(arguments, folder.path, results)
    command += ["--configfile", str(config), "--snakefile", str(SNAKEFILE), "--directory", str(work)]
    os.environ.pop("SNAKEMAKE_PROFILE", None)
    Bridge.opened, Bridge.current, status = opened, None, None
    try:
        with _noting_interrupts() as interrupts, _printing_to(folder.path), _shortcuts(), contextlib.chdir(Path.cwd()):
            main(command)
    except SystemExit as stop:
        status = stop.code
    finally:
        Bridge.opened, bridge = None, Bridge.current
        if bridge:
            bridge.end()
    if interrupts:
        raise KeyboardInterrupt
    if bridge is None or (status and not bridge.is_published):
        raise _failure(log, folder.path)
    return bridge


def _with_paths_moved(arguments: Sequence[str], folder: Path, results: str) -> Iterator[str]:
    """Snakemake works in another folder: a report keeps its place, and a result gets the name that the rules use."""
    for before, argument in pairwise(["", *arguments]):
        path = Path(argument).resolve()
        if before == "--report" and not argument.startswith("-"):
            yield str(path)
        elif len(Path(argument).parts) > 1 and path.is_relative_to(folder):
            yield Path(results, path.relative_to(folder)).as_posix()
        else:
            yield argument


def _failure(log: Path, results: Path) -> InputError:
    said = log.read_text(encoding="utf-8", errors="replace")
    if any(os.strerror(code) in said for code in DISK_FULL) or shutil.disk_usage(results).free < _NEARLY_FULL_BYTES:
        return InputError(results, "the disk is full", f"Make room and {_RESUME}")
    if "error: " in said.rpartition("usage: ")[2] and "usage: " in said:
        return InputError("snakemake", said.rpartition("error: ")[2].strip(), "Correct the arguments after --")
    for path in (path for path in results.rglob("*.*") if STATE not in path.parts and path.is_file()):
        try:
            path.open("r+b").close()
        except PermissionError:
            return InputError(path, "it cannot be replaced", f"Close it in Excel or wherever it is open, and {_RESUME}")
    return InputError(log, "Snakemake stopped before its end, as this log tells", f"Mend the cause and {_RESUME}")


@contextlib.contextmanager
def _shortcuts() -> Iterator[None]:
    """Two of Snakemake's loops that are slow for a job that gathers thousands of photos.

    It seeks pipes, which our rules lack, in time quadratic in the inputs, and reads each input again for every output.
    """
    seek_pipe, read = Job.is_pipe_or_service_input, _IOFile.checksum
    known: dict[tuple[Any, ...], Any] = {}

    async def checksum(file: Any, *arguments: Any, **options: Any) -> Any:
        try:
            key = (str(file), os.stat(file).st_mtime_ns, *arguments, *options.items())  # noqa: PTH116
        except OSError:
            return await read(file, *arguments, **options)
        if key not in known:
            known[key] = await read(file, *arguments, **options)
        return known[key]

    Job.is_pipe_or_service_input, _IOFile.checksum = lambda *_: False, checksum
    try:
        yield
    finally:
        Job.is_pipe_or_service_input, _IOFile.checksum = seek_pipe, read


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
def _printing_to(results: Path) -> Iterator[None]:
    """At the level of file descriptors, which Snakemake's child processes inherit."""
    sys.stdout.flush()
    kept = {number: os.dup(number) for number in (1, 2)}
    with (results / ANSWER).open("wb") as answer, (results / LOG).open("wb") as log:
        try:
            os.dup2(answer.fileno(), 1)
            os.dup2(log.fileno(), 2)
            yield
        finally:
            for stream in (sys.stdout, sys.stderr):
                with contextlib.suppress(OSError):  # The disk may be full.
                    stream.flush()
            for number, original in kept.items():
                os.dup2(original, number)
                os.close(original)
