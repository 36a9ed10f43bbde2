"""report.html, from stored results. Loads neither compiled code nor matplotlib."""

import os
from collections.abc import Iterator
from pathlib import Path

from tankcfd.results.report import curves, tables, trials
from tankcfd.results.report.fields import unit_sections
from tankcfd.results.report.headline import headline
from tankcfd.results.report.measures import duration
from tankcfd.results.report.page import Block, note, section, write_page
from tankcfd.results.report.sheet import flow_sheet
from tankcfd.results.store import Store, open_store

REPORT = "report.html"
_MOST_CASE_TEXT = 100_000


def write_report(folder: str | os.PathLike[str], destination: str | os.PathLike[str] | None = None) -> Path:
    """Write the report of the results in `folder` to the file `destination`, by default report.html beside them."""
    with open_store(folder) as store:
        path = store.folder / REPORT if destination is None else Path(destination)
        write_page(path, store.title or store.name, _subtitle(store), _sections(store))
    return path


def _subtitle(store: Store) -> str:
    end = store.summary.get("time")
    what = "Steady state" if end is None else f"After {duration(end)}"
    kinds = {"tracer": "Tracer test", "refine": f"{what}, on three grids", "filter": "Packed filter at steady state"}
    parts = [kinds.get(store.kind, what) if store.finished else "Unfinished run", f"tankcfd {store.version}"]
    return " · ".join([store.name, *parts] if store.title else parts)


def _sections(store: Store) -> Iterator[Block]:
    summary, is_tracer = store.summary, store.kind == "tracer"
    yield section("", headline(summary, store.outline))
    yield section("Residence time distribution", trials.tracer_blocks(store))
    yield section("Grid convergence", trials.refine_blocks(store))
    yield section("Along the bed", curves.filter_charts(store))
    yield section("Flow sheet", _sheet(store))
    yield from unit_sections(store)
    if store.kind != "filter" and not is_tracer:
        yield section("Outlets and probes", [*tables.outlet_tables(summary), *curves.series_charts(store)])
        yield section("In the batch", curves.batch_charts(store))
    yield section("Tanks and equipment", tables.unit_tables(summary, store.outline))
    yield section("Mass balance", tables.balance_table(summary))
    yield section("Inputs", _inputs(store))


def _sheet(store: Store) -> Iterator[Block]:
    outline, summary = store.outline, store.summary
    tanks = outline["tanks"].values()
    if len(tanks) > 1 or outline["settlers"] or any(not tank["axes"] and tank["outlets"] for tank in tanks):
        flows = {name: outlet["flow"] for name, outlet in summary.get("outlets", {}).items() if "flow" in outlet}
        yield flow_sheet(outline, {name: float(store.volume(name).sum()) for name in store.tanks}, flows)
        if flows:
            yield note("Flows are in m³/d" + ("." if summary.get("time") is None else ", at the end of the run."))


def _inputs(store: Store) -> Iterator[Block]:
    text, files = store.case_text, store.names("case", "files")
    said = "The case, with its defaults filled in." + (f" It reads {', '.join(files)}." if files else "")
    yield note(said + (" Only its start is shown; case.yaml has all of it." if len(text) > _MOST_CASE_TEXT else ""))
    yield {"type": "listing", "text": text[:_MOST_CASE_TEXT]}
