"""The summary's figures as tables."""

import math
from collections.abc import Iterator, Mapping

from tankcfd.results.report.headline import Summary, species_measure
from tankcfd.results.report.measures import DAY, FLOW, LOAD, PER_HOUR, PERCENT, PLAIN, Measure, duration, measure_of
from tankcfd.results.report.page import Block, note, table
from tankcfd.results.report.shapes import Outline

_MOST_COLUMNS = 9
_MOST_LETTERS = 110
"""Of the headings of one table, which must fit a page."""


def figures_table(
    title: str, kind: str, items: Mapping[str, Summary], wanted: Mapping[str, tuple[str, Measure]]
) -> Iterator[Block]:
    """A row for each item, and a column for each wanted key that any item has."""
    keys = [key for key in wanted if any(item.get(key) is not None for item in items.values())]
    if keys:
        header = [kind, *(wanted[key][1].label(wanted[key][0]) for key in keys)]
        rows = ([name, *(wanted[key][1].number(item.get(key)) for key in keys)] for name, item in items.items())
        yield table(title, header, rows)


def _by_species(
    summary: Summary, title: str, columns: list[tuple[str, Mapping[str, float], float | None]]
) -> Iterator[Block]:
    """Each column has a name, values by species, and perhaps a flow."""
    letters = sum(max(9, len(name)) for name, _, _ in columns)
    tables = min(len(columns), max(math.ceil(len(columns) / _MOST_COLUMNS), math.ceil(letters / _MOST_LETTERS)))
    for part in range(tables):
        names, values, flows = zip(
            *columns[part * len(columns) // tables : (part + 1) * len(columns) // tables], strict=True
        )
        rows = [["Flow", FLOW.unit, *map(FLOW.number, flows)]] if any(flow is not None for flow in flows) else []
        for species in dict.fromkeys(species for column in values for species in column):
            measure = species_measure(summary, species)
            rows.append([species, measure.unit, *(measure.number(column.get(species)) for column in values)])
        if rows:
            yield table(title + ", continued" * bool(part), ["", "Unit", *names], rows, left=2)


def outlet_tables(summary: Summary) -> Iterator[Block]:
    outlets, end = summary.get("outlets", {}), summary.get("time")
    columns = [(name, outlet.get("concentration", {}), outlet.get("flow")) for name, outlet in outlets.items()]
    columns += [(f"probe {name}", values, None) for name, values in summary.get("probes", {}).items()]
    means = [(name, outlet["mean"], None) for name, outlet in outlets.items() if "mean" in outlet and end is not None]
    title = "At steady state" if end is None else f"After {duration(end)}"
    if means and len(columns) + len(means) <= _MOST_COLUMNS // 2:
        both = columns + [(f"{name}, mean", values, None) for name, values, _ in means]
        yield from _by_species(summary, f"{title}, and flow-weighted means over time", both)
    else:
        yield from _by_species(summary, title, columns)
        yield from _by_species(summary, "Flow-weighted means over time", list(means))


def unit_tables(summary: Summary, outline: Outline) -> Iterator[Block]:
    tanks = summary.get("tanks", {})
    longest = max((tank.get("residence_time") or 0 for tank in tanks.values()), default=0)
    wanted = {
        "volume": ("Volume", Measure("m³")),
        "cells": ("Cells", PLAIN),
        "residence_time": ("Residence time", measure_of("s", longest)),
        "mean_speed": ("Mean speed", Measure("m/s")),
        "slow_floor": ("Floor under 0.1 m/s", PERCENT),
        "hold_up": ("Gas hold-up", PERCENT),
    }
    moving = {name: tank | {"mean_speed": tank.get("mean_speed") or None} for name, tank in tanks.items()}
    yield from figures_table("Tanks", "Tank", moving, wanted)
    columns: list[tuple[str, Mapping[str, float], float | None]] = []
    for name, tank in tanks.items():
        if tank["cells"] == 1 and outline["tanks"][name]["outlets"]:
            continue  # its outlet has the same values
        for key in ("min", "mean", "max") if tank["cells"] > 1 else ("mean",):
            values = {species: figures[key] for species, figures in tank.get("species", {}).items()}
            columns.append((f"{name}, {key}" if tank["cells"] > 1 else name, values, None))
    yield from _by_species(summary, "In the tanks", columns)
    yield from _carriers(summary)
    wanted = {
        "supply": ("Oxygen", LOAD),
        "mean_supply": ("Mean oxygen", LOAD),
        "kla": ("kLa", PER_HOUR),
        "hold_up": ("Hold-up", PERCENT),
        "efficiency": ("Efficiency", PERCENT),
        "sote": ("In clean water", PERCENT),
    }
    yield from figures_table("Aerators", "Aerator", summary.get("aerators", {}), wanted)
    settlers = {
        name: settler | {"top": settler["solids"][0], "bottom": settler["solids"][-1]}
        if "solids" in settler
        else settler
        for name, settler in summary.get("settlers", {}).items()
    }
    solids = measure_of("g/m3")
    wanted = {"thickening": ("Thickening", PLAIN), "top": ("Top layer", solids), "bottom": ("Bottom layer", solids)}
    yield from figures_table("Settlers", "Settler", settlers, wanted)
    plant = summary.get("plant", {})
    wanted = {
        "mlss": ("MLSS", solids),
        "sludge_age": ("Sludge age", Measure("d", 1 / DAY)),
        "food_to_mass": ("F/M", measure_of("1/s")),
    }
    yield from figures_table("Sludge", "", {"In the tanks": plant}, wanted)


def _amount(summary: Summary, species: str, *, is_rate: bool) -> Measure:
    unit = "mol" if summary.get("units", {}).get(species, "").startswith("mol") else "g"
    return measure_of(f"{unit}/s") if is_rate else Measure(f"k{unit}", 1e-3)


def _carriers(summary: Summary) -> Iterator[Block]:
    zones = summary.get("carriers", {})
    wanted = {"count": ("Carriers", PLAIN), "count_change": ("Change over the run", PLAIN)}
    rows = {}
    for name, zone in zones.items():
        rows[name] = {key: round(zone[key]) for key in ("count", "count_change") if key in zone}
        for species, rate in zone.get("removal", {}).items():
            wanted[f"removal/{species}"] = f"{species} taken up", _amount(summary, species, is_rate=True)
            rows[name][f"removal/{species}"] = rate
    yield from figures_table("Carriers", "Zone", rows, wanted)


def balance_table(summary: Summary) -> Iterator[Block]:
    balance, is_steady = summary.get("balance"), summary.get("time") is None
    if not balance:
        return
    terms = [key for key in ("in", "out", "reacted", "drift", "stored") if any(key in row for row in balance.values())]
    rows = []
    for species, row in balance.items():
        measure, removal = _amount(summary, species, is_rate=is_steady), summary.get("removal", {}).get(species)
        amounts = (measure.number(row.get(term)) for term in terms)
        error = PLAIN.number(float(f"{abs(row['error']):.0e}"))
        rows.append([species, measure.unit, *amounts, error, "–" if removal is None else f"{100 * removal:z.1f}"])
    yield table("", ["", "Unit", *map(str.capitalize, terms), "Error", "Removal (%)"], rows, left=2)
    yield note(
        "Each term is tallied on its own. In includes injections and aeration, Reacted is net production, and Stored "
        "is the change of inventory. Error is what they leave unexplained, as a share of the largest. Removal is the "
        "share of the load entering at the end that does not leave."
    )
