"""Compiles every kernel before it is needed. The check imports nothing heavy, so it can come before any command."""

import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from meltflow.machine_code.keys import PACKAGE, WAIT, find, key, sources_digest


def compile_ahead(tell: Callable[[str], object]) -> None:
    """Return at once if the kernels are compiled. Otherwise pass `tell` a sentence about the wait, and compile them.

    A failure is left for the step that needs the kernel to meet, and to report.
    """
    if not find(receipt_name()):
        tell(WAIT)
        # With -P, a user's own statistics.py in the working folder is not imported in place of Python's.
        command = [sys.executable, "-P", "-m", "meltflow.machine_code.rehearsal"]
        subprocess.run(command, capture_output=True, check=False)


def receipt_name() -> str:
    """The file whose presence says that the kernels, as they are now, have all been compiled."""
    return f"all-{key(sources_digest(*kernel_files()))}.txt"


def kernel_files() -> list[Path]:
    return [path for path in PACKAGE.rglob("*.py") if b"\n@kernel" in path.read_bytes()]
