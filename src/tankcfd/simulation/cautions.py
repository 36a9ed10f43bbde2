"""What a user must be told about a solution, although it is one."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from tankcfd.case.parts import IdealSettler
from tankcfd.numerics.arrays import Floats
from tankcfd.simulation.limits import sludges
from tankcfd.simulation.plant import Plant
from tankcfd.simulation.wording import as_time

Caution = tuple[str, str]
"""A topic, on which only the first is told, and the words."""

MOST_BALANCE_ERROR = 1e-6


def about_set_up(plant: Plant) -> Iterator[Caution]:
    if plant.case.time.end is None and plant.inputs.vary:
        yield "schedules", "the steady state is that of the inputs at time 0; the rest of each schedule plays no part"
    for tank in plant.tanks:
        yield from ((text, text) for item in tank.items for text in item.warnings)
        if tank.exchange(plant.inputs.at_start()):
            yield (
                f"exchange {tank.name}",
                (
                    f'water both leaves and comes back through a free outlet of "{tank.name}", which has little '
                    "net flow; what comes back brings the concentration of the water beside it"
                ),
            )
        if any(item.bubbles for item in tank.items) and tank.parts.axes and tank.parts.hydraulics == "potential":
            text = f'in potential flow the air in "{tank.name}" moves no water; `hydraulics: turbulent` lets it'
            yield text, text


def about_states(plant: Plant, times: Floats | None, states: Floats) -> Iterator[Caution]:
    """Where the model itself takes a species below zero. `times` is None for a steady state."""
    for s in np.flatnonzero(~plant.kinetics.stays_positive):
        found = []
        for tank in plant.tanks:
            values = states[:, tank.states].reshape(len(states), -1, tank.grid.size)[:, s]
            rows = np.flatnonzero(values.min(axis=1) < -1e-6 * plant.limits.typical[s])
            if len(rows):
                found.append((rows[0], tank.place_of(int(values[rows[0]].argmin()))))
        if found:
            (row, place), name = min(found), plant.species[s]
            when = "at the steady state" if times is None else f"by {as_time(times[row])}"
            cause = "the model consumes it whether or not any is left"
            yield f"negative {name}", f"{name} is below zero in {place} {when}: {cause}. It is not clipped"


def about_settlers(plant: Plant, times: Floats | None, rows: Floats) -> Iterator[Caution]:
    """Where an ideal settler cannot reach its `solids`, from rows of the series."""
    sheet, content = plant.sheet, plant.network.wiring.solids
    assert plant.case.kinetics is not None
    width = 1 + len(plant.species) + len(plant.case.kinetics.model.derived)
    for name, settler in plant.case.settlers.items():
        if isinstance(settler, IdealSettler) and settler.rule == "solids":
            for stream in set(sheet.out_of(name)) - set(sheet.free_outlets(name)):
                flow = (stream - sheet.feeds) * width
                solids = rows[:, flow + 1 : flow + 1 + len(content)] @ content
                if (short := (solids < (1 - 1e-6) * settler.value) & (rows[:, flow] > 0)).any():
                    row = int(short.argmax())
                    when = "at the steady state" if times is None else f"at {as_time(times[row])}"
                    yield (
                        f"thin {name}",
                        f'settler "{name}" would have to create solids to reach {settler.value:g} mg/L {when}; '
                        f"its underflow takes all that arrive, which gives {solids[row]:.5g} mg/L",
                    )


def about_result(
    plant: Plant, state: Floats, figures: Mapping[str, Any], counts: Mapping[str, float]
) -> Iterator[Caution]:
    limits, highest = plant.limits, plant.extremes(state)[1]
    at_start = plant.extremes(plant.initial_state())[1]
    is_flushed = any(outlet["flow"] > 0 for outlet in figures["outlets"].values())
    gone = sludges(plant.network, plant.kinetics, limits) & ~limits.fed & (highest < 0.01 * at_start) & (at_start > 0)
    if is_flushed and gone.any():
        names = ", ".join(name for name, lost in zip(plant.species, gone, strict=True) if lost)
        yield (
            "washout",
            f"washout: under 1 % is left of {names}, which is lost faster than it grows; keep the sludge longer",
        )
    for name, terms in figures["balance"].items():
        if abs(terms["error"]) > MOST_BALANCE_ERROR:
            yield f"balance {name}", f"the balance of {name} closes only to {abs(terms['error']):.1e}"
    for name, aerator in figures.get("aerators", {}).items():
        if aerator["kla"] is None:
            yield f"setpoint {name}", f'the setpoint of "{name}" is not below saturation, so no kLa could hold it'
    step = as_time(plant.case.numerics.step or 0.0)
    if counts.get("first_order_steps"):
        yield (
            "first order",
            f"{counts['first_order_steps']:.0f} of {counts['steps']:.0f} steps of {step} were taken at first order to "
            "keep the concentrations within their bounds; a shorter or automatic `numerics.step` is more accurate",
        )
    if counts.get("cut_steps"):
        yield (
            "euler",
            f"the Euler step of {step} from {as_time(counts['first_cut_time'])} would take more "
            f"{plant.species[int(counts['first_cut_species'])]} than there is, so the process was stopped at zero, "
            "there and wherever else it ran out; use a shorter `numerics.step`",
        )
