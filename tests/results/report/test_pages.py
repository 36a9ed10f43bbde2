"""Reports in a real browser. The `visit` fixture fails a test on any console message or request."""

import base64
import dataclasses
import io
import json
from pathlib import Path

import numpy as np
import pytest
import sample_cases
import scripted
import yaml
from matplotlib.image import imread

from tankcfd.case.load import load_case
from tankcfd.cli.main import invoke
from tankcfd.results.report.build import write_report
from tankcfd.results.report.measures import number
from tankcfd.results.report.sweep import SweepColumn, write_sweep_report

AWKWARD = "</script><img src=x onerror=alert(1)> \"Бак\" & 'б' $title <!--"
CASES = Path(__file__).parents[3] / "cases"


def solve(folder, text, *settings, command="run"):
    (folder / "given.yaml").write_text(text, encoding="utf-8")
    options = [word for setting in settings for word in ("--set", setting)]
    assert invoke([command, str(folder / "given.yaml"), "-o", str(folder / "out"), "-q", *options]) == 0
    return folder / "out" / "report.html", json.loads((folder / "out" / "summary.json").read_text())


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def test_a_tank_has_its_results_maps_and_a_slider_that_moves_them(tmp_path, visit):
    report, summary = solve(tmp_path, sample_cases.TANK, "tank.grid.cell=0.5")
    page = visit(report)
    assert texts(page, ".tile b")[0] == number(summary["outlets"]["weir"]["concentration"]["S"])
    assert [caption.split(" · ")[0] for caption in texts(page, "figcaption")] == ["S", "X", "Speed"]
    assert {"curtain", "feed", "weir", "x (m)", "z (m)"} <= set(texts(page, ".layout text"))
    picture = "document.querySelector('canvas').toDataURL()"
    last = page.evaluate(picture)
    page.get_by_label("Time", exact=True).fill("0")
    assert texts(page, "output") == ["At 0 h"]
    assert texts(page, "figcaption")[1] == "X · 1500 mg/L throughout"
    assert page.evaluate(picture) != last
    page.get_by_label("Streamlines").uncheck()
    assert not page.locator(".streamlines").first.is_visible()
    assert page.pdf().startswith(b"%PDF")


def test_streamlines_go_round_a_plate_and_never_through(tmp_path, visit):
    page = visit(solve(tmp_path, sample_cases.TANK, "time.end=1 min")[0])
    view = "SECTIONS[1].blocks.find(block => block.content).content.views[0]"
    # Pushed straight at the plate, too, which no solved flow does.
    for change, least in (("", 5), ("view.velocity[0].fill(1); view.velocity[1].fill(0);", 1)):
        lines = page.evaluate(f"() => {{ const view = {view}; {change} return traceStreamlines(view, [60, 60]); }}")
        heights = []
        for x, z in (np.transpose(line) for line in lines):
            if x.min() < 5 - 1e-9 and x.max() > 5 + 1e-9:
                heights.append(z[np.abs(x - 5).argmin()])
        assert len(heights) >= least and max(heights) <= 1 + 1e-9


def test_maps_show_the_right_value_in_the_right_place_and_solids_blank(tmp_path, visit):
    scripted.record(tmp_path, scripted.make_case(cell=0.25))
    page = visit(write_report(tmp_path))
    page.get_by_label("Time", exact=True).fill("0")  # when S is x
    profile = page.locator("canvas").first
    profile.scroll_into_view_if_needed()
    box = profile.bounding_box()
    page.mouse.move(box["x"] + box["width"] * 3.125 / 4, box["y"] + box["height"] / 4)
    assert float(texts(page, ".reading")[0].split()[2]) == pytest.approx(3.125, abs=0.02)
    picture = base64.b64decode(profile.evaluate("canvas => canvas.toDataURL()").partition(",")[2])
    opacity = imread(io.BytesIO(picture))[::-1, :, 3]
    per_metre = len(opacity) / 2
    points = (2.5, 0.25), (2.5, 0.75), (1.5, 0.25)
    assert [opacity[int(z * per_metre), int(x * per_metre)] for x, z in points] == [0, 1, 1]


def test_names_stay_text(tmp_path, visit):
    case = scripted.make_case(names=(AWKWARD, "__proto__"))
    scripted.record(tmp_path, dataclasses.replace(case, title=AWKWARD, warnings=(AWKWARD,)), species=AWKWARD)
    page = visit(write_report(tmp_path))
    assert page.title() == AWKWARD and texts(page, "h1") == texts(page, ".warnings li") == [AWKWARD]
    assert f"Tank: {AWKWARD}" in texts(page, "h2")
    assert page.locator("img").count() == 0


def test_an_unfinished_run_shows_its_frames(tmp_path, visit):
    def fail(step):
        if step == 5:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        scripted.record(tmp_path, before_step=fail)
    page = visit(write_report(tmp_path))
    assert texts(page, ".warnings li") == ["the run has not finished"] and texts(page, "output") == ["At 4 s"]


