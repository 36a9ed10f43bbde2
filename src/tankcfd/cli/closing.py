"""The short table at the end of a run, in the units that engineers read."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from tankcfd.cli.printing import duration, number, table, unit_name

Summary = Mapping[str, Any]
DAY = 86400
_KG_PER_DAY = DAY / 1000
_MOST_COLUMNS = 5


def closing_table(summary: Summary, inner: Collection[str] = ()) -> str:
    """`inner` names the outlets that feed another unit, rather than leave the plant."""
    sections = (_filter, _carriers, _aerators, _plant, _balance)
    return "\n\n".join([*_outlets(summary, inner), *(text for section in sections for text in section(summary))])


def where_files_are(folder: Path) -> str:
    uses = {
        "report.html": "open in a browser",
        "fields.pvd": "open in ParaView",
        "profile.csv": "values along the bed",
        "series.csv": "outlets and probes over time",
        "summary.json": "all figures, in m, s and g",
    }
    rows = [(f"  {name}", use) for name, use in uses.items() if (folder / name).exists()]
    return "\n".join([f"Results are in {folder}", *([table(rows, left=2)] if rows else [])])


def _percent(share: float | None) -> str:
    return "" if share is None else f"{100 * share:.1f} %".replace("-0.0 ", "0.0 ")


def _when(summary: Summary) -> str:
    return "At steady state" if summary.get("time") is None else f"After {duration(summary['time'])}"


def _outlets(summary: Summary, inner: Collection[str]) -> Iterator[str]:
    """A column for each outlet and probe; in a batch, for each tank's mean."""
    outlets = [
        (name, outlet.get("flow"), outlet["concentration"]) for name, outlet in summary.get("outlets", {}).items()
    ]
    yield from _columns("Within the plant", [column for column in outlets if column[0] in inner], summary, {})
    columns = [column for column in outlets if column[0] not in inner]
    if not columns:
        for name, tank in summary.get("tanks", {}).items():
            means = {species: figures["mean"] for species, figures in tank.get("species", {}).items()}
            columns.append((f"mean in {name}", None, means))
    columns += [(f"probe {name}", None, values) for name, values in summary.get("probes", {}).items()]
    yield from _columns(_when(summary), columns, summary, summary.get("removal", {}))


def _columns(title: str, columns: Sequence[tuple[str, Any, Any]], summary: Summary, removals: Summary) -> Iterator[str]:
    """Each column has a name, a flow and concentrations. Too many for one table go into several."""
    units = summary.get("units", {})
    for first in range(0, len(columns), _MOST_COLUMNS):
        names, flows, values = zip(*columns[first : first + _MOST_COLUMNS], strict=True)
        removal = removals if first + _MOST_COLUMNS >= len(columns) else {}
        rows = [[title, "", *names, "removal" if removal else ""]]
        if any(flow is not None for flow in flows):
            rows.append(["  flow", "m³/d", *("" if flow is None else number(flow * DAY) for flow in flows)])
        for species in dict.fromkeys(species for column in values for species in column):
            unit = unit_name(units.get(species, "1/m3" if species == "carriers" else "g/m3"))
            cells = (number(column[species]) if species in column else "" for column in values)
            rows.append([f"  {species}", unit, *cells, _percent(removal.get(species))])
        yield table(rows, left=2)


def _figures(title: str, figures: Summary, wanted: Mapping[str, tuple[str, float, str]]) -> Iterator[str]:
    """`wanted` gives each key's label, the factor to its printed unit, and that unit."""
    rows = [
        (f"  {label}", f"{number(figures[key] * factor)} {unit}")
        for key, (label, factor, unit) in wanted.items()
        if figures.get(key) is not None
    ]
    if rows:
        yield f"{title}\n{table(rows, left=2)}"


def _filter(summary: Summary) -> Iterator[str]:
    figures = summary.get("filter", {})
    wanted = {
        "height": ("bed height", 1.0, "m"),
        "inlet_film_thickness": ("film thickness at the inlet", 1e6, "µm"),
        "head_loss": ("head loss", 1.0, "m"),
        "head_loss_ratio": ("head loss over the clean bed's", 1.0, ""),
    }
    yield from _figures("Filter", figures, wanted)
    if figures.get("limits"):
        yield "\n".join(figures["limits"])


def _carriers(summary: Summary) -> Iterator[str]:
    rows = []
    for name, zone in summary.get("carriers", {}).items():
        rates = zone.get("removal", {}).items()
        parts = [f"{number(rate * _KG_PER_DAY)} kg/d of {species}" for species, rate in rates if rate]
        count = "" if zone.get("count") is None else f"{number(zone['count'])} carriers"
        rows.append((f"  {name}", f"takes up {', '.join(parts) or 'nothing'}", count))
    if rows:
        yield f"Carriers\n{table(rows, left=3)}"


def _aerators(summary: Summary) -> Iterator[str]:
    aerators = summary.get("aerators", {})
    wanted = {
        "supply": ("oxygen kg/d", _KG_PER_DAY),
        "mean_supply": ("mean kg/d", _KG_PER_DAY),
        "kla": ("kLa 1/h", 3600),
        "hold_up": ("hold-up %", 100),
        "efficiency": ("efficiency %", 100),
    }
    keys = [key for key in wanted if any(aerator.get(key) is not None for aerator in aerators.values())]
    if summary.get("time") is None:
        keys = [key for key in keys if key != "mean_supply"]
    rows = [["Aerators", *(wanted[key][0] for key in keys)]]
    for name, aerator in aerators.items():
        cells = ("" if aerator.get(key) is None else number(aerator[key] * wanted[key][1]) for key in keys)
        rows.append([f"  {name}", *cells])
    if aerators:
        yield table(rows)


def _plant(summary: Summary) -> Iterator[str]:
    wanted = {
        "sludge_age": ("sludge age", 1 / DAY, "d"),
        "mlss": ("MLSS", 1, "mg/L"),
        "food_to_mass": ("F/M", DAY, "1/d"),
    }
    yield from _figures("Plant", summary.get("plant", {}), wanted)


def _balance(summary: Summary) -> Iterator[str]:
    balance, units = summary.get("balance", {}), summary.get("units", {})
    if not balance:
        return
    steady = summary.get("time") is None
    terms = [
        term for term in ("in", "out", "reacted", "drift", "stored") if any(term in row for row in balance.values())
    ]
    if steady and not any(row.get("stored") for row in balance.values()):
        terms = [term for term in terms if term != "stored"]
    rows = [["Balance", "", *terms, "error"]]
    for species, row in balance.items():
        unit = ("kmol" if units.get(species, "").startswith("mol") else "kg") + ("/d" if steady else "")
        amounts = (number(row.get(term, 0) * (_KG_PER_DAY if steady else 1e-3)) for term in terms)
        rows.append([f"  {species}", unit, *amounts, f"{abs(row['error']):.0e}" if row["error"] else "0"])
    yield table(rows, left=2)
