import math

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from studies.sweep.sweeping import TANK, write_sweep

from tankcfd.errors import InputError
from tankcfd.reading.units import parse_unit, quantity
from tankcfd.studies.sweep.quantities import as_column, base_unit
from tankcfd.studies.sweep.sampling import Range
from tankcfd.studies.sweep.sweep_file import read_sweep

PLATE, FLOW, RATE = "tank.plates.wall.at.x", "tank.inlets.feed.flow", "kinetics.parameters.k"


def plan_of(folder, text, warnings=None):
    return read_sweep(write_sweep(folder, text), (), ([] if warnings is None else warnings).append).design.draw()


def test_a_grid_has_every_combination_with_the_last_key_fastest(tmp_path):
    plan = plan_of(tmp_path, f"vary:\n  {PLATE}: {{from: 2, to: 4, count: 3}}\n  {FLOW}: [1 L/s, 90 m3/d]")
    assert plan == {PLATE: ["2", "2", "3", "3", "4", "4"], FLOW: ["1 L/s", "90 m3/d"] * 3}


@pytest.mark.parametrize(
    ("written", "values"),
    [
        ("from: 0.1, to: 0.4, count: 4", ["0.1", "0.2", "0.3", "0.4"]),
        ("from: -0.1, to: 0.2, count: 4", ["-0.1", "0", "0.1", "0.2"]),
        ("from: 5, to: 1, count: 3", ["5", "3", "1"]),
        ("from: 1e-4 m2/s, to: 100 cm2/s, count: 3, scale: log", ["0.0001 m2/s", "0.001 m2/s", "0.01 m2/s"]),
        ("from: 24/d, to: 3 1/h, count: 3", ["24 1/d", "48 1/d", "72 1/d"]),
        ("from: 0, to: 10 L/s, count: 2", ["0 L/s", "10 L/s"]),
        ("from: 2, to: 4 m, count: 2", ["2 m", "4 m"]),
        ("from: 50 °F, to: 293.15 K, count: 3", ["10 degC", "15 degC", "20 degC"]),
    ],
)
def test_ranges(tmp_path, written, values):
    assert plan_of(tmp_path, f"vary: {{{PLATE}: {{{written}}}}}")[PLATE] == values


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.floats(1e-9, 1e9), st.floats(1e-9, 1e9), st.booleans(), st.sampled_from(["m", "1/d", "m³/h", "mg/L", ""]))
def test_a_range_is_read_back_between_its_ends(low, high, is_log, unit):
    texts = Range(low, high, unit, is_log, None).at(np.linspace(0, 1, 5))
    values = [quantity(text, unit) / quantity(f"1 {unit}", unit) for text in texts]
    middle = math.sqrt(low * high) if is_log else (low + high) / 2
    assert values[::2] == pytest.approx([low, middle, high], rel=1e-11)


@pytest.mark.parametrize("method", ["latin_hypercube", "sobol"])
def test_samples_put_one_run_in_each_slice_of_each_range(tmp_path, method):
    ranges = f"{PLATE}: {{from: 2, to: 6}}, {RATE}: {{from: 1 1/d, to: 100 1/d, scale: log}}, {FLOW}: [a, b]"
    text = f"vary: {{{ranges}}}\nsample: {{{method}: 16, seed: 3}}"
    plan = plan_of(tmp_path, text)
    assert sorted(int((float(value) - 2) * 4) for value in plan[PLATE]) == list(range(16))
    assert sorted(int(math.log10(float(value.split()[0])) * 8) for value in plan[RATE]) == list(range(16))
    assert plan[FLOW].count("a") == 8
    assert plan == plan_of(tmp_path, text) != plan_of(tmp_path, text.replace("seed: 3", "seed: 4"))


def test_what_sampling_does_not_use_or_like_is_said(tmp_path):
    warnings = []
    plan = plan_of(tmp_path, f"vary: {{{PLATE}: {{from: 2, to: 6, count: 3}}}}\nsample: {{sobol: 6}}", warnings)
    assert len(set(plan[PLATE])) == 6
    assert len(warnings) == 2 and "4 or 8" in warnings[0] and '"count" is for grids' in warnings[1]


