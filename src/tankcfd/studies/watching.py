"""How a study tells whoever started it what is going on."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

from tankcfd.numerics.cache import CacheWarning, cache_folder
from tankcfd.simulation.events import Notice, Progress


@dataclass(frozen=True)
class Remark:
    """Something worth saying that is no warning about the results."""

    text: str


Watcher = Callable[[Progress | Notice | Remark], None]


def ignore(_: Progress | Notice | Remark) -> None:
    """The watcher that shows nothing."""


def cache_warnings() -> list[str]:
    """Find the folder for compiled code now, so that any complaint about it can go into the summary."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", CacheWarning)
        cache_folder()
    return [str(warning.message) for warning in caught if warning.category is CacheWarning]
