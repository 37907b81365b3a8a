"""The motors that carry the plate. They take time, and move whether or not anyone watches."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

# The plate is out of the beam this close to its `away` position.
_AWAY_M = 2e-4


@dataclass
class Motor:
    """`unit` is the size of the controller's own unit. Positions are in metres or radians."""

    low: float
    high: float
    unit: float = 1e-3
    speed: float = 1.0
    rotary: bool = False
    homed: bool = False
    jammed: bool = False

    def __post_init__(self) -> None:
        self._from = self.target = (self.low + self.high) / 2
        self._began = self._ends = 0.0

    @property
    def position(self) -> float:
        now = time.monotonic()
        if now >= self._ends:
            return self.target
        share = max(now - self._began, 0) / (self._ends - self._began)
        return self._from + share * (self.target - self._from)

    @property
    def moving(self) -> bool:
        return time.monotonic() < self._ends

    def go(self, target: float, delay_s: float = 0.0) -> None:
        self._from = self.position
        self._began = time.monotonic() + delay_s
        self._ends = self._began + abs(target - self._from) / self.speed + 1e-6
        self.target = target

    def halt(self) -> None:
        self.target, self._ends = self.position, 0.0


@dataclass
class Rail:
    """The first motor runs along the beam. `contacts` has one state for each sample."""

    motors: Mapping[str, Motor]
    away: Mapping[str, float]
    reference: Mapping[str, float]
    contacts: Sequence[Mapping[str, float]]
    homes_at_back: bool = False

    @property
    def beam(self) -> str:
        return next(iter(self.motors))

    @property
    def in_beam(self) -> bool:
        return any(abs(m.position - self.away[name]) > _AWAY_M for name, m in self.motors.items())

    def behind(self, position: float, sample: int) -> float:
        """The distance from the back of a sample, or for sample 0 from the reference plane."""
        face = self.contacts[(sample - 1) % len(self.contacts)] if sample else self.reference
        return (position - face[self.beam]) * self._recedes

    def home_of(self, axis: str) -> float:
        """The switch is at the antenna's end of the rail, unless `homes_at_back`."""
        motor = self.motors[axis]
        return motor.high if (self._recedes > 0) == self.homes_at_back else motor.low

    @property
    def _recedes(self) -> int:
        return 1 if self.away[self.beam] > self.reference[self.beam] else -1
