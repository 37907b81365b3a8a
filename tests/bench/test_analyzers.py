"""One contract for every analyzer, over a real PyVISA socket."""

import struct
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import pytest

from acquisition.analyzers.driver import Analyzer
from acquisition.analyzers.families import DIALECTS, recognise, tidy_identity
from acquisition.analyzers.scpi import Unconfirmed
from acquisition.benchfile import AnalyzerSection, SweepSection
from acquisition.errors import BenchFault
from sim_instruments.analyzers import ANALYZERS
from sim_instruments.bench import VirtualBench
from sim_instruments.devices import VISA_LIBRARY
from sim_instruments.physics import Sheet
from sim_instruments.server import serve

NOISE = 1e-4
SWEEP = {"start": "8 GHz", "stop": "18 GHz", "points": 101, "if_bandwidth": "100 kHz"}
every_family = pytest.mark.parametrize("kind", DIALECTS)
# Binary blocks, plain text, text in a block, and triples without an error queue.
every_framing = pytest.mark.parametrize("kind", ["pna", "fieldfox", "shockline", "librevna"])


class Rig:
    def __init__(self, stack, family, sweep, before, **section):
        self.bench = VirtualBench([[Sheet(5e-3, 2.6 - 0.03j)]], noise_rms=NOISE)
        self.device, self.lines = ANALYZERS[family](self.bench), []
        before(self.device)
        section = AnalyzerSection(address=stack.enter_context(serve(self.device)), **section)
        self.analyzer = stack.enter_context(closing(Analyzer(section, log=self.lines.append)))
        self.analyzer.connect()
        self.warnings = self.analyzer.configure(SweepSection(**SWEEP | sweep))

    def error_after_a_change(self):
        """Move the plate, sweep, and give the rms distance from what is on the bench now."""
        self.bench.plate_by_hand_m = (self.bench.plate_by_hand_m or 0) + 1e-3
        raw = self.analyzer.sweep()
        truth = self.bench.truth(raw.frequency_hz)
        return np.sqrt(np.mean([abs(s - truth[name]) ** 2 for name, s in raw.parameters.items()]))


@pytest.fixture
def rig():
    with ExitStack() as stack:
        yield lambda family, sweep=(), before=id, **section: Rig(
            stack, family, dict(sweep), before, **section
        )


@every_family
def test_an_analyzer_is_recognised_set_up_and_read(rig, kind):
    bench = rig(kind, {"through": True, "power": "-12.5 dBm"}, lambda d: setattr(d, "corrected", 1))
    raw, settings = bench.analyzer.sweep(), bench.analyzer.settings
    truth = bench.bench.truth(np.linspace(8e9, 18e9, 101))
    assert bench.analyzer.dialect.kind == kind
    assert (settings.start_hz, settings.stop_hz, settings.points) == (8e9, 18e9, 101)
    assert (settings.if_bandwidth_hz, settings.power_dbm, settings.averages) == (1e5, -12.5, 1)
    assert settings.correction == "on"
    assert raw.frequency_hz == pytest.approx(np.linspace(8e9, 18e9, 101), abs=1e-3)
    assert raw.parameters["S11"] == pytest.approx(truth["S11"], abs=5 * NOISE)
    assert raw.parameters["S21"] == pytest.approx(truth["S21"], abs=5 * NOISE)
    assert bench.device.corrected
    assert not (bench.warnings or bench.analyzer.faults or bench.bench.mishaps)


@every_family
def test_only_new_and_fully_averaged_data_comes_back(rig, kind):
    bench = rig(kind, {"averages": 16})
    errors = [bench.error_after_a_change() for _ in range(2)]
    assert errors == pytest.approx([NOISE / 4] * 2, rel=0.25)
    assert bench.analyzer.settings.correction == "off"


@every_family
def test_what_the_last_user_left_and_a_misnamed_trace_change_nothing(rig, kind):
    bench = rig(kind, {"through": True}, lambda device: device.leave_untidy())
    assert bench.error_after_a_change() == pytest.approx(NOISE, rel=0.25)
    assert not bench.analyzer.faults


@pytest.mark.parametrize("left", ["CW", "SEGM"])
def test_a_cw_or_segment_sweep_is_put_right(rig, left):
    bench = rig("rohde-schwarz", (), lambda device: setattr(device.receiver, "sweep_type", left))
    assert bench.analyzer.sweep().frequency_hz == pytest.approx(np.linspace(8e9, 18e9, 101))


