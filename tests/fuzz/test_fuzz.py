"""Damaged input must give a valid result or our own error.

The search is seeded and short. TANKCFD_FUZZ_ROUNDS=100000 makes it long, and TANKCFD_FUZZ_SEED takes it elsewhere.
"""

import contextlib
import math
import os
import random
import re

import numpy as np
import pytest
import yaml
from sample_cases import ALL, MIXED, contents

from tankcfd.case.load import CaseFiles
from tankcfd.errors import InputError
from tankcfd.kinetics.expression import Expression, ExpressionError, parse
from tankcfd.kinetics.library import builtin_models
from tankcfd.reading.units import quantity

pytestmark = pytest.mark.filterwarnings("error")

ROUNDS = int(os.environ.get("TANKCFD_FUZZ_ROUNDS", 400))
WORDS = """
    0 -1 1e99 1e-99 1e400 1e-320 nan .inf null ~ {} [] [[]] <<: *a &a --- m h d km^9 1/ 1,5 4,200 1:30 99999999999
    x z S O2 TSS at flow file from steps steady mixed auto true PM Z +01:00 2024-10-27 0001-01-01 9999-12-31
"""
SCRAPS = [*"0123456789.,;:-+*/^()[]{}'\"#&!|>%@`\\?=_ \t\n\x00\u00a0\u2028°µ²³⁻éя٣", *WORDS.split()]
TABLES = [
    "time [h],flow [m3/d],S [mg/L],X\n0,4200,140,1\n1.5,950,,2\n3,4800.25,0.125,3\n",
    'Influent;;\nDate;Time;Flow;S\n;;(L/s);(g/L)\n27.10.2024;02:30;1.200,5;"0,1"\n28.10.2024;02:00;12;NaN\n',
    "date\tflow [MGD]\n2024-03-31T01:00:00+01:00\t1\n2024-03-31T03:00:00+02:00\t2\n",
    "t,flow (gpm)\n0:00,1\n1:30 PM,2\n",
    "timestamp,flow [L/s]\n1/13/24 1:00 AM,1\n1/14/24 1:00 PM,2\n1/15/24,3\n",
]


@pytest.fixture
def rng():
    return random.Random(int(os.environ.get("TANKCFD_FUZZ_SEED", 0)))


def damaged(rng, text):
    pieces = re.findall(r"[\w.]+|.|\n", text)
    for _ in range(rng.choice([1, 1, 1, 2, 5])):
        at = rng.randrange(len(pieces) + 1)
        new = rng.choice([[], [rng.choice(SCRAPS)], [rng.choice(SCRAPS)], rng.choices(pieces or [""], k=1)])
        pieces[at : at + rng.choice([0, 1, 1, 3])] = new * rng.choice([1, 1, 1, 1, 60])
    return "".join(pieces)


def subtrees(data, path=()):
    yield ".".join(path), data
    for key, item in data.items() if isinstance(data, dict) else enumerate(data) if isinstance(data, list) else ():
        yield from subtrees(item, (*path, str(key)))


def is_finite(data):
    return all(math.isfinite(item) for path, item in subtrees(data) if isinstance(item, float))


def loads(text, settings=(), files=None):
    """Whether the case loads. If it does it is finite, and its resolved form is the same case."""
    try:
        case = CaseFiles.from_text(text, "case.yaml", files).load(settings)
    except InputError as error:
        assert len(str(error)) < 3000
        return False
    except Exception as error:
        error.add_note(repr((text, settings, files)))
        raise
    data = contents(case)
    assert is_finite({**data, "kinetics": case.kinetics and dict(case.kinetics.parameters)}), (text, settings, files)
    for inlet in (inlet for tank in case.tanks.values() for inlet in tank.inlets.values() if inlet.flow):
        assert (np.diff(inlet.flow.times) > 0).all() and inlet.flow.mean() >= 0
    assert contents(CaseFiles.from_text(case.resolved, "case.yaml", case.attachments).load()) == data, (text, settings)
    return True


def assert_both_outcomes(outcomes):
    assert set(outcomes) == {True, False}


def test_units(rng):
    texts = ["4200 m3/d", "1,5 g/(m² d)", "2e-4 m^2 s-1", "15 °C", "3 (mg N/L)^0.5/h", "1 234.5 ft"]
    values = []
    for _ in range(10 * ROUNDS):
        with contextlib.suppress(InputError):
            values.append(quantity(damaged(rng, rng.choice(texts)), rng.choice(["", "m", "m3/d", "m2/s", "degC"])))
    assert values and is_finite(values)


def test_expressions(rng):
    known = {name: Expression("species", name=name) for name in "SXK"}
    texts = ["2.5e-1 * monod(S, K) * X", "-(1 - K) / max(S, 0, X)^-2", "exp(-S) ** sqrt(abs(X))"]
    numbers = []
    for _ in range(10 * ROUNDS):
        text = damaged(rng, rng.choice(texts))
        try:
            numbers += [part.value for part in parse(text, known).walk()]
        except ExpressionError as error:
            assert 0 <= error.offset <= len(text)
    assert numbers and is_finite(numbers)


def test_models(rng):
    model = builtin_models()["monod_oxygen"].read_text(encoding="utf-8")
    model = re.sub(r"(?m)^\s*#.*\n", "", model)
    files = ({"own.yaml": damaged(rng, model).encode()} for _ in range(ROUNDS // 2))
    assert_both_outcomes(loads(MIXED, {"kinetics.model": "own.yaml"}, own) for own in files)


def test_tables(rng):
    def attempt():
        options = rng.choice([{}, {}, {"timezone": "Europe/Berlin"}, {"dates": "day_first", "decimal": "comma"}])
        content = damaged(rng, rng.choice(TABLES)).encode(rng.choice(["utf-8", "utf-16", "cp1252"]), "replace")
        return loads(MIXED, {"tank.inlets.feed": {"file": "feed.csv", **options}}, {"feed.csv": content})

    assert_both_outcomes(attempt() for _ in range(ROUNDS))


def test_case_text(rng):
    assert_both_outcomes(loads(damaged(rng, rng.choice(list(ALL.values())))) for _ in range(ROUNDS))


def test_case_structure(rng):
    """Moves whole values between keys and cases, which damage to the text seldom does."""
    parts = {text: list(subtrees(yaml.safe_load(text)))[1:] for text in ALL.values()}
    everything = [part for listed in parts.values() for part in listed]

    def attempt():
        text, settings = rng.choice(list(parts)), {}
        for _ in range(rng.choice([1, 1, 2])):
            (path, old), (other_path, other) = rng.choice(parts[text]), rng.choice(everything)
            number = re.sub(r"^[-+.0-9e]+", rng.choice(["0", "1e-99", "1e99", "-1", "1", "1e-7"]), str(old))
            moved = f"{path.rpartition('.')[0]}.{other_path.rpartition('.')[2]}"
            choices = [(path, None), (path, rng.choice(SCRAPS)), (path, number), (path, other), (moved, other)]
            settings.update([rng.choice([*choices, (other_path, other), (damaged(rng, path), old)])])
        return loads(text, settings)

    assert_both_outcomes(attempt() for _ in range(ROUNDS))
