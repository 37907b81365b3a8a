"""Recovery, coverage and wrong answers of `find_material` on seeded random slabs.

python -m benchmarks.material [CASES_IN_EACH_GROUP [FIRST_SEED]]
"""

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import layerscope as ls
from sim_instruments.physics import (
    LIGHT_M_PER_S,
    Complex,
    Real,
    Sheet,
    Wave,
    noise,
    on_metal,
    s_matrix,
)

Random = np.random.Generator
TWO_PORT = ("S11", "S21", "S12", "S22")
# The line, its width if it is a guide, and the band.
BENCHES = [
    ("coax", None, 0.05e9, 18e9),
    ("coax", None, 1e9, 8.5e9),
    ("free", None, 2e9, 18e9),
    ("free", None, 26.5e9, 40e9),
    ("free", None, 75e9, 110e9),
    ("WR90", 22.86e-3, 8.2e9, 12.4e9),
    ("WR28", 7.112e-3, 26.5e9, 40e9),
    ("WR284", 72.136e-3, 2.6e9, 3.95e9),
]


@dataclass(frozen=True)
class Group:
    """`traces` lists the sets of parameters to draw from. `fault` spoils one of them."""

    name: str
    traces: tuple[tuple[str, ...], ...] = (TWO_PORT, ("S11", "S21"))
    dispersive: bool = False
    magnetic: bool = False
    wide_grid: bool = False
    echoes: float = 0.0
    fault: bool = False
    stated_right: bool = False
    misdescribed: str = ""


ALONE = (("S21",), ("S11",), ("S22",), ("S21", "S12"), ("S11", "S22"), ("metal",))
GROUPS = [
    Group("Reflection and transmission"),
    Group("Transmission only", (("S21",), ("S21", "S12"))),
    Group("Reflection only", (("S11",), ("S22",), ("S11", "S22"))),
    Group("On metal", (("metal",), ("S11", "metal"))),
    Group("Dispersive", dispersive=True),
    Group("Dispersive, one kind of trace", ALONE, dispersive=True),
    Group("Magnetic", (TWO_PORT, ("S11", "S21"), ("S11", "metal")), True, True),
    Group("Log grid, or from 0 Hz", (TWO_PORT, ("S11", "S21"), ("S21",)), True, wide_grid=True),
    Group("Bench echoes of 0.01", echoes=0.01),
    Group("Bench echoes, one kind of trace", ALONE, echoes=0.01, stated_right=True),
    Group("One bad parameter", fault=True),
    Group("Magnetic, not declared", misdescribed="magnetic"),
    Group("Two layers", misdescribed="layers"),
]


@dataclass(frozen=True)
class Case:
    arguments: dict[str, Any]
    frequency_hz: Real
    eps: Complex
    mu: Complex
    bad: str | None

    def band_mean(self, values: Complex) -> complex:
        return complex(np.trapezoid(values, self.frequency_hz) / np.ptp(self.frequency_hz))


