"""Runs a case on three grids, and puts an error bar on each value at its outlets and probes."""

import collections
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from tankcfd.case.case import Case
from tankcfd.results.reader import Results
from tankcfd.results.summary import complete_summary
from tankcfd.simulation.events import Event, Notice, Progress
from tankcfd.simulation.simulation import Simulation
from tankcfd.studies.recording import Recording
from tankcfd.studies.refine.convergence import TRUSTED, estimate
from tankcfd.studies.refine.grids import choose_grids
from tankcfd.studies.run import usable_threads
from tankcfd.studies.watching import Watcher, ignore

Summary = dict[str, Any]
_NOISE = 1e-7
"""Of a species' largest value: about what the solver's iterations leave."""
_MOST_NAMED = 6


def run_refine(case: Case, folder: Path, *, threads: int | None = None, watch: Watcher = ignore) -> Results:
    with Recording(case, folder, kind="refine", watch=watch) as recording:
        study = RefineStudy(case, usable_threads(threads, recording.warn))
        recording.follow(study)
        return recording.finish(study.summary)


def refine_summary(case: Case, threads: int = 1) -> Summary:
    """The summary of a study that writes no file."""
    study = RefineStudy(case, threads, quiet=True)
    collections.deque(study.events(), maxlen=0)
    return complete_summary(study.summary, case.warnings)


class RefineStudy:
    """Read like the `Simulation` of the finest grid."""

    def __init__(self, case: Case, threads: int = 1, *, quiet: bool = False) -> None:
        self._ladder, self._threads = choose_grids(case), threads
        if isinstance(case.time.start, Path):
            cause = "an earlier run's last state fits only its own grid, and `tankcfd refine` needs three"
            raise case.error(("time", "start"), cause, "start from `initial`, or with `start: steady`")
        if not any(unit.outlets for unit in case.tanks.values()) and not any(it.probes for it in case.tanks.values()):
            raise case.error(("tanks",), "there is no outlet or probe whose values could be compared", "add a probe")
        self._case = case
        self._tolerance = min(case.numerics.tolerance or 1.0, 1e-4 if self._ladder.cells[2] > 10_000 else 1e-5)
        self._finest = self._simulation(2, self._tolerance, quiet)
        self.grids, self.columns = self._finest.grids, self._finest.columns
        self.summary: Summary = {}

    def _simulation(self, grid: int, tolerance: float, quiet: bool = True) -> Simulation:
        case = self._ladder.cases[grid]
        return Simulation(
            replace(case, numerics=replace(case.numerics, tolerance=tolerance)), self._threads, quiet=quiet
        )

    def events(self) -> Iterator[Event]:
        """Does all the work, and then sets `summary`."""
        case, cells = self._case, self._ladder.cells
        runs = {"grid 1 of 3": (0, self._tolerance), "grid 2 of 3": (1, self._tolerance)}
        if case.time.end is not None and case.numerics.step is None:
            runs["shorter steps"] = 0, self._tolerance / 10
        summaries = []
        for label, (grid, tolerance) in runs.items():
            simulation = self._simulation(grid, tolerance)
            for event in simulation.events():
                if isinstance(event, Progress):
                    yield Progress(f"{label}, {event.stage}", event.fraction, event.detail)
            summaries.append(simulation.summary())
            del simulation
        for event in self._finest.events():
            yield (
                Progress(f"grid 3 of 3, {event.stage}", event.fraction, event.detail)
                if isinstance(event, Progress)
                else event
            )
        finest = self._finest.summary()
        by_grid = [*summaries[:2], finest]
        bars = self._error_bars(by_grid, summaries[2] if len(summaries) > 2 else summaries[0])
        warnings = [
            f"on the grid of {count} cells: {text}"
            for count, summary in zip(cells, summaries[:2], strict=False)
            for text in summary["warnings"]
            if text not in finest["warnings"]
        ]
        warnings += _cautions(case, bars)
        yield from map(Notice, warnings)
        seconds: collections.Counter[str] = collections.Counter()
        for summary in (*summaries, finest):
            seconds.update(summary["seconds"])
        grids = {"cells_by_grid": cells, "cell_ratios": self._ladder.ratios, "case_grid": self._ladder.own}
        self.summary = finest | bars | {"solver": finest["solver"] | grids, "seconds": dict(seconds)}
        self.summary["warnings"] = [*finest["warnings"], *warnings]

    def _error_bars(self, by_grid: list[Summary], shorter_steps: Summary) -> Summary:
        """`shorter_steps` is the coarsest grid's run again, which shows the error that the time steps leave."""
        scheme, own = 1 if self._case.numerics.advection == "upwind" else 2, self._ladder.own
        # Flow round a plate's tip or an opening's edge is singular, and in the end that error is of first order.
        orders = scheme, 1 if any(len(tank.axes) > 1 for tank in self._case.tanks.values()) else scheme
        coarse, middle, fine, again = map(_readings, (*by_grid, shorter_steps))
        largest = {
            species: max(abs(tank["species"][species]["max"]) for tank in by_grid[2]["tanks"].values())
            for species in next(iter(by_grid[2]["tanks"].values()))["species"]
        }
        bars: Summary = {"refine": {}}
        for key, value in fine.items():
            group, place, species = key
            values = coarse[key], middle[key], value
            noise = 1.5 * abs(again[key] - coarse[key]) + _NOISE * max(largest.get(species, 0.0), abs(value))
            found = estimate(values, self._ladder.ratios, orders, noise)
            bars.setdefault(group, {}).setdefault(place, {})[species] = {
                "values": values,
                "order": found.order,
                "extrapolated": found.extrapolated,
                "error": found.error,
                "case_error": found.error + abs(values[own] - value),
                "convergence": found.verdict,
            }
        return bars


def _readings(summary: Summary) -> dict[tuple[str, str, str], float]:
    places = {("refine", name): outlet["concentration"] for name, outlet in summary["outlets"].items()}
    places |= {("refine_probes", name): values for name, values in summary["probes"].items()}
    return {(*place, species): value for place, values in places.items() for species, value in values.items()}


def _cautions(case: Case, bars: Mapping[str, Summary]) -> Iterator[str]:
    doubted = [
        f'{species} at "{place}" ({bar["convergence"]})'
        for group in bars.values()
        for place, by_species in group.items()
        for species, bar in by_species.items()
        if bar["convergence"] not in TRUSTED
    ]
    if doubted:
        more = f" and {len(doubted) - _MOST_NAMED} more" if len(doubted) > _MOST_NAMED else ""
        yield (
            f"the grids do not converge in order for {', '.join(doubted[:_MOST_NAMED])}{more}. The error bars "
            "there are cautious guesses; if they are too wide, refine again from smaller cells"
        )
    if case.time.end is not None and case.numerics.step is not None:
        yield "`numerics.step` is the same on all three grids, so its error is not in the bars"
