import os
import pickle
import subprocess
import sys

import pytest
import yaml
from sample_cases import ALL, EQUIPPED, FILTER, MIXED, PLANT, TANK, contents

from tankcfd.case.case import Numerics, Output, Time
from tankcfd.case.load import CaseFiles, load_case
from tankcfd.case.parts import FluxLaw, Moving
from tankcfd.errors import InputError

DAY = 86400


def test_a_tank(load):
    case = load(TANK)
    tank = case.tanks["tank"]
    assert (case.name, case.title, case.is_plant, case.temperature) == ("case", "Two corridors", False, 20)
    assert (tank.size, tank.axes, tank.cell, tank.diffusivity) == ((12, 3, 4), (0, 2), (0.2, 3, 0.2), (2e-3,) * 3)
    assert tank.inlets["feed"].at == ((0, 0), None, (3, 4))
    assert tank.inlets["feed"].flow.at(0) == 0.01
    assert tank.initial == {"X": 1500}
    assert case.kinetics.parameters["mu_max"] == 3 / DAY
    assert (case.time, case.numerics, case.output) == (Time(21600), Numerics(), Output())
    assert case.places["tanks", "tank", "plates", "curtain"].line == 10


def test_a_mixed_tank_is_a_cube(load):
    tank = load(MIXED).tanks["tank"]
    assert (tank.size, tank.axes, tank.has_size) == (pytest.approx((5, 5, 5)), (), False)
    assert tank.outlets["weir"].flow is None


def test_equipment(load):
    case = load(EQUIPPED)
    tank = case.tanks["tank"]
    assert (tank.cell, tank.grading, tank.diffusivity) == ((0.5, 0.5, 0.25), 2, (0, 0, 1e-4))
    assert tank.inlets["feed"].flow.at(42 * 3600) == pytest.approx(150 / 3600)
    assert tank.plates["wall"].gaps == ((None, (2, 3), (0, 1)),)
    assert tank.obstacles["bench"].polygon.axes == (0, 2)
    assert tank.injections["seed"].load["X"].at(0) == 1
    assert tank.carriers["blocks"].flux == FluxLaw("S", 1e-5, 0.5)
    assert tank.carriers["moving"].moving == Moving(5e4, 8e4, 2e-3, 1e-3, "closed")
    assert not tank.carriers["moving"].suspended and tank.carriers["moving"].film.thickness == 2e-4
    fine = tank.aerators["fine"]
    assert (fine.air.at(0), fine.bubble, fine.alpha, fine.beta, fine.sote) == (0.1, 3e-3, 0.6, 0.95, 0.25)
    assert tank.mixers["blade"].thrust == (-6e5, 0, 0)
    assert (case.temperature, case.time, case.numerics.tolerance) == (15, Time(2 * DAY, "steady"), 1e-4)
    assert case.output == Output(10800, DAY, vtk=False, checkpoint_every=120)


def test_a_plant(load):
    case = load(PLANT)
    clarifier, thickener = case.settlers.values()
    assert case.is_plant and case.time.end is None
    assert case.tanks["aerobic"].inlets["feed"].source == ("anoxic", "weir")
    assert case.tanks["anoxic"].inlets["sewage"].concentration["S_ALK"].at(0) == 6
    assert (clarifier.layers, clarifier.feed_layer) == (10, 5)
    assert clarifier.parameters == pytest.approx(
        {"v0": 0.005, "v0_max": 250 / DAY, "r_h": 5.76e-4, "r_p": 2.86e-3, "f_ns": 2.28e-3, "X_t": 3000}
    )
    assert (thickener.rule, thickener.value) == ("solids", 30000)
    assert case.kinetics.parameters["mu_H"] == 4 / DAY


def test_a_filter(load):
    case = load(FILTER)
    assert not case.time.given and case.kinetics is None
    assert (case.filter.velocity, case.filter.feed, case.filter.clogging_power) == (1e-3, {"S": 30, "O2": 0}, 3)
    assert case.filter.film.growth.reference_porosity == 0.42
    assert case.filter.aeration.saturation is None


def test_hydraulics_alone_need_no_kinetics_and_no_time(load):
    case = load(TANK, "kinetics=null", "time=null", "tank.initial={dye: 1, salt: 2 mol/m3}")
    assert case.kinetics is None and not case.time.given
    assert case.tanks["tank"].initial == {"dye": 1, "salt": 2}


