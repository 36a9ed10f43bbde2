"""The built-in rate models, and the one way in for them and for users' own."""

import functools
from os import PathLike
from pathlib import Path

from tankcfd.kinetics.model import RateModel
from tankcfd.kinetics.model_file import read_model
from tankcfd.reading import limits
from tankcfd.reading.text import read_bytes, readable
from tankcfd.reading.yaml_file import parse_yaml


def builtin_models() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(__file__).with_name("models").glob("*.yaml"))}


def load_model(path: str | PathLike[str]) -> RateModel:
    """The checked model, named after its file."""
    return _load(read_bytes(Path(path), limits.YAML_BYTES), readable(Path(path)))


@functools.lru_cache(maxsize=32)
def _load(content: bytes, file_name: str) -> RateModel:
    return read_model(parse_yaml(content, file_name), Path(file_name).stem)
