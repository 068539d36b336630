"""How the hot loops are compiled and cached."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# The loops allocate nothing, so reference counting is off: it would double their run and compile times.
_OPTIONS: dict[str, Any] = {"fastmath": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INNER_OPTIONS: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}


def inner(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return cast(Function, numba.njit(**_INNER_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk where that is possible."""
    # Numba notices a change to the function's own file only. The name carries those of the files it imports.
    function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename))[:8]
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder can be written
        return cast(Function, numba.njit(**_OPTIONS)(function))


@cache
def _digest(file: Path) -> str:
    source = file.read_text(encoding="utf-8")
    modules = re.findall(r"^from meltflow\.([\w.]+) import", source, re.MULTILINE)
    paths = (Path(__file__).parent.joinpath(*module.split(".")).with_suffix(".py") for module in modules)
    imported = "".join(_digest(path) for path in paths if path.exists())
    return hashlib.sha256((source + imported).encode()).hexdigest()