TABLE = f"{PLATE} [m],{FLOW} [m3/d],numerics.advection\n2.5,4200,upwind\n3,900.5,limited\n"
AS_PLANNED = {PLATE: ["2.5 m", "3 m"], FLOW: ["4200 m3/d", "900.5 m3/d"], "numerics.advection": ["upwind", "limited"]}


@pytest.mark.parametrize(
    "content",
    [
        TABLE.encode(),
        TABLE.replace("\n", "\r\n").encode("utf-16"),
        TABLE.replace(",", ";").replace(".5", ",5").encode("utf-8-sig"),
        ("Trials für 2026\n\n" + TABLE.replace(",", "\t").replace("\n", "\t\n\n")).encode("cp1252"),
        TABLE.replace(PLATE, PLATE.upper()).replace(FLOW, FLOW.title()).replace("[m]", "(m)").encode(),
        f"{PLATE},{FLOW},numerics.advection\nm,m3/d,-\n2.5,4200,upwind\n3,900.5,limited\n".encode(),
        f"{PLATE},{FLOW},numerics.advection\n2.5 m,4200 m3/d,upwind\n3 m,900.5 m3/d,limited\n".encode(),
        "".join(f"{label},{line}\n" for label, line in zip(["run", 1, 2], TABLE.splitlines(), strict=True)).encode(),
    ],
)
def test_a_table_of_runs_however_it_is_saved(tmp_path, content):
    (tmp_path / "runs.csv").write_bytes(content)
    assert plan_of(tmp_path, "sample: {table: runs.csv}") == AS_PLANNED


def test_a_workbook_of_runs(tmp_path):
    book = openpyxl.Workbook()
    for row in (TABLE.partition("\n")[0].split(","), [2.5, 4200, "upwind"], [3, 900.5, "limited"]):
        book.active.append(row)
    book.save(tmp_path / "runs.xlsx")
    assert plan_of(tmp_path, "sample: {table: runs.xlsx}") == AS_PLANNED


