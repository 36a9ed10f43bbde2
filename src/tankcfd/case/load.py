"""Loads a case from a file, or from Python data."""

import os
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tankcfd.case.biology import names_a_file
from tankcfd.case.build import build_case
from tankcfd.case.case import Case
from tankcfd.case.settings import Settings, key_path, with_settings
from tankcfd.errors import InputError
from tankcfd.reading import limits
from tankcfd.reading.document import Document, Node, Source, from_python
from tankcfd.reading.text import read_bytes, readable, system_path
from tankcfd.reading.yaml_file import parse_yaml, read_yaml


def load_case(source: str | os.PathLike[str] | Mapping[str, Any], set: Settings = ()) -> Case:
    """Reads and checks a case; raises `InputError` if it cannot be used.

    `source` is the path of a case file, or the same keys as Python data, whose files are then relative to the current
    folder. `set` changes keys first: `{"tank.grid.cell": "5 cm"}` or `["tank.grid.cell=5 cm"]`.
    """
    return CaseFiles.open(source).load(set)


@dataclass
class CaseFiles:
    """A case file and the files that it names, each read once. It pickles, and so can load where they are not.

    A sweep opens its case, calls `check_path` for each varied path and `fetch` for each run's settings, and sends
    this object to the workers, which call `load`.
    """

    document: Document
    name: str
    folder: Path
    files: dict[str, bytes] = field(default_factory=dict)
    """By the name that the case gives them. Any other file is looked for in `folder`, and then kept here."""

    @classmethod
    def open(cls, source: str | os.PathLike[str] | Mapping[str, Any]) -> "CaseFiles":
        if isinstance(source, Mapping):
            return cls(from_python(source, "case"), "case", Path.cwd())
        path = system_path(os.fspath(source))
        return cls(read_yaml(path), readable(path.stem), path.absolute().parent)

    @classmethod
    def from_text(cls, text: str | bytes, file_name: str, files: Mapping[str, bytes] | None = None) -> "CaseFiles":
        """For example `from_text(case.resolved, "case.yaml", case.attachments)`."""
        return cls(parse_yaml(text, file_name), Path(file_name).stem, Path.cwd(), dict(files or {}))

    def load(self, set: Settings = ()) -> Case:
        return build_case(with_settings(self.document, set), self.name, self.folder, self._read)

    def check_path(self, dotted: str, set: Settings = ()) -> None:
        """Raises `InputError`, with no place, if the path has an unknown key or goes into a part that is not there.

        Species and parameters are known only to the model, so a misspelt one is found by `load`.
        """
        try:
            key_path(with_settings(self.document, set).root, dotted, Source(""), new_parts=False)
        except InputError as error:
            raise InputError(error.cause, cure=error.cure) from None

    def fetch(self, set: Settings = ()) -> None:
        """Reads the files that the case names under these settings, much faster than `load`, and raises nothing."""
        try:
            self._fetch(with_settings(self.document, set).root, "")
        except InputError:
            return

    def _fetch(self, node: Node, above: str) -> None:
        for key, child in node.value.items() if isinstance(node.value, dict) else ():
            if not isinstance(child.value, str):
                self._fetch(child, "" if key == "kinetics" and above else key)
            elif key == "file" or (key == "model" and above == "kinetics" and names_a_file(child.value)):
                self._read(child.value, limits.TABLE_BYTES)

    def _read(self, name: str, limit: int) -> bytes:
        if name not in self.files:
            # A case written on Windows has backslashes, and a file named on a Mac has its accents apart.
            spellings = (name, name.replace("\\", "/"), unicodedata.normalize("NFD", name))
            paths = [self.folder / os.path.expanduser(system_path(spelling)) for spelling in spellings]  # noqa: PTH111
            self.files[name] = read_bytes(next(filter(os.path.exists, paths), paths[1]), limit)
        return self.files[name]
