"""The two solves of a tracer test: a step of tracer followed in time, and the steady age of the water."""

import collections
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from tankcfd.case.case import Case
from tankcfd.errors import RunError
from tankcfd.numerics.arrays import Floats
from tankcfd.results.layout import Table
from tankcfd.simulation.events import Column, Event, Field, Frame, Notice, Progress, Samples
from tankcfd.simulation.simulation import Simulation
from tankcfd.simulation.survey import survey
from tankcfd.studies.tracer import cautions
from tankcfd.studies.tracer.response import Response
from tankcfd.studies.tracer.rig import build_rig

if TYPE_CHECKING:
    from tankcfd.simulation.flow_cache import FlowCache

OLDEST = 1000.0
"""In nominal times. The step is followed, and the age counted in full, this far at most."""
_COMPLETE = 0.999
"""The step is followed until this share has reached every outlet."""
_TANK_FIGURES = ("volume", "cells", "residence_time", "mean_speed", "slow_floor", "hold_up")


@dataclass
class _Work:
    """Summed over the solves."""

    solver: collections.Counter[str] = field(default_factory=collections.Counter)
    seconds: collections.Counter[str] = field(default_factory=collections.Counter)

    def add(self, summary: Mapping[str, Any]) -> None:
        self.solver.update({name: count for name, count in summary["solver"].items() if name != "flow_iterations"})
        self.solver["flow_iterations"] = max(self.solver["flow_iterations"], summary["solver"]["flow_iterations"])
        self.seconds.update(summary["seconds"])


