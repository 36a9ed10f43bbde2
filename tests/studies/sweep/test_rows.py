"""What a sweep's rows hold, and when they are used again."""

import json
import shutil
from pathlib import Path

import pytest
import sample_cases
from hypothesis import given, settings
from hypothesis import strategies as st
from studies.sweep.sweeping import FED_FROM_A_FILE, FEED, MIXED, TANK, read_rows, write_sweep

import tankcfd
from tankcfd.results.report import sweep as report
from tankcfd.results.summary import leaves
from tankcfd.studies.run import summarise
from tankcfd.studies.sweep.dealing import Dealer, flow_groups, share_of
from tankcfd.studies.sweep.record import Record
from tankcfd.studies.sweep.rows import Row, row_of
from tankcfd.studies.sweep.runner import Runner
from tankcfd.studies.sweep.sampling import Design

EFFLUENT = "outlets/weir/concentration/S [g/m3]"
RATES = "vary: {kinetics.parameters.k: [1 1/h, 2 1/h, 3 1/h]}"


def effluents():
    return [float(row[EFFLUENT]) for row in read_rows("out")]


def test_rows_hold_the_exact_solution_in_order(sweep, tmp_path):
    write_sweep(tmp_path, "vary: {kinetics.parameters.k: [1 1/h, 48/d], tank.volume: [50 m3, 200 m3]}", MIXED)
    called = sweep("--set", "tank.inlets.feed.concentration.S=60")
    rows = read_rows("out")
    assert called.status == 0 and "4 runs: 4 ok" in called.out
    assert list(rows[0])[:5] == ["run", "status", "message", "kinetics.parameters.k [1/h]", "tank.volume [m3]"]
    assert [list(row.values())[:5] for row in rows] == [
        [str(run), "ok", "", *pair] for run, pair in enumerate([("1", "50"), ("1", "200"), ("2", "50"), ("2", "200")])
    ]
    assert effluents() == pytest.approx([60 / (1 + k * stay) for k in (1, 2) for stay in (1, 4)], rel=1e-6)
    assert float(rows[0]["balance/S/in [g/s]"]) == pytest.approx(60 * 50 / 3600)
    assert sorted(path.name for path in Path("out").glob("[!.]*")) == ["report.html", "sweep.csv", "tankcfd-sweep"]


def test_the_report_gets_metres_seconds_and_grams(sweep, with_report, tmp_path, monkeypatch):
    write_sweep(tmp_path, "vary: {tank.inlets.feed.flow: [36 m3/h, -1 L/s]}", MIXED)
    given_to_it = []
    original = report.write_sweep_report
    monkeypatch.setattr(report, "write_sweep_report", lambda *given: (given_to_it.extend(given), original(*given)))
    assert "report could not" not in sweep().err
    _, _, (flow,), figures, status, _ = given_to_it
    assert (flow.unit, flow.values, status) == ("m3/s", pytest.approx([0.01, -0.001]), ["ok", "failed"])
    assert (figures[0].name, figures[0].values) == ("outlets/weir/flow", [pytest.approx(0.01), None])


def test_a_flow_is_reused_and_changes_no_figure(sweep, tmp_path):
    write_sweep(tmp_path, "vary: {kinetics.parameters.k: [1 1/h, 2 1/h, 3 1/h], tank.plates.wall.at.x: [2, 5]}")
    called = sweep()
    assert called.done == [0, 2, 4, 1, 3, 5] and called.runner.flows.hits == 4
    for row, (rate, place) in zip(read_rows("out"), [(k, x) for k in (1, 2, 3) for x in (2, 5)], strict=True):
        case = tankcfd.load_case("case.yaml", {"kinetics.parameters.k": f"{rate} 1/h", "tank.plates.wall.at.x": place})
        stored = {name.partition(" [")[0]: cell for name, cell in row.items()}
        figures = {"/".join(path): value for path, value in leaves(summarise(case))}
        numbers = {name for name, value in figures.items() if isinstance(value, int | float)}
        numbers = {name for name in numbers if not name.startswith(("format", "seconds"))}
        assert len(numbers) > 15 and all(float(stored[name]) == figures[name] for name in numbers)


