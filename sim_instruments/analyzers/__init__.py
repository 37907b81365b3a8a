"""Virtual analyzers, by their names in a bench file."""

from sim_instruments.analyzers import named_traces, numbered_traces
from sim_instruments.analyzers.base import VirtualAnalyzer
from sim_instruments.analyzers.librevna import VirtualLibreVna

ANALYZERS: dict[str, type[VirtualAnalyzer]] = {
    "pna": named_traces.VirtualPna,
    "e5080": named_traces.VirtualE5080,
    "ena": numbered_traces.VirtualEna,
    "fieldfox": numbered_traces.VirtualFieldFox,
    "rohde-schwarz": named_traces.VirtualRohdeSchwarz,
    "copper-mountain": numbered_traces.VirtualCopperMountain,
    "vectorstar": numbered_traces.VirtualVectorStar,
    "shockline": numbered_traces.VirtualShockLine,
    "librevna": VirtualLibreVna,
}
