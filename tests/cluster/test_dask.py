"""A real scheduler and two workers, each a process, on loopback."""

import json
import shutil
import signal
import socket
import subprocess
import sys

import pytest
from studies.sweep.sweeping import (
    FED_FROM_A_FILE,
    FEED,
    MIXED,
    WITH_AN_ENDLESS_RUN,
    end,
    finish,
    read_rows,
    start_sweep,
    stored_rows,
    wait_until,
    write_sweep,
)

import tankcfd
from tankcfd.cli.main import invoke
from tankcfd.studies.sweep import cluster

# Dask asks the system for its route to a public address, only to learn its own name. Here that is loopback.
ON_LOOPBACK = "import distributed.utils; distributed.utils._get_ip = lambda *_, **__: '127.0.0.1'"
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        folder.mkdir()

    def _start(self, command, *arguments):
        program = f"{ON_LOOPBACK}; from distributed.cli.dask_{command} import main; main()"
        with (self.folder / "log").open("a") as log:
            command = [sys.executable, "-c", program, *arguments, *LOCAL]
            self.processes.append(subprocess.Popen(command, cwd=self.folder, stdout=log, stderr=log))
        return self.processes[-1]

    def start_scheduler(self):
        file = self.folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().endswith("}"), self.scheduler)
        self.address = json.loads(file.read_text())["address"]

    def add_worker(self):
        return self._start("worker", self.address, "--nthreads", "1", "--no-nanny", "--local-directory", self.folder)

    def sweep(self, folder, output):
        self.processes.append(start_sweep(folder, "-o", output, "--scheduler", self.address, before=ON_LOOPBACK))
        return self.processes[-1]


@pytest.fixture
def dask(tmp_path):
    pytest.importorskip("distributed")
    made = Cluster(tmp_path / "nodes")
    try:
        made.start_scheduler()
        yield made
    finally:
        for process in made.processes:
            end(process)


def wait_for_line(process, text):
    assert any(text in line for line in process.stderr), "the sweep has ended"


def test_the_same_rows_with_no_shared_folder_and_a_worker_killed(dask, tmp_path):
    inputs = tmp_path / "inputs"
    inputs.mkdir()
    write_sweep(inputs, "vary: {tank.plates.wall.at.x: {from: 1, to: 8.1, count: 60}}", FED_FROM_A_FILE)
    (inputs / "feed.csv").write_text(FEED)
    assert finish(start_sweep(inputs, "-o", tmp_path / "local", "--jobs", "2"))[0] == 1
    process = dask.sweep(inputs, tmp_path / "out")
    wait_for_line(process, "waiting for workers")
    for name in ("study.yaml", "case.yaml", "feed.csv"):
        (inputs / name).unlink()
    doomed, survivor = dask.add_worker(), dask.add_worker()
    wait_until(lambda: stored_rows(tmp_path / "out") >= 10, process, doomed, survivor)
    doomed.kill()
    assert stored_rows(tmp_path / "out") < 60
    status, printed = finish(process)
    assert status == 1 and "60 runs: 59 ok, 1 failed" in printed
    assert (tmp_path / "out/sweep.csv").read_bytes() == (tmp_path / "local/sweep.csv").read_bytes()


@pytest.mark.slow
def test_earlier_results_go_to_the_workers_and_fields_come_back(dask, tmp_path):
    (tmp_path / "first.yaml").write_text(MIXED)
    tankcfd.run(tmp_path / "first.yaml", tmp_path / "earlier").close()
    case = MIXED.replace("time: steady", "time: {end: 1 min, start: earlier}")
    write_sweep(tmp_path, "vary: {kinetics.parameters.k: [1 1/h, 2 1/h]}\nfields: true", case)
    process = dask.sweep(tmp_path, "out")
    wait_for_line(process, "waiting for workers")
    shutil.rmtree(tmp_path / "earlier")
    dask.add_worker()
    status, printed = finish(process)
    assert status == 0, printed
    with tankcfd.open_results(tmp_path / "out" / read_rows(tmp_path / "out")[0]["folder"]) as results:
        assert results.field("S").item() == pytest.approx(40)


@pytest.mark.slow
@pytest.mark.parametrize("mishap", ["scheduler", "interrupt"])
def test_finished_rows_outlast_the_scheduler_and_ctrl_c(dask, tmp_path, mishap):
    write_sweep(tmp_path, WITH_AN_ENDLESS_RUN)
    process, _ = dask.sweep(tmp_path, "out"), dask.add_worker()
    wait_until(lambda: stored_rows(tmp_path / "out") >= 2, process)
    dask.scheduler.kill() if mishap == "scheduler" else process.send_signal(signal.SIGINT)
    status, printed = finish(process)
    expected = (1, "scheduler was lost") if mishap == "scheduler" else (130, "stopped after")
    assert status == expected[0] and expected[1] in printed and "Traceback" not in printed, printed
    assert "missing runs: 2" in finish(start_sweep(tmp_path, "-o", "out", "--collect"))[1]


@pytest.fixture
def refusal(tmp_path, capsys, monkeypatch):
    file = write_sweep(tmp_path, "vary: {tank.volume: [1 m3]}", MIXED)
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))  # ours, and not listening

        ours = f"tcp://127.0.0.1:{unused.getsockname()[1]}"

        def call(address=ours):
            status = invoke(["sweep", str(file), "-o", str(tmp_path / "out"), "--scheduler", address])
            return status, capsys.readouterr().err

        yield call


def test_a_scheduler_that_is_not_there(refusal):
    pytest.importorskip("distributed")
    status, printed = refusal()
    assert status == 1 and "cannot reach the scheduler" in printed and len(printed.splitlines()) == 1
    assert refusal(" ")[0] == 2


def test_without_the_extra(refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, printed = refusal()
    assert status == 2 and "tankcfd[cluster]" in printed