def test_filters_and_tracer_tests(sweep, tmp_path):
    write_sweep(tmp_path, "vary: {filter.height: [0.2, 0.4]}", sample_cases.FILTER)
    assert sweep().status == 0
    assert [row["filter/height [m]"] for row in read_rows("out")] == ["0.2", "0.4"]
    write_sweep(tmp_path, "vary: {filter.height: [1]}\ncommand: tracer", sample_cases.FILTER)
    assert sweep().status == 2
    write_sweep(tmp_path, "vary: {tank.volume: [50 m3, 100 m3]}\ncommand: tracer", MIXED)
    assert sweep().status == 0
    assert [float(row["tracer/mean [s]"]) for row in read_rows("out")] == pytest.approx([3600, 7200], rel=1e-2)


def test_the_figures_of_a_plant_have_their_units():
    summary = {
        "time": 10.0,
        "units": {"S_ALK": "mol/m3", "volume": "g/m3"},
        "outlets": {"a.flow": {"flow": 1, "mean": {"S_ALK": 2, "volume": 3}}},
        "balance": {"S_ALK": {"in": 4, "error": 5}},
        "removal": {"volume": 6},
        "settlers": {"c": {"solids": [7, 8], "thickening": 9}},
        "aerators": {"a.grid": {"kla": None, "supply": 11}},
        "seconds": {"flow": 0.1},
    }
    row = row_of(0, summary)
    assert [unit for _, unit in row.headings] == "s,m3/s,mol/m3,g/m3,mol,,,g/m3,g/m3,,1/s,g/s".split(",")  # noqa: SIM905
    assert row.headings[8][0] == "settlers/c/solids/1" and row.figures == [10, *range(1, 10), None, 11]


def test_an_invalid_value_fails_only_its_own_run(sweep, tmp_path):
    write_sweep(tmp_path, "vary: {tank.plates.wall.at.x: [30, 3]}")
    called, rows = sweep(), read_rows("out")
    assert called.status == 1 and "run 0 failed" in called.err
    assert [row["status"] for row in rows] == ["failed", "ok"] and rows[0][EFFLUENT] == ""
    assert "tank.plates.wall.at.x" in rows[0]["message"] and "outside the tank" in rows[0]["message"]
    again = sweep()
    assert (again.status, again.done, sweep("--retry").done) == (1, [], [0])


def test_a_fault_of_the_machine_is_tried_again(sweep, tmp_path, monkeypatch):
    write_sweep(tmp_path, RATES, MIXED)
    with monkeypatch.context() as patch:
        patch.setattr(Runner, "_summary", lambda *_: bytearray(1 << 60))
        assert sweep().status == 1 and "out of memory" in read_rows("out")[0]["message"]
    assert sweep().status == 0 and effluents() == pytest.approx([40, 24, 120 / 7])


def test_runs_with_other_outlets_and_warnings(sweep, tmp_path):
    outlets = '[{weir: {}}, {"=cmd": {}}]'
    write_sweep(tmp_path, f'vary: {{tank.outlets: {outlets}, title: ["=1+1"], temperature: [60 degC]}}', MIXED)
    called, (first, second) = sweep(), read_rows("out")
    other = EFFLUENT.replace("weir", "=cmd")
    assert (first[other], second[EFFLUENT], second[other]) == ("", "", first[EFFLUENT])
    assert first["title"] == "'=1+1"
    assert "far above" in first["warnings"] and "run 0 and 1 more" in called.err


def test_a_setting_that_the_sweep_overrides_is_pointed_out(sweep, tmp_path):
    write_sweep(tmp_path, RATES, MIXED)
    assert "has no effect" in sweep("--set", "kinetics.parameters.k=9 1/h").err


