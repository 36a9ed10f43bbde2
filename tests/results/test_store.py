import csv
import json
import os
import subprocess
import sys

import h5py
import numpy as np
import pytest
import scripted
from hypothesis import given, settings
from hypothesis import strategies as st
from scripted import Scripted, make_case, record

import tankcfd
from tankcfd.results.csv_file import safe_cell, write_numbers
from tankcfd.results.journal import Journal
from tankcfd.results.store import open_store
from tankcfd.results.tree import names_of, path_of
from tankcfd.simulation.events import Field, Frame, Samples
from tankcfd.studies.recording import Recording


def test_results_hold_what_the_simulation_gave(tmp_path):
    results = record(tmp_path)
    simulation = Scripted(make_case())
    events = list(simulation.events())
    frames = [event for event in events if isinstance(event, Frame)]
    wet = simulation.grid.volume.reshape(8, 4, 4) > 0
    assert results.times.tolist() == [0, 2, 4, 6]
    assert results.fields() == {"S": "g/m3", "velocity": "m/s"}
    for number, frame in enumerate(frames):
        field = results.field("S", number)
        assert np.array_equal(field[wet], frame.tanks["tank"]["S"].values[wet.ravel()])
        assert np.isnan(field[~wet]).sum() == 8
        assert np.array_equal(results.field("X", number, "clarifier"), frame.settlers["clarifier"]["X"].values)
    assert results.field("velocity")[:, 7, 1, 2].tolist() == [3.75, 0.75, 1.25]
    assert results.edges()[0].tolist() == np.arange(0, 4.1, 0.5).tolist()
    assert results.volume().sum() == pytest.approx(15)
    values = np.concatenate([event.values[:, 0] for event in events if isinstance(event, Samples)])
    assert np.array_equal(results.series()["outlets/weir/concentration/S"], values)
    assert results.case_text == (tmp_path / "case.yaml").read_text()
    assert results.summary == json.loads((tmp_path / "summary.json").read_text())
    assert (results.summary["format"], results.summary["version"]) == (1, tankcfd.__version__)
    assert (tmp_path / "series.csv").read_text().splitlines()[0] == "time [s],outlets/weir/concentration/S [g/m3]"
    written = np.loadtxt(tmp_path / "series.csv", delimiter=",", skiprows=1)
    assert written == pytest.approx(np.column_stack([np.arange(1, 13) / 2, values]), rel=1e-11)


def test_the_file_stands_alone_and_stores_an_unchanged_field_once(tmp_path):
    record(tmp_path / "out", make_case(attachments={"data/feed.csv": b"time,S\n"}))
    alone = (tmp_path / "out/results.h5").rename(tmp_path / "alone.h5")
    with h5py.File(alone) as file:
        assert file.attrs["format"] == 1
        assert file["tanks/tank/fields/S"].shape == (4, 8, 4, 4)
        assert file["tanks/tank/fields/velocity"].shape == (1, 3, 8, 4, 4)
        assert file["tanks/tank/fields/S"].attrs["unit"] == "g/m3"
        assert file["case/text"].asstr()[()].startswith("# case one")
    with open_store(alone) as store:
        grid, built = store.grid("tank"), Scripted(make_case()).grid
        assert store.attachments == {"data/feed.csv": b"time,S\n"}
        assert store.outline["tanks"]["tank"]["plates"]["hanging"]["at"] == [[1, 1], None, [1, 2]]
        assert store.snapshot()["notes"].tolist() == ["één", "два"]
    assert np.array_equal(grid.area, built.area)
    assert np.array_equal(grid.outlets["weir"].cells, built.outlets["weir"].cells)
    assert (grid.outlets["weir"].axis, grid.outlets["weir"].side) == (0, 1)


def test_a_steady_state_is_one_frame(tmp_path):
    assert record(tmp_path, make_case(None)).times.tolist() == [0]
    assert open_store(tmp_path).times == [None]


def test_another_study_adds_fields_tables_and_files(tmp_path):
    case = make_case()
    simulation = Scripted(case)
    with Recording(case, tmp_path, kind="tracer", files=["curve.csv", "curve.png"]) as recording:
        recording.follow(simulation, fields={"tank": {"age": Field(simulation.grid.volume * 8, "s")}})
        (recording.staging / "curve.png").write_bytes(b"picture")
        results = recording.finish({"tracer": {"t10": np.float64(3)}}, tables={"curve": {"t": (np.ones(2), "s")}})
    assert np.nanmax(results.field("age", 0)) == 1
    assert results.summary["tracer"] == {"t10": 3}
    assert results.table("curve")["t"].tolist() == [1, 1]
    assert (tmp_path / "curve.csv").read_text() == "t [s]\n1\n1\n"
    record(tmp_path)
    assert not list(tmp_path.glob("curve.*"))