def test_names_stay_text(load):
    names = ["NO", "on", "1", "010", "1.5", "зонд 1", "null"]
    probes = ", ".join(f"{name}: {{at: {{x: 1}}}}" for name in names)
    assert list(load(TANK, f"tank.probes={{{probes}}}").tanks["tank"].probes) == names


def test_feet_that_round_to_a_wall_are_on_it(load):
    tank = load(TANK, "tank.outlets.weir.at={x: 39.37 ft, z: [3, 13.125 ft]}").tanks["tank"]
    assert tank.outlets["weir"].at == ((12, 12), None, (3, 4))
    assert load(TANK, "tank.plates.curtain.at.z.1=3.999").tanks["tank"].plates["curtain"].at[2] == (1, 3.999)


@pytest.mark.parametrize("name", ALL)
def test_ordinary_cases_pickle_and_draw_no_warning(load, name):
    case = load(ALL[name])
    assert case.warnings == ()
    copy = pickle.loads(pickle.dumps(case))
    assert contents(copy) == contents(case) and copy.places == case.places


def test_python_data_gives_the_same_case(load):
    assert contents(load_case(yaml.safe_load(EQUIPPED))) == contents(load(EQUIPPED))


def test_five_hundred_plates(load):
    plates = "".join(f"    p{i}: {{at: {{x: {0.02 * (i + 1):.2f}, z: [{i % 2}, {3 + i % 2}]}}}}\n" for i in range(500))
    assert len(load(TANK.replace("  plates:\n", "  plates:\n" + plates)).tanks["tank"].plates) == 501


def test_start_is_found_beside_the_case_and_then_in_the_current_folder(load, tmp_path, monkeypatch):
    (tmp_path / "here" / "earlier").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "here")
    assert load(TANK, "time.start=earlier").time.start == tmp_path / "here" / "earlier"
    (tmp_path / "earlier").mkdir()
    case = load(TANK, "time.start=earlier")
    assert case.time.start == tmp_path / "earlier"
    assert yaml.safe_load(case.resolved)["time"]["start"] == str(tmp_path / "earlier")


def test_a_sweep_loads_where_the_files_are_not(load, tmp_path):
    tables = {name: f"time [h],flow [m3/s]\n0,{flow}\n" for name, flow in (("dry.csv", 0.1), ("wet.csv", 0.2))}
    load(MIXED.replace("flow: 36 m3/h", "file: dry.csv"), files=tables)
    files = CaseFiles.open(tmp_path / "case.yaml")
    runs = [{}, {"tank.inlets.feed.file": "wet.csv"}]
    for settings in [*runs, {"tank.inlets.feed.file": "absent.csv"}]:
        files.fetch(settings)
    for path in tmp_path.iterdir():
        path.unlink()
    sent = pickle.loads(pickle.dumps(files))
    assert [sent.load(settings).tanks["tank"].inlets["feed"].flow.at(0) for settings in runs] == [0.1, 0.2]


def test_paths_are_checked_without_loading():
    files = CaseFiles.from_text(TANK, "case.yaml")
    for path in ("tank.plates.curtain.at.x", "tank.grid.grading", "tank.initial.S", "tank.plates.curtain.at.z.0"):
        files.check_path(path)
    for path, message in [("tank.plates.other.at.x", "no .other"), ("tank.grid.cel", "cell"), ("time.end.x", "single")]:
        with pytest.raises(InputError, match=message):
            files.check_path(path)


def test_cyrillic_names_load_in_an_ascii_locale_and_without_numba(tmp_path):
    folder = tmp_path / "очисні споруди"
    folder.mkdir()
    (folder / "приплив é.csv").write_text("time [h],flow [m3/h]\n0,36\n")
    (folder / "басейн.yaml").write_text(MIXED.replace("flow: 36 m3/h", "file: приплив é.csv"), encoding="utf-8")
    script = (
        "import sys; from tankcfd.case.load import load_case; case = load_case(sys.argv[1], sys.argv[2:]);"
        "print(ascii((case.name, case.title, sorted({'numba', 'h5py', 'scipy', 'openpyxl'} & set(sys.modules)))))"
    )
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-c", script, folder / "басейн.yaml", "title=Дніпро"]
    done = subprocess.run(command, env=os.environ | locale, capture_output=True, text=True)
    assert done.stdout.strip() == ascii(("басейн", "Дніпро", [])), done.stderr
