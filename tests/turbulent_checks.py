"""The turbulent solver's figures beside the expected ones: `python tests/turbulent_checks.py` prints them."""

import math

from flow.turbulent import problems
from shipped import CASES

from tankcfd.case.load import load_case


def _table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _known_flows():
    coarse, fine = (problems.parabola_error(cells) for cells in (16, 32))
    yield (
        "laminar channel, 32 cells across: greatest error, order",
        f"{fine:.4f}, {math.log2(coarse / fine):.2f}",
        "0, 2",
    )
    for reynolds in (100, 400, 1000) if problems.GHIA.exists() else ():
        error = problems.cavity_error(reynolds, 128)
        yield f"lid-driven cavity, Re {reynolds}, 128² cells: from Ghia and others (1982)", f"{error:.3f}", "below 0.02"
    for reynolds, length in ((100, 2.922), (200, 4.982), (400, 8.237)):
        ours = problems.laminar_step(reynolds, 40)
        yield f"laminar step, Re {reynolds}: reattachment, in steps", f"{ours:.2f}", f"{length:.2f} (Erturk, 2008)"
    yield "the same, Re 800, extrapolated from two grids", f"{problems.extrapolated_step(800):.2f}", "11.83"
    measured = "6.26 measured (Driver and Seegmiller, 1985); k-ε falls 10 to 15 % short"
    yield "turbulent step: reattachment, in steps", f"{problems.turbulent_step(0.1, 2.5):.2f}", measured
    k, epsilon = problems.decay_errors(400)
    yield "decaying turbulence, 400 cells: greatest error of k, ε", f"{k:.1%}, {epsilon:.1%}", "0, at first order"
    yield "wide channel in plan: ν_t / (u* h)", f"{problems.river_viscosity():.4f}", f"{3.6**-2:.4f}"
    speed, error, gas = problems.evenly_aerated()
    yield "air over the whole floor: mean speed", f"{1000 * speed:.2f} mm/s", "0"
    yield "the same: error of the hold-up, gas out / gas in", f"{error:.0e}, {gas:.6f}", "0, 1"
    speed, difference = problems.mirrored_rolls(0.1)
    yield "air on one side: mean speed", f"{speed:.2f} m/s", "0.1 to 0.6 m/s"
    yield "the same: greatest difference from the mirror image, over that speed", f"{difference:.0e}", "0"
    gained, lost = problems.clean_water(0.28)
    yield "clean water, `sote: 0.28`: gained by the water, lost by the gas", f"{gained:.6f}, {lost:.6f}", "0.28, 0.28"
    friction, pressure = problems.ditch_forces(0.25)
    yield "mixer in a ditch: friction + pressure on the walls", f"{friction + pressure:.0f} N", "2000 N of thrust"


def _openfoam():
    """OpenFOAM v1912's simpleFoam, with the same model on the same cells."""
    for name, tank, speed, viscosity in (
        ("two plates, profile", ("xz", 0.1), 5.63, 2.52),
        ("the same", ("xz", 0.05), 5.43, 2.55),
        ("no plates, profile", ("xz", 0.1, False), 2.99, 3.07),
        ("two plates, 3D", ("xyz", 0.25), 7.57, 2.55),
    ):
        our_speed, our_viscosity, _ = problems.two_plates(*tank)
        figures = (tank[1], 1e3 * our_speed, speed, 1e4 * our_viscosity, viscosity)
        yield name, *(f"{figure:.2f}" for figure in figures)


def _laboratory():
    turbulent, potential = problems.laboratory_speeds(load_case(CASES / "laboratory.yaml").tanks["tank"])
    for place, measured, *ours in zip((10, 46, 82), (4.2, 4.0, 3.8), turbulent, potential, strict=True):
        yield str(place), f"{measured:.1f}", *(f"{100 * speed:.2f}" for speed in ours)


def tables() -> str:
    """Three Markdown tables: known flows, OpenFOAM, and the laboratory flume."""
    peer = ("tank", "cell, m", "mean speed, mm/s", "OpenFOAM", "mean ν_t, cm²/s", "OpenFOAM")
    flume = ("from the inlet, cm", "measured, cm/s", "turbulent", "potential")
    known = _table(("check", "ours", "expected"), _known_flows())
    return "\n\n".join([known, _table(peer, _openfoam()), _table(flume, _laboratory())])


if __name__ == "__main__":
    print(tables())
