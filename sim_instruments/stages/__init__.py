"""Virtual motion controllers, by their names in a bench file."""

from sim_instruments.stages.base import VirtualStage
from sim_instruments.stages.esp import VirtualEsp
from sim_instruments.stages.grbl import VirtualGrbl
from sim_instruments.stages.zaber import VirtualZaber

STAGES: dict[str, type[VirtualStage]] = {
    "grbl": VirtualGrbl,
    "esp": VirtualEsp,
    "zaber": VirtualZaber,
}
