"""The package as a whole: its start-up, its generic package names and its report."""

import ast
import re
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest

import layerscope as ls
from tests.samples import THREE, measured, sweeps


def python(code, folder):
    return subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)


def test_a_users_module_that_hides_a_lower_package_is_named(tmp_path):
    (tmp_path / "processing.py").write_text("")
    finished = python("import layerscope", tmp_path)
    assert "processing.py hides layerscope's own package" in finished.stderr


def test_the_command_line_starts_without_any_numerical_library(tmp_path):
    code = "import sys, layerscope.cli; print({'numpy', 'numba', 'pydantic'} & set(sys.modules))"
    assert python(code, tmp_path).stdout.strip() == "set()"


@pytest.fixture(scope="module")
def result():
    known = [ls.KnownLayer(name="<img src=x> $^$"), ls.KnownLayer(), ls.KnownLayer()]
    return ls.find_layers(**sweeps(measured(THREE)), known=known)


def test_a_report_is_self_contained_and_keeps_users_text_as_text(result, tmp_path):
    replace(result, settings={"Sample": "<script>alert(1)</script>"}).write_report(
        tmp_path / "r.html"
    )
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;alert(1)" in page
    assert "<script" not in page
    assert page.count("<img") == page.count('src="data:image/png') == 5


def test_a_report_does_not_replace_a_measurement(result, tmp_path):
    (tmp_path / "free.s1p").write_text("data")
    with pytest.raises(ls.InputError, match="would replace"):
        result.write_report(tmp_path / "free.s1p")
    assert (tmp_path / "free.s1p").read_text() == "data"


@pytest.mark.parametrize(
    ("line", "call"), [("from part import one", "one()"), ("import part", "part.one()")]
)
def test_a_cached_kernel_notices_an_edit_to_one_that_it_calls(tmp_path, line, call):
    source = "from processing.jit import inner, kernel\n{}\n@{}\ndef {}():\n    return {}\n"
    outer = source.format(line, "kernel", "two", "2 * later()")
    (tmp_path / "outer.py").write_text(outer + source.format("", "inner", "later", call))
    asking = (
        "from outer import two; from processing.jit import is_cached; "
        "print(is_cached(two), two(), is_cached(two))"
    )
    for value in ("1", "100"):
        (tmp_path / "part.py").write_text(source.format("", "inner", "one", value))
        assert python(asking, tmp_path).stdout == f"False {2 * int(value)} True\n"


def source_nodes(kind):
    root = Path(ls.__file__).parents[1]
    for package in ("layerscope", "acquisition", "calibration", "processing", "sim_instruments"):
        for file in (root / package).rglob("*.py"):
            nodes = ast.walk(ast.parse(file.read_text(encoding="utf-8")))
            yield from (node for node in nodes if isinstance(node, kind))


def test_a_class_name_is_used_once():
    names = Counter(node.name for node in source_nodes(ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_the_manual_lists_every_diagnostic_code_and_no_other():
    calls = (
        x for x in source_nodes(ast.Call) if ast.unparse(x.func) in ("Diagnostic", "self._say")
    )
    codes = {x.args[0].value for x in calls if isinstance(x.args[0], ast.Constant)}
    page = (Path(ls.__file__).parents[1] / "docs" / "diagnostics.md").read_text(encoding="utf-8")
    cells = (line.split("|")[1] for line in page.splitlines() if line.startswith("| `"))
    assert {code for cell in cells for code in re.findall("`(.+?)`", cell)} == codes


def test_what_is_compiled_during_the_sweeps_is_what_a_search_calls():
    asking = """
import layerscope as ls
from benchmarks.field import field_case
from layerscope.bench import warming
import gc

def compiled():
    kernels = (x for x in gc.get_objects() if type(x).__name__ == "CPUDispatcher")
    return {(x.__name__, str(x.signatures)) for x in kernels if x.stats.cache_path and x.signatures}

warming._compile_model(), warming._compile_fitting()
case, ready = field_case(2, 0), compiled()
ls.find_layers(*(ls.Sweep(case.frequency_hz, x) for x in (case.free, case.metal))).to_dict()
print(sorted(name for name, _ in compiled() - ready))
"""
    assert python(asking, Path(ls.__file__).parents[1]).stdout == "['is_uniform']\n"
