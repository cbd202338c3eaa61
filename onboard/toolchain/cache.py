"""Compiled builds, kept between runs.

The key covers every flight and toolchain source, so an edit to any callee makes a new build.
"""

import contextlib
import functools
import hashlib
import os
from collections.abc import Callable
from pathlib import Path

from ..errors import EpinavError
from ..files import replacing
from .program import FLIGHT_FOLDER

DIGEST_SIZE = hashlib.sha256().digest_size


@functools.cache
def _sources_digest() -> bytes:
    digest = hashlib.sha256()
    for folder in (FLIGHT_FOLDER, Path(__file__).parent):
        for path in sorted(folder.rglob("*")):
            if path.suffix in (".py", ".txt", ".h"):
                digest.update(path.read_bytes())
    return digest.digest()


def _folder() -> Path:
    if chosen := os.environ.get("EPINAV_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "epinav"  # noqa: PTH111


def cached(description: str, make: Callable[[], bytes]) -> bytes:
    """What `make` returns. A damaged entry is made again, and a read-only cache is done without."""
    path = _folder() / hashlib.sha256(_sources_digest() + description.encode()).hexdigest()[:32]
    with contextlib.suppress(OSError):
        stored = path.read_bytes()
        if hashlib.sha256(stored[DIGEST_SIZE:]).digest() == stored[:DIGEST_SIZE]:
            return stored[DIGEST_SIZE:]
    made = make()
    with contextlib.suppress(OSError, EpinavError), replacing(path) as stream:
        stream.write(hashlib.sha256(made).digest() + made)
    return made
