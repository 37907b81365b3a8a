"""The lower packages have generic names, which a user's own module can take."""

from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("acquisition", "calibration", "processing", "sim_instruments")


def refuse_shadowed_packages() -> None:
    home = Path(__file__).resolve().parent.parent
    for name in _PACKAGES:
        spec = find_spec(name)
        origin = spec and spec.origin
        if origin and Path(origin).resolve().parent != home / name:
            raise ImportError(
                f"{origin} hides layerscope's own package '{name}'; rename it, or run from "
                "another folder."
            )
