"""The power of time in an expression's unit.

A bare number may stand for a concentration, as it does in a case, so mass and length cannot be checked. It may never
hide a unit of time: rates are worked out per second, and `0.5 * S` would be 86400 times faster than its author meant.
"""

from collections.abc import Mapping

from tankcfd.kinetics.expression import Expression, ExpressionError


def time_power(expression: Expression, parameters: Mapping[str, float]) -> float | None:
    """Given the power of time in each parameter. None is for a written 0, which fits any unit."""
    operation = expression.operation
    if not expression.operands:
        if operation == "number":
            return 0.0 if expression.value else None
        return parameters[expression.name] if operation == "parameter" else 0.0
    powers = [time_power(operand, parameters) for operand in expression.operands]
    first, last = powers[0], powers[-1]
    if operation in ("+", "-", "min", "max", "abs", "negative"):
        if first is not None and last is not None and abs(first - last) > 1e-5:
            cause = f"this joins a value {describe(first)} and one {describe(last)}"
            raise ExpressionError(cause, expression.offset, "a number with a unit of time belongs under `parameters:`")
        return last if first is None else first
    if operation in ("*", "/"):
        return None if first is None or last is None else first + (last if operation == "*" else -last)
    if operation == "sqrt":
        return first and first / 2
    if operation == "^" and (exponent := _written_number(expression.operands[1])) is not None:
        return first and first * exponent
    if any(abs(power or 0) > 1e-5 for power in powers):
        name = "a power that is not a written number" if operation == "^" else operation
        raise ExpressionError(f"{name} cannot take a value that has a unit of time", expression.offset)
    return 0.0


def describe(power: float) -> str:
    return {0.0: "with no unit of time", -1.0: "per time", 1.0: "in time"}.get(round(power, 5), f"in time^{power:g}")


def _written_number(expression: Expression) -> float | None:
    """The value of an exponent like 2, -1 or (2/3)."""
    match expression.operation, [_written_number(operand) for operand in expression.operands]:
        case "number", _:
            return expression.value
        case "negative", [float(a)]:
            return -a
        case "/", [float(a), float(b)] if b:
            return a / b
    return None
