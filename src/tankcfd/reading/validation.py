"""Checks a document against a pydantic model, and reports the first fault where it stands in the file."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from types import UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from tankcfd.errors import InputError
from tankcfd.reading.document import Document, KeyPath
from tankcfd.reading.text import did_you_mean, listed, quoted, suggest

Model = TypeVar("Model", bound=BaseModel)

_SHAPES = {
    "model_type": "keys and values, like {key: value}",
    "dict_type": "a mapping by name, like {name: ...}",
    "list_type": "a list, like [a, b]",
    "tuple_type": "a list, like [a, b]",
    "string_type": "a single value",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "float_type": "a number",
    "float_parsing": "a number",
}


def validate(schema: type[Model], document: Document) -> Model:
    """The document as a model. Validators may raise `InputError` without a place, or `ValueError`."""
    try:
        return schema.model_validate(document.data)
    except ValidationError as error:
        faults = error.errors(include_url=False)
        # A misspelt key also makes the right one go missing.
        fault = next((fault for fault in faults if fault["type"] == "extra_forbidden"), faults[0])
        raise _explain(fault, schema, document) from None
    except InputError as error:
        if error.place is not None:
            raise
        path = _culprit(document.data, _raises(schema, error.cause))
        raise document.error(path, error.cause, error.cure) from None


def _raises(schema: type[BaseModel], cause: str) -> Callable[[Any], bool]:
    def fails(data: Any) -> bool:
        try:
            schema.model_validate(data)
        except (InputError, ValidationError) as error:
            return isinstance(error, InputError) and error.cause == cause
        return False

    return fails


def _culprit(data: Any, fails: Callable[[Any], bool]) -> KeyPath:
    """The value that `fails` objects to, found by leaving the others out: pydantic locates only its own errors."""
    if not isinstance(data, dict | list) or fails(type(data)()):
        return ()
    items = list(data.items()) if isinstance(data, dict) else data
    last = bisect_left(range(len(items) - 1), True, key=lambda index: fails(type(data)(items[: index + 1])))
    if isinstance(data, list):
        return (last, *_culprit(data[last], lambda part: fails([*data[:last], part])))
    key, value = items[last]
    return (key, *_culprit(value, lambda part: fails({key: part}))) if fails({key: value}) else ()


def _alternatives(annotation: Any) -> Iterator[Any]:
    origin = get_origin(annotation)
    if origin is Annotated:
        yield from _alternatives(get_args(annotation)[0])
    elif origin in (Union, UnionType):
        for member in get_args(annotation):
            yield from _alternatives(member)
    else:
        yield annotation


def _fields(annotation: Any) -> dict[str, Any]:
    if get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return {field.alias or name: field.annotation for name, field in annotation.model_fields.items()}
    return {}


def _contents(annotation: Any) -> list[Any]:
    """What a mapping or list holds."""
    arguments = [argument for argument in get_args(annotation) if argument is not Ellipsis]
    return arguments[-1:] if isinstance(get_origin(annotation), type) else []


def keys_at(schema: type[BaseModel], path: KeyPath) -> list[str] | None:
    """The keys that the schema allows under this path; None where users choose names or count items."""
    kinds: list[Any] = [schema]
    for key in path:
        inner = [_fields(kind)[str(key)] for kind in kinds if str(key) in _fields(kind)]
        inner += [content for kind in kinds for content in _contents(kind)]
        kinds = [kind for annotation in inner for kind in _alternatives(annotation)]
    if any(kind is Any or _contents(kind) for kind in kinds):
        return None
    return list(dict.fromkeys(key for kind in kinds for key in _fields(kind)))


def _homes(annotation: Any, key: str, path: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    for kind in _alternatives(annotation) if len(path) < 5 else ():
        for name, inner in _fields(kind).items():
            if name == key:
                yield path
            yield from _homes(inner, key, (*path, name))
        for content in _contents(kind):
            yield from _homes(content, key, (*path, "NAME"))


def unknown_key_cure(schema: type[BaseModel], parent: KeyPath, key: str) -> str:
    """The key that was meant, or where this one belongs, or else the keys that there are."""
    known = keys_at(schema, parent) or []

    def distance(home: tuple[str, ...]) -> int:
        shared = next((i for i, (a, b) in enumerate(zip(home, parent, strict=False)) if a not in (b, "NAME")), None)
        return abs(len(home) - len(parent)) if shared is None else len(home) + len(parent) - 2 * shared

    home = min(_homes(schema, key), key=distance, default=None)
    near = did_you_mean(key, known)
    if home is not None and distance(home) <= (1 if near else 2):
        return f'"{key}" belongs ' + (f"under {'.'.join(home)}" if home else "at the top level, with no indent")
    return near or (f"the keys here are {listed(known)}" if known else "this takes a single value, not keys")


def _explain(fault: ErrorDetails, schema: type[BaseModel], document: Document) -> InputError:
    # Pydantic's location also names the members of unions, which the file does not have.
    path: KeyPath = ()
    node = document.root
    for key in fault["loc"]:
        if (child := node.child(key)) is not None:
            path, node = (*path, key), child
    kind, given, context = fault["type"], fault["input"], fault.get("ctx", {})
    name = next((quoted(key) for key in reversed(path) if isinstance(key, str)), "the file")
    if kind == "extra_forbidden":
        cure = unknown_key_cure(schema, path[:-1], str(path[-1]))
        return document.error(path, f"unknown key {name}", cure, at_key=True)
    if kind == "missing":
        missing = fault["loc"][-1]
        what = f'the key "{missing}"' if isinstance(missing, str) else "more values"
        return document.error(path, f"{name} needs {what}")
    if kind in ("value_error", "assertion_error"):
        return document.error(path, str(context["error"]))
    if node.value is None:
        return document.error(path, f"{name} is empty", "give it a value, or leave the key out" if path else None)
    if kind == "literal_error":
        choices = context["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        cure = suggest(given if isinstance(given, str) else "", choices)
        return document.error(path, f"{name} cannot be {quoted(given)}", cure)
    if kind in _SHAPES:
        tight = isinstance(given, str) and ":" in given
        return document.error(path, f"{name} must hold {_SHAPES[kind]}", "put a space after a colon" if tight else None)
    return document.error(path, f"{name}: {fault['msg'][:1].lower()}{fault['msg'][1:]}")
