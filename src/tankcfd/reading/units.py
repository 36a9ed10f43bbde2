"""Numbers with units, as engineers type them, in metres, seconds, grams, moles and °C."""

import math
import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from tankcfd.errors import InputError
from tankcfd.reading import limits
from tankcfd.reading.text import did_you_mean, quoted


class Unit(NamedTuple):
    factor: Fraction
    """Exact, so that 700 mm and 0.7 m are the same number."""
    dimension: tuple[float, ...]
    """Powers of length, time, mass and amount."""


_FOOT, _GALLON, _POUND, _DAY = Fraction("0.3048"), Fraction("0.003785411784"), Fraction("453.59237"), 86400
_MILLI = Fraction(1, 1000)
_TABLE: dict[tuple[int, ...], dict[str, Fraction | int]] = {
    (0, 0, 0, 0): {"% percent": Fraction(1, 100)},
    (1, 0, 0, 0): {
        "m metre metres meter meters": 1,
        "km": 1000,
        "dm": 100 * _MILLI,
        "cm": 10 * _MILLI,
        "mm": _MILLI,
        "μm um micron microns": _MILLI**2,
        "ft foot feet": _FOOT,
        "in inch inches": _FOOT / 12,
        "yd": _FOOT * 3,
    },
    (0, 1, 0, 0): {
        "s sec secs second seconds": 1,
        "min mins minute minutes": 60,
        "h hr hrs hour hours": 3600,
        "d day days": _DAY,
        "wk week weeks": 7 * _DAY,
        "yr year years": 365 * _DAY,
    },
    (0, 0, 1, 0): {
        "g gram grams": 1,
        "kg": 1000,
        "mg": _MILLI,
        "μg ug": _MILLI**2,
        "ng": _MILLI**3,
        "t tonne tonnes": 10**6,
        "lb lbs": _POUND,
    },
    (0, 0, 0, 1): {"mol": 1, "mmol": _MILLI, "μmol umol": _MILLI**2, "kmol": 1000},
    (3, 0, 0, 0): {
        "L l litre litres liter liters": _MILLI,
        "mL ml": _MILLI**2,
        "kL": 1,
        "ML Ml": 1000,
        "gal gallon gallons": _GALLON,
        "Mgal": 10**6 * _GALLON,
    },
    (3, -1, 0, 0): {
        "MLD": Fraction(1000, _DAY),
        "MGD": 10**6 * _GALLON / _DAY,
        "gpd": _GALLON / _DAY,
        "gph": _GALLON / 3600,
        "gpm": _GALLON / 60,
        "cfs": _FOOT**3,
        "cfm scfm": _FOOT**3 / 60,
    },
    (-3, 0, 1, 0): {"ppm": 1, "ppb": _MILLI},
    (1, -2, 1, 0): {"N": 1000, "kN": 10**6, "lbf": _POUND * Fraction("9.80665")},
    (2, -1, 0, 0): {"cSt": _MILLI**2},
}
_UNITS = {
    name: Unit(Fraction(factor), dimension)
    for dimension, units in _TABLE.items()
    for names, factor in units.items()
    for name in names.split()
}
_ANY_CASE = {name.lower(): unit for name, unit in _UNITS.items()}
_ONE = Unit(Fraction(1), (0, 0, 0, 0))
_KINDS = {
    "": "a pure number",
    "m": "a length",
    "m2": "an area",
    "m3": "a volume",
    "h": "a time",
    "kg": "a mass",
    "1/d": "a rate",
    "m/h": "a speed",
    "m2/s": "a diffusivity",
    "m3/d": "a flow",
    "mg/L": "a concentration",
    "mol/m3": "a molar concentration",
    "kg/d": "a load",
    "N": "a force",
}
_NORMAL_AIR = "air is measured at 20 °C: multiply Nm3 by 1.073 and write m3"
# (zero of the scale in °C, size of its degree)
_SCALES = {"c": (0.0, 1.0), "celsius": (0.0, 1.0), "k": (-273.15, 1.0), "f": (-160 / 9, 5 / 9)}

