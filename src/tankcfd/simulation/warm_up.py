"""Compiles the kernels that a run did not need but the next may, so that no change of grid ever waits for them."""

from collections.abc import Iterator
from dataclasses import replace

from tankcfd.case.case import Case, Numerics, Time
from tankcfd.case.parts import Carriers, FluxLaw, Inlet, Outlet, Tank
from tankcfd.case.schedule import Schedule


def tiny_cases(case: Case) -> Iterator[Case]:
    """With the case's kinetics: a mixed tank, and a gridded one with no diffusion."""
    assert case.kinetics is not None
    species = next(iter(case.kinetics.model.species))
    inlet = Inlet(((0, 0), None, (0, 0.5)), Schedule.constant(1.0), {species: Schedule.constant(1.0)})
    mixed = Tank(
        size=(1.0, 1.0, 1.0),
        axes=(),
        cell=(1.0, 1.0, 1.0),
        inlets={"in": inlet},
        outlets={"out": Outlet(((1, 1), None, None))},
        carriers={"bed": Carriers(area=1.0, flux=FluxLaw(species, 1.0, 1.0))},
    )
    bare = Case("warm-up", kinetics=case.kinetics, time=Time(1e-4), numerics=Numerics(tolerance=0.01))
    for tank in (mixed, replace(mixed, axes=(0, 2), cell=(0.025, 1.0, 0.025))):
        yield replace(bare, tanks={"tank": tank})
