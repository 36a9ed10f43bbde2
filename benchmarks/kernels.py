"""The flow solver beside pyamg, and the hot kernels beside the machine's memory bandwidth."""

import importlib.util
import time
from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.measure import Row, at_least
from benchmarks.tanks import DIFFUSIVITY, FLOW, two_plates
from tankcfd import load_case
from tankcfd.flow.faces import opening_widths
from tankcfd.flow.potential import TOLERANCE, PotentialFlow
from tankcfd.geometry.build import build_grid
from tankcfd.kinetics.compiled import compile_kinetics
from tankcfd.numerics.threads import Team
from tankcfd.simulation.reacting import reaction_scratch, store_and_react
from tankcfd.simulation.tank import NO_JACOBIAN
from tankcfd.transport.operator import Transport

FEEDS = {("inlets", "feed"): FLOW}


def _best(work: Callable[[], object], repeats: int = 7) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def flow() -> Iterator[Row]:
    """Set-up and solve, to the same sum of |residual|. pyamg gets its matrix ready made, and its better method."""
    case = load_case(two_plates("xyz", 0.125))
    tank, grid, what = case.tanks["tank"], build_grid(case, "tank"), "Potential flow, 256,000 cells"
    ours = _best(lambda: PotentialFlow(tank, grid, Team()).solve(FEEDS), 4)
    if importlib.util.find_spec("pyamg") is None:
        yield Row(what, f"{ours:.3f} s", "pyamg is not installed")
        return
    import pyamg
    from scipy import sparse

    conductance = PotentialFlow(tank, grid, Team()).conductance.astype(float)
    coupling = sparse.diags([conductance[axis, :-stride] for axis, stride in enumerate(grid.strides)], grid.strides)
    coupling += coupling.T
    diagonal, source = np.asarray(coupling.sum(axis=1)).ravel(), np.zeros(grid.size)
    weir, feed = grid.outlets["weir"], grid.inlets["feed"]
    diagonal[weir.cells] += 2 * weir.area / opening_widths(grid, weir)
    source[feed.cells] = 1 / len(feed.cells)
    matrix, times = (sparse.diags(diagonal) - coupling).tocsr(), []
    for method in (pyamg.ruge_stuben_solver, pyamg.smoothed_aggregation_solver):
        left: list[float] = []
        method(matrix).solve(
            source, tol=1e-13, accel="cg", callback=lambda x, left=left: left.append(np.abs(source - matrix @ x).sum())
        )
        needed = 1 + int(np.argmax(np.array(left) <= TOLERANCE))
        times.append(_best(lambda m=method, n=needed: m(matrix).solve(source, tol=0, maxiter=n, accel="cg"), 1))
    yield at_least(what, f"{ours:.3f} s", f"pyamg {min(times):.2f} s", min(times) / ours, 5)


def bandwidth() -> Iterator[Row]:
    """On 2 M cells. A kernel's bytes are those of each array that it must read or write, once for each pass."""
    case = load_case(two_plates("xyz", 0.0625))
    grid = build_grid(case, "tank")
    potential = PotentialFlow(case.tanks["tank"], grid, Team())
    flux = potential.solve(FEEDS).flux
    transport = Transport(
        grid, potential.conductance * np.float32(DIFFUSIVITY), potential.coarsening, np.ones(1), True, Team()
    )
    transport.linearise(flux, np.zeros(grid.size))
    transport.multigrid.set_cells(0.01)
    kinetics = compile_kinetics(case.kinetics.model, case.kinetics.parameters, 20.0)
    c, base, gain = np.random.default_rng(0).random((3, 1, grid.size))
    fields = (
        grid.volume,
        grid.volume,
        0.01,
        base,
        c,
        gain,
        NO_JACOBIAN,
        False,
        reaction_scratch(1, grid.size),
        np.zeros(1),
    )

    first, second = np.ones((2, 20_000_000))
    available = 24 * len(first) / _best(lambda: np.add(first, second, out=first))
    yield Row("Memory bandwidth of one core, a += b", f"{available / 1e9:.1f} GB/s")
    for name, size, work in (
        ("Limited advection and diffusion", 72, lambda: transport.add_gain(flux, c, gain)),
        (
            "Reaction and storage",
            32,
            lambda: store_and_react(0, grid.size, kinetics.address, kinetics.parameters, *fields),
        ),
        ("Multigrid cycle", 128, lambda: transport.multigrid.cycle(base, gain)),
    ):
        each = _best(work) / grid.size
        yield Row(
            name,
            f"{1e9 * each:.1f} ns a cell",
            f"{size} B a cell: {100 * size / each / available:.0f} % of the bandwidth",
        )
