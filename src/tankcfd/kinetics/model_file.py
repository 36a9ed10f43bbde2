"""Turns a model file into a `RateModel`, refusing what cannot be right."""

import contextlib
import dataclasses
import math
from collections.abc import Iterator, Mapping

from tankcfd.errors import InputError
from tankcfd.kinetics.expression import NAME, Expression, ExpressionError, parse
from tankcfd.kinetics.model import Derived, Parameter, Process, RateModel, Species
from tankcfd.kinetics.parameters import imbalances, solids_content, trial_parameters
from tankcfd.kinetics.schema import DerivedKeys, ModelKeys, ParameterKeys, ProcessKeys, SpeciesKeys
from tankcfd.kinetics.time_power import describe, time_power
from tankcfd.reading import limits
from tankcfd.reading.document import Document, KeyPath
from tankcfd.reading.text import quoted, suggest
from tankcfd.reading.units import parse_unit, quantity
from tankcfd.reading.validation import validate

MAX_SPECIES = 100
MAX_ENTRIES = 1000
"""Of parameters, terms, processes or derived quantities."""
MAX_OPERATIONS = 100_000
"""Of a whole model, with its terms written out."""
_RESULT_NAMES = ("time", "flow", "velocity", "potential", "carriers")


def read_model(document: Document, name: str) -> RateModel:
    return _Reader(document).model(name)