# What a mass is counted as, in "mg N/L" or "gCOD/m3", does not change its size.
_MATTER = r"(?:COD|BOD5?|TSS|MLSS|VSS|SS|O2|(?:N[HO][234x]-)?N|(?:PO4-)?P)(?![A-Za-z0-9])"
_COUNTED_AS = re.compile(rf"(?<![A-Za-z])(?:([mkμu]?g|lb)[ _-]?|([mkμu]?g/\w+) (?:as )?){_MATTER}")
_POWER = r"(?:(?:\^|\*\*)(?P<open>\()?(?P<raised>[-+]?[0-9]+(?:\.[0-9]+)?)(?(open)\))|(?P<attached>-?[0-9](?![0-9])))?"
_TOKEN = re.compile(rf"\s*(?:(?P<sign>[/(*.·⋅×]|per\b|1(?![0-9]))|(?P<name>[A-Za-zμ%]+|\)){_POWER})")
_NUMBER = re.compile(
    r"(?P<sign>[-+]?)"
    r"(?P<digits>[0-9]{1,3}(?:[ _'’][0-9]{3})+(?![0-9])(?:[.,][0-9]+)?|[0-9]+(?:[.,][0-9]+)*\.?|\.[0-9]+)"
    r"(?P<exponent>[eE][-+]?[0-9]+)?\s*(?P<unit>.*)",
    re.DOTALL,
)
_DASHES = str.maketrans("−–‑", "---")


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    """All that follows a slash divides, so `g/m2/d`, `g/(m2 d)` and `g/m2·d` are the same."""
    unknown = f"unknown unit {quoted(text)}"
    if len(text) > limits.QUANTITY_LENGTH:
        raise InputError(unknown)
    plain = _COUNTED_AS.sub(r"\1\2", unicodedata.normalize("NFKC", text).translate(_DASHES)).strip()
    outer: list[tuple[Unit, int]] = []
    product, side, position, complete = _ONE, 1, 0, True
    while position < len(plain) and plain != "-":
        token = _TOKEN.match(plain, position)
        if token is None:
            raise InputError(unknown, cure="write units like m3/d, mg/L or 1/h")
        position, name, sign = token.end(), token["name"], token["sign"]
        if sign == "(":
            outer.append((product, side))
            product, side = _ONE, 1
        elif sign in ("/", "per"):
            side = -1
        elif name == ")" and not (outer and complete):
            raise InputError(unknown, cure="check its brackets")
        elif name:
            if name == ")":
                unit, (product, side) = product, outer.pop()
            elif known := _UNITS.get(name) or _ANY_CASE.get(name.lower()):
                unit = known
            else:
                raise InputError(unknown, cure=_NORMAL_AIR if name == "Nm" else did_you_mean(name, _UNITS))
            product = _times(product, unit, side * float(token["raised"] or token["attached"] or 1), unknown)
        complete = bool(name) or sign == "1"
    if outer or not complete:
        raise InputError(unknown, cure="it stops short")
    return product


def _times(product: Unit, unit: Unit, power: float, unknown: str) -> Unit:
    if abs(power * math.log10(unit.factor) + math.log10(product.factor)) > 60 or abs(power) > 9:
        raise InputError(unknown, cure="its powers are too large")
    factor = product.factor * Fraction(unit.factor ** (int(power) if power.is_integer() else power))
    if factor.denominator.bit_length() > 400:
        factor = Fraction(float(factor))
    return Unit(factor, tuple(round(a + power * b, 6) for a, b in zip(product.dimension, unit.dimension, strict=True)))


def unit_factor(unit: str) -> float:
    """The size of this unit in metres, seconds, grams and moles."""
    return float(parse_unit(unit).factor)


