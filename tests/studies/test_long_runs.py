"""Stopping, killing and resuming. The solver is scripted here; test_run.py does the same with the real one."""

import os
import random
import signal
import subprocess
import sys
import threading
import time
import tracemalloc

import numpy as np
import pytest
import scripted
from scripted import contents, make_case, record

import tankcfd
from tankcfd.results import background, writer
from tankcfd.results.folder import UNFINISHED
from tankcfd.studies import stopping
from tankcfd.studies.stopping import Stopped


def launch(folder, *words):
    return subprocess.Popen(
        [sys.executable, scripted.__file__, folder, *words],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def stop_at(last_step):
    return lambda step: signal.raise_signal(signal.SIGTERM) if step == last_step else None


def stopped(folder, case, step, **options):
    with pytest.raises(Stopped, match="--resume"):
        record(folder, case, before_step=stop_at(step), **options)


def assert_frames_agree(folder, whole):
    with tankcfd.open_results(folder) as part, tankcfd.open_results(whole) as full:
        assert part.times.tolist() == full.times[: len(part.times)].tolist()
        for frame in range(len(part.times)):
            assert np.array_equal(part.field("S", frame), full.field("S", frame), equal_nan=True)
        return len(part.times)


@pytest.mark.parametrize("kills", [6, pytest.param(150, marks=pytest.mark.slow)])
def test_killed_at_random_moments(tmp_path, kills):
    record(tmp_path / "whole", make_case(24.0))
    chance, folder, opened = random.Random(1), tmp_path / "0", 0
    for kill in range(kills):
        with launch(folder, "--resume", "end=24", f"checkpoints={chance.choice([0, 0.02])}", "pause=0.004") as process:
            for _ in range(chance.randint(1, 16)):
                process.stdout.readline()
            time.sleep(chance.random() ** 3 * 0.15)
            process.kill()
            assert process.stderr.read() == ""
        if list(folder.rglob("checkpoint.npz")) or (folder / "results.h5").exists():
            opened += assert_frames_agree(folder, tmp_path / "whole")
        if (folder / "results.h5").exists() or kill == kills - 1:
            record(folder, make_case(24.0), resume=True)
            assert contents(folder) == contents(tmp_path / "whole")
            folder = tmp_path / str(kill + 1)
    assert opened


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_brings_a_checkpoint_and_a_second_run_is_kept_out(tmp_path, number):
    with launch(tmp_path, "end=100000", "pause=0.01") as process:
        while int(process.stdout.readline()) < 4:
            pass
        with pytest.raises(tankcfd.InputError, match=rf"another run is writing here \(process {process.pid}\)"):
            record(tmp_path)
        process.send_signal(number)
        steps, message = process.communicate()
    assert "--resume" in message
    with pytest.raises(Stopped):
        record(tmp_path, make_case(100000), resume=True, before_step=lambda step: first_step(step, steps))


def first_step(step, printed):
    assert step == int((["4", *printed.split()])[-1]) + 1
    raise Stopped(signal.SIGTERM)


@pytest.mark.parametrize("limit", [2_000, 20_000, 100_000, 290_000])
def test_a_disk_that_fills(tmp_path, limit):
    """A limit on the size of files fails writes as a full disk does: in a frame, the journal or results.h5."""
    case = make_case(60.0, cell=0.25)
    record(tmp_path / "whole", case)
    with launch(tmp_path / "out", "end=60", "cell=0.25", "checkpoints=0", f"file_size={limit}") as process:
        message = process.communicate()[1]
    assert (process.returncode, message.count("\n")) == (1, 1)
    assert "cannot write the results" in message
    if limit >= 100_000:
        assert assert_frames_agree(tmp_path / "out", tmp_path / "whole") > 5
    record(tmp_path / "out", case, resume=True)
    assert contents(tmp_path / "out") == contents(tmp_path / "whole")


def test_frames_can_be_read_during_the_run_and_after_it(tmp_path):
    early = []

    def look(step):
        while step == 5 and not early:  # frames are committed by the clock, with no checkpoint
            try:
                results = tankcfd.open_results(tmp_path)
                early.extend([results] if len(results.times) == 3 else [])
            except tankcfd.InputError:
                time.sleep(0.05)

    finished = record(tmp_path, make_case(10), before_step=look)
    assert not early[0].finished
    assert not (tmp_path / UNFINISHED).exists()
    assert np.array_equal(early[0].field("S"), finished.field("S", 2), equal_nan=True)


@pytest.mark.parametrize("fields", [True, False])
@pytest.mark.parametrize("stop", [None, 3, 5])
def test_a_later_end(tmp_path, fields, stop):
    record(tmp_path / "whole", make_case(12, fields=fields))
    if stop:
        stopped(tmp_path / "out", make_case(6, fields=fields), stop)
    else:
        record(tmp_path / "out", make_case(6, fields=fields))
    steps = []
    record(tmp_path / "out", make_case(12, fields=fields), resume=True, before_step=steps.append)
    assert steps[0] == (stop or 5) + 1
    assert contents(tmp_path / "out") == contents(tmp_path / "whole")


@pytest.mark.parametrize("finished", [True, False])
@pytest.mark.parametrize(
    ("changed", "message"),
    [(make_case(fingerprint="two"), "not that of the run"), (make_case(4), "later"), (make_case(None), "steady")],
)
def test_a_changed_case_is_refused_and_nothing_is_lost(tmp_path, finished, changed, message):
    record(tmp_path) if finished else stopped(tmp_path, make_case(), 2)
    with pytest.raises(tankcfd.InputError, match=message):
        record(tmp_path, changed, resume=True)
    steps = []
    record(tmp_path, resume=True, before_step=steps.append)
    assert steps == ([] if finished else [3, 4, 5])


def test_forgetting_resume_does_not_lose_the_checkpoint(tmp_path):
    def slowly(step):
        time.sleep(0.05)
        stop_at(9)(step)

    with pytest.raises(Stopped):
        record(tmp_path, make_case(12), before_step=slowly)
    stopped(tmp_path, make_case(12, fingerprint="two"), 1)
    steps = []
    record(tmp_path, make_case(12), resume=True, before_step=steps.append)
    assert steps == [10, 11]
    assert not (tmp_path / UNFINISHED).exists()


@pytest.mark.parametrize("vtk", [True, False])
def test_vtk_can_be_switched_when_resuming(tmp_path, vtk):
    record(tmp_path / "whole", make_case(vtk=vtk))
    stopped(tmp_path / "out", make_case(vtk=not vtk), 4)
    record(tmp_path / "out", make_case(vtk=vtk), resume=True)
    assert contents(tmp_path / "out") == contents(tmp_path / "whole")


def test_a_signal_stops_at_once_where_no_checkpoint_is_possible(tmp_path):
    before = signal.getsignal(signal.SIGTERM)
    with pytest.raises(Stopped, match="no checkpoint"):
        record(tmp_path, watch=lambda event: signal.raise_signal(signal.SIGTERM), before_step=pytest.fail)
    assert signal.getsignal(signal.SIGTERM) == before


def test_a_step_that_takes_too_long_is_not_waited_for(tmp_path, monkeypatch):
    monkeypatch.setattr(stopping, "GRACE", 0.05)

    def endless(step):
        if step == 2:
            os.kill(os.getpid(), signal.SIGTERM)
            for _ in range(2000):
                time.sleep(0.01)
            pytest.fail("never stopped")

    with pytest.raises(Stopped, match="no checkpoint"):
        record(tmp_path, before_step=endless)


def test_a_run_in_another_thread_leaves_signals_alone(tmp_path):
    thread = threading.Thread(target=record, args=[tmp_path])
    thread.start()
    thread.join()
    assert tankcfd.open_results(tmp_path).finished


def test_memory_does_not_grow_with_the_frames(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "_COMMIT_BYTES", 1 << 19)
    monkeypatch.setattr(background, "_MOST_WAITING_BYTES", 1 << 19)
    record(tmp_path / "warm")
    tracemalloc.start()
    try:
        record(tmp_path / "long", make_case(400, cell=0.1, vtk=False))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < (tmp_path / "long/results.h5").stat().st_size / 2
