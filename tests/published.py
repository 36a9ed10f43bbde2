"""The problems of Lemesh (2020) whose true answers are known: each as tankcfd solves it, and exactly.

The tests and the tables of docs/validation.md both use these.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import integrate, sparse
from scipy.sparse.linalg import spsolve
from shipped import CASES, variants

from tankcfd.case.load import load_case
from tankcfd.simulation.events import Frame, Samples
from tankcfd.simulation.simulation import Simulation
from tankcfd.studies.run import summarise

INERT = {"model": "first_order", "parameters": {"k": 0}}
HOUR = 3600


def scenario(name, variant=None, *changes):
    """A shipped case, or one of its variants."""
    path = CASES / f"{name}.yaml"
    return load_case(path, [*(variants(path)[variant] if variant else ()), *changes])


def at_weir(case, species="S"):
    return summarise(case)["outlets"]["weir"]["concentration"][species]


def history(case, hours, species="S"):
    """A mixed tank's concentration at these times, each from a run of its own."""
    runs = (summarise(replace(case, time=replace(case.time, end=end * HOUR))) for end in hours)
    return [summary["tanks"]["tank"]["species"][species]["mean"] for summary in runs]


def exact_batch(case):
    """(S, X) as a function of time, for water that starts as the tank does; by SciPy, for first order or Monod."""
    p, initial = case.kinetics.parameters, case.tanks["tank"].initial
    if "k" in p:
        return lambda time: np.array([initial["S"] * np.exp(-p["k"] * time), 0 * time])

    def rates(_, state):
        growth = p["mu_max"] * state[0] / (p["K_s"] + state[0]) * state[1]
        return -growth / p["Y"], growth - p["K_d"] * state[1]

    start = initial["S"], initial["X"]
    return integrate.solve_ivp(
        rates, (0, case.time.end), start, "DOP853", rtol=1e-11, atol=1e-12, dense_output=True
    ).sol


def along_streamlines(case, cell=0.025):
    """S at the weir of a profile with no diffusion, which starts full of feed. Shares no numerics with tankcfd.

    Water on each streamline is a batch as old as its journey, or as the run. Plate tips leave an error of first order
    in the cell, so the journeys are extrapolated from two grids.
    """
    tank = case.tanks["tank"]
    nominal = math.prod(tank.size) / tank.inlets["feed"].flow.mean()
    levels = (1 - np.cos(np.linspace(0, np.pi, 101))) / 2
    coarse, fine = (_share_below(_stream_function(tank, size), levels) for size in (cell, cell / 2))
    journeys = nominal * np.diff(2 * fine - coarse) / np.diff(levels)
    return float(exact_batch(case)(np.minimum(journeys, case.time.end or np.inf))[0] @ np.diff(levels))


def _stream_function(tank, cell):
    """At the nodes of a square grid: 0 on the floor and 1 on the surface. The openings reach the surface."""
    x, z = (np.linspace(0, tank.size[axis], round(tank.size[axis] / cell) + 1) for axis in (0, 2))
    psi = np.full((len(x), len(z)), np.nan)
    psi[0] = np.interp(z, tank.inlets["feed"].at[2], [0, 1])
    psi[-1, z < tank.outlets["weir"].at[2][0] + cell / 2] = 0
    psi[:, 0], psi[:, -1] = 0, 1
    for plate in tank.plates.values():
        (place, _), _, (low, high) = plate.at
        psi[round(place / cell), round(low / cell) : round(high / cell) + 1] = low > 0

    def second_difference(count):
        """Mirrored at the far end, where the weir's one head makes the flow horizontal."""
        return sparse.diags([[*[1.0] * (count - 2), 2.0], -2.0, 1.0], [-1, 0, 1], (count, count))

    laplacian = sparse.kronsum(second_difference(len(z)), second_difference(len(x))).tocsr()
    flat = psi.ravel()
    free = np.isnan(flat)
    flat[free] = spsolve(laplacian[free][:, free], -laplacian[free][:, ~free] @ flat[~free])
    return psi


def _share_below(psi, levels):
    """The share of the tank in which psi, linear on triangles, lies below each level."""
    diagonal = psi[:-1, :-1], psi[1:, 1:]
    corners = np.hstack([np.reshape([*diagonal, third], (3, -1)) for third in (psi[1:, :-1], psi[:-1, 1:])])
    low, middle, high = np.sort(corners, axis=0)
    shares = []
    for level in levels[1:-1]:
        rising, closing = (low < level) & (level <= middle), (middle < level) & (level < high)
        tips = (level - low[rising]) ** 2 / ((middle - low) * (high - low))[rising]
        rests = 1 - (high[closing] - level) ** 2 / ((high - middle) * (high - low))[closing]
        shares.append(((high <= level).sum() - (rising & (high <= level)).sum() + tips.sum() + rests.sum()) / len(low))
    return np.array([0, *shares, 1])


CORNER_TIMES = (3, 5, 7)
_CORNER_START = {2: 1800, 3: 2000}


def exact_corner(dimensions):
    return [_CORNER_START[dimensions] * math.erf(1 / (2 * math.sqrt(time))) ** dimensions for time in CORNER_TIMES]


