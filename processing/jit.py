"""Numba options, declared once."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from processing import compiling

Function = TypeVar("Function", bound=Callable[..., Any])

# Enough freedom to vectorise sums and fuse multiplications. NaN and infinity keep their meaning.
_VECTOR_MATH = {"reassoc", "contract", "nsz", "arcp"}


def kernel(function: Function) -> Function:
    """Compile on first call, cache on disk and release the GIL.

    Kernels are inlined into those that call them. Otherwise a call binds to whichever copy was
    loaded first, and the last digits of a first run would differ from those of its replay.
    """
    compiled = numba.njit(
        cache=True, nogil=True, error_model="numpy", fastmath=_VECTOR_MATH, forceinline=True
    )
    return cast(Function, compiled(function))


class _CompileListener(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        compiling.notify()

    def on_end(self, _: object) -> None:
        """Only the start matters."""


event.register("numba:compile", _CompileListener())
