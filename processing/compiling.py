"""A hook for telling the user why the first run is slow. Importing it does not load numba."""

from collections.abc import Callable

_waiting: list[Callable[[], None]] = []


def on_first_compile(callback: Callable[[], None] | None) -> None:
    """Call `callback` once, when a kernel is not in the cache. None withdraws it."""
    _waiting[:] = [callback] if callback else []


def notify() -> None:
    while _waiting:
        _waiting.pop()()
