"""The virtual bench, dressed as the instruments that a bench file names."""

import math
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeAlias

import numpy as np
import tomli_w

from acquisition.planning import geometry_of
from acquisition.storage import write_whole
from acquisition.tomlfile import load_tables
from layerscope.bench.plans import PlannedBench, plan_bench
from layerscope.core.checks import number, whole_number
from layerscope.core.errors import InputError, public_errors
from layerscope.core.forward import as_layers
from layerscope.core.found import FoundLayer
from layerscope.core.layer import Layer
from layerscope.core.lines import cutoff_hz
from layerscope.inputs.stackfile import read_stack
from sim_instruments.analyzers import ANALYZERS
from sim_instruments.bench import VirtualBench
from sim_instruments.faults import FAULTS
from sim_instruments.flaws import Flaws
from sim_instruments.materials import real_sheets
from sim_instruments.oblique import ObliqueBench
from sim_instruments.physics import Antenna, Sheet, Wave
from sim_instruments.rail import Motor, Rail
from sim_instruments.rotary import Drive
from sim_instruments.server import Device, serve
from sim_instruments.stages import STAGES
from sim_instruments.turntable import VirtualTurntable

StackLike: TypeAlias = "str | os.PathLike[str] | Sequence[Layer | FoundLayer]"

DEFAULT_SAMPLE = (
    Layer(3.0e-3, 2.1, 0.002),
    Layer(1.6e-3, 4.4, 0.020),
    Layer(6.0e-3, 2.6, 0.008),
    Layer(2.5e-3, 6.5, 0.012),
)
DEFAULT_COATING = (0.1 + 0.05j, 0.3 + 0.2j, 0.2 - 0.1j, 0.05 + 0.15j)

