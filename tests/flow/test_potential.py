import numpy as np
import pytest
from simulating import orders

from tankcfd.case.load import load_case
from tankcfd.flow.faces import cell_velocity, slow_floor_share
from tankcfd.flow.potential import PotentialFlow
from tankcfd.flow.superposed import SuperposedFlow
from tankcfd.geometry.build import build_grid
from tankcfd.numerics.threads import Team

FEED, WEIR = ("inlets", "feed"), ("outlets", "weir")


def solver(cell, axes="xz", size=(20, 5, 5), plates=2, gap=1.5, weir=None, extra=None, **more):
    length, _, depth = size
    top = {"z": [depth - 1, depth]} if "z" in axes else {}
    top |= {"y": [2, 3]} if "y" in axes else {}
    tank = {
        "size": dict(zip("xyz", size, strict=True)),
        "grid": {"cell": cell, "axes": axes},
        "inlets": {"feed": {"at": {"x": 0, **top}, "flow": "1 m3/s"}},
        "outlets": {"weir": {"at": {"x": length, **top}} | (weir or {})},
        "plates": {
            f"p{n}": {"at": {"x": length * (n + 1) / (plates + 1), "z": [0, depth - gap] if n % 2 else [gap, depth]}}
            for n in range(plates)
        },
        **more,
    }
    case = load_case({"tank": tank | (extra or {})})
    return PotentialFlow(case.tanks["tank"], build_grid(case, "tank"), Team())


def imbalance(grid, flow):
    gain = -flow.flux.sum(axis=0)
    for axis in grid.axes:
        gain[grid.strides[axis] :] += flow.flux[axis, : -grid.strides[axis]]
    for places, fluxes, sign in (
        (grid.inlets, flow.inlets, 1),
        (grid.outlets, flow.outlets, -1),
        (grid.injections, flow.injections, 1),
    ):
        for name, flux in fluxes.items():
            gain[places[name].cells] += sign * flux
    return np.abs(gain).sum()


@pytest.mark.parametrize(
    ("cells", "shape"),
    [
        ((0.2, 0.025), {}),
        ((0.5, 0.125), {"axes": "xyz"}),
        ((0.1, 0.002), {"axes": "x", "plates": 0}),
        ((0.5, 0.125), {"size": (2000, 5, 2), "plates": 0}),
        ((0.1, 0.025), {"plates": 39, "gap": 0.2}),
        (({"x": 1, "z": 0.02}, {"x": 0.25, "z": 0.005}), {}),
        ((0.2, 0.05), {"weir": {"flow": "1 m3/s"}}),
    ],
    ids=["profile", "3d", "channel", "long and thin", "many plates", "flat cells", "pumped"],
)
def test_iterations_do_not_grow_with_the_grid(cells, shape):
    counts = []
    for cell in cells:
        potential = solver(cell, **shape)
        flow = potential.solve({FEED: 1.0} | ({WEIR: 1.0} if "weir" in shape else {}))
        counts.append(potential.iterations)
        assert imbalance(potential.grid, flow) < 2e-7
        assert not flow.flux[potential.grid.area == 0].any()
    assert counts[1] <= counts[0] + 5 and max(counts) <= 28


def test_flow_from_a_slot_converges_to_the_series_solution_at_second_order():
    errors = []
    for cell in (0.5, 0.25, 0.125):
        potential = solver(cell, plates=0, weir={"at": {"x": 20}})
        grid = potential.grid
        x, z, k = grid.centres(0)[:, None, None], grid.centres(2)[:, None], np.arange(1, 200) * np.pi / 5
        modes = 0.2 * 2 / 5 * -np.sin(4 * k) / k * np.cos(k * z) * np.exp(-k * x)
        far = grid.centres(0) > 1
        speed = cell_velocity(grid, potential.solve({FEED: 1.0}))[0].reshape(grid.shape)[:, 0]
        errors.append(np.abs(speed - (1 / 25 + modes.sum(axis=2)))[far].mean())
    assert orders(errors) == pytest.approx(2, abs=0.15)


def test_a_sealed_pocket_and_a_batch_are_still():
    potential = solver(
        0.25, obstacles={"wall": {"at": {"x": [2, 3], "z": [0, 2]}}, "lid": {"at": {"x": [0, 3], "z": [2, 3]}}}
    )
    velocity = cell_velocity(potential.grid, potential.solve({FEED: 1.0}))
    assert potential.grid.compartments == 2 and not velocity.reshape(3, *potential.grid.shape)[:, :8, :, :8].any()
    assert not potential.solve({}).flux.any()


def test_superposed_flows_equal_the_flow_solved_at_once():
    potential = solver(0.5, weir={"flow": "1 m3/s"}, injections={"dose": {"at": {"x": 3, "z": 2}, "flow": "0 m3/s"}})
    dose = ("injections", "dose")
    flows = SuperposedFlow(potential, {FEED: 1.0, dose: 0.5, WEIR: 1.5}, [dose, WEIR])
    summed, direct = flows.at(np.array([2.0, 3.0])), potential.solve({FEED: 1.0, dose: 2.0, WEIR: 3.0})
    np.testing.assert_allclose(summed.flux, direct.flux, atol=1e-8)
    assert imbalance(potential.grid, summed) < 1e-7


def test_the_slow_floor_counts_the_tops_of_obstacles():
    grid = solver(0.5, plates=0, obstacles={"step": {"at": {"x": [15, 20], "z": [0, 1]}}}).grid
    velocity = np.zeros((3, *grid.shape))
    velocity[0, :, :, 2:] = 0.2
    assert slow_floor_share(grid, velocity.reshape(3, -1)) == pytest.approx(0.75)


@pytest.mark.parametrize("seed", range(6))
def test_slivers_and_grading_do_not_stall_the_solver(seed):
    random = np.random.default_rng(seed)
    x, y, z = (np.sort(random.uniform(0.1, 0.9, 4)) * size for size in (20, 5, 4))
    z[1], y[1] = z[0] + 0.006, y[0] + 0.004
    plates = {
        "shelf": {"at": {"x": x[::3].tolist(), "y": [0, float(y[2])], "z": float(z[0])}},
        "fin": {"at": {"x": float(x[1]), "y": y[::3].tolist(), "z": z[1:3].tolist()}},
        "wall": {"at": {"x": float(x[2]), "y": [float(y[1]), 5], "z": [0, float(z[3])]}},
    }
    potential = solver(0.6, "xyz", extra={"plates": plates, "grid": {"cell": 0.6, "grading": 2.5}})
    assert imbalance(potential.grid, potential.solve({FEED: 1.0})) < 2e-7 and potential.iterations < 50
