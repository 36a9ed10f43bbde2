"""`sample: {table: runs.csv}`: a column for each varied key, and a row for each run."""

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tankcfd.case import keys
from tankcfd.errors import InputError, Place
from tankcfd.reading.document import KeyPath, Node
from tankcfd.reading.table import Column, Table, read_table
from tankcfd.reading.text import quoted
from tankcfd.reading.units import parse_unit
from tankcfd.reading.validation import keys_at
from tankcfd.reading.yaml_file import parse_yaml
from tankcfd.studies.sweep.keys import MOST_RUNS
from tankcfd.studies.sweep.quantities import is_temperature
from tankcfd.studies.sweep.sampling import Plan

_LABELS = ("run", "name", "label", "note", "notes", "comment", "comments")
_BARE_NUMBER = re.compile(r"[-+−]?[.,]?[0-9][0-9.,' ]*(?:[eE][-+]?[0-9]+)?")


def read_runs(
    path: Path, sheet: str | None, decimal: str | None, case: Node, warn: Callable[[str], None]
) -> tuple[Plan, Place]:
    """The columns by path, and the place of the header."""
    table = read_table(path, sheet)
    if len(table.rows) > MOST_RUNS:
        raise InputError(f"this is past the limit of {MOST_RUNS:,} runs", Place(table.name))
    plan: Plan = {}
    for column in table.columns:
        if re.fullmatch(r".*\S\[[0-9]\]", column.header):  # an item of a list, not a unit
            column = column._replace(name=column.header, unit=None)
        if column.name.lower() in _LABELS:
            warn(f"{table.name}: column {quoted(column.name)} is no key of the case, and is not used")
        elif column.name:
            dotted = _as_the_case_spells_it(column.name, case)
            if dotted in plan:
                raise table.error(None, column, "an earlier column has the same name", "remove one")
            plan[dotted] = _values(table, column, decimal)
        elif any(table.texts(column)):
            raise table.error(None, column, "the column has no name", "name it by a key, like tank.grid.cell")
    header = Place(table.name, table.header_row)
    if not plan:
        raise InputError("no column is named by a key of the case", header, "name one like tank.grid.cell")
    return plan, header


def _as_the_case_spells_it(dotted: str, root: Node) -> str:
    """Headers may be in any letter case."""
    path: KeyPath = ()
    node: Node | None = root
    for word in dotted.split("."):
        known = [*(node.value if node and isinstance(node.value, dict) else ()), *(keys_at(keys.Case, path) or ())]
        alike = {name for name in known if name.casefold() == word.casefold()}
        word = alike.pop() if len(alike) == 1 else word
        path, node = (*path, word), node.child(word) if node else None
    return ".".join(map(str, path))


def _values(table: Table, column: Column, decimal: str | None) -> list[Any]:
    texts = table.texts(column)
    if "" in texts:
        raise table.error(texts.index(""), column, "the cell is empty", "every run needs a value in every column")
    if not column.unit and 2 * sum(bool(_BARE_NUMBER.fullmatch(text)) for text in texts) <= len(texts):
        return [_word(table, column, row, text) for row, text in enumerate(texts)]
    try:
        if column.unit and not is_temperature(column.unit):
            parse_unit(column.unit)
    except InputError as error:
        is_list = "," in (column.unit or "")
        cure = 'a list was taken for a unit: begin the rows with numbers, in a column "run"' if is_list else error.cure
        raise table.error(None, column, error.cause, cure) from None
    numbers = table.numbers(column, decimal).tolist()
    for row in (row for row, number in enumerate(numbers) if math.isnan(number)):
        raise table.error(row, column, f"{quoted(texts[row])} is not a number", "every run needs a value")
    return [f"{number:.15g} {column.unit or ''}".rstrip() for number in numbers]


def _word(table: Table, column: Column, row: int, text: str) -> Any:
    if not text.startswith(("[", "{")) and text != "null":
        return text
    try:
        return parse_yaml(text, table.name).data
    except InputError as error:
        raise table.error(row, column, error.cause, error.cure) from None
