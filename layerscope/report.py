"""The self-contained HTML report of any result."""

import base64
from pathlib import Path

import jinja2

from acquisition.storage import write_whole
from layerscope import __version__
from layerscope.errors import public_errors
from layerscope.plots.figures import panel_png
from layerscope.results import VERDICTS, Result


@public_errors()
def write_report(result: Result, path: Path) -> None:
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("layerscope"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    pictures = [(panel, base64.b64encode(panel_png(panel)).decode()) for panel in result.panels()]
    page = pages.get_template("report.html").render(
        result=result, meaning=VERDICTS[result.verdict], pictures=pictures, version=__version__
    )
    write_whole(path, page.encode("utf-8", errors="replace"))
