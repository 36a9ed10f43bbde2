"""Runs cases given as Python data through the solver, with no files."""

from dataclasses import dataclass

import numpy as np

from tankcfd.case.load import load_case
from tankcfd.simulation.events import Frame, Samples
from tankcfd.simulation.simulation import Simulation

HOUR, DAY = 3600.0, 86400.0
MONOD = {"model": "monod", "parameters": {"mu_max": "0.8 1/h", "K_s": 60, "K_d": "0.05 1/h", "Y": 0.5}}
OXYGEN = {
    "model": "monod_oxygen",
    "parameters": {"mu_max": "2 1/d", "K_s": 30, "K_o": 0.5, "K_d": "0.06 1/d", "Y": 0.55, "alpha_1": 0.45},
}


def decay(per_hour):
    return {"model": "first_order", "parameters": {"k": f"{per_hour} 1/h"}}


def channel(cells, length=20.0, hours=1.0, feed=None, **more):
    """A tank of 1 m² cross-section through which the water takes `hours`."""
    return {
        "size": {"x": length, "y": 1, "z": 1},
        "grid": {"cell": length / cells, "axes": "x"},
        "inlets": {"feed": {"at": {"x": 0}, "flow": f"{length / hours} m3/h", "concentration": feed or {"S": 100}}},
        "outlets": {"weir": {"at": {"x": length}}},
        **more,
    }


def baffled(cell=0.5, axes="xz", feed=None, **more):
    """12 x 2 x 4 m with two plates, and a residence time of one hour."""
    return {
        "size": {"x": 12, "y": 2, "z": 4},
        "grid": {"cell": cell, "axes": axes},
        "inlets": {"feed": {"at": {"x": 0, "z": [3, 4]}, "flow": "96 m3/h", "concentration": feed or {"S": 100}}},
        "outlets": {"weir": {"at": {"x": 12, "z": [3, 4]}}},
        "plates": {"hanging": {"at": {"x": 4, "z": [1, 4]}}, "standing": {"at": {"x": 8, "z": [0, 3]}}},
        **more,
    }


@dataclass
class Outcome:
    simulation: Simulation
    summary: dict
    frames: list
    times: np.ndarray
    rows: np.ndarray

    def leaving(self, species="S", outlet="weir"):
        return self.summary["outlets"][outlet]["concentration"][species]

    def field(self, name="S", tank="tank", frame=-1):
        values = self.frames[frame].tanks[tank][name].values
        return values.reshape(*values.shape[:-1], *self.grid(tank).shape)

    def grid(self, tank="tank"):
        return self.simulation.grids[tank]

    def series(self, *path):
        return self.rows[:, [column.path for column in self.simulation.columns].index(path)]

    @property
    def imbalance(self):
        return max(abs(terms["error"]) for terms in self.summary["balance"].values())

    @property
    def warnings(self):
        return " | ".join(self.summary["warnings"])


def simulate(case=None, *, options=None, **sections):
    """`time` may be a number of hours."""
    case = {**(case or {}), **sections}
    if isinstance(case["time"], int | float):
        case["time"] = {"end": f"{case['time']} h"}
    simulation = Simulation(load_case(case), **(options or {}))
    events = list(simulation.events())
    samples = [event for event in events if isinstance(event, Samples)]
    return Outcome(
        simulation,
        simulation.summary(),
        [event for event in events if isinstance(event, Frame)],
        np.concatenate([block.times for block in samples]),
        np.concatenate([block.values for block in samples]),
    )


def orders(errors):
    """The observed orders of errors from steps or cells that halve."""
    return np.log2(np.abs(errors[:-1]) / np.abs(errors[1:]))