class _Reader:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.keys = validate(ModelKeys, document)
        self.known: dict[str, Expression] = {}
        self.time_powers: dict[str, float] = {}
        self.operations = 0

    def model(self, name: str) -> RateModel:
        keys = self.keys
        self.check_names()
        species = {name: self.species(name, item or SpeciesKeys()) for name, item in keys.species.items()}
        parameters = {name: self.parameter(name, item or ParameterKeys()) for name, item in keys.parameters.items()}
        for term, text in keys.terms.items():
            self.known[term] = self.expression(("terms", term), text, None)
        derived = {name: self.derived(name, item) for name, item in keys.derived.items()}
        with self.at("temperature"):
            temperature = quantity(keys.temperature, "degC")
            if not 0 <= temperature <= 100:
                raise InputError("the temperature must be from 0 to 100 degC")
        model = RateModel(
            name=name,
            species=species,
            parameters=parameters,
            processes={name: self.process(name, item) for name, item in keys.processes.items()},
            derived=derived,
            description=keys.description,
            oxygen=keys.oxygen,
            solids=keys.solids,
            substrate=keys.substrate,
            temperature=temperature,
            composition={name: self.amounts(("composition", name), item) for name, item in keys.composition.items()},
        )
        self.check_roles(model)
        for process, cause in imbalances(model, trial_parameters(model), temperature):
            cure = "check its coefficients against `composition:`; list a gas that it gives off under `untracked:`"
            raise self.document.error(("processes", process, "coefficients"), cause, cure)
        return model

    @contextlib.contextmanager
    def at(self, *path: str | int, at_key: bool = False) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise self.document.error(path, error.cause, error.cure, at_key=at_key) from None

    def check_names(self) -> None:
        if not self.keys.species:
            raise self.document.error(("species",), "a model needs at least one species")
        sections: dict[str, str] = {}
        for section in ("species", "untracked", "parameters", "terms", "derived", "processes"):
            names, most = getattr(self.keys, section), MAX_SPECIES if section == "species" else MAX_ENTRIES
            if len(names) > most:
                raise self.document.error((section,), f"`{section}:` has more than the limit of {most} entries")
            for index, name in enumerate(names if section != "processes" else ()):
                with self.at(section, index if section == "untracked" else name, at_key=True):
                    if not NAME.fullmatch(name) or len(name) > limits.NAME_LENGTH:
                        cure = f"use up to {limits.NAME_LENGTH} letters, digits and _, with no digit first"
                        raise InputError(f"{quoted(name)} cannot be a name in an expression", cure=cure)
                    if name in sections:
                        raise InputError(f'"{name}" is already a name under `{sections[name]}:`', cure="rename one")
                    if name in _RESULT_NAMES and section in ("species", "derived"):
                        raise InputError(f'results already use the name "{name}"', cure="choose another")
                sections[name] = section

    def species(self, name: str, keys: SpeciesKeys) -> Species:
        with self.at("species", name, "unit"):
            unit = next((unit for unit in ("g/m3", "mol/m3") if parse_unit(unit) == parse_unit(keys.unit)), None)
            if unit is None:
                cure = "write g/m3 (or mg/L) or mol/m3 (or mmol/L); a case may still give values in other units"
                raise InputError(f"a species cannot be kept in {quoted(keys.unit)}", cure=cure)
        self.known[name] = Expression("species", name=name)
        return Species(keys.phase, unit, keys.description)

    def parameter(self, name: str, keys: ParameterKeys) -> Parameter:
        with self.at("parameters", name, "unit"):
            unit = parse_unit(keys.unit)
        self.known[name] = Expression("parameter", name=name)
        self.time_powers[name] = unit.dimension[1]
        bare = unit in (parse_unit("m"), parse_unit("g/m3"), parse_unit("mol/m3"))

        def value(key: str, text: str) -> float:
            with self.at("parameters", name, key):
                return quantity(text, keys.unit, bare=bare)

        lowest, highest = value("min", keys.min), math.inf if keys.max is None else value("max", keys.max)
        default = None if keys.default is None else value("default", keys.default)
        if not lowest <= (highest if default is None else default) <= highest:
            key = "max" if default is None else "default"
            cure = "min is 0 unless it is given"
            raise self.document.error(("parameters", name, key), f"{name} must keep min <= default <= max", cure)
        with self.at("parameters", name, "theta"):
            theta = quantity(keys.theta, "")
            if not 0.5 <= theta <= 2:
                raise InputError("theta must be from 0.5 to 2", cure="it is the factor per °C, such as 1.072")
        return Parameter(keys.unit, default, theta, keys.description, lowest, highest)

    def derived(self, name: str, keys: DerivedKeys) -> Derived:
        with self.at("derived", name, "unit"):
            unit = parse_unit(keys.unit)
            if unit.factor != 1:
                cure = "results are in metres, seconds and grams: write it like g/m3 or g/m3/s"
                raise InputError(f"a derived quantity cannot be kept in {quoted(keys.unit)}", cure=cure)
        self.known[name] = self.expression(("derived", name, "value"), keys.value, unit.dimension[1])
        spelt = next((usual for usual in ("g/m3", "mol/m3", "") if parse_unit(usual) == unit), keys.unit)
        return Derived(self.known[name], spelt, keys.description)

    def process(self, name: str, keys: ProcessKeys) -> Process:
        rate = self.expression(("processes", name, "rate"), keys.rate, -1)
        amounts = self.amounts(("processes", name, "coefficients"), keys.coefficients)
        tracked = {species: amount for species, amount in amounts.items() if species in self.keys.species}
        return Process(rate, tracked, {gas: amount for gas, amount in amounts.items() if gas not in tracked})

    def amounts(self, path: KeyPath, texts: Mapping[str, str]) -> dict[str, Expression]:
        """A row of coefficients or contents, which may depend on parameters only."""
        names = [*self.keys.species, *self.keys.untracked]
        amounts = {}
        for name, text in texts.items():
            if name not in names:
                raise self.document.error(
                    (*path, name), f"{quoted(name)} is no species", suggest(name, names), at_key=True
                )
            amounts[name] = self.expression((*path, name), text, 0)
            if varying := amounts[name].names("species"):
                cure = "only a rate may; split the process in two"
                raise self.document.error((*path, name), f"this cannot depend on the species {varying[0]}", cure)
        return amounts

    def expression(self, path: KeyPath, text: str, wanted: float | None) -> Expression:
        """Parsed, and with the `wanted` power of time in its unit."""
        try:
            tree = parse(text, self.known)
            self.operations += tree.size
            if self.operations > MAX_OPERATIONS:
                raise ExpressionError(f"the model is past the limit of {MAX_OPERATIONS:,} operations", 0)
            power = time_power(tree, self.time_powers)
            if power is not None and wanted is not None and abs(power - wanted) > 1e-5:
                cure = "give each rate constant under `parameters:`, with its unit"
                raise ExpressionError(f"this must be a value {describe(wanted)}, but is one {describe(power)}", 0, cure)
        except ExpressionError as error:
            place = self.document.place(path)
            start = (place.text or "").find(text, (place.column or 1) - 1)
            if start >= 0:
                raise InputError(
                    error.cause, dataclasses.replace(place, column=start + error.offset + 1), error.cure
                ) from None
            # The value runs over several lines, so the fault is shown by what follows it.
            raise InputError(f"{error.cause}, at {quoted(text[error.offset :])}", place, error.cure) from None
        return tree

    def check_roles(self, model: RateModel) -> None:
        soluble = [name for name, item in model.species.items() if item.phase == "soluble" and item.unit == "g/m3"]
        every = [*model.species, *model.derived]
        for role, choices in (("oxygen", soluble), ("solids", every), ("substrate", every)):
            if (name := getattr(model, role)) is not None and name not in choices:
                kind = "soluble species in g/m3" if role == "oxygen" else "species or derived quantity"
                raise self.document.error((role,), f"{quoted(name)} is no {kind}", suggest(name, choices))
        with self.at("solids"):
            solids_content(model, trial_parameters(model))
