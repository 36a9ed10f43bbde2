import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tankcfd.errors import InputError
from tankcfd.reading.units import quantity, unit_factor

DAY = 86400


@pytest.mark.parametrize(
    "unit",
    [
        "m3/d",
        "m³/d",
        "m^3/day",
        "m**3/d",
        "m3 d-1",
        "m³ d⁻¹",
        "m3·d^-1",
        "m3.d−1",
        "m3 / d",
        "M3/D",
        "m3 per day",
        "kL/d",
    ],
)
@pytest.mark.parametrize("space", ["", " ", "\u00a0", "  "])
def test_spellings_of_one_flow(unit, space):
    assert quantity(f"4320{space}{unit}", "m3/s") == 0.05


@pytest.mark.parametrize(
    ("text", "like", "value"),
    [
        ("140 mg/l", "g/m3", 140),
        ("140 MG/L", "g/m3", 140),
        ("1.5 g/L", "g/m3", 1500),
        ("3 ppm", "g/m3", 3),
        ("30 mg N/L", "g/m3", 30),
        ("30 mg NH4-N/L", "g/m3", 30),
        ("30 mg/L as N", "g/m3", 30),
        ("30 gCOD/m3", "g/m3", 30),
        ("7 mmol/L", "mol/m3", 7),
        ("150 µm", "m", 150e-6),
        ("150 μm", "m", 150e-6),
        ("150um", "m", 150e-6),
        ("12 ft", "m", 3.6576),
        ("2 hr", "s", 7200),
        ("25/d", "1/s", 25 / DAY),
        ("25 1/d", "1/s", 25 / DAY),
        ("25 d-1", "1/s", 25 / DAY),
        ("4.2 MLD", "m3/s", 4200 / DAY),
        ("4.2 ML/d", "m3/s", 4200 / DAY),
        ("4.2 mL/d", "m3/s", 4.2e-6 / DAY),
        ("3 MGD", "m3/s", 11356.235352 / DAY),
        ("100gpm", "m3/s", 6.30901964e-3),
        ("1 cfs", "m3/s", 0.028316846592),
        ("2 lb/d", "g/s", 907.18474 / DAY),
        ("900 N", "N", 9e5),
        ("0.5 g/m2/d", "g/m2/s", 0.5 / DAY),
        ("0.5 g/(m² d)", "g/m2/s", 0.5 / DAY),
        ("0.5 g/m2·d", "g/m2/s", 0.5 / DAY),
        ("0.005 L/mg/h", "m3/g/s", 0.005 / 3600),
        ("2 (mg/L)^0.5/d", "g^0.5/m^1.5/s", 2 / DAY),
        ("28 %", "", 0.28),
        ("0.5 g/g", "", 0.5),
        ("15 °C", "degC", 15),
        ("15degC", "degC", 15),
        ("15 ℃", "degC", 15),
        ("59 °F", "degC", 15),
        ("288.15 K", "degC", 15),
        ("0", "m3/s", 0),
    ],
)
def test_units(text, like, value):
    assert quantity(text, like) == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-4", 1e-4),
        ("1.0e4", 1e4),
        ("1E+4", 1e4),
        ("010", 10),
        (".5", 0.5),
        ("5.", 5),
        ("−2", -2),
        ("1,5", 1.5),
        ("0,055", 0.055),
        ("4.200", 4.2),
        ("4 200", 4200),
        ("4_200", 4200),
        ("4,200.5", 4200.5),
        ("4.200,5", 4200.5),
        ("1,234,567", 1234567),
    ],
)
def test_numbers(text, value):
    assert quantity(text, "") == quantity(f"{text} m", "m") == value


@pytest.mark.parametrize(
    ("text", "like", "message"),
    [
        ("4,200 m3/d", "m3/d", "thousands or decimals"),
        ("1,2,3 m", "m", "not a number"),
        ("1:30", "h", "hours and minutes"),
        ("1 h 30 min", "h", "unknown unit"),
        ("4 5 m", "m", "not one number"),
        ("4-5 m", "m", "not one number"),
        ("1.04", "1/d", "needs a unit"),
        ("15", "degC", "needs a unit"),
        ("5 m3", "m3/d", "wrong unit for a flow"),
        ("10 m", "h", "minutes are written min"),
        ("5 mg/L", "mol/m3", "wrong unit"),
        ("5 dayz", "h", "did you mean"),
        ("5 Nm3/h", "m3/h", "1.073"),
        ("5 m3/", "m3", "stops short"),
        ("5 m3/(d", "m3/d", "stops short"),
        ("5 km^99", "m", "too large"),
        ("nan", "", "finite"),
        ("-.inf", "", "finite"),
        ("1e999", "", "too large"),
        ("1e-999999999", "", "too small"),
        ("0x10", "", "unknown unit"),
        ("1" * 300, "", "limit"),
        (None, "m", "missing"),
        (["1"], "m", "must be a number"),
    ],
)
def test_refusals(text, like, message):
    with pytest.raises(InputError, match=message):
        quantity(text, like)


def test_a_bare_number_is_already_in_base_units():
    assert quantity("3", "mm", bare=True) == 3
    assert unit_factor("mm") == 1e-3


@settings(derandomize=True, deadline=None)
@given(st.integers(1, 10**7))
def test_a_length_is_the_same_number_in_any_metric_unit(millimetres):
    assert quantity(f"{millimetres} mm", "m") == quantity(f"{millimetres / 1000} m", "m")
