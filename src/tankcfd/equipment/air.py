"""The oxygen that bubbles give to the water: alpha θ^(t-20) kLa (beta C_s - O2), with kLa = 6 ε k_L / d."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tankcfd.case.case import Case
from tankcfd.case.parts import Aerator
from tankcfd.errors import InputError
from tankcfd.flow.gas import Gas, Plume
from tankcfd.flow.gas_bubbles import expansion, higbie_coefficient, pressure, slip_speed
from tankcfd.flow.gas_paths import find_paths
from tankcfd.geometry.grid import Grid
from tankcfd.kinetics.oxygen import saturation
from tankcfd.numerics.arrays import Floats

OXYGEN_IN_AIR = 277.65
"""g per m³ of air at 20 °C and 1 atm."""
_THETA = 1.024
_DILUTE = 0.1
_LAYERS = 400
"""In the depth of a tank whose grid does not divide it."""


@dataclass(frozen=True, eq=False)
class Bubbles:
    """One aerator at its mean air. Each cell's water gains kla (saturation(oxygen) - oxygen), in g/m³/s."""

    mean_air: float
    kla: Floats
    """(cells,) 1/s, with alpha and the temperature applied."""
    saturation: Callable[[Floats], Floats]
    """From the water's oxygen (cells,) to beta C_s at the local pressure and the oxygen left in the gas."""
    hold_up: Floats
    """(cells,) the gas's share of the volume."""
    clean_kla: Floats
    """(cells,) 1/s: 6 ε k_L / d, in clean water at 20 °C."""
    sote: float
    """The share of the air's oxygen that dissolves in clean water at 20 °C that holds none."""
    warnings: tuple[str, ...] = ()

    @property
    def oxygen_in_air(self) -> float:
        """g/s."""
        return OXYGEN_IN_AIR * self.mean_air


@dataclass(frozen=True, eq=False)
class _Transfer:
    """What 1 m³/s of air does."""

    hold_up: Floats
    kla: Floats
    saturation: Callable[[Floats], Floats]


_Model = Callable[[float, float, float], _Transfer]
"""From kLa per unit of hold-up, beta and the temperature."""


def bubble_transfer(case: Case, tank_name: str, grid: Grid, gas: Gas | None) -> dict[str, Bubbles]:
    """Each `air` aerator's bubbles. Without `gas`, or on a grid that does not divide z, they rise straight up."""
    aerators = {name: aerator for name, aerator in case.tanks[tank_name].aerators.items() if aerator.air}
    paths = find_paths(case, tank_name, grid) if aerators and grid.shape[2] > 1 else None
    found = {}
    for name, aerator in aerators.items():
        shares = np.zeros(grid.size)
        shares[grid.aerators[name].cells] = grid.aerators[name].weight
        if paths:
            model = _in_cells(grid, shares, Plume(grid, paths, slip_speed(aerator.bubble), gas))
        else:
            model = _in_columns(grid, shares, aerator)
        found[name] = _bubbles(case, tank_name, name, grid, model)
    if found and (total := sum(bubbles.hold_up for bubbles in found.values()) + np.zeros(1)).max() > _DILUTE:
        name = max(found, key=lambda name: found[name].hold_up[total.argmax()])
        warning = (
            f'the gas hold-up above aerator "{case.label(tank_name, name)}" reaches {100 * total.max():.0f} %, and '
            f"the model holds only below {100 * _DILUTE:.0f} %; spread the air over more of the floor"
        )
        found[name] = replace(found[name], warnings=(*found[name].warnings, warning))
    return found


