"""CSV files that a spreadsheet opens rightly and never runs."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from pathlib import Path

from acquisition.storage import write_whole

# A spreadsheet set up for semicolons or tabs starts a cell in the middle of our text, so those
# places are guarded like the start. East Asian versions also obey the full-width signs.
_FORMULA = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[ "\xa0]*[-+=@\t\r\n\uff0d\uff0b\uff1d\uff20])""")


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a table whole. Numbers keep every digit; None, NaN and infinity are empty cells.

    Text that a spreadsheet would take for a formula gets an apostrophe in front.
    """
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(map(_cell, columns))
    writer.writerows(map(_cell, row) for row in rows)
    text = stream.getvalue()
    # Excel needs the byte-order mark to see UTF-8. Scripts trip on it, so plain ASCII has none.
    write_whole(path, text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace"))


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        return repr(float(value)) if math.isfinite(value) else ""
    return _FORMULA.sub("'", str(value))
