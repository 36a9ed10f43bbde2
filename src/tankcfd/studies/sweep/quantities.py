"""Varied values as numbers in one unit."""

import json
import re
from collections.abc import Iterable, Sequence
from typing import Any

from tankcfd.errors import InputError
from tankcfd.reading.units import parse_unit, quantity, split_quantity, unit_factor

_LENGTH = re.compile(r".*\.(?:(?:at|size|cell|gaps\.\d+)\.[xyz](?:\.[01]|\[[01]\])?|grid\.cell)|filter\.height")


def is_temperature(unit: str) -> bool:
    try:
        quantity(f"1 {unit}", "degC")
    except InputError:
        return False
    return True


def common_unit(texts: Iterable[str]) -> str:
    """The first unit that any of these quantities has; for a temperature, always °C."""
    unit = next(filter(None, (split_quantity(text)[1] for text in texts)), "")
    return "degC" if is_temperature(unit) else f"1{unit}" if unit.startswith("/") else unit


def number_in(unit: str, text: str) -> float:
    """A bare number is in metres, seconds and grams, and is taken only where a case would take it."""
    if unit == "degC":
        return quantity(text, unit)
    number, own = split_quantity(text)
    may_be_bare = parse_unit(unit).dimension in [parse_unit(like).dimension for like in ("m", "g/m3", "mol/m3")]
    value = quantity(text, unit, bare=may_be_bare)
    return float(number) if own == unit else float(f"{value / unit_factor(unit):.15g}")


def as_column(path: str, values: Sequence[Any]) -> tuple[str, list[float] | list[str]]:
    """A unit and numbers in it, or no unit and texts if they are not all quantities of one kind."""
    if all(isinstance(value, str) for value in values):
        try:
            distinct = dict.fromkeys(values)
            unit = common_unit(distinct) or ("m" if _LENGTH.fullmatch(path) else "")
            numbers = {text: number_in(unit, text) for text in distinct}
            return unit, [numbers[text] for text in values]
        except InputError:
            pass
    return "", [as_text(value) for value in values]


def as_text(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {as_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(as_text, value))}]"
    return value if isinstance(value, str) else json.dumps(value)


def base_unit(unit: str) -> tuple[str, float]:
    """The like unit in metres, seconds and grams, and the size of `unit` in it."""
    if unit == "degC":
        return unit, 1.0
    length, time, mass, amount = parse_unit(unit).dimension
    powers = {"g": mass, "mol": amount, "m": length, "s": time}

    def side(sign: int) -> list[str]:
        sizes = {name: sign * power for name, power in powers.items() if sign * power > 0}
        return [
            name + ("" if size == 1 else f"{size:g}" if size % 1 == 0 else f"^{size:g}") for name, size in sizes.items()
        ]

    above, below = side(1), side(-1)
    return "/".join([" ".join(above) or ("1" if below else ""), *below]), unit_factor(unit)
