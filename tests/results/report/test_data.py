"""What is embedded in a report: right, and bounded however large the run."""

import subprocess
import sys

import numpy as np
import pytest
import scripted
from hypothesis import given, settings
from hypothesis import strategies as st

from tankcfd.case.load import load_case
from tankcfd.cli.main import invoke
from tankcfd.geometry.build import build_grid
from tankcfd.results.layout import outline
from tankcfd.results.report import fields
from tankcfd.results.report.build import write_report
from tankcfd.results.report.planes import SOLID, Plane, quantise
from tankcfd.results.report.shapes import PROFILE
from tankcfd.results.report.thinning import spread, thin


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.integers(41, 3000), st.integers(1, 700), st.integers(0, 99))
def test_thinning_keeps_ends_and_peaks_however_the_rows_arrive(rows, block, seed):
    random = np.random.default_rng(seed)
    x, values = np.cumsum(random.exponential(size=rows) ** 3), random.normal(size=(rows, 2))
    kept, thinned = thin(x, [(start, values[start : start + block]) for start in range(0, rows, block)], bins=10)
    assert len(kept) <= 40 and (np.diff(kept) >= 0).all()
    assert (thinned[[0, -1]] == values[[0, -1]]).all()
    assert (thinned.max(axis=0) == values.max(axis=0)).all() and (thinned.min(axis=0) == values.min(axis=0)).all()
    assert np.abs(kept[thinned.argmax(axis=0)] - x[values.argmax(axis=0)]).max() <= np.ptp(x) / 10
    assert (thinned == thin(x, [(0, values)], bins=10)[1]).all()


def test_a_spike_of_one_row_in_half_a_million_is_kept():
    values = np.zeros((500_000, 1))
    values[123_457] = 9
    x, thinned = thin(np.arange(500_000.0), [(0, values)])
    assert len(x) == 2000 and thinned.max() == 9
    assert x[thinned.argmax()] == pytest.approx(123_457, abs=500)


def test_frames_are_spread_from_first_to_last():
    assert spread(5001, 3) == [0, 2500, 5000]
    assert spread(3, 60) == [0, 1, 2]


def test_a_byte_holds_a_value_to_its_stated_error():
    values, wet = np.random.default_rng(1).uniform(-3, 40, 5000), np.arange(5000) > 9
    cut = quantise(values, wet)
    decoded = cut["low"] + (cut["high"] - cut["low"]) * (cut["codes"] / 254) ** 2
    assert np.abs(decoded - values)[wet].max() < 0.004 * 43
    assert ((cut["codes"] == SOLID) == ~wet).all()


def test_merged_blocks_keep_the_jump_at_a_plate_and_the_gap_under_it():
    tank = {"size": {"x": 20, "y": 1, "z": 5}, "grid": {"cell": 0.01, "axes": "xz"}}
    case = load_case({"tank": tank | {"plates": {"wall": {"at": {"x": 7.03, "z": [0.02, 5]}}}}})
    grid = build_grid(case, "tank")
    volume, area = grid.volume.reshape(grid.shape), grid.area.reshape(3, *grid.shape)
    plane = Plane(outline(case)["tanks"]["tank"], PROFILE, grid.edges, volume, area, 5000)
    beyond = np.broadcast_to(grid.along(0, grid.centres(0) > 7.03), grid.shape) * 1.0
    drawn = plane.describe(np.ones((3, *grid.shape)))
    assert plane.wet.size < 5500
    assert set(np.unique(plane.sample(beyond))) == {0, 1}
    assert np.ravel(drawn["walls"]) == pytest.approx([7.03, 0.02, 7.03, 5])
    closed = drawn["closed"][0][np.abs(drawn["lines"][0][1:] - 7.03).argmin()]
    assert not closed[0] and closed[1:].all()


def test_many_frames_are_cut_to_the_budget_and_the_report_says_so(tmp_path, monkeypatch):
    scripted.record(tmp_path, scripted.make_case(300, cell=0.1, vtk=False))
    assert "has 60 of the 151 frames" in write_report(tmp_path).read_text(encoding="utf-8")
    monkeypatch.setattr(fields, "MOST_BYTES", 50_000)
    assert write_report(tmp_path).stat().st_size < 150_000


def test_a_report_needs_neither_numba_nor_matplotlib(tmp_path):
    scripted.record(tmp_path)
    script = (
        "import sys; from tankcfd.cli.main import invoke; assert invoke(['report', sys.argv[1]]) == 0;"
        "assert not {'numba', 'matplotlib', 'scipy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path], check=True)
    assert (tmp_path / "report.html").exists()


def test_the_command_replaces_its_own_report_but_not_the_users(tmp_path, capsys):
    scripted.record(tmp_path)
    (tmp_path / "report.html").write_text("mine")
    assert invoke(["report", str(tmp_path)]) == 2
    assert (tmp_path / "report.html").read_text() == "mine"
    for _ in range(2):
        assert invoke(["report", str(tmp_path), "-o", str(tmp_path / "other"), "--paraview"]) == 0
    assert "from paraview import simple" in (tmp_path / "other" / "view.py").read_text()
    assert invoke(["report", str(tmp_path / "other")]) == 2
    assert "no results here" in capsys.readouterr().err