def factor_like(unit: str, like: str) -> Fraction:
    """The size of `unit`, which must measure the same kind of thing as `like`."""
    given, wanted = parse_unit(unit), parse_unit(like)
    if given.dimension == wanted.dimension:
        return given.factor
    kinds = {parse_unit(example).dimension: kind for example, kind in _KINDS.items()}
    found = f" (it measures {kinds[given.dimension]})" if given.dimension in kinds else ""
    cure = f"use a unit like {like}" if like else "leave the unit out"
    if unit == "m" and kinds.get(wanted.dimension) == "a time":
        cure = "minutes are written min"
    raise InputError(f"{quoted(unit)}{found} is the wrong unit for {kinds.get(wanted.dimension, 'this')}", cure=cure)


def split_quantity(text: str) -> tuple[str, str]:
    """The number, as Python spells it, and the unit, which may be empty."""
    if len(text) > limits.QUANTITY_LENGTH:
        raise InputError(f"{quoted(text)} is longer than the limit of {limits.QUANTITY_LENGTH} characters")
    found = _NUMBER.fullmatch(" ".join(text.translate(_DASHES).split()))
    if found is None:
        if re.match(r"[-+]?\.?(nan|inf|infinity)\b", text.strip(), re.IGNORECASE):
            raise InputError(f"{quoted(text)} is not a finite number")
        raise InputError(f"{quoted(text)} is not a number")
    if found["unit"].startswith(":"):
        raise InputError(f"{quoted(text)} could be hours and minutes, or minutes and seconds", cure="write like 90 min")
    if re.match(r"(?!1 ?/)[-0-9,.*·×]", found["unit"]):
        raise InputError(f"{quoted(text)} is not one number with a unit")
    return found["sign"] + _plain_digits(found["digits"], text) + (found["exponent"] or ""), found["unit"]


def _plain_digits(digits: str, text: str) -> str:
    if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", digits):
        cure = f"write {digits.replace(',', '')} or {digits.replace(',', '.')}"
        raise InputError(f"the comma in {quoted(text)} could mark thousands or decimals", cure=cure)
    digits = re.sub("[ _'’]", "", digits)
    if re.fullmatch(r"[0-9]*[.,]?[0-9]*", digits):
        return digits.replace(",", ".")
    if re.fullmatch(r"[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?", digits):
        return digits.replace(",", "")
    if re.fullmatch(r"[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]+)?", digits):
        return digits.replace(".", "").replace(",", ".")
    raise InputError(f"{quoted(text)} is not a number", cure="write it with one decimal point and no commas")


def quantity(text: object, like: str, *, bare: bool = False) -> float:
    """The value of a number and its unit, in metres, seconds, grams, moles and °C.

    `like` is any unit of the wanted dimension: "" for a pure number, "degC" for a temperature. With `bare`, a number
    with no unit is taken to be in metres, seconds and grams already; 0 never needs one. Errors have no place.
    """
    if isinstance(text, bool) or not isinstance(text, str | int | float):
        wanted = f"a number with a unit like {like}" if like else "a number"
        raise InputError(f"{wanted} is missing here" if text is None else f"this must be {wanted}")
    return _quantity(str(text), like, bare)


@lru_cache(maxsize=4096)
def _quantity(text: str, like: str, bare: bool) -> float:
    number, unit = split_quantity(text)
    value = float(number)
    if abs(value) > 1e100 or (abs(value) < 1e-100 and re.match(r"[-+0.]*[1-9]", number)):
        raise InputError(f"{quoted(text)} is too {'large' if abs(value) > 1 else 'small'} a number to compute with")
    if not unit:
        if value and not bare and (like == "degC" or any(parse_unit(like).dimension)):
            raise InputError(f"{quoted(text)} needs a unit", cure=f"for example {text.strip()} {like}")
        return value + 0.0
    if like == "degC":
        scale = _SCALES.get(re.sub(r"^(°|º|˚|degrees?|deg)\s*", "", unit.replace("℃", "C").lower()))
        if scale is None:
            raise InputError(f"{quoted(unit)} is the wrong unit for a temperature", cure="use degC, degF or K")
        return round(scale[0] + scale[1] * value, 10)
    factor = factor_like(unit, like)
    return float(Fraction(number) * factor) if value else 0.0
