"""Tables in Markdown."""

from collections.abc import Iterable, Sequence


def markdown(header: Sequence[object], rows: Iterable[Sequence[object]], figures: int = 4) -> str:
    """Floats are rounded to so many figures. A printed value should be text, so that it stays as it was printed."""

    def line(cells: Sequence[object]) -> str:
        texts = (f"{cell:#.{figures}g}".rstrip(".") if isinstance(cell, float) else str(cell) for cell in cells)
        return f"| {' | '.join(texts)} |"

    return "\n".join([line(header), "|---" * len(header) + "|", *map(line, rows)])


def off(value: float, exact: float) -> str:
    return f"{100 * (value / exact - 1):+.2f} %".replace("-", "−")
