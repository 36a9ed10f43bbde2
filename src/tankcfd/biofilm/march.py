"""Follows the water through a bed, in plug flow.

The method is Rodas3 (Sandu et al., 1997), a Rosenbrock method of third order. It is L-stable, as it must be: in a slow
or well aerated bed, oxygen settles within a millimetre.
"""

import bisect

import numpy as np

from tankcfd.biofilm.bed import Bed
from tankcfd.biofilm.search import find_root
from tankcfd.errors import RunError
from tankcfd.numerics.arrays import Floats

TOLERANCE = 1e-5
MAX_STEPS = 20_000


class March:
    """`states` holds S, O2 and the height of clean bed that would lose the same head, at each of `depths`."""

    def __init__(self, bed: Bed) -> None:
        self.bed = bed
        feed, target = bed.filter.feed, bed.filter.target
        self.depths = [0.0]
        self.states: list[Floats] = [np.array([feed.get("S", 0.0), feed.get("O2", 0.0), 0.0])]
        least = min(1e-8 * feed.get("S", 0.0), TOLERANCE * (target or np.inf))
        self.negligible = np.array([max(least, 1e-100), 1e-8, 1e-7])
        self.attempts = 0

    def run(self, height: float, target: float = -np.inf) -> None:
        """Go on to this height, or until S falls to `target`."""
        length = min(height, self.bed.radius)
        self._check_pores()
        while self.depths[-1] < height:
            depth, state = self.depths[-1], self.states[-1]
            length = min(length, height - depth)
            after, error = self._step(state, length)
            self.attempts += 1
            if self.attempts > MAX_STEPS or depth + length == depth:
                raise RunError(f"the filter could not be followed beyond {depth:.4g} m, where S is {state[0]:.4g} mg/L")
            if error <= 1:
                reached = after[0] <= target
                if reached:
                    length = find_root(lambda trial: self._step(self.states[-1], trial)[0][0] - target, 0.0, length)
                    after = np.array([target, *self._step(state, length)[0][1:]])
                self.depths.append(height if length == height - depth else depth + length)
                self.states.append(after)
                self._check_pores()
                if reached:
                    return
            length *= min(5.0, max(0.1, 0.85 * max(error, 1e-9) ** (-1 / 3))) if np.isfinite(error) else 0.1

    def at(self, depth: float) -> Floats:
        """The state at any depth already passed, by a shorter step from the one before it."""
        before = bisect.bisect_right(self.depths, depth) - 1
        state, length = self.states[before], depth - self.depths[before]
        return self._step(state, length)[0] if length > 0 else state

    def _slopes(self, state: Floats) -> Floats:
        return np.array(self.bed.slopes(float(state[0]), float(state[1])))

    def _step(self, state: Floats, length: float) -> tuple[Floats, float]:
        """The state after this length of bed, and the error over that allowed."""
        if length == 0:
            return state, 0.0
        slopes, jacobian = self._slopes(state), np.zeros((3, 3))
        for column in range(1 + self.bed.solver.has_oxygen):
            nudge = 1e-7 * state[column] + 1e-3 * self.negligible[column]
            jacobian[:, column] = (self._slopes(state + nudge * np.eye(3)[column]) - slopes) / nudge
        inverse = np.linalg.inv(np.eye(3) * (2 / length) - jacobian)
        k1 = inverse @ slopes
        k2 = inverse @ (slopes + 4 * k1 / length)
        k3 = inverse @ (self._slopes(state + 2 * k1) + (k1 - k2) / length)
        k4 = inverse @ (self._slopes(state + 2 * k1 + k3) + (k1 - k2 - 8 / 3 * k3) / length)
        after = state + 2 * k1 + k3 + k4
        # Nothing can fall below zero, so any of that counts as error too.
        error = (np.abs(k4) + np.maximum(-after, 0)) / (self.negligible + TOLERANCE * np.maximum(state, after))
        return np.maximum(after, 0), float(error.max())

    def _check_pores(self) -> None:
        bed, (substrate, oxygen, _) = self.bed, self.states[-1].tolist()
        if bed.can_clog and bed.layer_in(substrate, oxygen).thickness >= bed.thickest:
            where = f"{self.depths[-1]:.3g} m from the inlet" if self.depths[-1] else "at the inlet"
            raise RunError(
                f"the bed clogs {where}: at S = {substrate:.4g} mg/L the film outgrows its losses until it fills the "
                "pores. Use coarser grains or a weaker feed; or, under filter.film.growth, raise detachment, let it "
                "rise as the pores narrow (detachment_power), or set max_fill to what backwashing allows"
            )