def test_shards_then_collect_give_the_same_table(sweep, tmp_path):
    write_sweep(tmp_path, "vary: {tank.volume: {from: 50 m3, to: 90 m3}}\nsample: {latin_hypercube: 7}", MIXED)
    assert sweep("--collect").status == 2
    assert [sweep("--shard", f"{shard}/3").done for shard in (0, 2)] == [[0, 3, 6], [2, 5]]
    assert not Path("out/sweep.csv").exists()
    called = sweep("--collect")
    assert (called.status, called.done) == (1, []) and "missing runs: 1, 4\n" in called.err
    assert [row["run"] for row in read_rows("out") if row["message"].startswith("missing")] == ["1", "4"]
    assert sweep("--shard", "1/3").status == sweep("--collect").status == sweep("-o", "whole").status == 0
    assert Path("out/sweep.csv").read_bytes() == Path("whole/sweep.csv").read_bytes()


@pytest.mark.parametrize(
    "arguments", ["--shard 3/3", "--shard 1", "--shard 0/0", "--collect --shard 0/2", "--jobs 0", "-j 2 --scheduler a"]
)
def test_bad_flags(sweep, tmp_path, arguments):
    write_sweep(tmp_path, RATES, MIXED)
    assert sweep(*arguments.split()).status == 2 and not Path("out").exists()


def test_the_stored_plan_holds_if_sampling_changes(sweep, tmp_path, monkeypatch):
    write_sweep(tmp_path, "vary: {tank.volume: {from: 50 m3, to: 90 m3}}\nsample: {sobol: 2}", MIXED)
    sweep("--shard", "0/2")
    monkeypatch.setattr(Design, "draw", lambda _: {"tank.volume": ["1 m3", "2 m3"]})
    assert sweep().done == [1]
    volumes = [float(row["tank.volume [m3]"]) for row in read_rows("out")]
    assert min(volumes) >= 50 and effluents() == pytest.approx([120 / (1 + volume / 50) for volume in volumes])
    first, second = (Record(tmp_path, {"case": "same"}) for _ in range(2))
    assert first.propose({"a": ["1"]}) == second.propose({"a": ["2"]}) == {"a": ["1"]}


@pytest.mark.parametrize(
    ("file", "old", "new", "said"),
    [
        ("case.yaml", "end: 1 h", "end: 2 h", "the case"),
        ("feed.csv", "150", "250", "feed.csv"),
        ("study.yaml", "3 1/h", "4 1/h", "the sweep"),
    ],
)
def test_a_change_is_said_and_no_old_row_is_used(sweep, tmp_path, file, old, new, said):
    write_sweep(tmp_path, RATES, FED_FROM_A_FILE)
    Path("feed.csv").write_text(FEED)
    sweep()
    before, text = Path("out/sweep.csv").read_bytes(), Path(file).read_text()
    Path(file).write_text(text.replace(old, new))
    refused = sweep("--collect")
    assert refused.status == 2 and said in refused.err and Path("out/sweep.csv").read_bytes() == before
    called = sweep()
    assert called.done == [0, 1, 2] and said in called.err and "changed" in called.err
    sweep("-o", "fresh")
    assert before != Path("out/sweep.csv").read_bytes() == Path("fresh/sweep.csv").read_bytes()
    Path(file).write_text(text)
    assert sweep().done == [] and Path("out/sweep.csv").read_bytes() == before


def test_comments_and_moves_are_no_change_but_a_setting_is(sweep, tmp_path):
    write_sweep(tmp_path, RATES, MIXED)
    sweep()
    write_sweep(tmp_path, f"{RATES}  # why\ntitle: Named", "# a note\n" + MIXED.replace("\n", "\r\n"))
    Path("out").rename("moved")
    assert sweep("-o", "moved").done == []
    assert sweep("-o", "moved", "--set", "tank.volume=1 m3").done == [0, 1, 2]


def test_files_that_only_some_runs_read_are_watched_too(sweep, tmp_path):
    write_sweep(tmp_path, "vary: {tank.inlets.feed.file: [feed.csv, wet.csv]}", FED_FROM_A_FILE)
    Path("feed.csv").write_text(FEED)
    Path("wet.csv").write_text(FEED)
    sweep()
    Path("wet.csv").write_text(FEED.replace("150", "250"))
    assert "wet.csv changed" in sweep().err and len(set(effluents())) == 2


