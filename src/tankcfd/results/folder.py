"""A results folder: new files are made aside and take the place of old ones only when all are there.

A manifest lists what tankcfd wrote in the folder. No other file is ever replaced or removed.
"""

import contextlib
import hashlib
import os
import re
import shutil
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path, PurePosixPath
from typing import Self

from tankcfd.errors import InputError, Place
from tankcfd.results.files import PARTIAL, native, read_json, sync, utf8, write_json
from tankcfd.results.lock import Claim

STORE = "results.h5"
SUMMARY = "summary.json"
MANIFEST = ".tankcfd-files.json"
UNFINISHED = "tankcfd-unfinished"
JOURNAL = ".journal"
"""Inside an attempt: all that is not to be published."""
FRAMES = "fields"
FRAME_NAME = re.compile(r"\d{4,}(-\d+)?\.vtu")


def attempts(folder: Path) -> list[Path]:
    """The working folders of unfinished runs, oldest first."""
    return sorted(filter(_number, (folder / UNFINISHED).glob("run-*")), key=_number)


def _number(attempt: Path) -> int:
    found = re.fullmatch(r"run-([0-9]+)-[0-9a-f]{4}", attempt.name)
    return int(found[1]) if found else 0


def staged_files(attempt: Path) -> list[str]:
    names = []
    for root, folders, files in os.walk(attempt):
        folders[:] = [name for name in folders if name != JOURNAL]
        inside = Path(root).relative_to(attempt)
        names += [utf8((inside / name).as_posix()).decode() for name in files if not name.endswith(PARTIAL)]
    return names


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class ResultsFolder:
    """Entered, it holds the folder against other writers."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def __enter__(self) -> Self:
        self._made = [folder for folder in (self.path, *self.path.parents) if not os.path.lexists(folder)]
        try:
            self.claim = Claim(self.path / UNFINISHED, self.path)
        except OSError as error:
            cause = (
                "a file is in the way" if isinstance(error, FileExistsError | NotADirectoryError) else error.strerror
            )
            place = Place(str(self.path))
            raise InputError(f"cannot write results here: {cause}", place, "choose another folder") from error
        try:
            for rubbish in (self.path / UNFINISHED).glob("discarded-*"):
                shutil.rmtree(rubbish, ignore_errors=True)
            for attempt in attempts(self.path):
                if read_json(attempt / JOURNAL / "ready.json"):  # its run was killed while moving the files
                    self._move_in(attempt)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.claim.release()
        with contextlib.suppress(OSError):
            for folder in self._made:
                folder.rmdir()

    def _next_attempt(self) -> Path:
        # A name is never used again, in case its former writer is not dead but only suspended.
        number = max(map(_number, attempts(self.path)), default=0) + 1
        return self.path / UNFINISHED / f"run-{number}-{os.urandom(2).hex()}"

    def new_attempt(self) -> Path:
        attempt = self._next_attempt()
        (attempt / JOURNAL).mkdir(parents=True)
        return attempt

    def take_up(self, attempt: Path) -> Path:
        """Make an attempt the latest."""
        return attempt.rename(self._next_attempt())

    def discard(self, attempt: Path) -> None:
        # Renamed first, so that a crash leaves no half of it to be resumed.
        with contextlib.suppress(FileNotFoundError):
            shutil.rmtree(attempt.rename(attempt.with_name(f"discarded-{os.urandom(4).hex()}")), ignore_errors=True)

    def _manifest(self) -> dict[str, list[str]]:
        """Our files by name. Inputs, which a user may edit, come with the digests that they may have."""
        listed = read_json(self.path / MANIFEST)
        files = listed.get("files", {}) if isinstance(listed, dict) else {}
        return {name: digests for name, digests in files.items() if _stays_inside(name)}

    def _is_ours(self, name: str, manifest: Mapping[str, list[str]]) -> bool:
        path = self.path / native(name)
        if name not in manifest or not path.is_file():
            return False
        return not manifest[name] or digest(path.read_bytes()) in manifest[name]

    def refuse_foreign(self, names: Iterable[str], inputs: Mapping[str, str]) -> set[str]:
        """Raise unless all these files may be written. Returns the inputs of which the user has the same copy here."""
        manifest, same = self._manifest(), set()
        for name in names:
            if name == FRAMES:
                frames = (path.name for path in (self.path / FRAMES).glob("*.vtu") if FRAME_NAME.fullmatch(path.name))
                self.refuse_foreign([f"{FRAMES}/0000.vtu", *(f"{FRAMES}/{frame}" for frame in frames)], {})
                continue
            path = self.path / native(name)
            folders = (self.path / folder for folder in Path(native(name)).parents)
            in_the_way = next((folder for folder in folders if os.path.lexists(folder) and not folder.is_dir()), path)
            if not os.path.lexists(in_the_way) or self._is_ours(name, manifest):
                continue
            if name in inputs and path.is_file() and digest(path.read_bytes()) == inputs[name]:
                same.add(name)
                continue
            story = "has been changed since tankcfd wrote it" if name in manifest else "was not written by tankcfd"
            cure = "choose another folder for the results, or move the file"
            raise InputError(f"this file {story}, and the results would replace it", Place(str(in_the_way)), cure)
        return same

    def publish(self, attempt: Path, inputs: Mapping[str, str], *, whole: bool, durable: bool = False) -> None:
        """Move an attempt's files in. `inputs` are digests by name; `whole` removes all other results."""
        names = staged_files(attempt)
        if durable:
            for name in names:
                sync(attempt / native(name))
        self.claim.check()
        write_json(attempt / JOURNAL / "ready.json", {"names": names, "inputs": inputs, "whole": whole})
        self._move_in(attempt)

    def _move_in(self, attempt: Path) -> None:
        """May be cut off anywhere and done again."""
        plan, old = read_json(attempt / JOURNAL / "ready.json"), self._manifest()
        waiting = [name for name in plan["names"] if (attempt / native(name)).exists()]
        same = self.refuse_foreign(waiting, plan["inputs"])
        new = {
            name: [plan["inputs"][name]] if name in plan["inputs"] else [] for name in plan["names"] if name not in same
        }
        both = old | {name: digests and digests + old.get(name, []) for name, digests in new.items()}
        write_json(self.path / MANIFEST, {"files": both})
        # summary.json goes first and comes last, so a folder that has one holds the files of one run.
        if SUMMARY in waiting:
            (self.path / SUMMARY).unlink(missing_ok=True)
        if plan["whole"]:
            for name in old.keys() - set(plan["names"]):
                if self._is_ours(name, old):
                    self._remove(name)
        for name in sorted(set(waiting) - same, key=lambda name: (name == SUMMARY, name != STORE, "/" not in name)):
            target = self.path / native(name)
            target.parent.mkdir(parents=True, exist_ok=True)
            _move(attempt / native(name), target)
        write_json(self.path / MANIFEST, {"files": new if plan["whole"] else both})
        for finished in attempts(self.path) if plan["whole"] else [attempt]:
            self.discard(finished)

    def _remove(self, name: str) -> None:
        (self.path / native(name)).unlink()
        with contextlib.suppress(OSError):
            for folder in Path(native(name)).parents[:-1]:
                (self.path / folder).rmdir()


def _stays_inside(name: str) -> bool:
    return not PurePosixPath(name).is_absolute() and ".." not in PurePosixPath(name).parts


def _move(source: Path, target: Path) -> None:
    try:
        source.replace(target)
    except OSError:  # a linked subfolder may lie on another disk
        shutil.move(source, target)


def add_files(folder: Path, names: Iterable[str], write: Callable[[Path], object]) -> None:
    """Add files to a results folder under its rules. `write` makes them in the folder that it is given."""
    with ResultsFolder(folder) as results:
        results.refuse_foreign(names, {})
        attempt = results.new_attempt()
        try:
            write(attempt)
            results.publish(attempt, {}, whole=False)
        finally:
            results.discard(attempt)
