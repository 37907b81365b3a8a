"""Numba options, declared once, and a cache that notices an edit to any kernel."""

import gc
import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.dispatcher import Dispatcher
from numba.core.types import unliteral

from processing import compiling

Function = TypeVar("Function", bound=Callable[..., Any])

# Enough freedom to vectorise sums and fuse multiplications. NaN and infinity keep their meaning.
_VECTOR_MATH = {"reassoc", "contract", "nsz", "arcp"}
_A_PART = {"forceinline": True, "no_cpython_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first call, cache on disk and release the GIL."""
    compiled = _compiled(function, cache=True)
    if index := getattr(getattr(compiled, "_cache", None), "_cache_file", None):
        index._source_stamp = compiled.stamp
    return cast(Function, compiled)


def is_cached(function: Any) -> bool:
    """Whether the disk holds this kernel as it now is, or there is nothing to compile."""
    index = getattr(getattr(function, "_cache", None), "_cache_file", None)
    return index is None or bool(index._load_index())


def part(function: Function) -> Function:
    """A part of kernels, which Python never calls.

    It is inlined: otherwise a call binds to whichever copy was loaded first, and a first run would
    differ from its replay in last digits.
    """
    return cast(Function, _compiled(function, pipeline_class=_PartCompiler, **_A_PART))


def inner(function: Function) -> Function:
    """A part that loops over its arguments, and makes no arrays.

    What it writes through one argument it must not touch through another. That promise is what
    lets its loops vectorise.
    """
    return cast(Function, _compiled(function, pipeline_class=_LoopCompiler, _nrt=False, **_A_PART))


class _Unfinished(JITCodeLibrary):  # type: ignore[misc]
    """Numba would optimise and assemble each part by itself, and again in every caller."""

    def _optimize_final_module(self) -> None:
        """Left to the kernel."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _PartCompiler(Compiler):  # type: ignore[misc]
    apart = False

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _Unfinished(self.state.targetctx.codegen(), function.__qualname__)
        self.state.flags.no_compile, self.state.flags.noalias = True, self.apart
        done, key = super().compile_extra(function), object().__sizeof__
        # Numba files a part under its entry point. It has none, and any built-in of its own serves.
        done.target_context.insert_user_function(key, done.fndesc, [done.library])
        return done._replace(entry_point=key)


class _LoopCompiler(_PartCompiler):
    apart = True


def _compiled(function: Callable[..., Any], **options: Any) -> Any:
    compiled: Any = numba.njit(
        nogil=True, error_model="numpy", fastmath=_VECTOR_MATH, no_cfunc_wrapper=True, **options
    )(function)
    if compiled is not function:  # with NUMBA_DISABLE_JIT it is
        # Numba would compile one version for each constant that a caller passes.
        template = compiled.get_call_template
        compiled.get_call_template = lambda given, named: template([*map(unliteral, given)], named)
    compiled.stamp = _stamp(function)
    return compiled


def _stamp(function: Callable[..., Any]) -> str:
    """Numba watches only a kernel's own file, but compiles in the parts and numbers of others.

    All that its file names counts, since a part further down is not yet defined.
    """
    (digest, names), own = _read(function.__code__.co_filename), function.__globals__
    parts: list[object] = [_read(__file__)[0], digest]
    modules = (vars(own[name]) for name in names if isinstance(own.get(name), ModuleType))
    for used in (scope[name] for scope in (own, *modules) for name in names if name in scope):
        if isinstance(used, int | float | tuple | np.dtype | Dispatcher):
            parts.append(getattr(used, "stamp", used))
    return hashlib.sha256(repr(parts).encode()).hexdigest()


@cache
def _read(file: str) -> tuple[str, list[str]]:
    """A file's digest, and the words in it."""
    text = Path(file).read_bytes()
    return hashlib.sha256(text).hexdigest(), sorted({*re.findall(r"\w+", text.decode("latin-1"))})


class _CompileListener(event.Listener):  # type: ignore[misc]
    """Compiling makes millions of objects, and an eighth of its time would go in scanning them."""

    def __init__(self) -> None:
        self._collecting: list[bool] = []

    def on_start(self, _: object) -> None:
        compiling.notify()
        self._collecting.append(gc.isenabled())
        gc.disable()

    def on_end(self, _: object) -> None:
        if self._collecting and self._collecting.pop():
            gc.enable()


event.register("numba:compile", _CompileListener())
