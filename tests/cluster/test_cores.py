"""A job that may use fewer cores than its node has."""

import os

import pytest
from studies.sweep.sweeping import end, start_sweep, wait_until, workers_of, write_sweep

from tankcfd.studies.sweep import local

# Whatever machine runs the tests, the sweep's process takes it for a node of eight cores, under its own cgroup files.
BIG_NODE = """
import os, pathlib
from tankcfd.numerics import cgroups
cgroups.ROOT, cgroups.MEMBERSHIP = pathlib.Path("cgroup"), pathlib.Path("membership")
real_affinity, os.sched_getaffinity = os.sched_getaffinity, lambda _: range(8)
"""
ONE_CORE = "os.sched_getaffinity = real_affinity; os.sched_setaffinity(0, [min(real_affinity(0))])"
VERSION_1 = {"cgroup/cpu/job/cpu.cfs_quota_us": "200000", "cgroup/cpu/job/cpu.cfs_period_us": "100000"}
LIMITS = {
    "affinity": (ONE_CORE, {}, {}, 1, (1, 1)),
    "cgroup 2": ("", {"membership": "0::/job/step", "cgroup/job/cpu.max": "250000 100000"}, {}, 1, (2, 1)),
    "cgroup 1": ("", {"membership": "3:cpu:/job", **VERSION_1}, {}, 4, (1, 2)),
    "slurm": ("", {}, {"SLURM_CPUS_PER_TASK": "5"}, 2, (2, 2)),
    "openmp": ("", {}, {"OMP_NUM_THREADS": "1"}, 1, (1, 1)),
}


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="needs Linux")
@pytest.mark.parametrize(("before", "files", "variables", "threads", "expected"), LIMITS.values(), ids=LIMITS)
def test_workers_times_threads_stay_within_the_limit(tmp_path, before, files, variables, threads, expected):
    write_sweep(tmp_path, "vary: {numerics.step: {from: 0.0001 s, to: 0.0002 s, count: 8}}")
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    # The first run is dealt once all workers have been started.
    before += "\nfrom tankcfd.studies.sweep.dealing import Dealer\n"
    before += "Dealer.next_run = lambda *_: (pathlib.Path('dealing').touch(), os.read(os.pipe()[0], 1))"
    environment = {"SLURM_CPUS_PER_TASK": "", "OMP_NUM_THREADS": ""} | variables
    process = start_sweep(
        tmp_path, "--jobs", "8", "--threads", str(threads), environment=environment, before=BIG_NODE + before
    )
    try:
        wait_until((tmp_path / "dealing").exists, process)
        given = [int(worker.environ()["OMP_NUM_THREADS"]) for worker in workers_of(process)]
        process.kill()
        assert "8 workers" in process.communicate()[1]
    finally:
        end(process)
    assert given == [expected[1]] * expected[0]


@pytest.mark.parametrize(
    ("jobs", "threads", "expected"), [(None, None, (7, 1)), (None, 2, (3, 2)), (2, None, (2, 1)), (2, 3, (2, 3))]
)
def test_by_default_each_core_has_a_worker(monkeypatch, jobs, threads, expected):
    monkeypatch.setattr(local, "available_cores", lambda: 7)
    monkeypatch.setattr("tankcfd.studies.run.available_cores", lambda: 7)
    assert local.share_cores(jobs, threads, pytest.fail) == expected
