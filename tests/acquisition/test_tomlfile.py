import pytest

from acquisition.errors import BadInput
from acquisition.text import read_text
from acquisition.tomlfile import Frequency, Length, Section, parse_toml
from acquisition.units import parse_quantity


class Sheet(Section):
    name: str
    thickness: Length
    stop: Frequency
    eps: float


CLEAN = 'name = "Café"\nthickness = "250 µm"\nstop = "26.5 GHz"\neps = 2.5\n'
EXPECTED = {"name": "Café", "thickness": 250e-6, "stop": 26.5e9, "eps": 2.5}


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_file_reads_alike_however_windows_saved_it(tmp_path, encoding, end):
    (tmp_path / "a.toml").write_bytes(CLEAN.rstrip().replace("\n", end).encode(encoding))
    assert parse_toml(read_text(tmp_path / "a.toml"), Sheet, "a").model_dump() == EXPECTED


def test_a_legacy_file_is_read_in_the_code_page_of_this_computer(tmp_path, monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "cp932")
    (tmp_path / "a.toml").write_bytes('name = "表面"'.encode("cp932"))
    assert read_text(tmp_path / "a.toml") == 'name = "表面"'


def test_one_stray_byte_does_not_spoil_the_rest_of_utf_8(tmp_path):
    (tmp_path / "a.toml").write_bytes("µ ".encode() + b"\xe9")
    assert read_text(tmp_path / "a.toml") == "µ é"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"26.5 GHz"', "\u201c26.5 GHz\u201d"),
        (" ", "\xa0"),
        ("26.5 GHz", "26,5ghz"),
        ("26.5 GHz", " 26500 MHZ "),
        ("250 µm", "0,250 mm"),
        ("2.5", '"2.5"'),
    ],
)
def test_typeset_and_local_spellings_mean_the_same(old, new):
    assert parse_toml(CLEAN.replace(old, new), Sheet, "a").model_dump() == EXPECTED


@pytest.mark.parametrize(
    ("old", "new", "cure"),
    [
        ('"26.5 GHz"', "26.5 GHz", "line 3.*put quotes"),
        ('"26.5 GHz"', "26.5", "stop: .*with a unit"),
        ("26.5 GHz", "26,500 MHz", "stop: .*decimal point"),
        ("2.5", "2,5", "decimal point"),
        ("2.5", "true", "eps: give a number"),
        ("2.5", "nan", "eps: .*finite"),
        ("Café", r"C:\Users\lab", "forward slashes"),
        ("eps =", "eps:", "key = value"),
        ("eps", "Eps", "Eps: .*small letters"),
        ("eps = 2.5", "eps = 2.5\neps = 3", "repeats"),
        pytest.param("2.5", "[" * 5000, "not valid TOML", id="endless nesting"),
    ],
)
def test_a_slip_is_refused_with_its_cure(old, new, cure):
    with pytest.raises(BadInput, match=cure):
        parse_toml(CLEAN.replace(old, new), Sheet, "a")


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [("10mil", "length", 254e-6), ("\u22121.5 cm", "length", -0.015), ("2 min", "time", 120)],
)
def test_quantities_come_out_in_si(text, kind, value):
    assert parse_quantity(text, kind) == value
