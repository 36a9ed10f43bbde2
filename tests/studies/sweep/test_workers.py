"""Local workers, as real processes."""

import os
import signal

import psutil
import pytest
from studies.sweep.sweeping import (
    WITH_AN_ENDLESS_RUN,
    end,
    finish,
    read_rows,
    start_sweep,
    stored_rows,
    wait_until,
    workers_of,
    write_sweep,
)

from tankcfd.errors import RunError
from tankcfd.studies.sweep import local
from tankcfd.studies.sweep.dealing import Dealer


@pytest.fixture
def going(tmp_path):
    """A sweep with two runs done, whose one worker is in the third."""
    write_sweep(tmp_path, WITH_AN_ENDLESS_RUN)
    process = start_sweep(tmp_path, "-o", "out", "--jobs", "1")
    try:
        wait_until(lambda: stored_rows(tmp_path / "out") == 2, process)
        yield process
    finally:
        end(process)


def test_a_dying_worker_fails_only_its_own_run(going, tmp_path):
    (worker,) = workers_of(going)
    assert worker.environ()["OPENBLAS_NUM_THREADS"] == "1"
    parent, child = ({region.path for region in each.memory_maps()} for each in (worker.parent(), worker))
    assert any("llvmlite" in path for path in child) and not any("llvmlite" in path for path in parent)
    worker.kill()
    status, printed = finish(going)
    rows = read_rows(tmp_path / "out")
    assert status == 1 and [row["status"] for row in rows] == ["ok", "ok", "failed", "ok"], printed
    assert "worker died" in rows[2]["message"]


@pytest.mark.parametrize(
    ("number", "to_all"),
    [
        (signal.SIGINT, True),
        (signal.SIGKILL, False),
        pytest.param(signal.SIGTERM, True, marks=pytest.mark.slow),
        pytest.param(signal.SIGTERM, False, marks=pytest.mark.slow),
    ],
)
def test_a_stopped_sweep_keeps_its_rows_and_leaves_no_worker(going, sweep, number, to_all):
    (worker,) = workers_of(going)
    (os.killpg if to_all else os.kill)(going.pid, number)
    status, printed = finish(going)  # which also waits for the worker to close its standard error
    assert status == (-number if number == signal.SIGKILL else 128 + number) and "Traceback" not in printed
    try:
        wait_until(lambda: worker.status() == psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        assert not worker.is_running()
    assert "missing runs: 2, 3\n" in sweep("--collect").err
    assert [row["status"] for row in read_rows("out")[:2]] == ["ok", "ok"]


def test_workers_that_cannot_start_end_the_sweep(monkeypatch, tmp_path):
    broken = tmp_path / "python"
    broken.write_text("#!/bin/sh\nexit 7\n")
    broken.chmod(0o755)
    monkeypatch.setattr(local.sys, "executable", str(broken))
    job, rows = local.Job(None, "run", 1, 1), []
    with pytest.raises(RunError, match="cannot start .exit status 7"):
        local.run_locally(job, {"a": ["1"]}, Dealer([[0]]), 1, rows.append, lambda: False)
    assert rows == []


@pytest.mark.slow
def test_a_workers_memory_stays_flat(tmp_path):
    write_sweep(tmp_path, "vary: {tank.plates.wall.at.x: {from: 1, to: 7, count: 1000}, tank.grid.cell: [0.04]}")
    process, sizes = start_sweep(tmp_path, "-o", "out", "--jobs", "1"), []
    try:
        for rows in (40, 240):
            wait_until(lambda rows=rows: stored_rows(tmp_path / "out") >= rows, process)
            sizes.append(workers_of(process)[0].memory_info().rss)
    finally:
        end(process)
    assert sizes[1] - sizes[0] < 10e6  # one field of each run would make 16 MB
