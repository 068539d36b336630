"""How the hot loops are compiled and cached.

Machine code is kept under a digest of all that it depends on: the sources, the argument types, the versions of Python
and Numba, and the processor. So no entry can be stale, and any number of installations can share one folder.
"""

import hashlib
import os
import pickle
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.serialize import dumps
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

# The loops allocate nothing, so reference counting is off: it would double their run and compile times.
_OPTIONS: dict[str, Any] = {"fastmath": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INNER_OPTIONS: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
_PACKAGE = Path(__file__).parent


def inner(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return cast(Function, numba.njit(**_INNER_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk where that is possible."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    if not numba.config.DISABLE_JIT:
        dispatcher._cache = store = _Store(function)
        compile_now = dispatcher.compile

        def compile_in_turn(signature: Any) -> Any:
            with global_compiler_lock, store.turn(signature, dispatcher.targetctx):
                return compile_now(signature)

        dispatcher.compile = compile_in_turn
    return cast(Function, dispatcher)


def cache_folder() -> Path:
    """Where machine code is kept: in NUMBA_CACHE_DIR if that is set, else in the user's cache."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return Path(chosen) / "meltflow" if chosen else user_cache_path("meltflow", appauthor=False)


class _Store(NullCache):
    """Takes the place of Numba's cache, which goes by a file's path and overlooks the files that it imports."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = function.__name__.strip("_")
        self._identity = function.__module__, function.__qualname__, _sources(Path(function.__code__.co_filename))

    def _file(self, signature: Any, context: Any) -> Path:
        machine = sys.implementation.cache_tag, numba.__version__, context.codegen().magic_tuple()
        key = self._identity, str(signature), machine, numba.config.BOUNDSCHECK, int(numba.config.OPT)
        return cache_folder() / f"{self._name}-{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}.nbc"

    @contextmanager
    def turn(self, signature: Any, context: Any) -> Iterator[None]:
        """Wait while another process compiles the same thing."""
        file = self._file(signature, context)
        with ExitStack() as held:
            with suppress(OSError, NotImplementedError):  # no folder can be written, or locked
                if not file.exists():
                    file.parent.mkdir(parents=True, exist_ok=True)
                    held.enter_context(FileLock(file.with_suffix(".lock")))
            yield

    def load_overload(self, sig: Any, target_context: Any) -> CompileResult | None:
        target_context.refresh()
        try:
            stored = pickle.loads(self._file(sig, target_context).read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError):
            return None
        return CompileResult._rebuild(target_context, *stored)

    def save_overload(self, sig: Any, cres: CompileResult) -> None:
        if cres.library.has_dynamic_globals:  # addresses that hold in this process only
            return
        file = self._file(sig, cres.target_context)
        partial = file.with_suffix(f".{os.getpid()}.part")
        with suppress(OSError):
            partial.write_bytes(dumps(cres._reduce()))
            partial.replace(file)


def _sources(file: Path) -> str:
    """A digest of a file and of all of meltflow that it imports."""
    digests, waiting = {}, [file]
    while waiting:
        if (path := waiting.pop()) not in digests:
            digests[path], imported = _read(path)
            waiting += imported
    return hashlib.sha256("".join(sorted(digests.values())).encode()).hexdigest()


@cache
def _read(file: Path) -> tuple[str, list[Path]]:
    source = file.read_text(encoding="utf-8")
    modules = []
    for module, names in re.findall(r"^from meltflow([\w.]*) import (\([^)]*\)|.*)", source, re.MULTILINE):
        modules += [module, *(f"{module}.{name}" for name in re.findall(r"\w+", names))]
    paths = (_PACKAGE.joinpath(*module.split(".")).with_suffix(".py") for module in modules)
    return hashlib.sha256(source.encode()).hexdigest(), [path for path in paths if path.is_file()]
