"""Puts one folder in the place of another, so that a reader sees one or the other."""

import ctypes
import os
import sys
from pathlib import Path

_CURRENT_FOLDER = -100
_EXCHANGE = 2  # RENAME_EXCHANGE on Linux, RENAME_SWAP on macOS.


def put_in_place(new: Path, place: Path, aside: Path) -> None:
    """What was in the place ends up at `new` or at `aside`."""
    if not place.exists():
        place.parent.mkdir(parents=True, exist_ok=True)
        new.rename(place)
    elif not _exchange(new, place):
        # The folder is missing for an instant. If the process dies now, the journal has the next one go on.
        place.rename(aside)
        new.rename(place)


def _exchange(one: Path, other: Path) -> bool:
    """False where the system or the file system cannot."""
    libc = ctypes.CDLL(None)
    first, second = os.fsencode(one), os.fsencode(other)
    if sys.platform == "darwin":
        return bool(libc.renamex_np(first, second, _EXCHANGE) == 0)
    return (
        hasattr(libc, "renameat2") and libc.renameat2(_CURRENT_FOLDER, first, _CURRENT_FOLDER, second, _EXCHANGE) == 0
    )
