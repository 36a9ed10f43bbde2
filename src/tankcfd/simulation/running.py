"""The course of one run: flow, then a steady state or a march in time, then its figures."""

import contextlib
import json
import time
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from tankcfd.errors import RunError
from tankcfd.numerics.arrays import Floats
from tankcfd.numerics.threads import Team
from tankcfd.simulation import cautions
from tankcfd.simulation.coarse_start import coarse_guess
from tankcfd.simulation.euler import EulerMarcher
from tankcfd.simulation.events import Event, Field, Frame, Notice, Progress, Samples
from tankcfd.simulation.figures import plant_figures
from tankcfd.simulation.flow_cache import FlowCache
from tankcfd.simulation.hydraulics import solve_hydraulics
from tankcfd.simulation.implicit import ImplicitSolver
from tankcfd.simulation.limits import Limits
from tankcfd.simulation.marching import FieldMarcher
from tankcfd.simulation.mixed import MixedMarcher
from tankcfd.simulation.plant import Plant, Start
from tankcfd.simulation.series import Ledger, series_rows
from tankcfd.simulation.steady import check_nothing_piles_up, settle_fields
from tankcfd.simulation.steps import Course, Marcher
from tankcfd.simulation.survey import Survey
from tankcfd.simulation.water_checks import check_water
from tankcfd.simulation.wording import as_time

DEFAULT_FRAMES = 20


