"""A tank's flow for any feeds, as a sum of flows that are solved once."""

from collections.abc import Mapping, Sequence

import numpy as np

from tankcfd.flow.faces import FaceFlow
from tankcfd.flow.potential import Feed, PotentialFlow
from tankcfd.numerics.arrays import Floats


def _weighted_sum(arrays: Sequence[Floats], weights: Floats) -> Floats:
    total = arrays[0].copy()
    for array, weight in zip(arrays[1:], weights, strict=True):
        total += weight * array
    return total


class SuperposedFlow:
    """A base flow, plus the potential flow of each varying feed's difference from its base rate."""

    def __init__(self, potential: PotentialFlow, rates: Mapping[Feed, float], varying: Sequence[Feed]) -> None:
        """`rates` are all the feeds' base rates in m³/s."""
        self.varying = list(varying)
        self.base_rates = np.array([rates[feed] for feed in varying])
        self.units = [potential.solve({feed: 1.0}) for feed in varying]
        self._last: tuple[Floats, FaceFlow] | None = None
        self.base = potential.solve({feed: rate for feed, rate in rates.items() if feed not in varying})
        self.base = self._sum(self.base_rates)

    def at(self, rates: Floats) -> FaceFlow:
        """The flow at these rates of the varying feeds; the same object as long as they stay the same."""
        if not self.varying:
            return self.base
        if self._last is None or not np.array_equal(self._last[0], rates):
            self._last = rates.copy(), self._sum(rates - self.base_rates)
        return self._last[1]

    def _sum(self, weights: Floats) -> FaceFlow:
        if not weights.any():
            return self.base
        flows = [self.base, *self.units]

        def by_name(mappings: list[Mapping[str, Floats]]) -> dict[str, Floats]:
            return {name: _weighted_sum([mapping[name] for mapping in mappings], weights) for name in mappings[0]}

        potentials = [flow.potential for flow in flows if flow.potential is not None]
        return FaceFlow(
            _weighted_sum([flow.flux for flow in flows], weights),
            by_name([flow.inlets for flow in flows]),
            by_name([flow.outlets for flow in flows]),
            by_name([flow.injections for flow in flows]),
            _weighted_sum(potentials, weights) if len(potentials) == len(flows) else None,
        )
