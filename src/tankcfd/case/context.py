"""What turning a case's text into numbers needs to know: where it is, and what it has found so far."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple, TypeVar

from tankcfd.case import measures
from tankcfd.case.measures import Measure
from tankcfd.errors import InputError
from tankcfd.kinetics.model import RateModel
from tankcfd.reading import limits
from tankcfd.reading.document import Document, KeyPath
from tankcfd.reading.text import is_plain, listed, quoted, suggest
from tankcfd.reading.units import parse_unit, quantity, split_quantity

Item = TypeVar("Item")


@dataclass
class Context:
    document: Document
    read: Callable[[str, int], bytes]
    """The contents of a file that the case names, up to a size."""
    model: RateModel | None = None
    end: float | None = None
    warnings: list[str] = field(default_factory=list)
    attachments: dict[str, bytes] = field(default_factory=dict)
    first_dates: dict[str, datetime] = field(default_factory=dict)
    """Of each table that has dates."""

    def attach(self, name: str, content: bytes) -> str:
        """Keeps a file, and gives the name that the resolved case knows it by."""
        base = "".join(c for c in name.replace("\\", "/").rsplit("/", 1)[-1] if c.isprintable() and c not in '<>:"|?*')
        # Plain ASCII can be written on any locale, and lower case on any file system.
        base = base.encode("ascii", "replace").decode().replace("?", "_").lower()[-80:].strip(". ") or "file"
        attached, count = f"inputs/{base}", 1
        while self.attachments.setdefault(attached, content) != content:
            count += 1
            attached = f"inputs/{count}-{base}"
        return attached


class Key(NamedTuple):
    """One key of the case; `key / "flow"` is the key below it."""

    context: Context
    path: KeyPath = ()

    def __truediv__(self, below: str | int) -> "Key":
        return Key(self.context, (*self.path, below))

    @property
    def name(self) -> str:
        return quoted(next((key for key in reversed(self.path) if isinstance(key, str)), "case"))

    @property
    def value_name(self) -> str:
        """Says more than `name` where that would be only "x" or "steps"."""
        names = [key for key in self.path if isinstance(key, str) and key not in ("steps", "ramps")]
        return quoted(".".join(names[-2:] if names[-1] in ("x", "y", "z") else names[-1:]))

    def error(self, cause: str, cure: str | None = None, *, at_key: bool = False) -> InputError:
        return self.context.document.error(self.path, cause, cure, at_key=at_key)

    def placed(self, error: InputError) -> InputError:
        """The error, pointing here unless it already points somewhere."""
        return error if error.place else self.error(error.cause, error.cure)

    def warn(self, text: str) -> None:
        self.context.warnings.append(f"{self.context.document.place(self.path)}: {text}")

    def number(self, text: str | None, measure: Measure, *, doubt: bool = True) -> float:
        if text is None:
            raise self.error(f"the key {self.value_name} is missing here")
        try:
            value = quantity(text, measure.like, bare=measure.bare)
        except InputError as error:
            raise self.placed(error) from None
        if fault := measure.fault(value):
            raise self.error(f"{self.value_name} {fault}, but is {text}")
        if doubt and (reason := measure.doubt(value, text)):
            unit = (
                ""
                if split_quantity(text)[1]
                else {"m": " m", "mm": " m", "mol/m3": " mol/m3"}.get(measure.like, " g/m3")
            )
            self.warn(f"{self.value_name} of {text}{unit} {reason}")
        return value

    def optional(self, text: str | None, measure: Measure) -> float | None:
        return None if text is None else self.number(text, measure)

    def whole(self, text: str, most: int) -> int:
        value = self.number(text, Measure("", least=1, most=most))
        if not value.is_integer():
            raise self.error(f"{self.name} must be a whole number")
        return int(value)

    def one_of(self, keys: Any, *names: str) -> str:
        """Which of these keys is given; exactly one must be."""
        given = [name for name in names if getattr(keys, name) is not None]
        if not given:
            raise self.error(f"{self.name} needs one of {listed(names, 'or')}")
        if len(given) > 1:
            raise (self / given[1]).error(f"{self.name} has {listed(given)}", "keep one of them", at_key=True)
        return given[0]

    def refuse(self, keys: Any, names: tuple[str, ...], reason: str) -> None:
        """None of these keys may be given."""
        for name in names:
            if getattr(keys, name) is not None:
                raise (self / name).error(f'"{name}" {reason}', at_key=True)

    def named(self, items: Mapping[str, Item] | None, banned: str = "/") -> Iterator[tuple[str, Item, "Key"]]:
        """The entries of a mapping whose names users choose. Results use them in paths."""
        for name, item in (items or {}).items():
            key = self / name
            if not name.strip(". ") or not is_plain(name) or {*name} & {*"\t\r\n"} or len(name) > limits.NAME_LENGTH:
                cause = f"a name must be 1 to {limits.NAME_LENGTH} printable characters, and not only dots"
                raise key.error(cause, at_key=True)
            if sign := next((sign for sign in banned if sign in name), None):
                raise key.error(f'the name {quoted(name)} cannot hold a "{sign}"', 'use "_"', at_key=True)
            yield name, item, key

    def species(self, name: str, *, fed: bool = False, at_key: bool = True) -> None:
        """The model must have this species, and what water brings in cannot be attached."""
        model = self.context.model
        if model is None:
            return
        if name not in model.species:
            what = "works out" if name in model.derived else "has no species"
            cure = f"give its parts among {listed(model.species)}" if name in model.derived else None
            cause = f"the model {quoted(model.name)} {what} {quoted(name)}"
            raise self.error(cause, cure or suggest(name, model.species), at_key=at_key)
        if fed and model.species[name].phase == "attached":
            cause = f"{quoted(name)} is attached, so it cannot be fed"
            raise self.error(cause, 'give it under "initial"', at_key=at_key)

    def is_molar(self, species: str, given: Any) -> bool:
        """Without a model, the unit that the user gave tells."""
        model = self.context.model
        if model is None:
            return "mol" in str(given)
        return species in model.species and parse_unit(model.species[species].unit).dimension[3] != 0

    def concentration_of(self, species: str, given: Any = None) -> Measure:
        if self.is_molar(species, given):
            return measures.MOLAR
        model = self.context.model
        return measures.OXYGEN if model and species == model.oxygen else measures.CONCENTRATION

    def concentrations(self, given: Mapping[str, str] | None, also: str | None = None) -> dict[str, float]:
        values = {}
        for name, text, key in self.named(given):
            if name != also:
                key.species(name)
            values[name] = key.number(text, key.concentration_of(name, text))
        return values
