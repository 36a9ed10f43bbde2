"""The two failures that users meet: bad input (exit 2), and a run that did not succeed (exit 1)."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Place:
    """Where in a user's file something stands. Lines and columns count from 1."""

    file: str
    line: int | None = None
    column: int | None = None
    text: str | None = None

    def __str__(self) -> str:
        return ":".join(str(part) for part in (self.file, self.line, self.column) if part is not None)


class TankcfdError(Exception):
    """A failure whose text is meant for the user."""


class InputError(TankcfdError):
    """Input that cannot be used: its cause, its place, and a cure."""

    def __init__(self, cause: str, place: Place | None = None, cure: str | None = None) -> None:
        super().__init__(cause, place, cure)
        self.cause, self.place, self.cure = cause, place, cure

    def __str__(self) -> str:
        lines = [f"{self.place}: {self.cause}" if self.place else self.cause]
        if self.place and self.place.text is not None and self.place.column is not None:
            # A long line is cut round the fault, so that the caret stays on the screen.
            start = max(0, self.place.column - 81)
            shown = self.place.text[start : start + 160].rstrip()
            indent = min(len(shown) - len(shown.lstrip()), self.place.column - 1 - start)
            lines.append("    " + shown[indent:])
            lines.append(f"    {' ' * (self.place.column - 1 - start - indent)}^ {self.cure or ''}".rstrip())
        elif self.cure:
            lines.append(f"    {self.cure}")
        return "\n".join(lines)


class RunError(TankcfdError):
    """A run that failed or did not converge."""
