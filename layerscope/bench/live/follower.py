"""What the live process knows of the run, and the analysis that keeps that up to date."""

import math
from array import array
from collections.abc import Callable
from threading import Condition

from acquisition.plan import SLAB_STEP, Step
from acquisition.runfolder import RunFolder
from acquisition.runrecord import SweepRecord
from layerscope.bench.live.messages import Signal
from layerscope.inputs.calibration.result import Calibration
from layerscope.inputs.run_history import slab_doubts
from layerscope.inputs.runs import StoredSample, analysis_of, calibration_of
from layerscope.runs.readings import Reading
from layerscope.runs.reference import check_slab
from layerscope.runs.tracking import Tracker, repeats_of


class History:
    """Each thickness against time, in eight bytes a value. NaN stands for no such layer."""

    def __init__(self) -> None:
        self.latest: Reading | None = None
        self.time_s, self.trusted = array("d"), array("b")
        self.thickness_m: list[array[float]] = []

    def add(self, reading: Reading) -> None:
        while len(self.thickness_m) < len(reading.layers):
            self.thickness_m.append(array("d", [math.nan]) * len(self.time_s))
        found = (layer.thickness_m.value for layer in reading.layers)
        for series in self.thickness_m:
            series.append(next(found, math.nan))
        self.time_s.append(reading.time.timestamp() if reading.time else math.nan)
        self.trusted.append(reading.verdict == "ok")
        self.latest = reading


class Follower:
    """Shared by the threads that listen, analyse and draw. Hold `changed` to look at it.

    `newest` is the last sweep of each kind, of the sample that is on the bench.
    """

    def __init__(self, tell: Callable[[object], None]) -> None:
        self._tell, self._recorded = tell, False
        self.changed, self.changes = Condition(), 0
        self.folder: RunFolder | None = None
        self.calibration: Calibration | None = None
        self.newest: dict[str, SweepRecord] = {}
        self.history = History()

    def take(self, message: RunFolder | SweepRecord | Signal) -> None:
        with self.changed:
            if isinstance(message, RunFolder):
                self.folder, message = message, message.record.sweeps[-1]
            if isinstance(message, SweepRecord) and self.folder:
                # A new index, since the analysis may be going through the old one.
                self.folder.sweeps = self.folder.sweeps | {message.step.name: message}
                same = {k: x for k, x in self.newest.items() if x.sample == message.sample}
                self.newest = same | {message.kind: message}
            self._recorded |= message is Signal.RECORDED
            self.changes += 1
            self.changed.notify_all()

    def analyse(self) -> None:
        """Every repeat in turn, however far behind: to skip one would change the next's start."""
        with self.changed:
            folder = self.changed.wait_for(lambda: self.folder)
        assert folder is not None
        if not self._await(folder, folder.record.plan.standards()):
            return
        options = analysis_of(folder, {})
        self.calibration = calibration_of(folder, options)
        if folder.record.plan.reference_slab and self._await(folder, [SLAB_STEP]):
            check_slab(folder, options)
        tracker = Tracker(StoredSample(folder, self.calibration, options, slab_doubts(folder)))
        for sample, repeat, steps in repeats_of(folder.record.plan):
            if not self._await(folder, steps):
                return
            reading = tracker.read(sample, repeat, steps)
            with self.changed:
                self.history.add(reading)
                self.changes += 1
            self._tell(reading)

    def _await(self, folder: RunFolder, steps: list[Step]) -> bool:
        """Whether these sweeps came before the recording ended."""
        if folder.missing(steps):
            self._tell(Signal.CAUGHT_UP)
        with self.changed:
            self.changed.wait_for(lambda: self._recorded or not folder.missing(steps))
        return not folder.missing(steps)
