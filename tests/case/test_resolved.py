import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from sample_cases import ALL, MIXED, TANK, contents

from tankcfd.case.load import CaseFiles, load_case
from tankcfd.kinetics.library import builtin_models

TABLE = "time [h],flow [L/s],S\n0,10,100\n1,20,200\n"


def assert_loads_the_same(case):
    again = CaseFiles.from_text(case.resolved.encode(), "case.yaml", case.attachments).load()
    assert contents(again) == contents(case)
    assert (again.resolved, again.fingerprint) == (case.resolved, case.fingerprint)


@pytest.mark.parametrize("name", ALL)
def test_every_kind_of_case(load, name):
    assert_loads_the_same(load(ALL[name]))


WORDS = st.sampled_from(["null", "~", "<<", "no", "1,5", "a: b", "- a", "#", " a ", "a #b", "*a", "'", '"', "\\"])
NAMES = WORDS | st.text(st.characters(categories=["L", "N", "P", "S"], exclude_characters="/."), min_size=1, max_size=9)


@settings(derandomize=True, deadline=None, max_examples=80)
@given(
    st.lists(NAMES | st.just("\n"), max_size=4), NAMES, st.floats(0.1, 11.9), st.lists(st.floats(1, 9e4), min_size=1)
)
def test_any_names_and_numbers(title, name, x, values):
    points = [[f"{index} min", value] for index, value in enumerate(values)]
    changes = {
        "title": " ".join(title),
        "tank.probes": {name: {"at": {"x": x}}},
        "tank.inlets.feed.concentration.S": {"ramps": points},
    }
    assert_loads_the_same(load_case(yaml.safe_load(TANK), changes))


def test_defaults_are_filled_in(load):
    data = yaml.safe_load(load(ALL["plant"]).resolved)
    assert data["kinetics"]["parameters"]["Y_H"] == 0.67
    assert data["settlers"]["clarifier"]["parameters"]["v0_max"] == "250 m/d"
    assert (data["temperature"], data["numerics"]["advection"], data["output"]["every"]) == (
        "20 degC",
        "limited",
        "auto",
    )


def test_it_loads_from_another_folder_with_its_files(load, tmp_path):
    files = {
        "a/feed.csv": TABLE,
        "b/feed.csv": TABLE.replace("200", "300"),
        "своя.yaml": builtin_models()["monod_oxygen"].read_bytes(),
    }
    inlets = "tank.inlets={one: {file: a/feed.csv}, two: {file: b/feed.csv}, three: {file: a/feed.csv}}"
    case = load(MIXED, inlets, "kinetics.model=своя.yaml", files=files)
    assert len(case.attachments) == 3
    (tmp_path / "stored" / "inputs").mkdir(parents=True)
    for name, content in {"case.yaml": case.resolved.encode(), **case.attachments}.items():
        (tmp_path / "stored" / name).write_bytes(content)
    again = load_case(tmp_path / "stored" / "case.yaml")
    assert contents(again) == contents(case) and again.fingerprint == case.fingerprint


def test_the_fingerprint_follows_what_decides_the_solution(load):
    def fingerprint(*settings, table=TABLE):
        return load(MIXED, "tank.inlets.feed={file: feed.csv}", *settings, files={"feed.csv": table}).fingerprint

    assert fingerprint() == fingerprint("time.end=9 h", "title=Other", "output={every: 1 h, vtk: no}")
    changes = ["output.average_from=1 h", "time=steady", "time.start=steady", "numerics.step=1 s", "temperature=9 degC"]
    prints = [fingerprint(), fingerprint(table=TABLE.replace("200", "201")), *map(fingerprint, changes)]
    assert len(set(prints)) == len(prints)
