from layerscope.options import Free, Json, Line, Metal, Report
from layerscope.terminal import show


def layers(
    free: Free = None,
    metal: Metal = None,
    line: Line = "free",
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Find the layers of a sample from sweep files."""
    from layerscope.layers import find_layers

    show(find_layers(free, metal, line=line), as_json, report)
