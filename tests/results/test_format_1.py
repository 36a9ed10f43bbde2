"""Users' stored results must work for ever. format_1 was written by version 0.1.0: never write it again."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import tankcfd
from tankcfd.cli.main import invoke


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "stored")


def test_it_opens(folder):
    results = tankcfd.open_results(folder)
    assert results.summary == json.loads((folder / "summary.json").read_text())
    assert results.case_text == (folder / "case.yaml").read_text(encoding="utf-8")
    assert results.times.tolist() == [0, 600, 1200]
    assert results.edges()[0].tolist() == list(range(7))
    assert np.argwhere(np.isnan(results.field("S"))).tolist() == [[4, 0, 0]]
    assert np.nanmean(results.field("X", 0)) == 2000
    assert np.nanmax(results.field("S")) == results.summary["tanks"]["basin"]["species"]["S"]["max"]
    assert results.field("solids", tank="clarifier").tolist() == results.summary["settlers"]["clarifier"]["solids"]
    overflow = results.summary["outlets"]["clarifier.overflow"]["concentration"]["S"]
    assert results.series()["outlets/clarifier.overflow/concentration/S"][-1] == pytest.approx(overflow)


def test_it_exports(folder):
    assert invoke(["export", str(folder)]) == 0
    assert len(list(folder.glob("fields/*.vtu"))) == 3


def test_a_new_run_starts_from_it(folder, tmp_path):
    case = tankcfd.load_case(folder / "case.yaml", {"time.start": folder, "time.end": "5 min"})
    later, earlier = tankcfd.run(case, tmp_path / "later"), tankcfd.open_results(folder)
    assert np.array_equal(later.field("X", 0), earlier.field("X"), equal_nan=True)
    assert later.field("solids", 0, "clarifier") == pytest.approx(earlier.field("solids", -1, "clarifier"))


def test_it_goes_on_to_a_later_end(folder, tmp_path):
    case = tankcfd.load_case(folder / "case.yaml", {"time.end": "30 min"})
    longer, whole = tankcfd.run(case, folder, resume=True), tankcfd.run(case, tmp_path / "whole")
    assert longer.times.tolist() == [0, 600, 1200, 1800]
    assert longer.field("S") == pytest.approx(whole.field("S"), rel=1e-2, nan_ok=True)
