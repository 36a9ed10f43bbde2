"""Small sweeps, and ways to run them: in this process for speed, or as users do."""

import csv
import os
import subprocess
import sys
import time
from pathlib import Path

import psutil

TANK = """\
title: Short tank
tank:
  size: {x: 8 m, y: 2 m, z: 2 m}
  grid: {cell: 0.5 m, axes: xz}
  inlets:
    feed: {at: {x: 0, z: [1, 2]}, flow: 800 m3/d, concentration: {S: 100}}
  outlets:
    weir: {at: {x: 8, z: [1, 2]}}
  plates:
    wall: {at: {x: 3, z: [0.5, 2]}}
kinetics: {model: first_order, parameters: {k: 24 1/d}}
time: {end: 1 h}
numerics: {step: 10 min}
"""

MIXED = """\
tank:
  volume: 100 m3
  grid: mixed
  inlets:
    feed: {flow: 50 m3/h, concentration: {S: 120}}
  outlets: {weir: {}}
kinetics: {model: first_order, parameters: {k: 1 1/h}}
time: steady
"""

FED_FROM_A_FILE = TANK.replace("flow: 800 m3/d, concentration: {S: 100}", "file: feed.csv")
FEED = "time [h],flow [m3/d],S [mg/L]\n0,800,100\n1,800,150\n"

WITH_AN_ENDLESS_RUN = "vary: {numerics.step: [10 min, 5 min, 0.0001 s, 2 min]}"
"""Run 2 takes 36 million steps, so it is sure to be going when a test steps in."""


def write_sweep(folder, text, case=TANK):
    (folder / "case.yaml").write_text(case, encoding="utf-8")
    (folder / "study.yaml").write_text(f"case: case.yaml\n{text}\n", encoding="utf-8")
    return folder / "study.yaml"


def read_rows(folder):
    with Path(folder, "sweep.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def stored_rows(folder):
    return sum(file.read_bytes().count(b'{"run":') for file in Path(folder).glob("tankcfd-sweep/*/rows-*.jsonl"))


def start_sweep(folder, *arguments, environment=None, before=""):
    """`before` is Python for the process to run first."""
    program = f"{before}\nfrom tankcfd.cli.main import main\nmain()"
    return subprocess.Popen(
        [sys.executable, "-c", program, "sweep", "study.yaml", *arguments],
        cwd=folder,
        env=os.environ | (environment or {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def finish(process):
    """The exit status, and all that was printed."""
    try:
        return process.wait(600), "".join(process.communicate())
    finally:
        end(process)


def end(process):
    if process.poll() is None:
        process.kill()
    process.communicate()


def wait_until(condition, *processes):
    deadline = time.monotonic() + 600
    while not (found := condition()):
        assert time.monotonic() < deadline
        for process in processes:
            assert process.poll() is None, process.communicate()
        time.sleep(0.01)
    return found


def workers_of(process):
    return psutil.Process(process.pid).children()
