"""Which sweeps a run is to hold, and in what order they are taken."""

from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

Method = Literal["none", "empty-and-plate", "offset-plates"]

EMPTY, PLATE, FREE, METAL, OFFSET_METAL = "empty", "plate", "free", "metal", "offset-metal"


class Stored(BaseModel):
    """A part of run.json. Keys that a later release adds to the same format are kept."""

    model_config = ConfigDict(extra="allow", frozen=True, allow_inf_nan=False)


@dataclass(frozen=True)
class Step:
    """One sweep. Samples and repeats count from 1; a calibration standard has neither.

    `offset_m` is how far the plate stands behind the reference plane, or behind the sample.
    """

    kind: str
    sample: int | None = None
    repeat: int | None = None
    offset_m: float = 0.0

    @property
    def name(self) -> str:
        """The file name without its ending. No text of the user's goes into it."""
        what = f"{self.kind}-{self.offset_m * 1e6:.0f}um" if self.offset_m else self.kind
        if self.sample is None:
            return f"calibration-{what}"
        return f"sample{self.sample:02d}-{self.repeat or 1:04d}-{what}"


class Sample(Stored):
    name: str = ""
    notes: str = ""


class Plan(Stored):
    method: Method
    offsets_m: tuple[float, ...]
    reference_m: dict[str, float] = {}
    reused_from: str | None = None
    max_age_s: float
    samples: tuple[Sample, ...]
    kinds: tuple[str, ...]
    gaps_m: tuple[float, ...] = ()
    repeats: int = Field(ge=1)

    def standards(self) -> list[Step]:
        if self.method == "none":
            return []
        return [*(Step(PLATE, offset_m=offset) for offset in self.offsets_m), Step(EMPTY)]

    def steps(self, *, fewest_moves: bool = False) -> list[Step]:
        """Every sweep. With `fewest_moves`, all repeats are taken before the plate is moved."""
        places = [(kind, 0.0) for kind in self.kinds] + [(OFFSET_METAL, g) for g in self.gaps_m]
        repeats = range(1, self.repeats + 1)
        if fewest_moves:
            order = [(place, repeat) for place in places for repeat in repeats]
        else:
            order = [(place, repeat) for repeat in repeats for place in places]
        return self.standards() + [
            Step(kind, sample, repeat, offset)
            for sample in range(1, len(self.samples) + 1)
            for (kind, offset), repeat in order
        ]

    def sample_name(self, sample: int) -> str:
        return self.samples[sample - 1].name or f"sample {sample}"
