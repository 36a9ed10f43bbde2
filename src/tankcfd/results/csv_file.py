"""CSV files that are safe to open in a spreadsheet."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

from tankcfd.numerics.arrays import Floats
from tankcfd.results.files import utf8

_NUMBERS_AT_ONCE = 50_000


def safe_cell(text: str) -> str:
    """Text that a spreadsheet shows and never runs: what would start a formula gets an apostrophe before it.

    So does what follows a semicolon or a tab, at which some spreadsheets begin a new cell. Not for numbers.
    """

    def defused(piece: str) -> str:
        return f"'{piece}" if piece.lstrip().lstrip('"').startswith(tuple("=+-@＝＋－＠")) else piece

    lines = " ".join(utf8(text).decode().splitlines())
    return ";".join("\t".join(map(defused, part.split("\t"))) for part in lines.split(";"))


def header_cell(name: str, unit: str) -> str:
    return safe_cell(f"{name} [{unit}]" if unit else name)


def write_numbers(path: Path, columns: Sequence[tuple[str, str]], blocks: Iterable[Floats]) -> None:
    """Write blocks of rows under a header of (name, unit)."""
    row = ",".join(["%.12g"] * len(columns)) + "\n"
    rows_at_once = max(1, _NUMBERS_AT_ONCE // len(columns))
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(header_cell(*column) for column in columns)
        for block in blocks:
            for start in range(0, len(block), rows_at_once):
                part = block[start : start + rows_at_once]
                # One formatting call for many rows is several times as fast as one for each.
                file.write(row * len(part) % tuple(part.ravel().tolist()))
