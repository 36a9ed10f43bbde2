import math
from dataclasses import replace

import numpy as np
import pytest
from geometry.described import ONE, at, case_of, tank
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from tankcfd.case.parts import (
    Aerator,
    Carriers,
    Injection,
    Inlet,
    Obstacle,
    Outlet,
    Plate,
    Polygon,
    Probe,
)
from tankcfd.errors import InputError
from tankcfd.geometry.build import build_grid
from tankcfd.geometry.lines import grid_shape


def build(described):
    return build_grid(case_of(described), "tank")


def grid_of(*arguments, **parts):
    return build(tank(*arguments, **parts))


def places(grid, cells):
    return np.array([grid.centres(axis)[index] for axis, index in enumerate(np.unravel_index(cells, grid.shape))])


def drawn(axes, *corners, **spans):
    return Obstacle(at(**spans), Polygon(tuple("xyz".index(axis) for axis in axes), corners))


def test_rounding_adds_neither_cells_nor_slivers():
    plates = {"one": Plate(at(x=0.1 + 0.2, z=(0, 1))), "other": Plate(at(x=0.3, z=(2.0000001, 5)))}
    assert grid_of("xz", 0.1, plates=plates).shape == (200, 1, 50)


def test_the_shape_of_a_huge_grid_costs_nothing():
    assert math.prod(grid_shape(tank(cell=1e-6))) == 500 * 10**18


def test_lines_fit_plates_and_zones_but_not_points():
    grid = grid_of(
        plates={"plate": Plate(at(x=7.03, z=(1.37, 5)))},
        carriers={"zone": Carriers(at(y=(0.4, 1.1)))},
        probes={"probe": Probe(at(x=3.21, y=3.21, z=3.21))},
    )
    assert 7.03 in grid.edges[0] and 1.37 in grid.edges[2] and 0.4 in grid.edges[1]
    assert not any(np.isclose(edges, 3.21).any() for edges in grid.edges)
    assert grid.carriers["zone"].weight.sum() == pytest.approx(20 * 0.7 * 5)


def test_grading_is_smooth_and_finest_at_the_tip():
    grid = grid_of("xz", 0.25, grading=5, plates={"plate": Plate(at(x=7, z=(1.5, 5)))})
    for axis, tip in ((0, 7), (2, 1.5)):
        widths = grid.widths(axis)
        assert abs(grid.centres(axis)[widths.argmin()] - tip) < 0.05
        assert 0.04 < widths.min() < 0.055 and 0.23 < widths.max() <= 0.25
        assert np.abs(np.diff(np.log(widths))).max() < 0.151


@pytest.mark.parametrize("axes", ["x", "xz", "xy", "yz", "xyz"])
def test_areas_and_volumes_are_those_of_the_whole_tank_on_any_axes(axes):
    grid = grid_of(
        axes,
        inlets={"side": Inlet(at(y=0, x=(2, 3.5), z=(4, 5)), ONE)},
        outlets={"drain": Outlet(at(z=0, x=(18, 19), y=(2, 2.5)))},
        carriers={"zone": Carriers(at(x=(1, 3), y=(0, 2), z=(1, 2)))},
    )
    side, drain = grid.inlets["side"], grid.outlets["drain"]
    assert (side.axis, side.side, drain.axis, drain.side) == (1, -1, 2, -1)
    found = grid.volume.sum(), side.area.sum(), drain.area.sum(), grid.carriers["zone"].weight.sum()
    assert found == pytest.approx((500, 1.5, 0.5, 4))


def test_a_zone_in_a_mixed_tank_has_its_share():
    grid = grid_of(
        "", carriers={"zone": Carriers(at(x=(0, 5)))}, inlets={"a": Inlet(flow=ONE)}, outlets={"b": Outlet()}
    )
    assert grid.shape == (1, 1, 1) and grid.carriers["zone"].weight == pytest.approx([125])


def test_a_gap_opens_its_own_plate_only():
    gapped = Plate(at(x=13), gaps=(at(y=(2, 3), z=(0, 1)), at(y=(2.5, 4), z=(0, 1))))
    grid = grid_of(plates={"cover": Plate(at(x=13, y=(3.5, 5))), "gapped": gapped})
    assert grid.area[0].reshape(grid.shape)[25].sum() == pytest.approx(1.5)


