"""Turns steps into the rows of the outlet and probe series, and into the integrals behind means and balances."""

import numpy as np

from tankcfd.numerics.arrays import Floats
from tankcfd.simulation.columns import moving_zone_at
from tankcfd.simulation.events import Samples
from tankcfd.simulation.plant import Plant
from tankcfd.simulation.steps import Steps, between

EVEN_SAMPLES = 1000
"""Over the run. The ends of steps are sampled too, so nothing short is missed."""


def with_derived(plant: Plant, concentrations: Floats) -> Floats:
    """The model's derived quantities appended along the last axis, which is the species'."""
    with np.errstate(all="ignore"):
        derived = plant.kinetics.derived(np.moveaxis(concentrations, -1, 0))
    return np.concatenate([concentrations, *(values[..., None] for values in derived.values())], axis=-1)


def series_rows(plant: Plant, inputs: Floats, observed: Floats) -> Floats:
    """(times, columns) from the inputs and `Plant.observe` at those times."""
    sheet, network, times = plant.sheet, plant.network, len(observed)
    carried = network.route(inputs, np.ascontiguousarray(observed[:, : network.exits]))[0]
    flows = inputs[:, sheet.feeds : len(sheet.streams), None]
    outlets = np.concatenate([flows, with_derived(plant, carried[:, sheet.feeds :])], axis=2)
    parts = [outlets.reshape(times, -1)]
    probes = iter(observed[:, network.exits :].reshape(times, -1, len(plant.species) + 1).transpose(1, 0, 2))
    for tank in plant.tanks:
        for name, values in zip(tank.grid.probes, probes, strict=False):
            parts.append(with_derived(plant, values[:, :-1]))
            if moving_zone_at(tank.parts, name):
                parts.append(values[:, -1:])
    return np.hstack(parts)


def _are_linear(plant: Plant) -> np.ndarray:
    """For each species and derived quantity, whether it changes evenly along lines through unlike states."""
    ends = 10.0 ** (3 * np.sin(np.arange(16 * len(plant.species)) ** 2)).reshape(2, 8, -1)
    first, middle, last = with_derived(plant, np.array([ends[0], ends.mean(axis=0), ends[1]]))
    return np.asarray(np.isclose(first + last, 2 * middle, rtol=1e-11, atol=0).all(axis=0))


class Ledger:
    """Running totals in g, and m³. All are arrays, so that a checkpoint can hold them as they are."""

    def __init__(self, plant: Plant, state: Floats) -> None:
        self._plant = plant
        inputs, outlets = plant.inputs.at_start(), len(plant.sheet.streams) - plant.sheet.feeds
        self._is_linear = _are_linear(plant)
        self.width = len(self._is_linear)
        self.totals = {
            "run": np.zeros(plant.tally_count),
            "window": np.zeros(plant.tally_count),
            "window_water": np.zeros(outlets),
            "window_sampled": np.zeros((outlets, self.width)),
            "tanks_at_start": plant.tank_inventory(state),
            "layers_at_start": plant.network.inventory(inputs, plant.exits(state, inputs)),
            "carriers_at_start": np.array(list(carrier_numbers(plant, state).values())),
        }

    def _rows_at(self, steps: Steps, step: np.ndarray, times: Floats, inputs: Floats) -> Floats:
        share = (times - steps.times[step]) / np.diff(steps.times)[step]
        start, middle, end = steps.observed()[:, step]
        observed = between(start, middle, end, share[:, None])
        return series_rows(self._plant, inputs, observed)

    def add(self, steps: Steps, sampled: bool) -> Samples | None:
        plant, end = self._plant, self._plant.inputs.breakpoints[-1]
        self.totals["run"] += steps.tallies.sum(axis=0)
        self._add_to_window(steps)
        if not sampled:
            return None
        spacing = end / EVEN_SAMPLES
        even = np.arange(steps.times[0] // spacing, steps.times[-1] // spacing + 1) * spacing
        step = np.clip(np.searchsorted(steps.times, even) - 1, 0, len(steps.times) - 2)
        clear = np.minimum(even - steps.times[step], steps.times[step + 1] - even) > 1e-6 * spacing
        times = np.sort(np.concatenate([even[clear], steps.times[1:]]))
        step = np.searchsorted(steps.times, times) - 1
        return Samples(times, self._rows_at(steps, step, times, plant.inputs.before(times)))

    def _add_to_window(self, steps: Steps) -> None:
        """Whole steps count by their tallies, and a part of one by Gauss's rule on the interpolated series."""
        plant, opening = self._plant, self._plant.case.output.average_from
        outlets = slice(plant.sheet.feeds, len(plant.sheet.streams))
        if steps.times[0] >= opening and self._is_linear.all():
            middles = (steps.times[1:] + steps.times[:-1]) / 2
            self.totals["window"] += steps.tallies.sum(axis=0)
            self.totals["window_water"] += (steps.times[1:] - steps.times[:-1]) @ plant.inputs.before(middles)[
                :, outlets
            ]
            return
        step = np.flatnonzero(steps.times[1:] > opening)
        if not len(step):
            return
        starts = np.maximum(steps.times[step], opening)
        lengths = steps.times[step + 1] - starts
        is_cut = starts[0] > steps.times[step[0]]
        self.totals["window"] += steps.tallies[step[int(is_cut) :]].sum(axis=0)
        times = (starts + np.outer([0.5 - 12**-0.5, 0.5 + 12**-0.5], lengths)).ravel()
        rows = self._rows_at(steps, np.tile(step, 2), times, plant.inputs.before(times))
        rows = rows[:, : len(self.totals["window_water"]) * (1 + self.width)].reshape(2, len(step), -1, 1 + self.width)
        water = rows[..., 0] * lengths[:, None] / 2
        masses = (water[..., None] * rows[..., 1:]).sum(axis=0)
        self.totals["window_water"] += water.sum(axis=(0, 1))
        self.totals["window_sampled"] += masses.sum(axis=0)
        if is_cut:
            part = steps.tallies[step[0]] * lengths[0] / np.diff(steps.times)[step[0]]
            plant.tallies(part).loads[outlets] = masses[0, :, : len(plant.species)]
            self.totals["window"] += part

    def outlet_means(self, at_end: Floats) -> Floats:
        """(outlets, species and derived), weighted by flow; `at_end` where no water has left."""
        plant, water = self._plant, self.totals["window_water"][:, None]
        masses = self.totals["window_sampled"].copy()
        masses[:, : len(plant.species)] = plant.tallies(self.totals["window"]).loads[plant.sheet.feeds :]
        means = np.divide(masses, water, out=at_end.copy(), where=np.abs(water) > 1e-7 * np.abs(water).max(initial=0))
        # A derived quantity that is linear in the species follows exactly from their means.
        return np.where(self._is_linear, with_derived(plant, means[:, : len(plant.species)]), means)


def carrier_numbers(plant: Plant, state: Floats) -> dict[tuple[str, str], float]:
    """How many carriers each moving zone holds, by tank and zone."""
    numbers = {}
    for tank in plant.tanks:
        for name, carriers in tank.parts.carriers.items():
            if zone := tank.moving.get(name):
                numbers[tank.name, name] = zone.carriers.moving.max_count * float(
                    zone.carriers.volume @ state[zone.states]
                )
            elif carriers.moving:
                numbers[tank.name, name] = carriers.moving.count * float(tank.grid.carriers[name].weight.sum())
    return numbers
