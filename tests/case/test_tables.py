import pytest
from sample_cases import MIXED

FED = MIXED.replace("flow: 36 m3/h, concentration: {S: 90}", "file: feed.csv")
TABLE = "time [h],Flow (L/s),S [g/L],x\n0,10,0.1,5\n1,,0.2,5\n2,30,0.3,5\n"


def feed(case):
    return case.tanks["tank"].inlets["feed"]


def test_an_inlet_takes_flow_and_species_and_bridges_gaps(load):
    case = load(FED, files={"feed.csv": TABLE})
    assert feed(case).flow.at(3600) == pytest.approx(0.02)
    assert {name: values.at(1800) for name, values in feed(case).concentration.items()} == {"S": 150, "X": 5}
    assert case.warnings == ('feed.csv: column "Flow" has 1 gap (the first in row 3), bridged by straight lines',)


def test_the_case_overrides_a_column_and_may_repeat(load):
    settings = ["tank.inlets.feed.flow=1 L/s", "tank.inlets.feed.concentration.X=7", "tank.inlets.feed.repeat=4 h"]
    case = load(FED, *settings, files={"feed.csv": TABLE})
    assert (feed(case).flow.at(0), feed(case).concentration["X"].at(0), case.warnings) == (1e-3, 7, ())
    assert feed(case).concentration["S"].at(7 * 3600) == pytest.approx(200)


def test_one_column_of_a_table_in_a_folder_written_the_windows_way(load):
    setting = r"tank.inlets.feed.concentration.O2={file: data\feed.csv, column: X}"
    assert feed(load(MIXED, setting, files={"data/feed.csv": TABLE})).concentration["O2"].at(0) == 5


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (
            "time [h],flow [L/s],O_2\n0,1,2",
            'column "O_2" matches no species of "monod_oxygen" and is not used; did you',
        ),
        ("time [h],flow [m3/s],S\n0,0.1,1\n9,4200,1", "did you mean 4200 m3/d?"),
        ("time [d],flow [L/s]\n45292,1\n45293,2", "after the run ends"),
        ("time [min],flow [L/s]\n" + "".join(f"{minute},1\n" for minute in range(30)), "last row holds"),
    ],
)
def test_warnings(load, table, message):
    assert message in load(FED, files={"feed.csv": table}).warnings[0]


def test_tables_that_begin_on_different_dates_are_reported(load):
    files = {"feed.csv": "date,flow [L/s]\n2024-01-01,1", "lab.csv": "date,BOD\n2024-01-03,1"}
    (warning,) = load(FED, "tank.inlets.feed.concentration.S.file=lab.csv", files=files).warnings
    assert "different dates" in warning


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TABLE.replace("Flow", "Q"), 'no column "flow"'),
        (TABLE.replace(" (L/s)", ""), 'row 1, column "Flow": the column has no unit'),
        (TABLE.replace("g/L", "kg/d"), 'row 1, column "S": "kg/d"'),
        (TABLE.replace("0.2", "-999"), 'row 3, column "S": -999 is negative'),
        (TABLE.replace(",5", ","), "the column is empty"),
    ],
)
def test_refusals(refusal, table, message):
    assert message in str(refusal(FED, files={"feed.csv": table}))


def test_a_missing_table_points_at_its_name_and_a_changed_one_is_read_again(load, refusal):
    assert refusal(FED).place.line == 5
    flows = [feed(load(FED, files={"feed.csv": TABLE.replace("0,10", f"0,{flow}")})).flow.at(0) for flow in (10, 20)]
    assert flows == [0.01, 0.02]
