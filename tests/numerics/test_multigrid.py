import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.linalg import spsolve

from tankcfd.errors import RunError
from tankcfd.numerics import threads
from tankcfd.numerics.anderson import Anderson
from tankcfd.numerics.coarsening import Coarsening
from tankcfd.numerics.multigrid import Multigrid
from tankcfd.numerics.poisson import solve_poisson
from tankcfd.numerics.threads import Team


def faces(shape, random, closed=0.0):
    conductance = random.uniform(0.5, 2, (3, *shape)) * (random.random((3, *shape)) >= closed)
    conductance[0, -1] = conductance[1, :, -1] = conductance[2, :, :, -1] = 0
    return conductance.reshape(3, -1).astype(np.float32)


def matrix(shape, conductance, flux, own):
    cells, total = len(own), sparse.diags(own)
    for axis, stride in enumerate((shape[1] * shape[2], shape[2], 1)):
        if shape[axis] > 1:
            onward, back = (conductance[axis].astype(float) + np.maximum(sign * flux[axis], 0) for sign in (1, -1))
            coupling = sparse.diags([onward[:-stride], back[:-stride]], [-stride, stride], (cells, cells))
            total = total + sparse.diags(np.asarray(coupling.sum(axis=0)).ravel()) - coupling
    return total.tocsc()


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.tuples(*[st.integers(1, 9)] * 3), st.integers(0, 99), st.sampled_from([0, 0.3]))
def test_poisson_agrees_with_a_direct_solve(shape, seed, closed):
    random = np.random.default_rng(seed)
    conductance = faces(shape, random, closed)
    cells = conductance.shape[1]
    ground, source = random.uniform(1e-3, 1e-2, cells), random.normal(size=cells)
    multigrid = Multigrid(Coarsening(shape, np.ones(cells, bool), conductance, ground), Team())
    multigrid.set_faces(conductance, ground=ground)
    multigrid.set_cells()
    x, iterations = solve_poisson(multigrid, conductance, ground, source, 1e-11)
    np.testing.assert_allclose(x, spsolve(matrix(shape, conductance, 0 * conductance, ground), source), atol=1e-6)
    assert iterations < 45


def test_poisson_says_when_it_cannot_converge():
    conductance, ground = faces((8, 1, 8), np.random.default_rng(0)), np.zeros(64)
    multigrid = Multigrid(Coarsening((8, 1, 8), np.ones(64, bool), conductance), Team())
    multigrid.set_faces(conductance)
    multigrid.set_cells()
    with pytest.raises(RunError, match="did not converge"):
        solve_poisson(multigrid, conductance, ground, np.ones(64), 1e-9)


@pytest.mark.parametrize("count", [1, 3])
def test_cycles_solve_coupled_species_one_of_which_stays_put(monkeypatch, count):
    monkeypatch.setattr(threads, "SMALLEST_SHARE", 20)
    shape, random = (60, 3, 4), np.random.default_rng(1)
    conductance, cells = faces(shape, random, 0.1), 720
    flux = (conductance > 0) * np.array([[1.0], [-0.3], [0.2]])
    jacobian = np.tile(np.array([-2, 0.5, 1, -1], np.float32), (cells, 1))
    multigrid = Multigrid(Coarsening(shape, np.ones(cells, bool), conductance), Team(count), (1.0, 0.0))
    multigrid.set_faces(conductance, flux)
    multigrid.set_storage(np.ones(cells))
    multigrid.set_jacobian(jacobian)
    multigrid.set_cells(0.1)
    one = sparse.eye(cells)
    system = sparse.bmat([[matrix(shape, conductance, flux, np.full(cells, 2.1)), -0.5 * one], [-one, 1.1 * one]])
    b, x, correction = random.normal(size=2 * cells), np.zeros(2 * cells), np.empty((2, cells))
    for _ in range(16):
        multigrid.cycle((b - system @ x).reshape(2, -1), correction)
        x += correction.ravel()
    np.testing.assert_allclose(x, spsolve(system.tocsc(), b), atol=1e-7)


def test_one_cycle_in_downstream_order_solves_upwind_advection():
    shape, random = (12, 1, 10), np.random.default_rng(2)
    open_faces, cells = faces(shape, random), 120
    flux = open_faces * np.array([[1.0], [0], [-1.0]])
    multigrid = Multigrid(Coarsening(shape, np.ones(cells, bool), open_faces, follow_flux=flux), Team())
    multigrid.set_faces(0 * open_faces, flux, np.full(cells, 0.1))
    multigrid.set_cells()
    b, x = random.random((1, cells)), np.empty((1, cells))
    multigrid.cycle(b, x)
    np.testing.assert_allclose(x[0], spsolve(matrix(shape, 0 * open_faces, flux, np.full(cells, 0.1)), b[0]), rtol=1e-5)


def test_anderson_converges_where_plain_iteration_diverges():
    gains, x, anderson = np.array([0.5, 2.5, 0.01]), np.zeros(3), Anderson(4)
    anderson.weights = np.ones(3, np.float32)
    for _ in range(14):
        anderson.advance(x, gains * (1 - x))
    np.testing.assert_allclose(x, 1, atol=1e-6)