def test_an_opening_may_lie_on_an_obstacle():
    grid = grid_of(
        "xy", obstacles={"corner": Obstacle(at(x=(0, 5), y=(0, 2)))}, outlets={"a": Outlet(at(x=5, y=(0, 1)))}
    )
    assert grid.outlets["a"].side == -1 and np.all(places(grid, grid.outlets["a"].cells)[0] == 5.25)


def test_a_polygon_with_square_corners_has_its_exact_volume():
    shape = drawn("xy", (0, 0), (7.3, 0), (7.3, 1.2), (3.1, 1.2), (3.1, 2.9), (0, 2.9), z=(0, 2))
    assert grid_of(obstacles={"step": shape}).volume.sum() == pytest.approx(500 - 2 * (7.3 * 1.2 + 3.1 * 1.7))


def test_a_circle_adds_no_lines_and_keeps_its_area():
    angles = np.linspace(0.01, 2 * np.pi + 0.01, 200, endpoint=False)
    circle = drawn("xy", *zip(10 + 2 * np.cos(angles), 2.5 + 2 * np.sin(angles), strict=True))
    grid = grid_of("xy", 0.05, obstacles={"circle": circle})
    assert grid.shape == (400, 100, 1) and 500 - grid.volume.sum() == pytest.approx(20 * np.pi, rel=0.005)


def test_mirrored_slopes_through_the_cell_centres_are_mirrored():
    slopes = {"left": drawn("xz", (0, 0), (2, 0), (0, 2)), "right": drawn("xz", (20, 0), (18, 0), (20, 2))}
    grid = grid_of("xz", obstacles=slopes)
    volume = grid.volume.reshape(grid.shape)
    assert np.array_equal(volume, volume[::-1]) and not volume.all()


def test_a_slanted_wall_thinner_than_a_cell_does_not_leak():
    grid = grid_of("xy", obstacles={"wall": drawn("xy", (5, 0), (5.01, 0), (9.01, 5), (9, 5))})
    assert grid.compartments == 2 and "whole cells" in grid.warnings[0]


@given(st.floats(0.25, 19.75), st.floats(0.25, 4.75), st.floats(0.25, 4.75))
@settings(derandomize=True, deadline=None, max_examples=30)
def test_a_probe_interpolates_linearly(x, y, z):
    grid = grid_of(probes={"probe": Probe(at(x=x, y=y, z=z))})
    probe = grid.probes["probe"]
    assert places(grid, probe.cells) @ probe.weight == pytest.approx([x, y, z])


def test_a_probe_sees_neither_through_a_plate_nor_into_a_solid():
    grid = grid_of(
        "xz",
        plates={"plate": Plate(at(x=7, z=(1.5, 5)))},
        obstacles={"pier": Obstacle(at(x=(9, 10), z=(0, 1)))},
        probes={"tip": Probe(at(x=6.95, z=1.55)), "top": Probe(at(x=9.5, z=1))},
    )
    assert [7.25, 2.5, 1.75] not in places(grid, grid.probes["tip"].cells).T.tolist()
    assert np.all(places(grid, grid.probes["top"].cells)[2] == 1.25)
    assert grid.probes["tip"].weight.sum() == pytest.approx(1)


def test_diffusers_lie_on_the_floor_or_release_above_their_plane():
    grid = grid_of(
        "xz",
        obstacles={"bench": Obstacle(at(x=(0, 10), z=(0, 1)))},
        aerators={"floor": Aerator(air=ONE), "raised": Aerator(at(x=(12, 14), z=0.25), air=ONE)},
    )
    floor = grid.aerators["floor"]
    x, _, z = places(grid, floor.cells)
    assert z == pytest.approx(np.where(x < 10, 1.25, 0.125)) and floor.weight == pytest.approx(np.full(40, 1 / 40))
    assert places(grid, grid.aerators["raised"].cells)[2] == pytest.approx(np.full(4, 0.4375))


