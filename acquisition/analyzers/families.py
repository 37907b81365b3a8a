"""Every family of analyzer, by its name in a bench file."""

import re

from acquisition.analyzers.anritsu import SHOCKLINE, VECTORSTAR
from acquisition.analyzers.copper_mountain import COPPER_MOUNTAIN
from acquisition.analyzers.dialect import Dialect
from acquisition.analyzers.ena import ENA
from acquisition.analyzers.fieldfox import FIELDFOX
from acquisition.analyzers.librevna import LIBREVNA
from acquisition.analyzers.pna import E5080, PNA
from acquisition.analyzers.rohde_schwarz import ROHDE_SCHWARZ

_ALL = (PNA, E5080, ENA, FIELDFOX, ROHDE_SCHWARZ, COPPER_MOUNTAIN, VECTORSTAR, SHOCKLINE, LIBREVNA)
DIALECTS = {dialect.kind: dialect for dialect in _ALL}


def tidy_identity(reply: str) -> str:
    """*IDN? without the spaces around its fields, or the greeting of a VectorStar's socket."""
    fields = reply.removeprefix("100 Connection accepted").split(",")
    return ",".join(field.strip() for field in fields)


def recognise(identity: str) -> Dialect | None:
    return next((d for d in _ALL if re.match(d.identity, identity, re.IGNORECASE)), None)