class TracerStudy:
    """Read like a `Simulation`. Its series is the step response, and its one frame holds the age and the flow."""

    def __init__(self, case: Case, threads: int = 1, flows: "FlowCache | None" = None) -> None:
        self._case, self._threads, self._flows, self._rig = case, threads, flows, build_rig(case)
        self._all_grids = survey(self._rig.case).grids
        self.grids = {name: self._all_grids[name] for name in case.tanks}
        self._volume = sum(float(grid.volume.sum()) for grid in self._all_grids.values())
        self._nominal = self._volume / self._rig.feed
        places: list[tuple[str, ...]] = [("outlets", name, "concentration") for name in self._rig.outlets.values()]
        places += [("probes", case.label(name, probe)) for name, tank in case.tanks.items() for probe in tank.probes]
        self.columns = [Column((*place, "tracer"), "") for place in places]
        self._work, self._warnings = _Work(), list(self._rig.warnings)
        self.summary: dict[str, Any] = {}
        self.curves: Table = {}

    def events(self) -> Iterator[Event]:
        """Does all the work, and then sets `summary` and `curves`."""
        from tankcfd.simulation.flow_cache import FlowCache

        self._flows = FlowCache() if self._flows is None else self._flows
        yield from map(Notice, self._rig.warnings)
        yield from self._follow_step()
        yield from self._find_age()
        yield from self._conclude()

    def _relay(self, event: Event) -> Iterator[Event]:
        if isinstance(event, Notice):
            if event.text not in self._warnings:
                self._warnings.append(event.text)
                yield event
        elif isinstance(event, Frame):
            self._frame = event
        elif isinstance(event, Progress) and event.stage != "time":
            yield Progress(event.stage.replace("steady state", "water age"), event.fraction, event.detail)

    def _follow_step(self) -> Iterator[Event]:
        """Each stretch goes on from the last to a later end, until the tracer is through."""
        rig, end, snapshot = self._rig, 4 * self._nominal, None
        numerics = replace(rig.case.numerics, tolerance=rig.case.numerics.tolerance or self._tolerance())
        blocks: list[Samples] = []
        while True:
            case = replace(rig.dosed("step", {}, {"tracer": 1.0}, end), numerics=numerics)
            simulation = Simulation(case, self._threads, snapshot=snapshot, flows=self._flows)
            place = {self._renamed(column.path): k for k, column in enumerate(simulation.columns)}
            shown = [place[column.path] for column in self.columns]
            flows = [place["outlets", name, "flow"] for name in rig.exits]
            exits = [place["outlets", name, "concentration", "tracer"] for name in rig.exits]
            for event in simulation.events():
                yield from self._relay(event)
                if isinstance(event, Samples):
                    blocks.append(event)
                    yield Samples(event.times, event.values[:, shown])
                    through = event.values[-1, flows] @ event.values[-1, exits] / rig.feed
                    detail = f"after {event.times[-1] / self._nominal:.3g} nominal times"
                    yield Progress("tracer", float(np.clip(through, 0, 1)), detail)
            flow, last = blocks[-1].values[-1, flows], blocks[-1].values[-1, exits]
            running = flow > 1e-9 * rig.feed
            if last[running].min() >= _COMPLETE or end >= OLDEST * self._nominal:
                break
            end, snapshot = 4 * end, simulation.snapshot()
        self._work.add(simulation.summary())
        times = np.concatenate([block.times for block in blocks])
        shares = np.concatenate([block.values[:, exits] for block in blocks])
        self._shares = dict(zip(rig.exits, (flow / flow.sum()).tolist(), strict=True))
        self._whole = Response(times, shares @ flow / flow.sum())
        self._responses = {name: Response(times, shares[:, k]) for k, name in enumerate(rig.exits) if running[k]}

    def _tolerance(self) -> float | None:
        """Tight enough for a smooth pulse response, and tighter where steps are cheap. Mixed tanks keep their own."""
        if not any(tank.axes for tank in self._case.tanks.values()):
            return None
        return float(np.clip(sum(grid.size for grid in self.grids.values()) * 5e-8, 1e-5, 5e-4))

    def _renamed(self, path: tuple[str, ...]) -> tuple[str, ...]:
        return ("outlets", self._rig.outlets.get(path[1], ""), *path[2:]) if path[0] == "outlets" else path

    def _find_age(self) -> Iterator[Event]:
        start = {}
        for name, fields in self._frame.tanks.items():
            # Water that the tracer has not reached starts as old as it can get, and stays so if it is sealed off.
            unreached = fields["tracer"].values < 1e-6
            start[name] = {
                "age": np.where(unreached, 2 * OLDEST, 1.0),
                "square": np.where(unreached, 4 * OLDEST**2, 1.0),
            }
        try:
            yield from self._solve_age(start, None)
        except RunError:
            # Nearly still water can take too long to settle for the steady solver; marching gets there more slowly.
            yield from self._solve_age(start, 100 * OLDEST * self._nominal)

    def _solve_age(self, start: Mapping[str, Mapping[str, Floats]], end: float | None) -> Iterator[Event]:
        case = self._rig.dosed("age", {"pace": 1 / self._nominal, "oldest": OLDEST}, {}, end)
        case = replace(case, numerics=replace(case.numerics, tolerance=1e-5))
        simulation = Simulation(case, self._threads, start=start, flows=self._flows)
        for event in simulation.events():
            yield from self._relay(event)
        self._steady = simulation.summary()
        self._work.add(self._steady)

    def _share_older(self, nominal_times: float) -> float:
        ages = {name: fields["age"].values for name, fields in self._frame.tanks.items()}
        old = sum(grid.volume[ages[name] > nominal_times].sum() for name, grid in self._all_grids.items())
        return float(old / self._volume)

    def _conclude(self) -> Iterator[Event]:
        nominal, rig = self._nominal, self._rig
        outlets = {
            rig.outlets[label]: figures for label, figures in self._steady["outlets"].items() if label in rig.outlets
        }
        moments = {
            name: np.array([outlets[name]["concentration"][key] for key in ("age", "square")]) * [nominal, nominal**2]
            for name in rig.exits
        }
        mean, variance = _mean_and_variance(np.sum([self._shares[name] * moments[name] for name in rig.exits], axis=0))
        figures: dict[str, Any] = {"nominal": nominal, **self._whole.figures(nominal, mean, variance)}
        figures["old_share"] = self._share_older(2 * (1 + 1e-6))
        figures["outlets"] = {
            name: {"flow": outlets[name]["flow"], **response.figures(nominal, *_mean_and_variance(moments[name]))}
            for name, response in self._responses.items()
        }
        for text in (
            *cautions.about_water(self._case, self._share_older(OLDEST), OLDEST),
            *cautions.about_curves(self._whole, self._responses, mean, variance),
        ):
            yield from self._relay(Notice(text))
        tanks = {
            name: {key: value for key, value in self._steady["tanks"][name].items() if key in _TANK_FIGURES}
            for name in self.grids
        }
        work = {"solver": dict(self._work.solver), "seconds": dict(self._work.seconds)}
        self.summary = {"tracer": figures, "tanks": tanks, **work, "warnings": self._warnings}
        self.curves = self._table()
        yield Frame(None, {name: self._fields(name) for name in self.grids}, {})

    def _fields(self, tank: str) -> dict[str, Field]:
        fields = dict(self._frame.tanks[tank])
        del fields["square"]
        return fields | {"age": Field(fields["age"].values * self._nominal, "s")}

    def _table(self) -> Table:
        """Up to the time at which the tracer is through."""
        rows = slice(1 + max(int(np.searchsorted(it.step, _COMPLETE)) for it in self._responses.values()))
        table = {"time": (self._whole.times[rows], "s")}
        for name, response in (("", self._whole), *self._responses.items()):
            table[f"step {name}".strip()] = response.step[rows], ""
            table[f"pulse {name}".strip()] = response.pulse[rows], "1/s"
        return table


def _mean_and_variance(moments: Floats) -> tuple[float, float]:
    return float(moments[0]), float(moments[1] - moments[0] ** 2)
