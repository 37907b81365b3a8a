"""The sole right to record into a folder, which the system takes back if the process dies."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from acquisition.errors import BadInput

_LOCK = ".lock"


def holds_files(folder: Path) -> bool:
    """Whether there is anything here but what a recording leaves when killed at its start."""
    try:
        names = [file.name for file in folder.iterdir()] if folder.exists() else []
    except OSError as error:
        raise BadInput(f"{folder} cannot be used ({error.strerror}); name a new folder.") from None
    return any(name not in (_LOCK, ".run.json.partial") for name in names)


@contextmanager
def claim(folder: Path) -> Iterator[None]:
    """Make and lock `folder`. If it is new and nothing gets recorded, it is removed again."""
    new = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / _LOCK).open("ab")
    except OSError as error:
        raise BadInput(
            f"{folder} cannot be written ({error.strerror}); check the folder and its free space."
        ) from None
    try:
        _lock(lock.fileno())
    except (BlockingIOError, PermissionError):
        lock.close()
        raise BadInput(f"Another measurement is recording into {folder}; let it end.") from None
    except OSError:
        pass  # Some network drives have no locks, which is no reason to refuse them.
    try:
        yield
    finally:
        lock.close()
        with suppress(OSError):
            (folder / _LOCK).unlink()
            if new:
                folder.rmdir()


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
