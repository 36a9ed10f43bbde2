"""The case written out with its defaults, and the hash that tells whether two cases pose the same problem."""

import hashlib
import json
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

_PLAIN = re.compile(r"(?!(?:null|Null|NULL)$)(?:\w|[-+.]\d)(?:[\w ./^+°%()-]*[\w%)])?")
_WIDTH = 100


def as_yaml(data: dict[str, Any]) -> str:
    """Several times as fast as a general writer, which a sweep would wait for, and it leaves numbers unquoted."""
    return "".join(_block(data, ""))


def _block(data: dict[str, Any] | list[Any], indent: str) -> Iterator[str]:
    entries = ((f"{_scalar(k)}:", v) for k, v in data.items()) if isinstance(data, dict) else (("-", v) for v in data)
    for label, value in entries:
        line = _one_line(value, _WIDTH - len(indent) - len(label)) if indent or not value else None
        if line is None and isinstance(value, dict | list) and value:
            yield f"{indent}{label}\n"
            yield from _block(value, indent + "  ")
        else:
            yield f"{indent}{label} {line or _one_line(value, 2)}\n"


def _one_line(value: Any, room: int) -> str | None:
    """None if it does not fit."""
    if not isinstance(value, dict | list):
        return _scalar(value)
    parts = []
    for key, item in value.items() if isinstance(value, dict) else ((None, item) for item in value):
        text = _one_line(item, room)
        if text is None or (room := room - len(text) - len(key or "") - 4) < 0:
            return None
        parts.append(text if key is None else f"{_scalar(key)}: {text}")
    return f"{{{', '.join(parts)}}}" if isinstance(value, dict) else f"[{', '.join(parts)}]"


@lru_cache(maxsize=4096)
def _scalar(value: str | bool) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if _PLAIN.fullmatch(value):
        return value
    escaped = (c if c.isprintable() and c not in '"\\' else f"\\U{ord(c):08x}" for c in value)
    return f'"{"".join(escaped)}"'.replace("\\U00000022", '\\"').replace("\\U0000000a", "\\n")


@lru_cache(maxsize=16)
def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def fingerprint(data: dict[str, Any], files: Iterable[bytes]) -> str:
    """A run may be resumed under any case with the same fingerprint."""
    problem = {key: value for key, value in data.items() if key not in ("title", "time", "output")}
    time = data.get("time", "steady")
    timed = isinstance(time, dict) and time["end"] != "steady"
    start = time.get("start") if isinstance(time, dict) else None
    parts = [problem, timed, start, data["output"]["average_from"], [_digest(content) for content in files]]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()
