"""Touchstone text at full precision."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray


def touchstone_text(
    frequency_hz: NDArray[np.float64], s: NDArray[np.complex128], comments: Iterable[str] = ()
) -> str:
    """A one-port [frequency] or a two-port [frequency, 2, 2]; it reads back bit for bit."""
    columns = s[:, None] if s.ndim == 1 else s.transpose(0, 2, 1).reshape(len(s), -1)
    rows = np.column_stack([frequency_hz, np.ascontiguousarray(columns).view(np.float64)])
    lines = [f"! {line}" for comment in comments for line in comment.splitlines()]
    lines += ["# Hz S RI R 50", *(" ".join(map(repr, row)) for row in rows.tolist())]
    return "\n".join(lines) + "\n"
