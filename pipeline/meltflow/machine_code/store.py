"""Takes the place of Numba's cache, which goes by a file's path and overlooks the files that it imports."""

import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from filelock import FileLock
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from meltflow.machine_code.keys import WAIT, cache_folder, find, key, sources_digest

USED: set[str] = set()  # the entries that this process has asked for


class Store(NullCache):
    """One kernel's machine code on disk, with a file for each signature."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._stem = function.__name__.strip("_")
        self._identity = function.__module__, function.__qualname__, sources_digest(Path(function.__code__.co_filename))

    def _name(self, signature: Any) -> str:
        return f"{self._stem}-{key(*self._identity, str(signature))}.nbc"

    @contextmanager
    def turn(self, signature: Any) -> Iterator[None]:
        """If there is compiling to do, say so, and wait for any other process that is at it."""
        USED.add(name := self._name(signature))
        with ExitStack() as held:
            if not find(name):
                _tell_once()
                with suppress(OSError, NotImplementedError):  # the folder cannot be written, or locked
                    cache_folder().mkdir(parents=True, exist_ok=True)
                    held.enter_context(FileLock(cache_folder() / f"{name}.lock"))
            yield

    def load_overload(self, sig: Any, target_context: Any) -> CompileResult | None:
        target_context.refresh()
        if (file := find(self._name(sig))) is None:
            return None
        try:
            stored = pickle.loads(file.read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError):  # cut short by a power failure: it is made again
            return None
        return CompileResult._rebuild(target_context, *stored)

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # addresses that hold in this process only
            return
        file = cache_folder() / self._name(sig)
        partial = file.with_suffix(f".{os.getpid()}.part")
        with suppress(OSError):
            partial.write_bytes(dumps(cres._reduce()))
            partial.replace(file)


@cache
def _tell_once() -> None:
    print(WAIT, file=sys.stderr, flush=True)