@every_family
def test_a_rounded_or_clipped_setting_is_read_back_and_told(rig, kind):
    bench = rig(kind, {"if_bandwidth": "85 kHz", "power": "30 dBm"})
    assert (bench.analyzer.settings.if_bandwidth_hz, bench.analyzer.settings.power_dbm) == (1e5, 10)
    assert bench.warnings == [
        "The analyzer set sweep.if_bandwidth to 100000 Hz, not 85000 Hz.",
        "The analyzer set sweep.power to 10 dBm, not 30 dBm.",
    ]


@every_family
def test_a_span_of_500_hz_at_4_ghz_keeps_one_hertz(rig, kind):
    bench = rig(kind, {"start": "4000000001 Hz", "stop": "4000000501 Hz", "points": 501})
    assert bench.analyzer.sweep().frequency_hz - 4e9 == pytest.approx(np.arange(1, 502), abs=1e-3)


@every_family
@pytest.mark.parametrize("fault", ["missed-trigger", "early-done", "instrument-error", "flat-axis"])
def test_a_bad_sweep_is_taken_again(rig, kind, fault, monkeypatch):
    monkeypatch.setattr("sim_instruments.analyzers.receiver._SLOW_S", 30)
    bench = rig(kind)
    bench.analyzer.frequency_hz()
    bench.bench.faults.inject(fault)
    assert bench.error_after_a_change() < 2 * NOISE
    assert len(bench.analyzer.faults) == 1


@every_framing
@pytest.mark.parametrize("fault", ["drop", "silence", "late-reply", "short-block"])
def test_a_broken_transfer_is_retried_on_a_new_connection(rig, kind, fault):
    bench = rig(kind, timeout="0.4 s", retries=4)
    bench.analyzer.sweep()
    bench.bench.faults.inject(fault)
    assert bench.error_after_a_change() < 2 * NOISE
    assert bench.analyzer.faults
    assert sum(line.startswith("# connect") for line in bench.lines) > 1


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("short-block", "only .* bytes of its reply"),
        ("silence", "no complete reply to .*DATA.* within 0.3"),
        ("missed-trigger", "stale data"),
        ("instrument-error", "phase lock lost"),
        ("flat-axis", "do not rise"),
    ],
)
def test_a_lasting_fault_ends_with_its_cause(rig, fault, cause):
    bench = rig("pna", timeout="0.3 s", retries=1)
    bench.bench.faults.inject(fault, times=99)
    with pytest.raises(BenchFault, match=cause):
        bench.analyzer.sweep()


def test_a_reply_that_trickles_for_ever_is_cut_off(rig):
    bench = rig("pna", timeout="0.4 s", retries=0)
    bench.bench.faults.inject("trickle")
    with pytest.raises(BenchFault, match="no complete reply"):
        bench.analyzer.sweep()


@pytest.mark.parametrize("kind", ["pna", "copper-mountain"])
def test_a_sweep_may_outlast_the_timeout(rig, kind):
    bench = rig(kind, {"if_bandwidth": "1 kHz", "averages": 5}, timeout="0.4 s")
    assert bench.error_after_a_change() < NOISE
    assert not bench.analyzer.faults


def test_the_users_timeout_covers_a_sweep_that_is_slower_than_it_says(rig):
    bench = rig("ena", timeout="5 s", retries=0)
    bench.bench.faults.inject("slow-sweep", after=1)
    assert bench.error_after_a_change() < 2 * NOISE


@pytest.mark.parametrize("kind", ["pna", "e5080", "ena", "rohde-schwarz", "vectorstar"])
@pytest.mark.parametrize("pieces", [False, True])
def test_a_block_with_line_feeds_is_bit_exact_at_20001_points(rig, kind, pieces):
    numbers = np.random.default_rng(1).normal(size=2 * 20_001)
    numbers[[0, 777, -1]] = struct.unpack("<3d", b"\n" * 24)
    bench = rig(kind, {"points": 20_001, "if_bandwidth": "7 MHz"})
    bench.analyzer.frequency_hz()
    bench.device.receiver.trace = lambda _: numbers.view(complex)
    if pieces:
        bench.bench.faults.inject("pieces", times=99)
    assert bench.analyzer.sweep().parameters["S11"].tobytes() == numbers.tobytes()
    assert "LAYERSCOPE-SIM" in bench.analyzer.link.query("*IDN?")
    assert not bench.analyzer.faults