def spread(random: Random, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def draw_media(group: Group, frequency: Real, random: Random) -> tuple[Complex, Complex]:
    """Constant, or a Debye relaxation, half of them with conduction; mu relaxes or resonates."""
    base, x = spread(random, 1, 100), frequency / frequency[-1]
    eps = np.full(x.size, base * (1 - 1j * spread(random, 1e-4, 0.1)))
    mu = np.ones(x.size, complex)
    if group.dispersive:
        relaxation = spread(random, 0.05, 1.5) / (1 + 1j * x / spread(random, 0.1, 3))
        conduction = random.integers(2) * spread(random, 1e-3, 0.05) / (1j * x)
        eps = max(base / 2, 1) * (1 + relaxation + conduction)
    if group.magnetic or group.misdescribed == "magnetic":
        y = x / spread(random, 0.1, 1.5)
        mu = 1 + spread(random, 0.3, 5) / (1 + 1j * y - random.integers(2) * y**2)
    return eps, mu


def bench_error(frequency: Real, rms: float, random: Random) -> Complex:
    """Five small echoes, from the slab's own delay out to a dozen resolution cells."""
    cycles = np.outer(frequency / np.ptp(frequency), random.uniform(-2, 12, 5))
    return np.asarray(np.exp(-2j * np.pi * cycles) @ noise(random, rms / np.sqrt(5), 5))


def spoil(values: Complex, frequency: Real, random: Random) -> Complex:
    faults: list[Callable[[], Complex]] = [
        lambda: values * random.choice([0.5, 1.5]),
        lambda: values * np.exp(1j * random.uniform(1, 5)),
        lambda: values + bench_error(frequency, 0.2, random),
    ]
    return faults[random.integers(3)]()


def draw_case(group: Group, seed: int) -> Case:
    random = np.random.default_rng([GROUPS.index(group), seed])
    line, width, low, high = BENCHES[0 if group.wide_grid else random.integers(len(BENCHES))]
    grid = np.linspace(low, high, random.choice([101, 201, 401, 1601]))
    if group.wide_grid:
        grid = (np.geomspace(1e7, high, 401), np.linspace(0, high, 401))[random.integers(2)]
    frequency, wave = grid[grid > 0], Wave(LIGHT_M_PER_S / (2 * width) if width else 0.0)
    eps, mu = draw_media(group, frequency, random)

    # From a fiftieth of a wavelength in the slab to twenty, but passing -40 dB at mid-band.
    gamma = wave.in_sheet(Sheet(0.0, eps, mu), frequency)[0]
    thickness = spread(random, 0.02, 20) * 2 * np.pi / gamma[-1].imag
    thickness = min(thickness, 4.6 / gamma[gamma.size // 2].real)
    sheets = [Sheet(thickness, eps, mu)]
    if group.misdescribed == "layers":
        sheets = [Sheet(thickness / 2, eps * 1.5), Sheet(thickness / 2, eps * 0.5 + 0.5)]
        eps = eps + 0.25  # the mean, which is what a thin pair shows

    stated = random.uniform(0, 0.08, 2) * random.integers(2)
    front, back = stated + random.normal(0, 0.3e-3, 2) * (not group.stated_right)
    s = s_matrix([Sheet(front), *sheets, Sheet(back)], frequency, wave)
    clean = {name: s[:, int(name[1]) - 1, int(name[2]) - 1] for name in TWO_PORT}
    clean["metal"] = on_metal([Sheet(front), *sheets], frequency, wave=wave)

    names = group.traces[random.integers(len(group.traces))]
    bad = str(random.choice(names)) if group.fault else None
    level, sweeps = spread(random, 3e-4, 1e-2), {}
    for name in names:
        size = np.abs(clean[name]) if name in ("S21", "S12") else 1
        values = clean[name] + size * bench_error(frequency, group.echoes, random)
        values = spoil(values, frequency, random) if name == bad else values
        values = values + noise(random, level, frequency.size)
        sweeps[name] = ls.Sweep(grid, np.concatenate([values[: grid.size - values.size], values]))
    metal = sweeps.pop("metal", None)
    arguments = {"sample": sweeps or None, "metal": metal, "thickness_m": thickness, "line": line}
    arguments |= {"offsets_m": stated, "magnetic": group.magnetic}
    return Case(arguments, frequency, eps, mu, bad)


@dataclass(frozen=True)
class Outcome:
    verdict: str
    error: float
    sigmas: float
    loss_sigmas: float
    points_covered: float
    seconds: float

    @property
    def wrong(self) -> bool:
        """Off by over 1 % and by over four of its own sigmas."""
        return self.error > 0.01 and self.sigmas > 4


def run(case: Case) -> Outcome:
    began = time.process_time()
    result = ls.find_material(**case.arguments)
    seconds = time.process_time() - began
    true, spectrum = case.band_mean(case.eps), result.spectrum
    miss = abs(result.eps_real.value - true.real)
    return Outcome(
        result.verdict,
        miss / true.real,
        miss / result.eps_real.sigma,
        abs(result.loss_tangent.value + true.imag / true.real) / result.loss_tangent.sigma,
        float(np.mean(np.abs(spectrum.eps_real - case.eps.real) < 2 * spectrum.eps_real_sigma)),
        seconds,
    )


def main(cases: int = 100, first_seed: int = 4000) -> None:
    print(
        "| Group | ok / ambiguous / poor_fit | Wrong but ok | Within 1 % | Median error "
        "| eps' in 2 sigma | Loss in 2 sigma | Points in 2 sigma | Median s |"
    )
    print("|---" * 9 + "|")
    for group in GROUPS:
        every = [run(draw_case(group, first_seed + n)) for n in range(cases)]
        ok = [each for each in every if each.verdict == "ok"]
        counts = [sum(x.verdict == v for x in every) for v in ("ok", "ambiguous", "poor_fit")]
        cells = [group.name, " / ".join(map(str, counts)), str(sum(x.wrong for x in ok))]
        cells += ["-"] * 5 if not ok else [
            f"{np.mean([x.error < 0.01 for x in ok]):.0%}",
            f"{np.median([x.error for x in ok]):.3%}",
            f"{np.mean([x.sigmas < 2 for x in ok]):.0%}",
            f"{np.mean([x.loss_sigmas < 2 for x in ok]):.0%}",
            f"{np.mean([x.points_covered for x in ok]):.0%}",
        ]  # fmt: skip
        cells.append(f"{np.median([x.seconds for x in every]):.2f}")
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
