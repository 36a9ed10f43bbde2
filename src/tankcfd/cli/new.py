"""tankcfd new"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from tankcfd import __version__
from tankcfd.cli.printing import show, table
from tankcfd.cli.schema import schema_text
from tankcfd.errors import InputError, Place

SCHEMA = f"tankcfd-{__version__}.schema.json"


def examples_folder() -> Path:
    """In a wheel they are inside the package; in a checkout, beside src."""
    package = Path(__file__).resolve().parents[1]
    return package / "cases" if (package / "cases").is_dir() else package.parents[1] / "cases"


def examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted(examples_folder().glob("*.yaml"), key=lambda path: path.stem)}


@click.command("new")
@click.argument("example", required=False)
def command(example: str | None) -> None:
    """Write the commented case EXAMPLE, and the files that it reads, into this folder. With no name, list them all."""
    from tankcfd.reading.text import quoted, suggest

    known = examples()
    if example is None:
        rows = ((name, _first_line(path).removeprefix("#").strip()) for name, path in known.items())
        return show(f"{table(rows, left=2)}\n\nWrite one into this folder with: tankcfd new EXAMPLE")
    name = example.removesuffix(".yaml")
    if name not in known:
        raise InputError(f"there is no example {quoted(example)}", cure=suggest(name, known))
    files = dict(_files(known[name]))
    main = Path(known[name].name)
    for path, content in files.items():
        if (path.exists() or path.is_symlink()) and (
            path == main or not path.is_file() or path.read_bytes() != content
        ):
            raise InputError("this file is already there", Place(str(path)), "move it, or work in another folder")
    files[Path(SCHEMA)] = (schema_text() + "\n").encode()
    written = [path for path, content in files.items() if _create(path, content)]
    verb = "sweep" if "vary" in _data(known[name]) else "run"
    return show(f"Wrote {', '.join(map(str, written))}\nNext: tankcfd {verb} {main}")


def _first_line(path: Path) -> str:
    return path.read_text(encoding="utf-8").partition("\n")[0]


def _data(path: Path) -> Any:
    from tankcfd.reading.yaml_file import read_yaml

    return read_yaml(path).data


def _files(source: Path) -> Iterator[tuple[Path, bytes]]:
    """An example and all that it names, each with its place relative to the example."""
    content, data = source.read_bytes(), _data(source) if source in examples().values() else None
    if data and "vary" not in data:
        title, _, rest = content.partition(b"\n")
        content = b"\n".join([title, f"# yaml-language-server: $schema={SCHEMA}".encode(), rest])
    yield source.relative_to(examples_folder()), content
    for text in _texts(data):
        named = source.parent / text
        if text.endswith((".yaml", ".csv", ".xlsx")) and named != source and named.is_file():
            yield from _files(named)


def _texts(data: Any) -> Iterator[str]:
    if isinstance(data, str):
        yield data
    elif isinstance(data, dict | list):
        for item in data.values() if isinstance(data, dict) else data:
            yield from _texts(item)


def _create(path: Path, content: bytes) -> bool:
    """False if the file is there already."""
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        file = path.open("xb")
    except FileExistsError:
        return False
    try:
        with file:
            file.write(content)
    except OSError:
        path.unlink()
        raise
    return True
