from .demonstration import demo as demo
from .errors import InputError as InputError
from .errors import InstrumentError as InstrumentError
from .errors import LayerscopeWarning as LayerscopeWarning
from .forward import reflection as reflection
from .forward import reflection_jacobian as reflection_jacobian
from .forward import stack_smatrix as stack_smatrix
from .layers import find_layers as find_layers
from .layers_result import LayersResult as LayersResult
from .measuring import measure as measure
from .replaying import replay as replay
from .results import Quantity as Quantity
from .results import Result as Result
from .smatrix import reconstruct_smatrix as reconstruct_smatrix
from .stack import Layer as Layer
from .stackfile import read_stack as read_stack
from .stackfile import write_stack as write_stack
from .sweep import Sweep as Sweep
from .sweep import read_sweep as read_sweep

__version__: str
