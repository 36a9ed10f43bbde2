"""Compiled code on a cluster: nowhere to keep it, many processes keeping it at once, and unlike nodes."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from llvmlite import binding
from studies.sweep.sweeping import MIXED, finish, read_rows, start_sweep, write_sweep

import tankcfd

ONE_KERNEL = """
import json, sys
import numpy as np
from tankcfd.numerics.cache import cache_folder, compile_listeners
from tankcfd.numerics.ordering import _counting_sort

compiled = []
compile_listeners.append(lambda: compiled.append(1))
print(flush=True)
kinds = sys.stdin.readline().split()
for kind in kinds:
    order = np.zeros(4, kind)
    _counting_sort(np.array([2, 0, 1, 0], kind), np.zeros(5, kind), order)
    assert order.tolist() == [1, 3, 2, 0]
print(json.dumps({"compiled": len(compiled), "folder": str(cache_folder())}))
"""
_CHOICES = ("TANKCFD_CACHE_DIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES")


def at_once(*nodes):
    """Each node is an environment and the integer types to compile for. All begin compiling at the same moment."""
    clean = {name: value for name, value in os.environ.items() if name not in _CHOICES}
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    processes = [
        subprocess.Popen([sys.executable, "-c", ONE_KERNEL], env=clean | own, text=True, **pipes) for own, _ in nodes
    ]
    for process in processes:
        process.stdout.readline()
    for process, (_, kinds) in zip(processes, nodes, strict=True):
        print(kinds, file=process.stdin, flush=True)
    outputs = [process.communicate(timeout=600) for process in processes]
    assert [process.returncode for process in processes] == [0] * len(nodes), outputs
    return [json.loads(out) | {"err": err} for out, err in outputs]


def without_a_home(folder):
    """Not even root can make a folder under a file."""
    (folder / "file").touch()
    (folder / "scratch").mkdir()
    return dict.fromkeys(_CHOICES[:3], "") | {"HOME": str(folder / "file/home"), "TMPDIR": str(folder / "scratch")}


def test_a_read_only_install_and_home(tmp_path):
    installed = Path(tankcfd.__file__).parent
    before, node = set(installed.rglob("*.nb[ic]")), (without_a_home(tmp_path), "i8")
    (first,), (second,) = at_once(node), at_once(node)
    assert "cannot keep compiled code" in first["err"] and "TANKCFD_CACHE_DIR" in first["err"]
    assert Path(first["folder"]).parent == tmp_path / "scratch"
    assert (first["compiled"], second["compiled"]) == (1, 0)
    assert set(installed.rglob("*.nb[ic]")) == before


def test_several_processes_fill_one_empty_cache(tmp_path):
    shared = {"TANKCFD_CACHE_DIR": str(tmp_path / "cache")}
    filling = at_once((shared, "i8 i4"), (shared, "i4 i8"), (shared, "i8 i4"))
    assert sum(node["compiled"] for node in filling) >= 2 and not any(node["err"] for node in filling)
    assert at_once((shared, "i4 i8"))[0]["compiled"] == 0


def test_unlike_nodes_share_a_cache_but_not_their_code(tmp_path):
    new = {"TANKCFD_CACHE_DIR": str(tmp_path)}
    old = new | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    masked = new | {"NUMBA_CPU_NAME": binding.get_host_cpu_name(), "NUMBA_CPU_FEATURES": ""}
    at_once((new, "i8"))
    assert [node["compiled"] for node in at_once((old, "i8"), (masked, "i8"))] == [1, 1]
    assert [node["compiled"] for node in at_once((new, "i8"), (old, "i8"))] == [0, 0]


@pytest.mark.slow
def test_a_whole_sweep_with_no_cache_and_no_home(tmp_path):
    write_sweep(tmp_path, "vary: {kinetics.parameters.k: [1 1/h, 2 1/h]}", MIXED)
    status, printed = finish(start_sweep(tmp_path, "-o", "out", environment=without_a_home(tmp_path)))
    assert status == 0 and printed.count("cannot keep compiled code") == printed.count("compiling;") == 1, printed
    effluents = [float(row["outlets/weir/concentration/S [g/m3]"]) for row in read_rows(tmp_path / "out")]
    assert effluents == pytest.approx([40, 24])