@pytest.mark.parametrize(
    ("kind", "settings", "words"),
    [
        ("mixed", [], ["Flow sheet", "125 m³", "864", "Time (h)", "S (mg/L)"]),
        ("mixed", ["tank.inlets={}", "tank.outlets={}", "tank.initial={S: 9, X: 9}"], ["In the batch", "Time (h)"]),
        ("tank", ["output.fields=false", "tank.grid.cell=1"], ["At 6 h", "Time (h)"]),
        ("tank", ["tank.plates={}", "tank.grid.axes=x"], ["At 6 h", "X (mg/L)"]),
        ("plant", ["time={end: 10 min}"], ["return  5000", "6000", "Settler: clarifier", "Solids (mg/L)", "Depth (m)"]),
        ("filter", [], ["Film thickness (µm)", "Distance from the inlet (m)", "What limits the removal"]),
    ],
)
def test_each_kind_of_run(tmp_path, visit, kind, settings, words):
    page = visit(solve(tmp_path, sample_cases.ALL[kind], *settings)[0])
    assert set(words) <= set(texts(page, "text, h2, h3, output"))


def test_a_tracer_test_marks_its_times_on_the_curves(tmp_path, visit):
    report, summary = solve(tmp_path, sample_cases.TANK, "tank.grid.cell=0.5", command="tracer")
    page = visit(report)
    assert texts(page, ".tile b")[0] == number(summary["tracer"]["baffle_factor"])
    assert {"t10", "t50", "t90", "Pulse response (1/h)"} <= set(texts(page, ".chart text"))
    assert texts(page, "figcaption")[0].startswith("Water age")


def test_a_grid_study_has_error_bars(tmp_path, visit):
    report, summary = solve(tmp_path, sample_cases.TANK, "tank.grid.cell=0.5", "time.end=1 h", command="refine")
    page = visit(report)
    assert page.locator(".error-bar").count() == 2
    assert number(summary["refine"]["weir"]["S"]["extrapolated"]) in texts(page, "td")


def test_a_large_sweep_plots_and_sorts(tmp_path, visit):
    runs = range(10_000)
    varied = [
        SweepColumn("tank.inlets.feed.flow", "m3/s", [(1 + run) / 86400 for run in runs]),
        SweepColumn("kinetics.model", "", [("monod", AWKWARD)[run % 2] for run in runs]),
    ]
    figures = [
        SweepColumn("outlets/weir/concentration/S", "g/m3", [(run - 700) ** 2 if run else None for run in runs]),
        SweepColumn("tanks/tank/volume", "m3", [500.0 for _ in runs]),
    ]
    path = tmp_path / "report.html"
    write_sweep_report(path, AWKWARD, varied, figures, ["failed"] + ["ok"] * 9999, [AWKWARD] + [""] * 9999)
    page = visit(path)
    assert page.locator(".chart").count() == 2 and "tank.inlets.feed.flow (m³/d)" in texts(page, ".chart text")
    assert texts(page, ".warnings li") == [f"1 run: {AWKWARD}"] and page.locator("img").count() == 0
    for first in (["700", "ok", "701"], ["9999", "ok", "10,000"]):
        page.locator("th button").nth(4).click()
        assert texts(page, "tbody tr:first-child td")[:3] == first
    page.get_by_text("Next").click()
    assert texts(page, "tbody tr:first-child td")[0] == "9899"


def test_a_sweep_in_which_every_run_failed(tmp_path, visit):
    write_sweep_report(tmp_path / "a.html", "Lost", [SweepColumn("x", "m", [1.0])], [], ["failed"], ["no way out"])
    assert texts(visit(tmp_path / "a.html"), "tbody td") == ["0", "failed", "1", "no way out"]


def coarser(case):
    """Settings for about 25 cells along each tank, and for no more than a day."""
    loaded = load_case(case)
    for name, tank in loaded.tanks.items():
        if tank.axes:
            cells = {"xyz"[axis]: max(tank.cell[axis], tank.size[axis] / (25, 8, 10)[axis]) for axis in tank.axes}
            yield f"{f'tanks.{name}' if loaded.is_plant else 'tank'}.grid.cell={json.dumps(cells)}"
    if (loaded.time.end or 0) > 86400:
        yield from ("time.end=1 d", "output.average_from=0")


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [path for path in sorted(CASES.glob("*.yaml")) if "vary" not in yaml.safe_load(path.read_bytes())],
    ids=lambda path: path.stem,
)
def test_every_shipped_case_has_a_report(tmp_path, visit, case):
    options = [word for setting in coarser(case) for word in ("--set", setting)]
    assert invoke(["run", str(case), "-o", str(tmp_path), "-q", *options]) == 0
    assert visit(tmp_path / "report.html").locator(".tile").count() > 0
