"""Checks a case's time, numerics and output."""

from pathlib import Path
from typing import Literal

from tankcfd.case import keys, measures
from tankcfd.case.case import Numerics, Output, Time
from tankcfd.case.context import Key
from tankcfd.reading import limits
from tankcfd.reading.text import did_you_mean, quoted, readable, system_path

_TOLERANCE = measures.Measure("", least=1e-12, most=0.1)


def time(key: Key, given: str | keys.Time | None, folder: Path) -> Time:
    if given is None:
        return Time(given=False)
    if isinstance(given, str):
        if given != "steady":
            example = given if given[:1].isdigit() else "12 h"
            raise key.error(f'"time" cannot be {quoted(given)}', f'write "steady", or {{end: {example}}}')
        return Time()
    end = None if given.end == "steady" else (key / "end").number(given.end, measures.DURATION)
    start = None if given.start is None else _start(key / "start", given.start, folder)
    if isinstance(start, Path):
        given.start = readable(start)
    return Time(end, None if start == "steady" and end is None else start)


def _start(key: Key, text: str, folder: Path) -> Literal["steady"] | Path:
    if text == "steady":
        return "steady"
    path = system_path(text.replace("\\", "/"))
    try:
        # A stored case must still load after the run that it started from has gone.
        found = next(
            (base / path for base in (folder, Path.cwd()) if path.is_absolute() or (base / path).exists()), None
        )
        if found is not None and text:
            return found.resolve()
    except (OSError, ValueError):
        pass
    cure = did_you_mean(text, ["steady"]) or 'write "steady", or the folder of an earlier run'
    raise key.error(f"there are no results at {quoted(text)} to start from", cure)


def _interval(key: Key, text: str, what: str, limit: int) -> float | None:
    """A time of which no more than `limit` fit into the run."""
    if text == "auto":
        return None
    interval = key.number(text, measures.DURATION)
    count = (key.context.end or 0) / interval
    if count > limit:
        raise key.error(f"this makes {count:.3g} {what}, past the limit of {limit:,}", 'make it longer, or "auto"')
    return interval


def numerics(key: Key, given: keys.Numerics) -> Numerics:
    step = _interval(key / "step", given.step, "steps", limits.FIXED_STEPS)
    if given.reaction == "euler" and step is None and key.context.end is not None:
        raise (key / "reaction").error('"reaction: euler" needs a fixed step', "add one, like step: 1 min")
    tolerance = None if given.tolerance == "auto" else (key / "tolerance").number(given.tolerance, _TOLERANCE)
    return Numerics(given.advection, given.reaction, step, tolerance)


def output(key: Key, given: keys.Output) -> Output:
    average_from = (key / "average_from").number(given.average_from, measures.TIME)
    if key.context.end is not None and average_from >= key.context.end:
        raise (key / "average_from").error('"average_from" must be before the end of the run')
    return Output(
        _interval(key / "every", given.every, "frames", limits.FRAMES),
        average_from,
        given.fields,
        given.vtk,
        given.report,
        (key / "checkpoint_every").number(given.checkpoint_every, measures.TIME),
    )
