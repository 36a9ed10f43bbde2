"""Runs of the real solver through the Python API."""

import csv
import errno
import math
import signal
import subprocess
import sys

import numpy as np
import pytest
from scripted import contents

import tankcfd
from tankcfd.cli.closing import closing_table
from tankcfd.simulation.events import Progress
from tankcfd.studies.run import run_case, summarise
from tankcfd.studies.stopping import Stopped

TANK = {
    "tank": {
        "size": {"x": 8, "y": 2, "z": 2},
        "grid": {"cell": 0.5, "axes": "xz"},
        "inlets": {"feed": {"at": {"x": 0, "z": [1.5, 2]}, "flow": "32 m3/h", "concentration": {"S": 100}}},
        "outlets": {"weir": {"at": {"x": 8, "z": [1.5, 2]}}},
        "plates": {"hanging": {"at": {"x": 3, "z": [0.5, 2]}}},
        "diffusivity": "1e-3 m2/s",
    },
    "kinetics": {"model": "first_order", "parameters": {"k": "1 1/h"}},
    "time": {"end": "2 h"},
    "output": {"report": False, "every": "30 min"},
}
FILTER = {
    "filter": {
        "height": 1.5,
        "velocity": "4 m/h",
        "grain_diameter": "3 mm",
        "porosity": 0.4,
        "feed": {"S": 30},
        "film": {
            "thickness": "0.1 mm",
            "diffusivity": {"S": "2e-6 m2/h"},
            "transfer": {"S": "0.04 m/h"},
            "kinetics": {"model": "first_order", "parameters": {"k": "100 1/h"}},
        },
    },
    "output": {"report": False},
}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def tank(*settings):
    return tankcfd.load_case(TANK, settings)


def outlet(summary):
    return summary["outlets"]["weir"]["concentration"]["S"]


def test_the_public_names():
    assert [getattr(tankcfd, name).__name__ for name in tankcfd.__all__] == tankcfd.__all__
    assert not hasattr(tankcfd, "Simulation")


def test_the_files_of_a_run_agree_with_one_another(tmp_path):
    results = tankcfd.run(TANK)
    assert results.folder.resolve() == tmp_path / "results/case"
    assert results.times.tolist() == [0, 1800, 3600, 5400, 7200]
    assert results.series()["outlets/weir/concentration/S"][-1] == pytest.approx(outlet(results.summary))
    mean = np.average(results.field("S"), weights=results.volume())
    assert mean == pytest.approx(results.summary["tanks"]["tank"]["species"]["S"]["mean"])
    assert results.field("velocity").shape == (3, 16, 1, 4)


def test_the_stored_case_runs_again_without_the_files_that_it_came_from(tmp_path):
    (tmp_path / "feed.csv").write_text("time [h],S [mg/L]\n0,100\n1,200\n")
    first = tankcfd.run(tank("tank.inlets.feed.concentration.S={file: feed.csv, column: S}"), "first").summary
    (tmp_path / "feed.csv").unlink()
    assert tankcfd.run("first/case.yaml", "second").summary["outlets"] == first["outlets"]
    assert tankcfd.run("first/case.yaml", "first").summary["outlets"] == first["outlets"]


def test_a_summary_alone_writes_nothing_and_needs_no_hdf5(tmp_path):
    script = f"""
import sys, tankcfd
from tankcfd.studies.run import summarise
print(summarise(tankcfd.load_case({TANK!r}))["outlets"]["weir"]["concentration"]["S"], "h5py" in sys.modules)
"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not list(tmp_path.iterdir())
    assert printed.split() == [str(outlet(tankcfd.run(TANK).summary)), "False"]


@pytest.mark.parametrize("fields", ["true", "false"])
def test_stopped_and_resumed_again_and_again(tmp_path, fields):
    def stop(event):
        if isinstance(event, Progress) and event.resumable and chances.pop():
            signal.raise_signal(signal.SIGTERM)

    case, stops = tank(f"output.fields={fields}"), 0
    tankcfd.run(case, "whole")
    while stops < 10:
        chances = [True] + [False] * 3**stops
        try:
            run_case(case, tmp_path / "broken", resume=True, watch=stop)
            break
        except Stopped:
            stops += 1
    assert 1 < stops < 10
    assert contents(tmp_path / "broken") == contents(tmp_path / "whole")


def test_a_long_run_is_not_solved_again_if_its_files_cannot_be_written(tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    tankcfd.run(TANK, "whole")
    with monkeypatch.context() as patch, pytest.raises(tankcfd.RunError, match="No space.*--resume"):
        patch.setattr("tankcfd.studies.recording._LONG_RUN", 0)
        patch.setattr("tankcfd.results.hdf5.write_hdf5", full_disk)
        tankcfd.run(TANK, "out")
    events = []
    run_case(tank(), tmp_path / "out", resume=True, watch=events.append)
    assert not any(isinstance(event, Progress) and event.resumable for event in events)
    assert contents(tmp_path / "out") == contents(tmp_path / "whole")


@pytest.mark.parametrize(("number", "status"), [(signal.SIGKILL, -signal.SIGKILL), (signal.SIGTERM, 143)])
def test_the_command_resumes_after_a_signal(tmp_path, number, status):
    script = f"""
