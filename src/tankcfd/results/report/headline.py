"""The few figures that open a report."""

from collections.abc import Iterator, Mapping
from typing import Any

from tankcfd.results.report.measures import LOAD, MICRONS, PERCENT, PLAIN, Measure, measure_of, rough, speed_measure
from tankcfd.results.report.page import Block
from tankcfd.results.report.shapes import Outline
from tankcfd.results.report.sheet import destinations, label_of

Summary = Mapping[str, Any]
_MOST_SPECIES = 4
_CONSENTED = ("BOD5", "BOD", "COD", "S_NH", "TN", "TSS", "S_NO")
"""What a discharge permit names, and so what comes first of a model with many species."""


def species_measure(summary: Summary, species: str) -> Measure:
    return measure_of(summary.get("units", {}).get(species, "1/m3" if species == "carriers" else "g/m3"))


def main_outlet(summary: Summary, outline: Outline) -> str | None:
    """That by which most water leaves."""
    inner = {label_of(outline, *outlet) for outlet in destinations(outline)}
    flows = {name: outlet.get("flow", 0) for name, outlet in summary.get("outlets", {}).items() if name not in inner}
    return max(flows, key=flows.__getitem__, default=None)


def _tile(label: str, value: float | None, measure: Measure | None = None, remark: str = "") -> Iterator[Block]:
    """With no `measure`, the value is a time."""
    if value is not None:
        measure = measure or measure_of("s", value)
        yield {"label": label, "value": measure.number(value), "unit": measure.unit, "remark": remark}


def _first(species: Mapping[str, Any]) -> list[str]:
    consented = [name for name in _CONSENTED if name in species and len(species) > _MOST_SPECIES]
    return list(dict.fromkeys([*consented, *species]))[:_MOST_SPECIES]


def _water(summary: Summary, outline: Outline) -> Iterator[Block]:
    outlet = main_outlet(summary, outline)
    if outlet is None:
        for name, tank in list(summary.get("tanks", {}).items())[:1]:
            for species in _first(tank.get("species", {})):
                mean = tank["species"][species]["mean"]
                yield from _tile(f"{species} in {name}", mean, species_measure(summary, species), "mean")
        return
    values = summary["outlets"][outlet].get("concentration", {})
    for species in _first(values):
        measure, removal = species_measure(summary, species), summary.get("removal", {}).get(species, -1)
        # Before a steady state, some of what does not leave is only being stored.
        fate = "of the load removed" if summary.get("time") is None else "less load leaves than enters"
        remark = f"{100 * removal:.1f} % {fate}" if removal > 0 else ""
        if (error := summary.get("refine", {}).get(outlet, {}).get(species, {}).get("error")) is not None:
            remark = f"± {measure.text(rough(error))} from the grid"
        yield from _tile(f"{species} at {outlet}", values[species], measure, remark)


def _tracer(tracer: Summary) -> Iterator[Block]:
    yield from _tile("Baffle factor", tracer.get("baffle_factor"), PLAIN, "t10 over the nominal time")
    yield from _tile("t10", tracer.get("t10"), remark="a tenth of the tracer has left")
    yield from _tile("Mean residence time", tracer.get("mean"))
    yield from _tile("Nominal time", tracer.get("nominal"), remark="volume over flow")
    yield from _tile("Morrill index", tracer.get("morrill"), PLAIN, "t90 over t10; 1 in plug flow")
    yield from _tile("Tanks in series", tracer.get("tanks_in_series"), PLAIN, "with the same spread")
    yield from _tile("Old water", tracer.get("old_share"), PERCENT, "older than twice the nominal time")


def _works(summary: Summary) -> Iterator[Block]:
    bed, plant, tanks = summary.get("filter", {}), summary.get("plant", {}), list(summary.get("tanks", {}).values())
    yield from _tile("Bed height", bed.get("height"), Measure("m"))
    yield from _tile("Film thickness", bed.get("inlet_film_thickness"), MICRONS, "at the inlet")
    yield from _tile("Head loss", bed.get("head_loss"), Measure("m"))
    yield from _tile("Head loss ratio", bed.get("head_loss_ratio"), PLAIN, "over that of the clean bed")
    if len(tanks) == 1:
        if "tracer" not in summary:
            yield from _tile("Residence time", tanks[0].get("residence_time"), remark="volume over all inflow")
        yield from _tile("Volume", tanks[0].get("volume"), Measure("m³"), "of the water")
        speed = tanks[0].get("mean_speed", 0)
        yield from _tile("Mean speed", speed or None, speed_measure(speed))
        yield from _tile("Slow floor", tanks[0].get("slow_floor"), PERCENT, "under 0.1 m/s: sludge settles")
    if summary.get("settlers"):
        yield from _tile("Sludge age", plant.get("sludge_age"), remark="of the solids in the tanks")
        yield from _tile("MLSS", plant.get("mlss"), measure_of("g/m3"))
        yield from _tile("F/M", plant.get("food_to_mass"), measure_of("1/s"))
    if aerators := summary.get("aerators"):
        yield from _tile("Oxygen supplied", sum(aerator["supply"] for aerator in aerators.values()), LOAD)


def headline(summary: Summary, outline: Outline) -> Iterator[Block]:
    if summary.get("warnings"):
        yield {"type": "list", "style": "warnings", "title": "Warnings", "items": summary["warnings"]}
    first = _tracer(summary["tracer"]) if "tracer" in summary else _water(summary, outline)
    if tiles := [*first, *_works(summary)]:
        yield {"type": "tiles", "tiles": tiles}
    if limits := summary.get("filter", {}).get("limits"):
        yield {"type": "list", "style": "findings", "title": "What limits the removal", "items": limits}