def test_each_row_of_a_table_meets_each_varied_value(tmp_path):
    (tmp_path / "runs.csv").write_text('tank.inlets.feed.at.z[0],tank.plates.wall.at.z\n1,"[1, 2]"\n1.5,"[0, 1]"\n')
    plan = plan_of(tmp_path, f"vary: {{{PLATE}: [2, 3]}}\nsample: {{table: runs.csv}}")
    assert list(zip(*plan.values(), strict=True)) == [
        (low, z, x) for z, low in ((["1", "2"], "1"), (["0", "1"], "1.5")) for x in "23"
    ]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (f"{PLATE},{RATE} [1/d]\n2,1\n3,\n", ["runs.csv:3", RATE, "empty"]),
        (f"{PLATE}\n2\n3\nfour\n", ["runs.csv:4", '"four" is not a number']),
        (f"{PLATE}\n2\n3\nn/a\n", ["runs.csv:4", "not a number"]),
        (f"{PLATE};{FLOW} [m3/d]\n2;4,200\n", ["runs.csv:2", "thousands or decimals"]),
        (f"{PLATE} [cubits]\n2\n", ["runs.csv:1", "unknown unit"]),
        (f"{PLATE},{PLATE.upper()}\n2,3\n", ["runs.csv:1", "same name"]),
        ("tank.plates.wal.at.x\n2\n", ["runs.csv:1", 'did you mean "wall"']),
    ],
)
def test_a_bad_table_is_refused_at_its_row(sweep, tmp_path, content, expected):
    write_sweep(tmp_path, "sample: {table: runs.csv}")
    (tmp_path / "runs.csv").write_text(content)
    called = sweep()
    assert called.status == 2 and all(text in called.err for text in expected), called.err


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("vary: {tank.plates.wal.at.x: [2, 3]}", 'did you mean "wall"'),
        ("vary: {tank.inlets.feed.flw: [1 L/s]}", 'did you mean "flow"'),
        ("vary: {kinetics.parameters.kk: [1 1/d, 2 1/d]}", 'no parameter "kk"'),
        ("vary: {tank.inlets.feed.concentration.SS: [1, 2]}", 'no species "SS"'),
        (f"vary: {{{FLOW}: {{from: 300, to: 500, count: 2000}}}}", "needs a unit"),
        (f"vary: {{{FLOW}: {{from: 300, to: 500 m3/d, count: 2}}}}", "needs a unit"),
        (f"vary: {{{PLATE}: {{from: 4, to: 10 ft, count: 2}}}}", "needs a unit"),
        (f"vary: {{{PLATE}: {{from: 2 m, to: 3 h, count: 2}}}}", "wrong unit"),
        (f"vary: {{{PLATE}: {{from: 2, to: 3}}}}", 'needs "count"'),
        (f"vary: {{{PLATE}: {{from: 2, to: 3, cont: 3}}}}", 'did you mean "count"'),
        (f"vary: {{{PLATE}: {{from: 2, to: 3, count: 2.5}}}}", "whole number"),
        (f"vary: {{{PLATE}: {{from: 0, to: 3, count: 2, scale: log}}}}", "above 0"),
        (f"vary: {{{PLATE}: 3}}", "must hold a list"),
        (f"vary: {{{PLATE}: []}}", "empty"),
        (f"vary: {{{PLATE}: [2], tanks.{PLATE}: [3]}}", "would undo"),
        (f"vary: {{{PLATE}: [2], tank.plates.wall: [null]}}", "would undo"),
        ("vary: {}", "varies nothing"),
        (f"{{vary: {{{PLATE}: [2]}}, sample: random}}", "latin_hypercube"),
        (f"{{vary: {{{PLATE}: [2]}}, sample: {{sobol: 4, table: a.csv}}}}", "exactly one"),
        (f"{{vary: {{{PLATE}: [2]}}, command: refine}}", "tracer"),
        ("sample: {table: nowhere.csv}", "there is no file"),
        (f"{{vary: {{{PLATE}: [2]}}, sample: {{sobol: 1e12}}}}", "limit of 1,000,000"),
        (f"vary: {{{PLATE}: &r {{from: 1, to: 2, count: 1e5}}, tank.size.x: *r}}", "limit of 1,000,000"),
    ],
)
def test_a_bad_sweep_is_refused_at_its_line_before_anything_runs(sweep, tmp_path, text, expected):
    write_sweep(tmp_path, f"<<: {text}" if text.startswith("{") else text)
    called = sweep()
    assert called.status == 2 and "study.yaml:2:" in called.err and expected in called.err, called.err
    assert not (tmp_path / "out").exists()


def test_a_case_is_not_a_sweep(tmp_path):
    (tmp_path / "case.yaml").write_text(TANK)
    with pytest.raises(InputError, match="a case, not a sweep"):
        read_sweep(tmp_path / "case.yaml", (), print)


def test_a_fault_in_the_case_itself_is_shown_there(sweep, tmp_path):
    write_sweep(tmp_path, f"vary: {{{PLATE}: [2, 3]}}", TANK.replace("800 m3/d", "800"))
    called = sweep()
    assert called.status == 2 and "case.yaml:6:" in called.err


def test_a_column_takes_one_unit():
    assert as_column(FLOW, ["0", "36 m3/h", "5 L/s"]) == ("m3/h", [0, 36, 18])
    assert as_column(PLATE, ["2", "3.5"]) == ("m", [2, 3.5])
    assert as_column(FLOW, ["3 L/s", "4"]) == ("", ["3 L/s", "4"])
    assert as_column("a", [None, {"x": ["1", "2"]}]) == ("", ["null", "{x: [1, 2]}"])


@pytest.mark.parametrize("unit", ["", "%", "ft", "1/d", "MGD", "mg/L", "g/m2/d", "kN", "mmol/L", "g^0.5/m^0.5/d"])
def test_base_units(unit):
    base, factor = base_unit(unit)
    assert parse_unit(base) == (1, parse_unit(unit).dimension)
    assert factor == float(parse_unit(unit).factor)
