import subprocess
import sys
from xml.etree import ElementTree

import pytest
import sample_cases

from tankcfd.cli.main import invoke


def plot(folder, text, name, *more):
    (folder / "case.yaml").write_text(text, encoding="utf-8")
    return invoke(["check", str(folder / "case.yaml"), "--plot", str(folder / name), *more])


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("tank", ["curtain", "feed →", "x (m)", "z (m)"]),
        ("mixed", ["125 m³", "864"]),
        ("equipped", ["Profile", "Plan", "Cross-section", "pump ↓", "middle"]),
        ("plant", ["return  5000", "thickener", "effluent  5900"]),
        ("filter", ["bed height 1.5 m"]),
    ],
)
def test_each_kind_of_case_is_drawn_with_its_names_as_text(tmp_path, kind, words):
    title = r"Бак <b> & $\frac$"
    assert plot(tmp_path, sample_cases.ALL[kind], "case.svg", "--set", f"title={title}") == 0
    texts = [item.text for item in ElementTree.parse(tmp_path / "case.svg").iter("{http://www.w3.org/2000/svg}text")]
    assert {title, *words} <= set(texts)


def test_the_suffix_chooses_the_format(tmp_path, capsys):
    for name, start in (("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")):
        assert plot(tmp_path, sample_cases.TANK, name) == 0
        assert (tmp_path / name).read_bytes().startswith(start)
    for name, said in (("case.yaml", ".png, .svg or .pdf"), ("missing/a.png", "cannot write the picture")):
        assert plot(tmp_path, sample_cases.TANK, name) == 2
        assert said in capsys.readouterr().err


def test_drawing_loads_no_compiled_code():
    script = "import sys, tankcfd.results.report.plot; assert not {'numba', 'h5py'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
