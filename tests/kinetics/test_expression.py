import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tankcfd.kinetics.derivatives import SMALL_BASE, Differentiator
from tankcfd.kinetics.expression import Expression, ExpressionError, parse
from tankcfd.kinetics.graph import Graph

KNOWN = {name: Expression("species", name=name) for name in "ab"} | {"n": Expression("parameter", name="n")}


def value_and_slopes(text, a=2.0, b=3.0, n=0.5):
    graph = Graph()
    steps = Differentiator(graph, {"a": graph.species(0), "b": graph.species(1)}, {"n": graph.parameter(0)})
    value, slopes = steps(parse(text, KNOWN))
    wanted = [value, slopes.get(0, graph.zero), slopes.get(1, graph.zero)]
    return [float(item) for item in graph.evaluate(wanted, np.array([n]), np.array([a, b]))]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a + b * 2", 8),
        ("a - b - 1", -2),
        ("12 / a / b", 2),
        ("12 / a * b", 18),
        ("-a^2", -4),
        ("a^b^2", 512),
        ("a ** -1", 0.5),
        ("a - -b", 5),
        ("1.5e1 + .5 + 2.", 17.5),
        ("min(b, 7, a) + max(a, b)", 5),
        ("pow(a, b) + abs(a - b) + sqrt(8 * a)", 13),
        ("monod(a, b) - inhibition(a, b)", -0.2),
        ("log(exp(a)) + log10(100) + tanh(b)", 4 + math.tanh(3)),
    ],
)
def test_reads_as_mathematics_does(text, expected):
    assert value_and_slopes(text)[0] == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "offset", "words"),
    [
        ("a * c", 4, "unknown name"),
        ("open(a)", 0, "not a function"),
        ("a.real", 1, "cannot stand"),
        ("a[0]", 1, "cannot stand"),
        ("'a'", 0, "cannot stand"),
        ("a if b else 1", 2, "operator is missing"),
        ("2a", 1, "operator is missing"),
        ("0,5 * a", 1, "cannot stand"),
        ("a // b", 3, "cannot stand"),
        ("(a + b", 6, "never closed"),
        ("a + b)", 5, "cannot stand"),
        ("a *", 3, "ends early"),
        ("", 0, "ends early"),
        ("exp(a, b)", 0, "one argument"),
        ("min(a)", 0, "two arguments"),
        ("1e999", 0, "too large"),
        ("(" * 40 + "a" + ")" * 40, 30, "nested"),
        ("a" + "+a" * 150, 199, "too large"),
        ("a" + " " * 2000, 0, "longer"),
    ],
)
def test_refuses_all_but_arithmetic_and_says_where(text, offset, words):
    with pytest.raises(ExpressionError, match=words) as caught:
        parse(text, KNOWN)
    assert caught.value.offset == offset


def test_the_deepest_tree_can_be_pickled_and_differentiated():
    text = "a" + "+a" * 99
    assert pickle.loads(pickle.dumps(parse(text, KNOWN))) == parse(text, KNOWN)
    assert value_and_slopes(text) == [200, 100, 0]


POSITIVE = st.recursive(
    st.sampled_from(["a", "b", "n", "1.7"]),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(
            ["({}+{})", "({}*{})", "({}/{})", "tanh({})^tanh({})", "monod({},{})", "sqrt({})", "exp(-tanh({}))"]
            + ["log(1+{})", "({})^n", "({})^2", "min({},{})", "max({},{})", "(1+abs({}-{}))"]
        ),
        inner,
        inner,
    ),
    max_leaves=8,
)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(POSITIVE)
def test_slopes_match_finite_differences(text):
    a, b, h = 0.83, 1.31, 1e-6
    value, *slopes = value_and_slopes(text, a, b)
    differences = [
        (value_and_slopes(text, a + da, b + db)[0] - value_and_slopes(text, a - da, b - db)[0]) / (2 * h)
        for da, db in ((h, 0), (0, h))
    ]
    assert slopes == pytest.approx(differences, rel=1e-5, abs=1e-8 * (1 + value))


@pytest.mark.parametrize("tiny", [0.0, 5e-324, 1e-310, 1e-200])
def test_nothing_over_nothing_is_nothing(tiny):
    assert value_and_slopes("a / (a + b)", tiny, tiny) == [0, 0, 0]


def test_a_real_division_by_zero_is_not_hidden():
    assert value_and_slopes("a / b", 1.0, 0.0)[0] == math.inf
    assert math.isnan(value_and_slopes("sqrt(a - b)")[0])


@pytest.mark.parametrize(("text", "n"), [("a^n", 0.0), ("a^n", 0.3), ("sqrt(a)", 0.5)])
def test_low_powers_reach_zero_smoothly_with_a_finite_slope(text, n):
    assert value_and_slopes(text, 0.0, n=n)[:2] == pytest.approx([0, (2 - n) * SMALL_BASE ** (n - 1)])
    for side in (1 - 1e-9, 1 + 1e-9):
        value, slope, _ = value_and_slopes(text, side * SMALL_BASE, n=n)
        assert (value, slope * SMALL_BASE) == pytest.approx((SMALL_BASE**n, n * SMALL_BASE**n), rel=1e-6, abs=1e-8)


@pytest.mark.parametrize(("n", "slope"), [(1.0, 1), (1.5, 0), (3.0, 0)])
def test_higher_powers_are_left_alone(n, slope):
    assert value_and_slopes("a^n", 0.0, n=n)[:2] == [0, slope]
    assert value_and_slopes("a^n", 1e-8, n=n)[0] == pytest.approx(1e-8**n, rel=1e-12, abs=0)