def test_a_setting_changed_at_the_front_panel_is_put_back(rig):
    bench = rig("pna")
    bench.analyzer.sweep()
    bench.device.receiver.stop_hz = 17e9
    assert bench.analyzer.sweep().frequency_hz[-1] == 18e9


def test_an_unconfirmed_command_that_is_refused_does_no_harm(rig, monkeypatch):
    monkeypatch.setattr("acquisition.analyzers.scpi._UNCONFIRMED_TIMEOUT_S", 0.3)

    def without_power(device):
        device.add(["SOURce#:POWer:PORT#", "SOURce#:POWer:PORT#?"], lambda c: c.choice("HIGH"))

    bench = rig("shockline", {"power": "0 dBm"}, without_power)
    assert bench.analyzer.settings.power_dbm is None
    assert bench.warnings == ["The analyzer does not confirm sweep.power; set it by hand."]
    assert bench.error_after_a_change() < 2 * NOISE


def test_a_kind_in_the_bench_file_serves_for_an_unknown_identity(rig):
    def renamed(device):
        device.identity = "Example,Clone,{serial},1"

    assert rig("ena", (), renamed, kind="ena").error_after_a_change() < 2 * NOISE


@pytest.mark.parametrize(
    ("reply", "kind"),
    [
        ("Agilent Technologies,N5245A,MY1,A.10.49.08", "pna"),
        ("Agilent Technologies,E8362C,MY1,A.09.42", "pna"),
        ("Keysight Technologies,P9374A,MY1,A.14", "pna"),
        ("Keysight Technologies,P5004A,MY1,A.14", "e5080"),
        ("Keysight Technologies,E5071C,MY1,B.14", "ena"),
        ("Keysight Technologies,N9918A,MY1,A.12.16", "fieldfox"),
        ("Rohde&Schwarz,ZVA67-4Port,1,3.60", "rohde-schwarz"),
        ("Rohde-Schwarz,ZNB8-4Port,1,2.86", "rohde-schwarz"),
        ("CMT, M5065, 23047001, 25.3.1/2", "copper-mountain"),
        ("100 Connection accepted ANRITSU,MS4644B,1,V2", "vectorstar"),
        ("ANRITSU,MS46524B,1,V2,extra", "shockline"),
    ],
)
def test_real_identities_are_recognised(reply, kind):
    assert recognise(tidy_identity(reply)).kind == kind


def on_pyvisa_sim(number):
    address = f"TCPIP0::127.0.0.1::{number}::SOCKET"
    section = AnalyzerSection(
        address=address, visa_library=VISA_LIBRARY, timeout="0.4 s", retries=0
    )
    return closing(Analyzer(section))


@pytest.mark.parametrize(
    ("number", "kind", "state"), [(1, "pna", "interpolated"), (2, "ena", "unknown")]
)
def test_pyvisa_sim_devices_are_identified_and_keep_settings(number, kind, state):
    with on_pyvisa_sim(number) as analyzer:
        analyzer.connect()
        analyzer.configure(SweepSection(**SWEEP, power="-20 dBm", averages=4))
        settings = analyzer.settings
    assert analyzer.dialect.kind == kind
    assert (settings.stop_hz, settings.power_dbm, settings.averages) == (18e9, -20, 4)
    assert settings.correction == state


def test_a_setting_that_a_pyvisa_sim_device_refuses_is_a_fault():
    with on_pyvisa_sim(2) as analyzer, pytest.raises(BenchFault, match=r"-100.*POIN 5000"):
        analyzer.configure(SweepSection(**SWEEP | {"points": 5000}))


def test_another_instrument_is_refused_by_its_identity():
    with (
        on_pyvisa_sim(3) as analyzer,
        pytest.raises(BenchFault, match=r"Voltmeter.*analyzer\.kind"),
    ):
        analyzer.connect()


@every_family
def test_the_docs_list_each_unconfirmed_command(kind):
    page = (Path(__file__).parents[2] / "docs" / "instruments.md").read_text(encoding="utf-8")
    row = next(line for line in page.splitlines() if line.startswith(f"| `{kind}` |"))
    commands = []
    for value in vars(DIALECTS[kind]).values():
        value = tuple(value.values()) if isinstance(value, dict) else value
        commands += value if isinstance(value, tuple) else [value]
    unconfirmed = {c.partition(" {")[0] for c in commands if isinstance(c, Unconfirmed)}
    assert set(row.split("|")[-2].split("`")[1::2]) == unconfirmed