class Run:
    def __init__(
        self,
        survey: Survey,
        threads: int,
        start: Start | None,
        snapshot: Mapping[str, np.ndarray] | None,
        quiet: bool,
        flows: FlowCache,
    ) -> None:
        self._survey, self._start, self._resumed, self._quiet = survey, start, snapshot, quiet
        self._flows = flows
        self._case, self._team = survey.sheet.case, Team(threads)
        self._is_mixed = not any(tank.axes for tank in self._case.tanks.values())
        self._ledger: Ledger | None = None
        self._told: dict[str, str] = {}
        self._seconds: dict[str, float] = {}
        self.summary: dict[str, Any] = {}

    def events(self) -> Iterator[Event]:
        with contextlib.closing(self._team):
            yield from self._timed("flow", self._set_up())
            if self._resumed is not None and self._case.time.end is not None:
                self._restore(self._resumed)
            elif self._case.time.end is None or self._case.time.start == "steady":
                yield from self._timed("steady", self._settle())
            if self._case.time.end is not None:
                yield from self._timed("transport", self._march(self._case.time.end))
            yield from self._conclude()

    def _timed(self, stage: str, events: Iterator[Event]) -> Iterator[Event]:
        """The time that the events' reader takes does not count."""
        while True:
            began = time.perf_counter()
            event = next(events, None)
            self._seconds[stage] = self._seconds.get(stage, 0.0) + time.perf_counter() - began
            if event is None:
                return
            yield event

    def _tell(self, found: Iterable[cautions.Caution]) -> Iterator[Notice]:
        for topic, text in found:
            if topic not in self._told:
                self._told[topic] = text
                yield Notice(text)

    def _set_up(self) -> Iterator[Event]:
        sheet, grids = self._survey.sheet, self._survey.grids
        yield from self._tell((text, text) for text in self._survey.warnings)
        hydraulics = yield from solve_hydraulics(sheet, {} if self._is_mixed else grids, self._team, self._flows)
        yield from self._tell((text, text) for tank in hydraulics.values() for text in tank.warnings)
        if any(len(sheet.free_outlets(name)) > 1 for name in hydraulics):
            yield from self._tell((text, text) for text in check_water(sheet, grids, split_is_known=True))
        self._plant = Plant(sheet, grids, hydraulics, self._team, self._start)
        self._course = Course(self._plant.initial_state())
        self._course.counts["flow_iterations"] = max((tank.iterations for tank in hydraulics.values()), default=0)
        yield from self._tell(cautions.about_set_up(self._plant))

    def _settle(self) -> Iterator[Event]:
        plant, course = self._plant, self._course
        if self._is_mixed:
            yield from MixedMarcher(plant, course).settle()
        else:
            guess = coarse_guess(plant, course.state)
            yield from settle_fields(plant, course, ImplicitSolver(plant, depth=6), guess)
        check_nothing_piles_up(plant, course.state)
        yield from self._tell(cautions.about_states(plant, None, course.state[None]))

    def _marcher(self) -> Marcher:
        plant, course = self._plant, self._course
        if not self._is_mixed:
            return FieldMarcher(plant, course, ImplicitSolver(plant))
        return EulerMarcher(plant, course) if self._case.numerics.reaction == "euler" else MixedMarcher(plant, course)

    def _march(self, end: float) -> Iterator[Event]:
        plant, course, output = self._plant, self._course, self._case.output
        framed = output.fields and not self._quiet
        if self._ledger is None:
            if self._case.time.start == "steady":
                plant.set_limits(course.state)
            self._ledger = Ledger(plant, course.state)
            yield from self._first_row(np.zeros(1))
            if framed:
                yield self._frame(0.0, course.state.copy())
        every, marcher = output.every or end / DEFAULT_FRAMES, self._marcher()
        sampled = not self._quiet or bool(self._case.settlers)
        for steps in marcher.march():
            if samples := self._ledger.add(steps, sampled):
                yield from self._tell(cautions.about_settlers(plant, samples.times, samples.values))
                yield from [] if self._quiet else [samples]
            yield from self._tell(cautions.about_states(plant, steps.times[1:], steps.ends))
            first, last = (int(moment / every * (1 + 1e-12)) for moment in steps.times[[0, -1]])
            for number in range(first + 1, last + 1) if framed else ():
                if number * every < end * (1 - 1e-9):
                    yield self._frame(number * every, marcher.state_at(number * every))
            if course.time < end:
                yield Progress("time", course.time / end, f"{as_time(course.time)} of {as_time(end)}", resumable=True)

    def _first_row(self, times: Floats | None) -> Iterator[Event]:
        plant, inputs = self._plant, self._plant.inputs.at_start()
        rows = series_rows(plant, inputs[None], plant.observe(self._course.state, inputs)[None])
        yield from self._tell(cautions.about_settlers(plant, times, rows))
        if not self._quiet:
            yield Samples(np.zeros(1), rows)

    def _conclude(self) -> Iterator[Event]:
        plant, course = self._plant, self._course
        if not np.isfinite(course.state).all():
            raise RunError("the result is not finite: a rate has overflowed or is undefined")
        if self._ledger is None:
            yield from self._first_row(None)
        figures = plant_figures(plant, course.state, self._ledger)
        yield from self._tell(cautions.about_result(plant, course.state, figures, course.counts))
        if not self._quiet:
            yield self._frame(self._case.time.end, course.state)
        work = {
            name: int(course.counts.get(name, 0)) for name in ("steps", "rejected", "iterations", "flow_iterations")
        }
        warnings = [*self._case.warnings, *self._told.values()]
        self.summary = figures | {"solver": work, "warnings": warnings, "seconds": self._seconds}

    def _frame(self, moment: float | None, state: Floats) -> Frame:
        plant, network = self._plant, self._plant.network
        assert self._case.kinetics is not None
        units = {name: species.unit for name, species in self._case.kinetics.model.species.items()}
        inputs = plant.inputs.before(np.array([moment or 0.0]))[0]
        tanks = {}
        for tank in plant.tanks:
            fields = {name: Field(values, units[name]) for name, values in zip(units, tank.field(state), strict=True)}
            tanks[tank.name] = fields | dict(tank.flow_fields(inputs))
            if (counts := tank.counts(state)) is not None:
                tanks[tank.name]["carriers"] = Field(counts, "1/m3")
        settlers = {
            name: {
                key: Field(values, units.get(key, "g/m3"))
                for key, values in zip(
                    network.layer_names(), state[plant.layers][place].reshape(-1, settler.layers), strict=True
                )
            }
            for name, (_, settler, place) in network.layered.items()
        }
        return Frame(moment, tanks, settlers)

    def snapshot(self) -> dict[str, np.ndarray]:
        """Stored in checkpoints and results, so every later version must take these names back."""
        course = self._course
        notes = {"counts": course.counts, "told": self._told, "seconds": self._seconds}
        return {
            "state": course.state,
            "slope": course.slope,
            "clock": np.array([course.time, course.step, course.explicit_is_due]),
            "limits": np.array(self._plant.limits, float),
            "notes": np.frombuffer(json.dumps(notes).encode(), np.uint8),
            **(self._ledger.totals if self._ledger else {}),
        }

    def _restore(self, snapshot: Mapping[str, np.ndarray]) -> None:
        notes = json.loads(np.asarray(snapshot["notes"], np.uint8).tobytes())
        state, slope = (np.array(snapshot[name], float) for name in ("state", "slope"))
        if len(state) != self._plant.size:
            raise RunError("the checkpoint does not fit this case's grids; run it afresh, without --resume")
        now, step, explicit = np.asarray(snapshot["clock"]).tolist()
        self._course = Course(state, now, step, slope, notes["counts"], bool(explicit))
        self._told, self._seconds = notes["told"], notes["seconds"]
        lower, upper, typical, fed, made = np.array(snapshot["limits"])
        self._plant.limits = Limits(lower, upper, typical, fed > 0, made > 0)
        self._ledger = Ledger(self._plant, state)
        self._ledger.totals = {name: np.array(snapshot[name], float) for name in self._ledger.totals}
