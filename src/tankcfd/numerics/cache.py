"""Where compiled kernels are kept between processes, and word of when they are being compiled."""

import atexit
import functools
import getpass
import os
import shutil
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

compile_listeners: list[Callable[[], None]] = []
"""Each is called whenever a kernel is about to be compiled, rather than loaded."""


class CacheWarning(UserWarning):
    """The usual cache folder cannot be written."""


def _usual_folder() -> Path:
    if chosen := os.environ.get("TANKCFD_CACHE_DIR"):
        return Path(chosen)
    if shared := os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME"):
        return Path(shared, "tankcfd")
    return Path("~/.cache/tankcfd").expanduser()


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _fallback_folders() -> Iterator[Path]:
    if hasattr(os, "getuid"):
        folder = Path(tempfile.gettempdir(), f"tankcfd-{os.getuid()}")
        # Cached code is executed, so a folder that someone else made is never used.
        if _is_writable(folder) and folder.lstat().st_uid == os.getuid():
            yield folder
    else:
        yield Path(tempfile.gettempdir(), f"tankcfd-{getpass.getuser()}")
    private = tempfile.mkdtemp(prefix="tankcfd-")
    atexit.register(shutil.rmtree, private, ignore_errors=True)
    yield Path(private)


@functools.cache
def cache_folder() -> Path:
    """A writable folder for compiled kernels and generated rate modules."""
    try:
        usual = _usual_folder()
    except RuntimeError:  # the user has no home
        usual = Path("~/.cache/tankcfd")
    else:
        if _is_writable(usual):
            return usual
    folder = next(folder for folder in _fallback_folders() if _is_writable(folder))
    warnings.warn(
        f"cannot keep compiled code in {usual}, so it goes to {folder} and may be compiled again; "
        "set TANKCFD_CACHE_DIR to a folder that you can write",
        CacheWarning,
        stacklevel=2,
    )
    return folder
