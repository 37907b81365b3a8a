"""The layered forward model that serves every flat-sample inversion."""

from processing.forward.stack import FREE_SPACE, Geometry, Response, reflect, transmit

__all__ = ["FREE_SPACE", "Geometry", "Response", "reflect", "transmit"]
