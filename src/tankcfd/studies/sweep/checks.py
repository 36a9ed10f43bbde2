"""What is refused before anything runs: a path that no case has, and a sweep with no valid run."""

import random
from collections.abc import Callable

from tankcfd.case.case import Case
from tankcfd.case.settings import Settings, key_path, parsed
from tankcfd.errors import InputError
from tankcfd.reading.document import KeyPath, Source
from tankcfd.reading.text import quoted
from tankcfd.studies.sweep.sampling import Plan, count_runs, settings_of
from tankcfd.studies.sweep.sweep_file import Sweep

_TRIES = 1000


def check_paths(sweep: Sweep, settings: Settings, warn: Callable[[str], None]) -> None:
    root, seen = sweep.case.document.root, dict[KeyPath, str]()
    for dotted, place in sweep.places.items():
        try:
            sweep.case.check_path(dotted)
        except InputError as error:
            raise InputError(f"{dotted[:200]}: {error.cause}", place, error.cure) from None
        path = key_path(root, dotted, Source(""))
        for earlier in (name for other, name in seen.items() if other[: len(path)] == path):
            raise InputError(f"{quoted(dotted)} would undo the varying of {quoted(earlier)}", place, "keep one of them")
        seen[path] = dotted
    for dotted, value in parsed(settings):
        path = () if value.value is None else key_path(root, dotted, Source(""))
        for varied in (name for other, name in seen.items() if path[: len(other)] == other):
            warn(f"--set {dotted.strip()} has no effect, since the sweep varies {varied}")


def check_runs(sweep: Sweep, plan: Plan) -> None:
    """One valid run shows that every species, parameter and unit is right. Other runs may still fail."""
    runs, first = count_runs(plan), None
    tried = range(runs) if runs <= _TRIES else sorted(random.Random(0).sample(range(runs), _TRIES))
    for run in tried:
        try:
            _check_command(sweep.command, sweep.case.load(settings_of(plan, run)))
        except InputError as error:
            first = first or error
        else:
            return
    assert first is not None
    dotted = first.place.file.removeprefix("setting ") if first.place else ""
    if dotted not in sweep.places:
        raise first
    which = "no run is valid" if runs <= _TRIES else f"none of {_TRIES:,} runs that were tried is valid"
    raise InputError(f"{which}: {first.cause}", sweep.places[dotted], first.cure)


def _check_command(command: str, case: Case) -> None:
    if case.filter is not None:
        if command == "tracer":
            raise case.error(("filter",), "a filter has no tracer test", 'leave "command" out of the sweep')
    elif command == "run" and (case.kinetics is None or not case.time.given):
        from tankcfd.simulation.simulation import Simulation

        Simulation(case)  # which says what is missing
