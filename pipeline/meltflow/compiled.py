"""The decorators of the hot loops. How they are compiled and kept is in machine_code/."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock

from meltflow.machine_code.linking import InnerCompiler, KernelCompiler
from meltflow.machine_code.store import Store

Function = TypeVar("Function", bound=Callable[..., Any])

# The loops allocate nothing, so reference counting is off: it would double their run and compile times.
_OPTIONS: dict[str, Any] = {"fastmath": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INNER_OPTIONS: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}


def inner(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    dispatcher: Any = numba.njit(pipeline_class=InnerCompiler, **_INNER_OPTIONS)(function)
    if dispatcher is not function:  # Numba would compile it again, with all that it calls, for each constant passed
        template = dispatcher.get_call_template
        dispatcher.get_call_template = lambda kinds, named: template(tuple(map(numba.types.unliteral, kinds)), named)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk. machine_code/rehearsal.py must reach it."""
    dispatcher: Any = numba.njit(pipeline_class=KernelCompiler, **_OPTIONS)(function)
    if dispatcher is not function:  # as it is with NUMBA_DISABLE_JIT
        dispatcher._cache = store = Store(function)
        compile_now = dispatcher.compile

        def compile_in_turn(signature: Any) -> Any:
            with global_compiler_lock, store.turn(signature):
                return compile_now(signature)

        dispatcher.compile = compile_in_turn
    return cast(Function, dispatcher)
