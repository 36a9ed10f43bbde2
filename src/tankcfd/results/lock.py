"""One writer at a time in a folder, with no help from the file system's locks, which clusters often lack.

A writer leaves a claim, then looks for others. Of two that do so at once, at least one sees the other. A claim that
outlives its process is passed over: on the same machine as soon as the process is gone, and from another
machine once it has not been renewed for `STALE_AFTER` seconds.
"""

import contextlib
import hashlib
import os
import platform
import random
import threading
import time
from pathlib import Path

from tankcfd.errors import InputError, Place, RunError

RENEW_EVERY = 2.0
STALE_AFTER = 60.0


def _machine() -> str:
    """The same for all processes whose numbers can be compared, which those in separate containers cannot."""
    identity = platform.node()
    with contextlib.suppress(OSError):
        identity += Path("/proc/sys/kernel/random/boot_id").read_text() + str(Path("/proc/self/ns/pid").readlink())
    return hashlib.sha256(os.fsencode(identity)).hexdigest()[:12]


def _birth(process: int) -> str | None:
    """What tells a process from a later one with its number, or None if it is gone."""
    try:
        state, *fields = Path(f"/proc/{process}/stat").read_bytes().rpartition(b")")[2].split()
        return None if state in b"ZX" else fields[18].decode()
    except OSError:
        pass
    try:
        if os.name == "posix":
            os.kill(process, 0)
    except ProcessLookupError:
        return None
    except PermissionError:
        pass
    return "unknown"


def _renewed(claim: Path) -> float:
    with claim.open("rb") as file:  # opening makes NFS ask the server
        return os.fstat(file.fileno()).st_mtime


class Claim:
    """Holds `folder` for this writer until `release`. `results` is the folder to name in messages."""

    def __init__(self, folder: Path, results: Path) -> None:
        self._results, self._machine = results, _machine()
        self._file = folder / f"claim-{self._machine}-{os.getpid()}-{_birth(os.getpid())}-{os.urandom(4).hex()}"
        self._released = threading.Event()
        try:
            self._take(folder)
        except BaseException:
            self.release()
            raise
        threading.Thread(target=self._keep_renewing, name="tankcfd-claim", daemon=True).start()

    def _take(self, folder: Path) -> None:
        deadline = time.monotonic() + 0.5
        while True:
            try:
                folder.mkdir(parents=True, exist_ok=True)
                self._file.touch()
            except FileNotFoundError:  # a writer that was leaving has just removed the folder
                if time.monotonic() > deadline:
                    raise
                continue
            others = [claim for claim in folder.glob("claim-*-*-*-*") if claim != self._file and self._is_live(claim)]
            if not others:
                return
            self._file.unlink(missing_ok=True)
            if time.monotonic() > deadline:
                _, machine, process, *_ = others[0].name.split("-")
                where = f"process {process}" + ("" if machine == self._machine else " on another machine")
                cure = "wait for it to end, or choose another folder"
                raise InputError(f"another run is writing here ({where})", Place(str(self._results)), cure)
            time.sleep(random.SystemRandom().uniform(0.01, 0.1))  # it may be stepping back, as this one has

    def _is_live(self, claim: Path) -> bool:
        _, machine, process, birth, *_ = claim.name.split("-")
        if machine == self._machine and process.isdigit():
            now = _birth(int(process))
            if now == birth != "unknown":
                return True
            watch = now is not None and "unknown" in (now, birth)
        else:
            watch = True
        with contextlib.suppress(FileNotFoundError):
            seen = _renewed(claim)
            self._file.touch()
            # Both times come from the file server's clock, so the machines' clocks need not agree.
            deadline = time.monotonic() + STALE_AFTER - max(0.0, _renewed(self._file) - seen)
            while watch and time.monotonic() < deadline:
                time.sleep(RENEW_EVERY / 10)
                self._file.touch()
                if _renewed(claim) != seen:
                    return True
            claim.unlink()
        return False

    def _keep_renewing(self) -> None:
        while not self._released.wait(RENEW_EVERY):
            with contextlib.suppress(OSError):
                os.utime(self._file)

    def check(self) -> None:
        """A process that was suspended for long may have been taken for dead."""
        if not self._file.exists():
            raise RunError(f"another run has taken over {self._results}, or the folder was removed")

    def release(self) -> None:
        self._released.set()
        with contextlib.suppress(OSError):
            self._file.unlink()
        with contextlib.suppress(OSError):
            self._file.parent.rmdir()
