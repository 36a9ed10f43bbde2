"""From a tank's description to its grid."""

from tankcfd.case.case import Case
from tankcfd.geometry.compartments import check_ways_out, label_compartments
from tankcfd.geometry.grid import Grid
from tankcfd.geometry.layout import Layout
from tankcfd.geometry.openings import find_opening
from tankcfd.geometry.solids import add_obstacle, add_plate
from tankcfd.geometry.zones import diffusers, shares_of, water_in


def build_grid(case: Case, tank_name: str) -> Grid:
    """Raises `InputError` for a part that the grid cannot hold, and for water with no way out."""
    layout = Layout(case, tank_name)
    tank = layout.tank
    for name, obstacle in tank.obstacles.items():
        add_obstacle(layout, name, obstacle)
    for name, plate in tank.plates.items():
        add_plate(layout, name, plate)
    compartment = label_compartments(layout)
    inlets = {name: find_opening(layout, "inlets", name, part.at) for name, part in tank.inlets.items()}
    outlets = {name: find_opening(layout, "outlets", name, part.at) for name, part in tank.outlets.items()}
    injections = {name: shares_of(layout, "injections", name, part.at) for name, part in tank.injections.items()}
    check_ways_out(layout, compartment, inlets, outlets, injections)
    return Grid(
        edges=layout.edges,
        volume=layout.volume.ravel(),
        area=layout.area.reshape(3, -1),
        compartment=compartment,
        inlets=inlets,
        outlets=outlets,
        injections=injections,
        probes={name: shares_of(layout, "probes", name, part.at) for name, part in tank.probes.items()},
        carriers={name: water_in(layout, "carriers", name, part.at) for name, part in tank.carriers.items()},
        aerators={
            name: diffusers(layout, name, part.at) if part.air else water_in(layout, "aerators", name, part.at)
            for name, part in tank.aerators.items()
        },
        mixers={name: shares_of(layout, "mixers", name, part.at) for name, part in tank.mixers.items()},
        warnings=tuple(layout.warnings),
    )
