"""Tanks written as dataclasses, in metres, seconds and grams."""

from tankcfd.case.case import Case
from tankcfd.case.parts import Tank
from tankcfd.case.schedule import Schedule

ONE = Schedule.constant(1.0)


def at(**spans):
    given = (spans.get(axis) for axis in "xyz")
    return tuple((span, span) if isinstance(span, int | float) else span for span in given)


def tank(axes="xyz", cell=0.5, size=(20.0, 5.0, 5.0), **parts):
    divided = tuple("xyz".index(axis) for axis in axes)
    return Tank(size, divided, tuple(cell if axis in divided else size[axis] for axis in range(3)), **parts)


def case_of(described, **settings):
    return Case("case", tanks={"tank": described}, **settings)
