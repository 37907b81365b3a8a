import csv
import math

import numpy as np
import pytest

from acquisition.csvfile import write_csv
from acquisition.readers.table import read_table


def cells(path, delimiter=","):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, delimiter=delimiter))


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(
    "text",
    ["=1+1", "+A1", "-A1", "@SUM(A1)", " =A1", "\t=A1", "\r=A1", "a;=A1", 'a;"=A1', "a\n=A1"],
)
def test_text_never_starts_a_formula_whatever_delimiter_the_spreadsheet_expects(
    tmp_path, text, delimiter
):
    write_csv(tmp_path / "a.csv", ["x", text], [[1, text]])
    found = [cell for row in cells(tmp_path / "a.csv", delimiter) for cell in row]
    assert any("A1" in cell or "1+1" in cell for cell in found)
    assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in found)


def test_numbers_keep_their_sign_and_every_digit(tmp_path):
    values = np.random.default_rng(0).normal(size=(20, 2)) * [1e10, 1e-10]
    write_csv(tmp_path / "a.csv", ["a", "b"], values)
    assert np.array_equal(np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1), values)
    assert np.array_equal(read_table(tmp_path / "a.csv").column("b"), values[:, 1])


def test_missing_values_are_empty_and_plain_text_is_untouched(tmp_path):
    write_csv(tmp_path / "a.csv", "abcde", [[None, math.nan, -math.inf, np.int64(-3), 'x-1, "y"']])
    assert cells(tmp_path / "a.csv")[1] == ["", "", "", "-3", 'x-1, "y"']


def test_only_text_beyond_ascii_brings_the_mark_that_excel_needs(tmp_path):
    write_csv(tmp_path / "a.csv", ["µ"], [])
    write_csv(tmp_path / "b.csv", ["mu"], [])
    assert (tmp_path / "a.csv").read_bytes() == b"\xef\xbb\xbf\xc2\xb5\r\n"
    assert (tmp_path / "b.csv").read_bytes() == b"mu\r\n"
