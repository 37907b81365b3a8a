"""Layer count, permittivity, loss and thickness from microwave reflection sweeps.

The public names are listed in `__init__.pyi` and imported on first use.
"""

import lazy_loader

from layerscope.shadowing import refuse_shadowed_packages

refuse_shadowed_packages()

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
