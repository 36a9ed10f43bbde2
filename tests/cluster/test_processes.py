"""Shards that start together, and a sweep from a process that has threads."""

from studies.sweep.sweeping import finish, read_rows, start_sweep, stored_rows, write_sweep

NO_LOCKS = """
import errno, fcntl, os
def refuse(*_):
    raise OSError(errno.ENOLCK, "No locks available")
fcntl.flock = fcntl.lockf = os.link = refuse
"""
# Each shard draws other points, as another version of scipy might, and then waits for the rest to have drawn theirs.
TOGETHER = """
import pathlib, time
from tankcfd.studies.sweep.sampling import Design
def draw(_):
    pathlib.Path(f"drawn-{os.getpid()}").touch()
    while len(list(pathlib.Path().glob("drawn-*"))) < 2:
        time.sleep(0.001)
    return {"tank.inlets.feed.flow": [f"{500 + 10 * run + os.getpid() % 1000 / 1000} m3/d" for run in range(5)]}
Design.draw = draw
"""
THREADED_CASE = """
import os, threading
from tankcfd.numerics import threads
from tankcfd import load_case
from tankcfd.simulation.simulation import Simulation
threads.SMALLEST_SHARE = 16
events = Simulation(load_case("case.yaml"), threads=2).events()
assert any(thread.name.startswith("tankcfd") for _ in events for thread in threading.enumerate())
os.register_at_fork(before=lambda: os._exit(99))
"""


def test_shards_that_start_together_without_locks_agree_on_one_plan(tmp_path):
    write_sweep(tmp_path, "vary: {tank.inlets.feed.flow: {from: 1 L/s, to: 9 L/s}}\nsample: {latin_hypercube: 5}")
    before = NO_LOCKS + TOGETHER
    shards = [start_sweep(tmp_path, "-o", "out", "-j", "1", "--shard", f"{n}/2", before=before) for n in range(2)]
    assert [finish(shard)[0] for shard in shards] == [0, 0]
    assert finish(start_sweep(tmp_path, "-o", "out", "--collect", before=NO_LOCKS))[0] == 0
    rows = read_rows(tmp_path / "out")
    assert len(rows) == stored_rows(tmp_path / "out") == 5
    for row in rows:
        assert abs(float(row["outlets/weir/flow [m3/s]"]) * 86400 - float(row["tank.inlets.feed.flow [m3/d]"])) < 1e-5
    assert len(list((tmp_path / "out/tankcfd-sweep").iterdir())) == 1


def test_a_sweep_from_a_process_that_has_run_a_threaded_case(tmp_path):
    write_sweep(tmp_path, "vary: {tank.plates.wall.at.x: [2, 3, 4]}")
    status, printed = finish(start_sweep(tmp_path, "-o", "out", "--jobs", "2", before=THREADED_CASE))
    assert status == 0 and "3 runs: 3 ok" in printed, printed
