"""Which cells a tank's setpoints hold, found by an active-set method.

A held cell lies a hair's breadth under its setpoint, far less than a guess is off by. So the set is kept through
each update, and only changed where the update shows it to be wrong.
"""

import numpy as np

from tankcfd.equipment.exchange import HOLDING_RATE, SETPOINT, Exchangers
from tankcfd.numerics.arrays import Floats
from tankcfd.simulation.tank import PlantTank


class Setpoints:
    def __init__(self, tank: PlantTank) -> None:
        self._tank = tank
        self.exchangers: Exchangers = tank.exchangers._replace(holding=tank.exchangers.holding.copy())
        self._zones = [
            (item, tank.exchangers.items[n, 5], self.exchangers.holding[tank.entries(n)])
            for n, item in enumerate(tank.items)
            if item.kind == SETPOINT
        ]

    def take_from(self, inputs: Floats, state: Floats) -> None:
        for item, setting, holding in self._zones:
            holding[:] = self._tank.field(state)[item.species, item.cells] <= (1 + 1e-5) * inputs[setting]

    def revise(self, inputs: Floats, state: Floats, update: Floats, pace: float, tolerance: float) -> bool:
        """Free the cells that would lose oxygen after the update, and hold those that would fall short.

        Returns whether any was wrong by more than the tolerance; if not, none is changed. `pace` is in 1/s.
        """
        changed = False
        for item, setting, holding in self._zones:
            if (setpoint := inputs[setting]) > 0:
                oxygen = (self._tank.field(vector)[item.species, item.cells] for vector in (state, update))
                excess = sum(oxygen, np.float64(-setpoint))
                wrong_by = np.where(holding, excess * HOLDING_RATE / pace, -excess)
                if wrong_by.max() > 3 * tolerance * setpoint:
                    holding[wrong_by > 0] ^= 1
                    changed = True
        return changed