PIER = {"obstacles": {"pier": Obstacle(at(x=(0, 3), z=(0, 2)))}}
WALL = {"plates": {"wall": Plate(at(x=7))}}
FEED = {"inlets": {"feed": Inlet(at(x=0), ONE)}}


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (PIER | {"inlets": {"feed": Inlet(at(x=0, z=(0, 1)), ONE)}}, "wholly blocked"),
        (PIER | {"probes": {"probe": Probe(at(x=2.9, z=1.9))}}, "in a solid"),
        (PIER | {"carriers": {"zone": Carriers(at(x=(1, 2), z=(0, 1)))}}, "in a solid"),
        (WALL | {"injections": {"dose": Injection(at(x=7, z=1))}}, "on a plate"),
        (WALL | FEED | {"outlets": {"weir": Outlet(at(x=20))}}, "no way out"),
        (WALL | FEED | {"outlets": {"a": Outlet(at(z=0, x=(1, 2))), "b": Outlet(at(x=20), ONE)}}, "nothing feeds"),
        ({"injections": {"dose": Injection(flow=ONE)}}, "no way out"),
        ({"obstacles": {"all": Obstacle()}}, "no water"),
        ({"obstacles": {"film": Obstacle(at(x=(3, 3.000001)))}}, "too thin"),
        ({"obstacles": {"speck": drawn("xz", (3, 1), (3.05, 1.01), (3.01, 1.05))}}, "vanishes"),
        ({"obstacles": {"wedge": drawn("xy", (0, 0), (3, 0), (0, 5))}}, "y axis"),
        ({"plates": {"half": Plate(at(x=7, y=(0, 2)))}}, "y axis"),
        ({"plates": {"along": Plate(at(y=2))}}, "y axis"),
        ({"outlets": {"weir": Outlet(at(x=10))}}, "not lie on a wall"),
        ({"carriers": {"sheet": Carriers(at(x=3))}}, "no volume"),
        ({"aerators": {"air": Aerator(at(z=5), air=ONE)}}, "at the surface"),
    ],
)
def test_what_the_grid_cannot_hold_is_refused(parts, message):
    with pytest.raises(InputError, match=message):
        grid_of("xz", **parts)


@st.composite
def cluttered_tanks(draw):
    def span():
        return draw(st.none() | st.lists(st.integers(0, 6), min_size=2, max_size=2, unique=True).map(sorted).map(tuple))

    plates = {}
    for number in range(draw(st.integers(0, 6))):
        normal, place = draw(st.integers(0, 2)), draw(st.integers(1, 5))
        plates[str(number)] = Plate(tuple((place, place) if axis == normal else span() for axis in range(3)))
    obstacles = {"box": Obstacle(((1, draw(st.integers(2, 6))), span(), span()))}
    if draw(st.booleans()):
        start, end, thickness = draw(st.floats(1, 4)), draw(st.floats(1, 4)), draw(st.floats(0.01, 1))
        obstacles["wall"] = drawn("xz", (start, 0), (start + thickness, 0), (end + thickness, 6), (end, 6), y=span())
    described = tank(cell=draw(st.floats(0.4, 0.9)), size=(6.0, 6.0, 6.0), plates=plates, obstacles=obstacles)
    return replace(described, grading=draw(st.sampled_from([1.0, 2.0])))


@given(cluttered_tanks())
@settings(derandomize=True, deadline=None, max_examples=100)
def test_compartments_are_the_cells_joined_by_open_faces(described):
    grid = build(described)
    assert grid.shape == grid_shape(described)
    assert all(
        0 < grid.widths(axis).min() <= grid.widths(axis).max() < 1.00001 * described.cell[axis] for axis in range(3)
    )
    axis, low = np.nonzero(grid.area)
    high = low + np.array(grid.strides)[axis]
    wet = grid.volume > 0
    assert wet[low].all() and wet[high].all() and np.array_equal(grid.compartment >= 0, wet)
    _, labels = connected_components(coo_array((np.ones(len(low)), (low, high)), (grid.size,) * 2), directed=False)
    assert len(set(zip(labels[wet], grid.compartment[wet], strict=True))) == len(set(labels[wet])) == grid.compartments
