"""The matrices of every analysis are too small to gain from threads."""

from contextlib import AbstractContextManager
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController


@cache
def _libraries() -> ThreadpoolController:
    # Until a block this large has been freed, glibc hands the arrays of every step of a fit back
    # to the system, and the next step waits for fresh pages. This one is never touched.
    np.empty(30 << 20, np.uint8)
    return ThreadpoolController()


def one_thread() -> AbstractContextManager[object]:
    limit: AbstractContextManager[object] = _libraries().limit(limits=1)
    return limit
