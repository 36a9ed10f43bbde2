import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tankcfd.numerics import tableaus
from tankcfd.numerics.dense import factor, solve
from tankcfd.numerics.jit import kernel
from tankcfd.simulation.field_sums import extremes


@kernel
def solved(matrix, rows, x):
    factor(matrix, rows)
    solve(matrix, rows, x)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(1, 14), st.integers(0, 999))
def test_lu_with_zeros_and_swapped_rows(size, seed):
    random = np.random.default_rng(seed)
    matrix = random.normal(size=(size, size)) * (random.random((size, size)) < 0.25) + 6 * np.eye(size)
    matrix, x = matrix[random.permutation(size)], random.normal(size=size)
    b = matrix @ x
    solved(matrix, np.zeros((size, 3), np.int64), b)
    np.testing.assert_allclose(b, x, atol=1e-8)


@pytest.mark.parametrize(
    ("tableau", "order"),
    [(tableaus.FIRST_ORDER, 1), (tableaus.SECOND_ORDER, 2), (tableaus.EXPLICIT, 3), (tableaus.FOURTH_ORDER, 4)],
)
def test_tableaus_have_their_order(tableau, order):
    def errors(z):
        slopes = z * np.linalg.solve(np.eye(len(tableau.a)) - z * tableau.a, np.ones(len(tableau.a)))
        return 1 + tableau.a[-1] @ slopes - np.exp(z), 1 + tableau.middle @ slopes - np.exp(z / 2)

    at_end, at_middle = np.log2(np.divide(errors(-0.02), errors(-0.01)))
    assert at_end == pytest.approx(order + 1, abs=0.1) and at_middle > min(order, 3) + 0.9


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.floats(-1e300, 1e300), st.booleans()), max_size=40), st.floats(-1e300, 1e300))
def test_extremes_are_those_of_the_wet_cells(cells, one):
    values, wet = (np.array(column, float) for column in zip(*cells, (one, True), strict=True))
    assert extremes(0, len(wet), wet, values[None])[:, 0].tolist() == [values[wet > 0].min(), values[wet > 0].max()]
    values[0] = np.nan
    assert np.isnan(extremes(0, len(wet), wet, values[None])).all()
