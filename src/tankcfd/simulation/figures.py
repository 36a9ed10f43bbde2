"""The figures of summary.json, from a plant's last state."""

from typing import Any

import numpy as np

from tankcfd.equipment.exchange import SETPOINT
from tankcfd.flow.faces import mean_speed, slow_floor_share
from tankcfd.numerics.arrays import Floats
from tankcfd.simulation.balance import entering_and_leaving, mass_balance
from tankcfd.simulation.columns import series_columns, units_of
from tankcfd.simulation.plant import Plant
from tankcfd.simulation.series import Ledger, carrier_numbers, series_rows, with_derived
from tankcfd.simulation.survey import tank_figures
from tankcfd.simulation.tank import PlantTank

Tree = dict[str, Any]


def plant_figures(plant: Plant, state: Floats, ledger: Ledger | None) -> Tree:
    """`ledger` is None for a steady state."""
    case, sheet = plant.case, plant.sheet
    assert case.kinetics is not None
    inputs = plant.inputs.before(np.array([case.time.end or 0.0]))[0]
    units = units_of(case.kinetics.model)
    figures: Tree = {"time": case.time.end, "outlets": {}, "probes": {}, "tanks": {}}
    row = series_rows(plant, inputs[None], plant.observe(state, inputs)[None])[0]
    for column, value in zip(series_columns(sheet, case.kinetics.model), row.tolist(), strict=True):
        branch = figures
        for key in column.path[:-1]:
            branch = branch.setdefault(key, {})
        branch[column.path[-1]] = value
    at_end = row[: len(figures["outlets"]) * (1 + len(units))].reshape(-1, 1 + len(units))[:, 1:]
    for outlet, means in zip(
        figures["outlets"].values(), ledger.outlet_means(at_end) if ledger else at_end, strict=True
    ):
        outlet["mean"] = dict(zip(units, means.tolist(), strict=True))

    rates, local = plant.rates(state, inputs)
    for tank, (made, _) in zip(plant.tanks, local, strict=True):
        figures["tanks"][tank.name] = _tank(plant, tank, state, inputs, made)
    figures["balance"] = mass_balance(plant, state, inputs, ledger, rates)
    fed, leaving = plant.tallies(rates).loads[: sheet.feeds].sum(axis=0), entering_and_leaving(plant, rates)[1]
    removal = {name: float(1 - leaving[s] / fed[s]) for s, name in enumerate(plant.species) if fed[s] > 0}
    groups = {
        "removal": removal,
        **_equipment(plant, state, inputs, ledger, [totals for _, totals in local]),
        "settlers": _settlers(plant, state, inputs),
        "plant": _sludge(plant, state, inputs, rates),
    }
    return figures | {name: group for name, group in groups.items() if group} | {"units": units}


def _tank(plant: Plant, tank: PlantTank, state: Floats, inputs: Floats, made: Floats) -> Tree:
    size, fields = tank_figures(plant.sheet, tank.name, tank.grid, inputs), tank.flow_fields(inputs)
    lowest, highest = tank.extremes(state)
    means = np.clip(tank.field(state) @ tank.grid.volume / tank.volume, lowest, highest)  # for rounding
    figures = {
        "volume": size.volume,
        "cells": size.cells,
        "residence_time": size.residence_time,
        "mean_speed": mean_speed(tank.grid, fields["velocity"].values),
        "species": {
            name: {"min": float(lowest[s]), "mean": float(means[s]), "max": float(highest[s])}
            for s, name in enumerate(plant.species)
        },
        "removal": {name: float(0.0 - made[s]) for s, name in enumerate(plant.species)},
    }
    if "hold_up" in fields:
        figures["hold_up"] = float(fields["hold_up"].values @ tank.grid.volume / tank.volume)
    if tank.parts.hydraulics == "turbulent":
        figures["slow_floor"] = slow_floor_share(tank.grid, fields["velocity"].values)
    return figures


def _equipment(plant: Plant, state: Floats, inputs: Floats, ledger: Ledger | None, totals: list[Floats]) -> Tree:
    case, numbers = plant.case, carrier_numbers(plant, state)
    at_start = ledger.totals["carriers_at_start"] if ledger else carrier_numbers(plant, plant.initial_state()).values()
    before = dict(zip(numbers, at_start, strict=True))
    aerators: Tree = {}
    carriers: Tree = {}
    placed = [(tank, item) for tank in plant.tanks for item in tank.items]
    for n, ((tank, item), (own, oxygen)) in enumerate(
        zip(placed, [row for rows in totals for row in rows.tolist()], strict=True)
    ):
        label, setting = case.label(tank.name, item.name), float(inputs[plant.first_setting + n])
        if item.setting is None:
            taken = {item.species: own} | ({item.oxygen: oxygen} if item.oxygen >= 0 else {})
            carriers[label] = {"removal": {plant.species[s]: 0.0 - rate for s, rate in taken.items()}}
            if (key := (tank.name, item.name)) in numbers:
                carriers[label] |= {"count": numbers[key], "count_change": float(numbers[key] - before[key])}
            continue
        mean = own
        if ledger and case.time.end:
            mean = float(plant.tallies(ledger.totals["window"]).supplied[n]) / (
                case.time.end - case.output.average_from
            )
        figures = aerators[label] = {"supply": own, "mean_supply": mean, "kla": setting}
        if item.kind == SETPOINT:
            deficit = float(item.weight @ (item.saturation - tank.field(state)[item.species, item.cells]))
            figures["kla"] = own / deficit if deficit > 0 else 0.0 if own == 0 else None
        elif bubbles := item.bubbles:
            share = setting / bubbles.mean_air if bubbles.mean_air else 0.0
            figures["kla"] = share * float(bubbles.kla @ tank.grid.volume) / tank.volume
            figures["hold_up"] = share * float(bubbles.hold_up @ tank.grid.volume) / tank.volume
            figures["efficiency"] = own / (share * bubbles.oxygen_in_air) if share else 0.0
            figures["sote"] = bubbles.sote
    return {"carriers": carriers, "aerators": aerators}


def _settlers(plant: Plant, state: Floats, inputs: Floats) -> Tree:
    network = plant.network
    factors = network.settler_feeds(inputs, plant.exits(state, inputs))[1]
    figures: Tree = {
        name: {"thickening": float(factor)} for name, factor in zip(network.settlers, factors, strict=True)
    }
    for name, (_, settler, place) in network.layered.items():
        figures[name]["solids"] = state[plant.layers][place][: settler.layers].tolist()
    return figures


def _sludge(plant: Plant, state: Floats, inputs: Floats, rates: Floats) -> Tree:
    """Of the solids in the tanks; those in settlers do not count."""
    assert plant.case.kinetics is not None
    model, content, sheet = plant.case.kinetics.model, plant.network.content, plant.sheet
    if content is None or not plant.tanks:
        return {}
    solids, loads = float(plant.tank_inventory(state) @ content), plant.tallies(rates).loads
    figures = {"mlss": solids / sum(tank.volume for tank in plant.tanks)}
    if (lost := float(loads[sheet.leaving].sum(axis=0) @ content)) > 0:
        figures["sludge_age"] = solids / lost
    water = sum(inputs[k] for k in range(sheet.feeds) if sheet.streams[k].wet)
    if model.substrate and solids > 1e-200 and water > 0:
        feed = with_derived(plant, loads[: sheet.feeds].sum(axis=0) / water)
        figures["food_to_mass"] = float(water * feed[list(units_of(model)).index(model.substrate)] / solids)
    return figures
