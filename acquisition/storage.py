"""Files that are either whole or absent."""

import os
from contextlib import suppress
from pathlib import Path

from acquisition.errors import BadInput


def write_whole(path: Path, content: str | bytes) -> None:
    """Write beside `path`, flush to the disk, then rename. A failure keeps what was there."""
    if not path.name:
        raise BadInput(f"{path} is a folder; give the name of a file.")
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content.encode("utf-8") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise BadInput(
            f"{path} cannot be written ({error.strerror}); check the folder and its free space."
        ) from None