def corner(dimensions, cell):
    """Diffusion into walls held at 0, one unit from each.

    A tank's walls let nothing through. So the corner is mirrored about each wall with its sign changed, which holds
    that plane at 0, and everything is raised to keep it positive.
    """
    axes, level, reach = "xyz"[:dimensions], _CORNER_START[dimensions], 10
    tank = {
        "size": dict.fromkeys("xyz", 2 * reach),
        "grid": {"cell": cell, "axes": axes},
        "probes": {"point": {"at": dict.fromkeys(axes, reach + 1)}},
        "diffusivity": "1 m2/s",
    }
    case = load_case({"tank": tank, "kinetics": INERT, "time": {"end": "7 s"}, "numerics": {"tolerance": 2e-5}})
    grid = Simulation(case).grids["tank"]
    signs = math.prod(grid.along(axis, np.sign(grid.centres(axis) - reach)) for axis in range(dimensions))
    simulation = Simulation(case, start={"tank": {"S": level * (1 + signs)}})
    blocks = [event for event in simulation.events() if isinstance(event, Samples)]
    times, values = np.concatenate([it.times for it in blocks]), np.concatenate([it.values[:, 0] for it in blocks])
    return list(np.interp(CORNER_TIMES, times, values) - level)


SLOT_PLACES = (0.10, 0.46, 0.82)


def laboratory_tank(cell):
    """The speed along the middle of the inlet slot, in cm/s. That the slot is at the surface is our choice."""
    tank = {
        "size": {"x": 2, "y": 0.5, "z": 0.3},
        "grid": {"cell": cell, "axes": "xz"},
        "inlets": {"slot": {"at": {"x": 0, "z": [0.2, 0.3]}, "flow": "2 L/s"}},
        "outlets": {"weir": {"at": {"x": 2, "z": [0.2, 0.3]}}},
    }
    simulation = Simulation(load_case({"tank": tank, "kinetics": INERT, "time": "steady"}))
    *_, frame = (event for event in simulation.events() if isinstance(event, Frame))
    grid = simulation.grids["tank"]
    speed = frame.tanks["tank"]["velocity"].values[0].reshape(grid.shape)[:, 0]
    along = [np.interp(0.25, grid.centres(2), column) for column in speed]
    return list(100 * np.interp(SLOT_PLACES, grid.centres(0), along))


def exact_laboratory_tank():
    """Potential flow from the slot, as a cosine series in the depth."""
    waves = np.pi * np.arange(1, 200) / 0.3
    terms = 2 * 4.0 / (0.3 * waves) * np.sin(0.1 * waves) * np.cos(0.05 * waves)
    return [4.0 / 3 + terms @ np.exp(-waves * place) for place in SLOT_PLACES]


PLUME_PLACES = (1000, 2000, 3000, 4000)


def plume(coarseness=1):
    """In mg/m³, level with a source of 1 kg/s that stands 120 m high in a wind of 4 m/s."""
    source = {"y": 3000, "z": 120}
    tank = {
        "size": {"x": 4600, "y": 6000, "z": 500},
        "grid": {"cell": {"x": 50 * coarseness, "y": 100 * coarseness, "z": 10 * coarseness}},
        "inlets": {"upwind": {"at": {"x": 0}, "flow": "1.2e7 m3/s"}},
        "outlets": {"downwind": {"at": {"x": 4600}}},
        "injections": {"source": {"at": {"x": 300, **source}, "load": {"S": "1 kg/s"}}},
        "probes": {f"at_{place}": {"at": {"x": 300 + place, **source}} for place in PLUME_PLACES},
        "diffusivity": {"y": "500 m2/s", "z": "5 m2/s"},
    }
    probes = summarise(load_case({"tank": tank, "kinetics": INERT, "time": "steady"}))["probes"]
    return [1000 * probe["S"] for probe in probes.values()]


def exact_plume():
    """Gauss's plume, with its image under the ground."""
    return [1e6 / (4 * math.pi * x * math.sqrt(500 * 5)) * (1 + math.exp(-4 * 120**2 / (5 * x))) for x in PLUME_PLACES]


def measured_batch():
    parameters = {"mu_max": "0.034 1/h", "K_s": 46.55, "Y": 0.25, "K_d": "0.001 1/h"}
    tank = {"volume": "1 m3", "grid": "mixed", "initial": {"S": 1000, "X": 500}}
    return load_case({"tank": tank, "kinetics": {"model": "monod", "parameters": parameters}, "time": {"end": "12 h"}})


EULER_HOURS = (0.12, 0.6, 1.2, 1.8, 2.04)
EULER_PRINTED = {
    "no flow": (117.63, 58.55, 24.48, 10.24, 7.22),
    "once a day": (117.63, 59.34, 26.61, 13.32, 10.57),
    None: (117.64, 63.21, 36.44, 27.10, 25.38),
}
"""Table 4.1, by the variant of mixed_euler.yaml."""


def exact_stirred(case, hours):
    """First order in a mixed tank that starts full of feed."""
    tank, k = case.tanks["tank"], case.kinetics.parameters["k"]
    renewal = tank.inlets["feed"].flow.mean() / math.prod(tank.size)
    return [tank.initial["S"] * (renewal + k * math.exp(-(renewal + k) * HOUR * at)) / (renewal + k) for at in hours]