def _bubbles(case: Case, tank_name: str, name: str, grid: Grid, model: _Model) -> Bubbles:
    aerator = case.tanks[tank_name].aerators[name]
    assert aerator.air
    air, higbie = aerator.air.mean(), 6 * higbie_coefficient(aerator.bubble) / aerator.bubble

    def efficiency(rate: float) -> float:
        clean = model(rate, 1.0, 20.0)
        return float(grid.volume @ (clean.kla * clean.saturation(np.zeros(grid.size)))) / OXYGEN_IN_AIR

    rate, warnings = higbie / 2, []
    if aerator.sote is not None:
        refusal = case.error(
            ("tanks", tank_name, "aerators", name, "sote"),
            f'no transfer coefficient gives aerator "{name}" an efficiency of {aerator.sote:g}',
            "give sote as a share between 0 and 1, such as 0.28",
        )
        rate = _calibrated(efficiency, aerator.sote, rate, refusal)
        if rate > 2 * higbie:
            warnings.append(
                f'the sote of aerator "{case.label(tank_name, name)}" needs {rate / higbie:.1f} times the transfer '
                "coefficient of a clean bubble; check that it is for this depth and this size of bubble"
            )
    field = model(aerator.alpha * _THETA ** (case.temperature - 20) * rate, aerator.beta, case.temperature)
    hold_up = air * field.hold_up
    clean_kla = rate * hold_up * 293.15 / (case.temperature + 273.15)
    sote = efficiency(rate) if aerator.sote is None else aerator.sote
    return Bubbles(air, air * field.kla, field.saturation, hold_up, clean_kla, sote, tuple(warnings))


def _calibrated(efficiency: Callable[[float], float], sote: float, rate: float, refusal: InputError) -> float:
    """The rate that gives `sote`, by secants through -ln(1 - efficiency), which is nearly proportional to it."""
    if 0 < sote < 1:
        wanted, rate_before, before = -math.log1p(-sote), 0.0, 0.0
        for _ in range(50):
            reached = efficiency(rate)
            if abs(reached - sote) < 1e-7 * sote:
                return rate
            if not 0 < reached < 1 or (units := -math.log1p(-reached)) == before:
                break
            step = (wanted - units) * (rate - rate_before) / (units - before)
            rate_before, before, rate = rate, units, max(rate + step, rate * min(wanted / units, 1) / 10)
    raise refusal


def _in_cells(grid: Grid, shares: Floats, plume: Plume) -> _Model:
    """The air and its oxygen are carried from cell to cell, both counted in m³ of fresh air at 20 °C and 1 atm."""
    depth = np.broadcast_to(grid.edges[2][-1] - grid.centres(2), grid.shape).ravel()
    air = plume.solve(shares)
    reached = air > 1e-9 * air.max()

    def transfer(rate: float, beta: float, temperature: float) -> _Transfer:
        swell, fresh = expansion(depth, temperature), beta * saturation(temperature, pressure(depth))
        exchange = grid.volume * rate * swell / OXYGEN_IN_AIR
        sink, returned = exchange * fresh, exchange * air * reached

        def local_saturation(oxygen: Floats) -> Floats:
            left = plume.solve(shares + returned * oxygen, sink)
            return fresh * np.divide(left, air, out=np.ones(grid.size), where=reached)

        return _Transfer(air * swell, rate * air * swell * reached, local_saturation)

    return transfer


def _in_columns(grid: Grid, shares: Floats, aerator: Aerator) -> _Model:
    """Bubbles rise through one cell of uniform water, so that what they give it is linear in its oxygen."""
    surface, slip = grid.edges[2][-1], slip_speed(aerator.bubble)
    low, high = aerator.at[2] or (0.0, 0.0)
    edges = np.linspace(low, surface, _LAYERS + 1)
    heights = (edges[1:] + edges[:-1]) / 2
    released = np.minimum((heights - low) / (high - low), 1) if high > low else np.ones(_LAYERS)
    per_volume = np.divide(shares, grid.volume, out=np.zeros(grid.size), where=shares > 0)

    def transfer(rate: float, beta: float, temperature: float) -> _Transfer:
        fresh = beta * saturation(temperature, pressure(surface - heights))
        gas_volume = expansion(surface - heights, temperature) * np.diff(edges) / slip
        # Across a layer the gas nears the water's oxygen by the share `taken`; `kept` of that lasts to the surface.
        units = rate * gas_volume * fresh / OXYGEN_IN_AIR
        taken, kept = -np.expm1(-units), np.exp(units.cumsum() - units.sum())
        gain = OXYGEN_IN_AIR * released * taken * kept
        kla = float(np.sum(gain / fresh))
        effective = np.full(grid.size, gain.sum() / kla if kla else fresh.mean())
        return _Transfer(float(released @ gas_volume) * per_volume, kla * per_volume, lambda oxygen: effective)

    return transfer
