"""Whole runs beside OpenFOAM, FiPy and bsm2-python."""

import importlib.util
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.measure import TANKCFD, Cost, Row, at_least, at_most, fastest, process, script, tankcfd
from benchmarks.peers import openfoam
from benchmarks.tanks import CASES, DECAY, DIFFUSIVITY, END, FEED, FLOW, outlet, two_plates


def _with_error(cost: Cost, value: float, exact: float) -> str:
    return f"{cost.seconds:.2f} s, {100 * (value / exact - 1):+.2f} %"


def transport(sizes: tuple[tuple[str, float, float], ...] = (("xz", 0.025, 3), ("xyz", 0.125, 3))) -> Iterator[Row]:
    """Errors are in the outlet, against our own run with very small steps on the same grid."""
    for axes, cell, floor in sizes:
        case = two_plates(axes, cell)
        exact = outlet(tankcfd(case | {"numerics": {"tolerance": 5e-6}}, threads=os.cpu_count() or 1).figures)
        peers = [partial(openfoam.transport, axes, cell)] if openfoam.is_installed() else []
        ours, *others = fastest(1 if floor > 3 else 3, partial(tankcfd, case), *peers)
        what, shown = (
            f"{len(axes)}D, {ours.figures['tanks']['tank']['cells']:,} cells",
            _with_error(ours, outlet(ours.figures), exact),
        )
        if not others:
            yield Row(what, shown, "OpenFOAM is not installed")
        for peer in others:
            theirs, is_accurate = (
                _with_error(peer, peer.figures["outlet"], exact),
                abs(outlet(ours.figures) / exact - 1) < 0.005,
            )
            yield at_least(what, shown, f"OpenFOAM {theirs}", peer.seconds / ours.seconds, floor, is_accurate)
            if floor > 3:
                memory = f"{ours.mebibytes:.0f} MiB", f"OpenFOAM {peer.mebibytes:.0f} MiB"
                yield at_most(f"{what}: memory", *memory, ours.mebibytes / peer.mebibytes, 0.5)


def largest() -> Iterator[Row]:
    return transport((("xyz", 0.0625, 6),))


def small() -> Iterator[Row]:
    what, case = "2D, 10,000 cells, all default output", two_plates("xz", 0.1, output={})
    exact = outlet(tankcfd(case | {"numerics": {"tolerance": 5e-6}}).figures)
    if importlib.util.find_spec("fipy") is None:
        yield Row(what, f"{tankcfd(case).seconds:.2f} s", "FiPy is not installed")
        return
    ours, peer = fastest(
        3, partial(tankcfd, case), partial(script, "in_fipy.py", 0.1, FLOW, FEED, DECAY, DIFFUSIVITY, END)
    )
    shown = _with_error(ours, outlet(ours.figures), exact), f"FiPy {_with_error(peer, peer.figures['outlet'], exact)}"
    yield at_least(what, *shown, peer.seconds / ours.seconds, 1)


def turbulent() -> Iterator[Row]:
    for axes, cell in (("xz", 0.1), ("xyz", 0.25)):
        case = two_plates(axes, cell, {"hydraulics": "turbulent", "diffusivity": 0}, time={"end": "1 s"})
        ours = min((tankcfd(case) for _ in range(3)), key=lambda cost: cost.seconds)
        what = f"Turbulent {len(axes)}D, {ours.figures['tanks']['tank']['cells']:,} cells"
        shown = f"{ours.seconds:.2f} s, mean speed {1000 * ours.figures['tanks']['tank']['mean_speed']:.2f} mm/s"
        if openfoam.is_installed():
            peer = openfoam.turbulent(axes, cell)
            theirs = f"simpleFoam {peer.seconds:.1f} s, {1000 * peer.figures['mean_speed']:.2f} mm/s"
            yield at_least(what, shown, theirs, peer.seconds / ours.seconds, 3)
        else:
            yield Row(what, shown, "OpenFOAM is not installed")


