import pytest

from tankcfd.cli.closing import closing_table
from tankcfd.cli.printing import duration, number

DAY = 86400


def words(summary):
    return " ".join(closing_table(summary).split())


def test_a_plant_is_shown_in_engineers_units():
    printed = words(
        {
            "time": None,
            "units": {"S": "g/m3", "ALK": "mol/m3"},
            "outlets": {"clarifier.overflow": {"flow": 18061 / DAY, "concentration": {"S": 0.88949, "ALK": 4.1}}},
            "removal": {"S": 0.987},
            "carriers": {"first.media": {"removal": {"S": 5000 / DAY}}},
            "aerators": {"first.grid": {"supply": 2e6 / DAY, "kla": 240 / DAY}},
            "plant": {"sludge_age": 9.2 * DAY, "mlss": 3270, "food_to_mass": 0.2 / DAY},
            "balance": {"ALK": {"in": 1.0, "out": 0.5, "reacted": -0.5, "stored": 0, "error": -2e-12}},
        }
    )
    for expected in (
        "At steady state clarifier.overflow removal flow m³/d 18061 S mg/L 0.8895 98.7 % ALK mmol/L 4.1",
        "first.media takes up 5 kg/d of S",
        "oxygen kg/d kLa 1/h first.grid 2000 10",
        "sludge age 9.2 d MLSS 3270 mg/L F/M 0.2 1/d",
        "in out reacted error ALK kmol/d 86.4 43.2 -43.2 2e-12",
    ):
        assert expected in printed


def test_a_batch_shows_its_mean():
    summary = {"time": 5400.0, "outlets": {}, "tanks": {"tank": {"species": {"S": {"mean": 1.838}}}}}
    assert words(summary) == "After 1.5 h mean in tank S mg/L 1.838"


def test_streams_within_a_plant_stand_apart_from_those_that_leave():
    outlets = {name: {"concentration": {"S": value}} for name, value in (("a.weir", 9), ("b.weir", 1))}
    printed = closing_table({"time": None, "outlets": outlets, "removal": {"S": 0.9}}, inner={"a.weir"})
    assert (
        " ".join(printed.split()) == "Within the plant a.weir S mg/L 9 At steady state b.weir removal S mg/L 1 90.0 %"
    )


def test_many_outlets_all_appear_in_narrow_tables():
    outlets = {f"weir{at}": {"flow": 1.0, "concentration": {"S": at}} for at in range(12)}
    printed = closing_table({"time": None, "outlets": outlets})
    assert set(outlets) <= set(printed.split())
    assert max(map(len, printed.splitlines())) < 80


@pytest.mark.parametrize(("value", "text"), [(-0.0, "0"), (9999.6, "10000"), (123456.7, "123457"), (2e-7, "2e-07")])
def test_numbers(value, text):
    assert number(value) == text


def test_durations():
    assert [duration(seconds) for seconds in (30, 600, 9072, 14 * DAY)] == ["30 s", "10 min", "2.52 h", "14 d"]
