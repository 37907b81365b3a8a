import pytest

from acquisition.errors import BadInput
from acquisition.readers.table import read_table

ROWS = [("1500.5", "-0.25"), ("1600.5", "0.125"), ("1700.5", "3"), ("1800.5", "-4.5")]


def body(pattern, mark="."):
    return "".join(pattern.format(*(c.replace(".", mark) for c in row)) + "\n" for row in ROWS)


PLAIN = "x_mm,y\n" + body("{},{}")
FORMS = {
    "plain": PLAIN,
    "no last line end": PLAIN.rstrip(),
    "semicolons and decimal commas": "x_mm;y\n" + body("{};{}", ","),
    "tabs and decimal commas": "x_mm\ty\n" + body("{}\t{}", ","),
    "spaces and decimal commas": "x_mm y\n" + body("{} {}", ","),
    "quoted decimal commas": '"x_mm","y"\n' + body('"{}","{}"', ","),
    "aligned": "  x (mm)      Y\n  ------  -----\n" + body("{:>8} {:>6}"),
    "titles in a comment": "# x_mm, y\n" + body("{} {}"),
    "row of units": "X,Y\n(mm),\n" + body("{},{}"),
    "excel hint": "sep=;\nx_mm;y\n" + body("{};{}"),
    "title rows": "Run 12,\nPoints,4\n,\n" + PLAIN,
    "settings table": "start,stop\n1,2\n\n" + PLAIN,
    "blank rows": "x_mm,y\n\n" + body("{},{}\n,\n"),
    "footer": PLAIN + "Mean,0.3\nEND\n",
    "titles on every page": PLAIN.replace("1700", "x_mm,y\n1700"),
    "comment between rows": PLAIN.replace("1700", "# 2, 3\n1700"),
    "trailing delimiter": "x_mm;y;\n" + body("{};{};"),
    "text column first": "name,x_mm,y\n" + body("a b,{},{}"),
    "notes with numbers": "x_mm\ty\tnote\n" + body("{}\t{}\trun 3 of 12"),
    "note of two lines": "x_mm,y,note\n" + body('{},{},"a, b\n1,2"'),
    "inch mark": "x_mm,y,note\n" + body('{},{},2" sheet'),
    "sparse extra column": PLAIN.replace("y", "y,T").replace("0.125", "0.125,21"),
    "index column": ",x_mm,y\n" + body("7,{},{}"),
    "grouped digits": "x_mm;y\n" + body("{};{}", ",").replace("\n1", "\n1.").replace("15", "1.5"),
    "each line in one quoted cell": '"x_mm,y"\n' + body('"{},{}"'),
    "each line in the first of three cells": "x_mm,y,n;;\n" + body("{},{},1;;"),
    "typeset minus": PLAIN.replace("-", "\N{MINUS SIGN}"),
}


@pytest.fixture
def table_of(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return read_table(tmp_path / "t.csv")

    return read


def assert_is_the_table(table):
    assert table.column("x_mm").tolist() == [1500.5, 1600.5, 1700.5, 1800.5]
    assert table.column("z", "y").tolist() == [-0.25, 0.125, 3, -4.5]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_numbers(table_of, form):
    assert_is_the_table(table_of(FORMS[form]))


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"]
)
def test_every_encoding_and_line_end_gives_the_same_numbers(table_of, encoding, end):
    assert_is_the_table(table_of(f"Meßwerte 20 °C\n{PLAIN}\x1a".replace("\n", end), encoding))


def test_a_table_without_titles_is_read_by_position(table_of):
    table = table_of(body("{};{}", ","))
    assert table.find("y") is None
    assert table.numbers(table.numeric[0])[0] == 1500.5


@pytest.mark.parametrize("line", [2, 3, 5])
@pytest.mark.parametrize("row", ["1,", "1", ",2", "1,n/a", "nan,2", "#DIV/0!,2", "1,inf", "1,0,5"])
def test_a_damaged_row_is_reported_by_its_line_and_never_skipped(table_of, row, line):
    lines = PLAIN.splitlines()
    lines[line - 1] = row
    with pytest.raises(BadInput, match=f"line {line} "):
        table = table_of("\n".join(lines))
        table.column("x_mm"), table.column("y")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("x_mm,y\n", "no table"),
        (PLAIN + "other,table\n" + body("{},{}"), "line 6 .* interrupts"),
        (PLAIN.replace("x_mm", "Y"), "several columns named y"),
        (PLAIN.replace("y", "w"), "no column named y .*'x_mm', 'w'"),
        ("x_mm,y\n" + body("{},{}", ",").replace(",3", ",3,0"), "one title for each column"),
        ("PK\x03\x04", "workbook"),
        ("1,2\n" + "\0\0\0\1" * 9, "binary"),
    ],
)
def test_a_refusal_names_its_cause(table_of, text, cause):
    with pytest.raises(BadInput, match=cause):
        table_of(text).column("y")