# About that of the plastics and glasses of which reference slabs are made.
_SLAB_LOSS_TANGENT = 0.001
# Far faster than any real arm, so that a scan of hundreds of angles takes seconds.
_TURNING_RAD_PER_S = 300.0
_LOOPBACK = re.compile(r"TCPIP\d*::(?:127\.0\.0\.1|localhost)::(\d+)::SOCKET", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """A virtual bench while `simulate` serves it.

    Attributes
    ----------
    analyzer_address, fixture_address : str
        The VISA addresses. The fixture's is None if there is no motor.
    bench_file : Path
        A copy of the bench file that names them.
    """

    analyzer_address: str
    fixture_address: str | None
    bench_file: Path
    _bench: VirtualBench = field(repr=False)

    def inject(self, fault: str, *, after: int = 0, times: int = 1) -> None:
        """Let `fault` strike `times` times, once it has passed up `after` chances."""
        if fault not in FAULTS:
            raise InputError(f"{fault!r} is not a fault; choose from {', '.join(FAULTS)}.")
        most = 10**9
        after, times = whole_number("after", after, 0, most), whole_number("times", times, 1, most)
        self._bench.faults.inject(fault, after, times)


@contextmanager
def simulate(
    bench: "str | os.PathLike[str]",
    *,
    samples: Iterable[StackLike] = (),
    coating: complex | Sequence[complex] | None = None,
    noise: float = 0.001,
    seed: int = 0,
    realistic: bool = False,
    reference: "StackLike | None" = None,
) -> Iterator[Simulation]:
    """Serve a bench file's analyzer and fixture on 127.0.0.1 for the length of a `with` block.

    Parameters
    ----------
    bench : path
        The bench file. An address on 127.0.0.1 keeps its port; any other, and port 0, gets a free
        one.
    samples : list
        A stack file or a list of `Layer` for each of the bench file's samples in turn. By default
        the demo's four layers.
    coating : complex or list of complex, optional
        For an angle scan, the cylinder's surface impedance, or that of each of its equal arcs.
    noise : float
        The rms noise of one raw sweep.
    seed : int
        The seed of all that is random.
    realistic : bool
        Layers are uneven and have their stated eps only at mid-band, and the bench adds drift,
        clutter, and more noise at the band's edges.
    reference : path or list of Layer, optional
        A stack to mount in place of the slab that the [reference] table states.

    Yields
    ------
    Simulation
        The addresses, and a copy of the bench file that names them.

    Raises
    ------
    InputError
        If a file cannot be used, an option does not suit this bench, or a port is taken.

    Examples
    --------
    >>> import pathlib, layerscope as ls
    >>> _ = pathlib.Path("bench.toml").write_text('''
    ... analyzer.address = "TCPIP0::127.0.0.1::0::SOCKET"
    ... sweep = { start = "10 GHz", stop = "40 GHz", points = 201, if_bandwidth = "100 kHz" }
    ... fixture.settle = "0 s"
    ... calibration.method = "offset-plates"
    ... ''')
    >>> slab = [ls.Layer(5e-3, 2.6, 0.01)]
    >>> with ls.simulate("bench.toml", samples=[slab]) as bench:
    ...     bench.analyzer_address
    'TCPIP0::127.0.0.1::...::SOCKET'
    """
    with ExitStack() as stack:
        with public_errors():
            planned = plan_bench(bench)
            if planned.bench.scan:
                virtual: VirtualBench = _virtual_turntable(planned, samples, coating)
            elif coating is None:
                virtual = _virtual_bench(planned, _stacks(samples))
            else:
                raise InputError(f"{bench} is not an angle scan; leave out the coating.")
            virtual.slab = _slab(planned, reference)
            virtual.noise_rms = number("noise", noise, least=1e-5)
            virtual.seed = whole_number("seed", seed, 0, 2**63)
            virtual.random = np.random.default_rng(virtual.seed)
            if realistic:
                _make_realistic(virtual, planned)
            analyzer, fixture = planned.bench.analyzer, planned.bench.fixture
            family = ANALYZERS["pna" if analyzer.kind == "auto" else analyzer.kind]
            addresses = {"analyzer": _serve(stack, family(virtual), analyzer.address)}
            if fixture.address:
                addresses["fixture"] = _serve(stack, STAGES[fixture.kind](virtual), fixture.address)
            copy = Path(stack.enter_context(TemporaryDirectory()), "bench.toml")
            write_whole(copy, _readdressed(planned, addresses))
        yield Simulation(
            analyzer_address=addresses["analyzer"],
            fixture_address=addresses.get("fixture"),
            bench_file=copy,
            _bench=virtual,
        )


def _stacks(samples: Iterable[StackLike]) -> list[Sequence[Layer]]:
    given = [samples] if isinstance(samples, str | os.PathLike) else list(samples)
    stacks = [read_stack(s) if isinstance(s, str | os.PathLike) else s for s in given]
    if not all(isinstance(s, Sequence) for s in stacks):
        raise InputError("samples holds one stack file, or one list of layers, for each sample.")
    return [*map(as_layers, stacks)] or [DEFAULT_SAMPLE]


def _sheets(stack: Sequence[Layer]) -> list[Sheet]:
    return [Sheet(x.thickness_m, x.eps_at if x.variation else x.eps) for x in stack]


def _slab(planned: PlannedBench, reference: "StackLike | None") -> list[Sheet]:
    stated = planned.bench.reference
    if stated is None:
        if reference is not None:
            raise InputError("The bench file has no [reference] table; leave out the slab.")
        return []
    as_stated = [Layer(stated.thickness_m, stated.eps_real, _SLAB_LOSS_TANGENT)]
    (stack,) = _stacks([as_stated if reference is None else reference])
    return _sheets(stack)


def _virtual_bench(planned: PlannedBench, stacks: list[Sequence[Layer]]) -> VirtualBench:
    bench, analysis = planned.bench, planned.bench.analysis
    samples = [*map(_sheets, stacks)]
    if bench.incidence:
        return ObliqueBench(samples=samples, drives=_drives(planned))
    rail = None
    if geometry := geometry_of(bench):
        motors = {
            name: Motor(min(axis.limits_m), max(axis.limits_m), axis.microstep_m or 1e-3)
            for name, axis in bench.fixture.axes.items()
        }
        rail = Rail(motors, geometry.away, geometry.reference, geometry.contacts)
        rail.homes_at_back = bench.fixture.homes_away_from_sample
    corrected = bench.calibration.method == "none"
    return VirtualBench(
        samples=samples,
        rail=rail,
        antenna=None if corrected else Antenna(),
        wave=Wave(
            cutoff_hz(analysis.line or "free"),
            analysis.angle_rad or 0.0,
            analysis.polarisation == "TM",
        ),
    )


def _make_realistic(virtual: VirtualBench, planned: PlannedBench) -> None:
    if planned.bench.scan:
        raise InputError("Only flat samples can be made realistic; leave the option out.")
    band = planned.bench.sweep.start_hz, planned.bench.sweep.stop_hz
    virtual.flaws = Flaws(band_hz=band)
    virtual.samples = [real_sheets(each, sum(band) / 2, virtual.random) for each in virtual.samples]
    virtual.slab = real_sheets(virtual.slab, sum(band) / 2, virtual.random)


def _virtual_turntable(
    planned: PlannedBench, samples: Iterable[StackLike], coating: object
) -> VirtualTurntable:
    scan = planned.bench.scan
    if scan is None or scan.radius_m is None:
        raise InputError("The virtual bench has only circular cylinders; give scan.radius.")
    if isinstance(samples, os.PathLike) or list(samples):
        raise InputError("An angle scan has a cylinder and no stack; give its coating instead.")
    try:
        given = np.atleast_1d(np.asarray(DEFAULT_COATING if coating is None else coating))
        arcs = given.astype(np.complex128, casting="same_kind")
    except (TypeError, ValueError):
        arcs = np.empty(0, np.complex128)
    if arcs.ndim != 1 or not arcs.size or not np.isfinite(arcs).all() or arcs.real.min() < 0:
        raise InputError("The coating is one finite Z with Re Z >= 0, or one for each equal arc.")
    return VirtualTurntable(radius_m=scan.radius_m, coating=arcs, drives=_drives(planned))


def _drives(planned: PlannedBench) -> dict[str, Drive]:
    drives = {}
    for part, drive in planned.bench.fixture.drives().items():
        low, high = sorted(drive.limits_rad)
        unit = drive.microstep_rad or math.radians(1)
        motor = Motor(low, high, unit, _TURNING_RAD_PER_S, rotary=True)
        drives[part] = Drive(drive.axis, motor, drive.zero_rad, drive.clockwise)
    return drives


def _serve(stack: ExitStack, device: Device, address: str) -> str:
    port = int(match[1]) if (match := _LOOPBACK.fullmatch(address)) else 0
    try:
        return stack.enter_context(serve(device, port))
    except OSError as error:
        raise InputError(
            f"Port {port} of 127.0.0.1 cannot be served ({error.strerror}); stop what uses it, or "
            "write port 0 in the bench file to get a free one."
        ) from None


def _readdressed(planned: PlannedBench, addresses: dict[str, str]) -> str:
    tables = load_tables(planned.text, "The bench file")
    for name, address in addresses.items():
        tables[name] |= {"address": address, "visa_library": "@py"}
    if planned.reuse is not None:
        tables["calibration"]["reuse"] = str(planned.reuse.resolve())
    if planned.known is not None:
        tables["analysis"]["known"] = str(planned.known.resolve())
    return tomli_w.dumps(tables)