def test_the_results_that_runs_start_from_are_watched_too(sweep, tmp_path):
    write_sweep(tmp_path, RATES, MIXED.replace("time: steady", "time: {end: 1 min, start: earlier}"))
    found = []
    for feed in (120, 60):
        Path("first.yaml").write_text(MIXED.replace("120", str(feed)) + "output: {report: false, vtk: false}")
        tankcfd.run("first.yaml", "earlier").close()
        sweep()
        found.append(effluents()[0])
    assert found == pytest.approx([40, 20], rel=0.03)


def test_a_row_cut_short_by_a_crash_is_done_again(sweep, tmp_path):
    write_sweep(tmp_path, RATES, MIXED)
    sweep()
    before, (rows,) = Path("out/sweep.csv").read_bytes(), Path("out").glob("*/*/rows-*")
    rows.write_bytes(rows.read_bytes()[:-30] + bytes(50))
    assert sweep().done == [2] and Path("out/sweep.csv").read_bytes() == before


def test_a_late_failure_does_not_replace_a_good_row(tmp_path):
    record = Record(tmp_path, {})
    record.propose({"a": ["1"]})
    for row in (Row(0, "ok", headings=(("x", "m"),), figures=[1.0]), Row(0, "failed", "died", again=True)):
        with record.adding() as add:
            add(row)
    assert record.index()[0].row.status == "ok"


@pytest.mark.parametrize("name", ["sweep.csv", "report.html", "summary.json", "tankcfd-sweep"])
def test_a_file_of_the_users_is_never_replaced(sweep, tmp_path, name):
    write_sweep(tmp_path, RATES, MIXED)
    Path("out").mkdir()
    Path("out", name).write_text("mine")
    called = sweep()
    assert (called.status, called.done, Path("out", name).read_text()) == (2, [], "mine")


def test_fields_give_each_run_a_folder_and_the_same_figures(sweep, tmp_path):
    varied = "vary: {tank.plates.wall.at.x: [2, 30]}"
    write_sweep(tmp_path, varied, TANK + "output: {report: false, vtk: false}")
    sweep("-o", "plain")
    write_sweep(tmp_path, f"{varied}\nfields: true", TANK + "output: {report: false, vtk: false}")
    sweep()
    (kept, failed), plain = read_rows("out"), read_rows("plain")[0]
    with tankcfd.open_results(Path("out", kept.pop("folder"))) as results:
        assert results.field("S").shape == (16, 1, 4)
    assert kept == plain and failed["folder"] == ""


def test_a_folder_in_format_1_is_still_read(sweep, tmp_path):
    shutil.copytree(Path(__file__).with_name("format_1"), tmp_path, dirs_exist_ok=True)
    called = sweep()
    assert (called.status, called.done) == (1, [2]) and "changed" not in called.err
    first, failed, last = read_rows("out")
    assert [float(first[EFFLUENT]), float(last[EFFLUENT])] == pytest.approx([40, 24]) and "above 0" in failed["message"]
    (about,) = Path("out").glob("*/*/about.json")
    about.write_text(json.dumps(json.loads(about.read_text()) | {"format": 2, "version": "9.0"}))
    assert "install tankcfd 9.0" in sweep().err


@settings(derandomize=True, max_examples=80, deadline=None)
@given(st.lists(st.sampled_from("abcdef"), min_size=1, max_size=30), st.integers(1, 8), st.randoms())
def test_each_run_is_dealt_once_and_shards_are_even(places, shards, random):
    groups = flow_groups({"tank.plates.wall.at.x": places, "temperature": list(map(str, range(len(places))))})
    assert len(groups) == len(set(places))
    dealt = []
    for shard in range(shards):
        dealer = Dealer(share_of(groups, shard, shards))
        assert abs(dealer.left - len(places) / shards) < 1
        dealt += [dealer.next_run(random.randrange(3)) for _ in range(dealer.left)]
        assert dealer.next_run(0) is None
    assert sorted(dealt) == list(range(len(places)))


def test_workers_keep_to_a_flow_until_they_must_share_one():
    dealer = Dealer([[0, 1], [2, 3, 4, 5, 6, 7, 8, 9]])
    hands = list(zip(*((dealer.next_run("a"), dealer.next_run("b")) for _ in range(5)), strict=True))
    assert hands == [(0, 1, 7, 8, 9), (2, 3, 4, 5, 6)]