def test_names_in_any_script_survive_an_ascii_locale(tmp_path):
    names = ("Аеротенк 1", "bassin d'aération/<2>", ".")
    script = f"""
import os, scripted
case = scripted.make_case(names={names!a}, attachments={{{"стоки.csv"!a}: b"1"}})
for _ in range(2):
    results = scripted.record(os.fsdecode({"вихід é".encode()!r}), case, species={"БПК"!a})
assert tuple(results.tanks) == {names!a}
assert results.field({"БПК"!a}, tank=results.tanks[1]).shape == (8, 4, 4)
"""
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=os.environ | ascii_only, check=True)
    folder = tmp_path / os.fsdecode("вихід é".encode())
    assert (folder / os.fsdecode("стоки.csv".encode())).read_bytes() == b"1"
    assert "БПК" in (folder / "series.csv").read_text(encoding="utf-8")


def test_a_cache_that_cannot_be_written_is_noted_in_the_summary(tmp_path):
    (tmp_path / "file").touch()
    places = {"TANKCFD_CACHE_DIR": str(tmp_path / "file/cache"), "TMPDIR": str(tmp_path)}
    subprocess.run([sys.executable, scripted.__file__, tmp_path / "out"], env=os.environ | places, check=True)
    (warning,) = tankcfd.open_results(tmp_path / "out").summary["warnings"]
    assert "TANKCFD_CACHE_DIR" in warning


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda results: results.field("T", tank="a"), "they have: S, velocity"),
        (lambda results: results.field("S"), "name a tank"),
        (lambda results: results.field("S", 4, "a"), "no frame 4"),
        (lambda results: results.edges("c"), 'no tank "c"'),
    ],
)
def test_asking_for_what_is_not_there(tmp_path, ask, message):
    with pytest.raises(tankcfd.InputError, match=message):
        ask(record(tmp_path, make_case(names=("a", "b"))))


def test_what_cannot_be_opened_says_why(tmp_path):
    def refused(path, message):
        with pytest.raises(tankcfd.InputError, match=message):
            tankcfd.open_results(path)

    refused(tmp_path / "missing", "no such file")
    refused(tmp_path, "no results here")
    record(tmp_path).close()
    refused(tmp_path / "series.csv", "no HDF5 file")
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file.attrs["format"] = [1, 2]
    refused(tmp_path / "other.h5", "not results of tankcfd")
    with h5py.File(tmp_path / "results.h5", "r+") as file:
        file.attrs.update(format=2, version="3.1")
    refused(tmp_path, r"format 2(.|\n)*install tankcfd 3.1")
    os.truncate(tmp_path / "results.h5", 5000)
    refused(tmp_path, "damaged")


@given(st.lists(st.text("aї/%.2F ", min_size=1), min_size=1, max_size=4))
@settings(derandomize=True, max_examples=50)
def test_any_names_make_a_path(names):
    assert names_of(path_of(*names)) == names


@given(st.lists(st.tuples(st.integers(0, 4), st.booleans()), min_size=1, max_size=6), st.integers(0, 24), st.data())
@settings(derandomize=True, max_examples=40, deadline=None)
def test_the_journal_reads_the_same_from_memory_and_disk(tmp_path_factory, steps, start, data):
    journal, whole, committed = Journal(tmp_path_factory.mktemp("journal")), np.arange(48.0).reshape(24, 2), None
    count = 0
    for rows, commit in steps:
        journal.append("a", whole[count : count + rows])
        count += rows
        if commit:
            journal.commit()
            committed = count
    start = min(start, count)
    stop = data.draw(st.integers(start, count))
    assert np.array_equal(journal.read("a", start, stop), whole[start:stop])
    if committed is not None:
        assert np.array_equal(Journal.open(journal.folder).read("a"), whole[:committed])


@given(st.text('=+-@;,"\t\r\n a1', max_size=8))
@settings(derandomize=True, max_examples=200)
def test_no_cell_starts_a_formula_whatever_the_separator(text):
    for separator in ";\t":
        assert not any(cell.lstrip(' "').startswith(tuple("=+-@")) for cell in safe_cell(text).split(separator))


def test_numbers_are_written_in_blocks_under_a_safe_header(tmp_path):
    rows = np.arange(60_000.0).reshape(-1, 2) - 5
    write_numbers(tmp_path / "a.csv", [("=1+1", ""), ('a,"b"', "g/m3")], [rows[:3], rows[3:]])
    with (tmp_path / "a.csv").open() as file:
        header, *body = csv.reader(file)
    assert header == ["'=1+1", 'a,"b" [g/m3]']
    assert np.array_equal(np.array(body, float), rows)
