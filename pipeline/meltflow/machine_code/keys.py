"""Where machine code is kept, and under what name.

The name is a digest of all that the code depends on: sources, argument types, the versions of Python and Numba, and the
processor. So no entry can be stale, and any number of installations can share a folder.
"""

import hashlib
import os
import re
import sys
from functools import cache
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_cache_path

PACKAGE = Path(__file__).parent.parent
BUILT = Path(__file__).parent / "built"  # filled when the package is built
WAIT = "Compiling the measuring code for this computer. That is done once, and takes about half a minute."


def cache_folder() -> Path:
    """For what is compiled after installing: in NUMBA_CACHE_DIR if that is set, else in the user's cache."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return Path(chosen) / "meltflow" if chosen else user_cache_path("meltflow", appauthor=False)


def find(name: str) -> Path | None:
    return next((folder / name for folder in (BUILT, cache_folder()) if os.access(folder / name, os.R_OK)), None)


def key(*parts: str) -> str:
    """A digest of the parts, for this computer."""
    return hashlib.sha256(repr((parts, _toolchain())).encode()).hexdigest()[:24]


def sources_digest(*files: Path) -> str:
    """A digest of these files and of all of meltflow that they import. Where they lie plays no part."""
    digests, waiting = {}, list(files)
    while waiting:
        if (path := waiting.pop()) not in digests:
            digests[path], imported = _read(path)
            waiting += imported
    return hashlib.sha256("".join(sorted(digests.values())).encode()).hexdigest()


@cache
def _toolchain() -> tuple[str | None, ...]:
    from llvmlite import binding as llvm

    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # not every system tells
        features = ""
    switches = ("BOUNDSCHECK", "OPT", "CPU_NAME", "CPU_FEATURES", "ENABLE_AVX")
    processor = llvm.get_process_triple(), llvm.get_host_cpu_name(), features
    chosen = (os.environ.get(f"NUMBA_{name}") for name in switches)
    return sys.implementation.cache_tag, version("numba"), *processor, *chosen


@cache
def _read(file: Path) -> tuple[str, list[Path]]:
    source = file.read_text(encoding="utf-8")
    modules = []
    for module, names in re.findall(r"^from meltflow([\w.]*) import (\([^)]*\)|.*)", source, re.MULTILINE):
        modules += [module, *(f"{module}.{name}" for name in re.findall(r"\w+", names))]
    paths = (PACKAGE.joinpath(*module.split(".")).with_suffix(".py") for module in modules if module)
    return hashlib.sha256(source.encode()).hexdigest(), [path for path in paths if path.is_file()]
