"""The virtual analyzers as any client sees them."""

import numpy as np
import pytest
import skrf
from skrf.vi.vna.keysight import PNA

from sim_instruments.analyzers import ANALYZERS
from sim_instruments.bench import VirtualBench
from sim_instruments.physics import Sheet


def virtual(kind):
    return ANALYZERS[kind](VirtualBench([[Sheet(5e-3, 2.6)]]))


def test_scikit_rfs_pna_driver_reads_the_same_data_as_ours(lab):
    bench = lab(sweep={"through": True})
    pna = PNA(bench.served.analyzer_address)
    try:
        pna.ch1.frequency = skrf.Frequency(8, 18, 101, unit="GHz")
        pna.ch1.if_bandwidth = 100_000
        trace, matrix = pna.ch1.get_sdata(1, 1), pna.ch1.get_snp_network()
        assert pna.nerrors == 0
    finally:
        pna._resource.close()
    run = bench.record()
    ours = run.read(run.sweeps["sample01-0001-free"])
    assert trace.f == pytest.approx(ours.frequency_hz)
    assert trace.s[:, 0, 0] == pytest.approx(ours.parameters["S11"], abs=6e-4)
    assert matrix.s[:, 1, 0] == pytest.approx(ours.parameters["S21"], abs=6e-4)


@pytest.mark.parametrize(
    "message",
    [
        "SENS1:FREQ:STAR 1.5e9",
        ":sense:frequency:start 1500 MHz",
        "SENSe1:FREQ:STOP 3GHZ;STARt +1.5E+09",
        "*CLS;:SENS:BWID:RES 1e3;:SENS:FREQ:STAR 1500000000",
    ],
)
def test_every_legal_spelling_is_understood(message):
    pna = virtual("pna")
    pna.respond(message)
    assert pna.respond("sens:freq:star?;:SYST:ERR?") == ["+1.50000000000000E+09", '+0,"No error"']


@pytest.mark.parametrize(
    ("kind", "message", "code"),
    [
        ("pna", "SENS1:FREQU:STAR 1e9", -113),
        ("pna", "SENS1.AVER.CLE", -113),
        ("pna", "SENS1:FREQ:STAR", -109),
        ("pna", "SENS1:FREQ:STAR soon", -104),
        ("pna", "TRIG:SOUR BUS", -224),
        ("pna", "TRIG:SING", -113),
        ("e5080", "CALC1:DATA? SDATA", -113),
        ("ena", "SENS1:SWE:MODE SING", -113),
        ("ena", "TRIG:SING", -211),
        ("fieldfox", "SENS1:FREQ:STAR 1e9", -113),
        ("rohde-schwarz", "CALC1:PAR:DEF:EXT 'a','S11'", -113),
        ("copper-mountain", "FORM:DATA REAL;:SENS1:FREQ:DATA?", -221),
        ("vectorstar", "CALC1:PAR2:SEL", -114),
    ],
)
def test_what_a_family_does_not_speak_lands_in_its_error_queue(kind, message, code):
    analyzer = virtual(kind)
    assert analyzer.respond(message) == []
    assert analyzer.respond("SYST:ERR?")[0].startswith(f"{code},")


def test_librevna_has_a_status_bit_for_a_queue():
    analyzer = virtual("librevna")
    assert analyzer.respond("VNA:ACQ:POIN 11") == analyzer.respond("SYST:ERR?") == []
    assert analyzer.respond("*ESR?;*ESR?") == ["32", "0"]


def test_data_that_is_read_too_early_is_stale():
    pna = virtual("pna")

    def data():
        return np.array(pna.respond("CALC1:DATA? SDATA")[0].split(b","), float)

    pna.respond("SENS:BWID 1e6;SWE:MODE SING;*OPC?")
    old = data()
    pna.respond("SENS:BWID 1;SWE:MODE SING")
    assert old.all()
    assert np.array_equal(data()[-100:], old[-100:])