def sweep(runs: int = 1000) -> Iterator[Row]:
    def swept(count: int, jobs: int) -> Cost:
        with tempfile.TemporaryDirectory() as scratch:
            vary = {"tank.plates.hanging.at.x": {"from": 4, "to": 10, "count": count}}
            Path(scratch, "tank.yaml").write_text(json.dumps(two_plates("xz", 0.1)))
            Path(scratch, "sweep.yaml").write_text(json.dumps({"case": "tank.yaml", "vary": vary}))
            return process([*TANKCFD, "sweep", "sweep.yaml", "--jobs", str(jobs)], Path(scratch))[0]

    def peer_seconds() -> list[float]:
        return [openfoam.transport("xz", 0.1).seconds for _ in range(15 * openfoam.is_installed())]

    few, before, one, after, two = swept(runs // 10, 1), peer_seconds(), swept(runs, 1), peer_seconds(), swept(runs, 2)
    what, rate = f"Sweep of {runs:,} runs of 10,000 cells", f"{3600 * runs / one.seconds:,.0f} runs per core-hour"
    if before:
        each = sum(before + after) / len(before + after)  # a mean, as the sweep's own time is
        yield at_least(what, rate, f"OpenFOAM {3600 / each:,.0f}", each * runs / one.seconds, 10)
    else:
        yield Row(what, rate, "OpenFOAM is not installed")
    yield at_least(
        f"{what}: two workers", f"{two.seconds:.1f} s", f"one {one.seconds:.1f} s", one.seconds / two.seconds, 1.7
    )
    memory = f"{one.mebibytes:.0f} MiB", f"{few.mebibytes:.0f} MiB for {runs // 10}"
    yield at_most(f"{what}: memory", *memory, one.mebibytes / few.mebibytes, 1.1)


def _bsm1_after_start_up(folder: Path, **settings: Any) -> tuple[float, dict[str, Any]]:
    from tankcfd import load_case, run

    times = []
    for _ in range(3):
        began = time.perf_counter()
        with run(
            load_case(CASES / "bsm1.yaml", {"output.vtk": False, "output.report": False, **settings}), folder
        ) as results:
            times.append(time.perf_counter() - began)
            effluent = results.summary["outlets"]["clarifier.effluent"]
    return min(times), effluent


def bsm1() -> Iterator[Row]:
    """BSM2_PYTHON may name the interpreter of another environment that has the peer."""
    python = os.environ.get("BSM2_PYTHON", sys.executable)
    with tempfile.TemporaryDirectory() as scratch:
        seconds, effluent = _bsm1_after_start_up(Path(scratch, "steady"))
        shown = f"{seconds:.2f} s, S_NH {effluent['concentration']['S_NH']:.4f}"
        if subprocess.run([python, "-c", "import bsm2_python"], capture_output=True, cwd=scratch).returncode:
            yield Row("BSM1, steady state", shown, "bsm2-python is not installed")
            return
        influent = Path(scratch, "dry.csv")
        peer = script("in_bsm2_python.py", influent, python=python).figures
        theirs = f"bsm2-python {peer['steady_seconds']:.1f} s, {peer['steady']:.4f}"
        yield at_least("BSM1, steady state", shown, theirs, peer["steady_seconds"] / seconds, 10)
        dry = {
            "tanks.anoxic_1.inlets.influent": {"file": str(influent), "repeat": "14 d"},
            "time": {"start": str(Path(scratch, "steady")), "end": "14 d"},
            "output.average_from": "7 d",
        }
        seconds, effluent = _bsm1_after_start_up(Path(scratch, "dry"), **dry)
        shown, theirs = (
            f"{seconds:.2f} s, mean S_NH {effluent['mean']['S_NH']:.3f}",
            f"{peer['dry_seconds']:.1f} s, {peer['dry']:.3f}",
        )
        yield at_least("BSM1, 14 d of dry weather", shown, f"bsm2-python {theirs}", peer["dry_seconds"] / seconds, 10)