import os
from tankcfd.cli import main, progress
def update(self, event):
    if event.resumable and event.fraction > 0.5:
        os.kill(os.getpid(), {int(number)})
progress._Lines.update = update
main.main()
"""
    (tmp_path / "case.yaml").write_text(tank("output.checkpoint_every=0.001 s").resolved)
    done = subprocess.run([sys.executable, "-c", script, "run", "case.yaml", "-o", "out"], capture_output=True)
    assert done.returncode == status, done.stderr
    assert len(tankcfd.open_results("out").times) >= 2
    tankcfd.run("case.yaml", "out", resume=True)
    tankcfd.run(TANK, "whole")
    (broken, *rest), (whole, *same) = contents(tmp_path / "out"), contents(tmp_path / "whole")
    assert rest == same and broken | {"case.yaml": ""} == whole | {"case.yaml": ""}


def test_a_finished_run_goes_on_to_a_later_end():
    whole = tankcfd.run(TANK, "whole")
    tankcfd.run(tank("time.end=1 h"), "out")
    longer = tankcfd.run(TANK, "out", resume=True)
    assert longer.times.tolist() == whole.times.tolist()
    assert np.all(np.diff(longer.series()["time"]) >= 0)
    assert outlet(longer.summary) == pytest.approx(outlet(whole.summary), rel=5e-3)
    assert longer.summary["balance"]["S"]["in"] == pytest.approx(6400)
    with pytest.raises(tankcfd.InputError, match="cannot resume"):
        tankcfd.run(tank("kinetics.parameters.k=2 1/h"), "out", resume=True)


def test_starting_from_earlier_results():
    earlier = tankcfd.run(TANK, "earlier")
    later = tankcfd.run(tank("time.start=earlier", "tank.inlets.feed.flow=40 m3/h"), "later")
    assert np.array_equal(later.field("S", 0), earlier.field("S"))


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("tank.grid.cell=0.25", "32 x 1 x 8 cells, but had 16 x 1 x 4"),
        ("tank.obstacles.sill.at={x: [5, 6], z: [0, 0.5]}", "solids"),
        ("kinetics={model: monod, parameters: {mu_max: 1/d, K_s: 1, Y: 0.5, K_d: 0}}", "has no X"),
    ],
)
def test_earlier_results_must_fit(setting, message):
    tankcfd.run(TANK, "earlier")
    with pytest.raises(tankcfd.InputError, match=message):
        tankcfd.run(tank("time.start=earlier", setting), "later")


def test_warnings_reach_python_and_the_summary(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    with pytest.warns(UserWarning, match="2 threads") as caught:
        summary = tankcfd.run(TANK, threads=2).summary
    assert summary["warnings"] == [str(warning.message) for warning in caught]


def test_a_report_that_fails_does_not_cost_the_results(monkeypatch):
    monkeypatch.setitem(sys.modules, "tankcfd.results.report.build", None)
    with pytest.warns(UserWarning, match="the report could not be written"):
        assert tankcfd.run(tank("output.report=true")).finished


def test_a_filter(tmp_path):
    results = tankcfd.run(FILTER, "out")
    radius, thickness, q = 1.5e-3, 1e-4, math.sqrt(100 / 2e-6)
    area = 3 * 0.6 * (1 + thickness / radius) ** 3 / (radius + thickness)
    exact = 30 * math.exp(-area * 1.5 / 4 / (1 / (2e-6 * q * math.tanh(q * thickness)) + 1 / 0.04))
    with (tmp_path / "out/profile.csv").open() as file:
        *_, last = csv.DictReader(file)
    assert (float(last["z [m]"]), float(last["S [g/m3]"])) == pytest.approx((1.5, exact), rel=1e-3)
    assert results.table("profile")["S"][-1] == pytest.approx(exact, rel=1e-3)
    assert summarise(tankcfd.load_case(FILTER))["outlets"] == results.summary["outlets"]
    assert results.summary["filter"]["limits"][0] in closing_table(results.summary)
    assert {path.name for path in results.folder.glob("[!.]*")} == {
        "case.yaml",
        "profile.csv",
        "results.h5",
        "summary.json",
    }
