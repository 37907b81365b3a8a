from pathlib import Path
from typing import Annotated

import typer

from layerscope.terminal import say


def smatrix(
    free: Annotated[Path, typer.Option(metavar="FILE", help="S11 in free space.")],
    metal: Annotated[Path, typer.Option(metavar="FILE", help="S11 on a metal plate.")],
    out: Annotated[Path, typer.Option(metavar="X.s2p", help="The Touchstone file to write.")],
) -> None:
    """Rebuild the full S-matrix from reflections."""
    from acquisition.storage import write_whole
    from acquisition.touchstone import touchstone_text
    from layerscope.smatrix import reconstruct_smatrix

    network = reconstruct_smatrix(free, metal)
    write_whole(out, touchstone_text(network.f, network.s))
    say(f"Wrote {out}")
