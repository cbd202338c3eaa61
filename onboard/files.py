"""Writes a file whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from .errors import EpinavError


def create(path: Path, shown_as: Path | None = None) -> BinaryIO:
    """Open a file for writing, with its folder."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        return path.open("wb")
    except OSError as error:
        raise EpinavError(f"{shown_as or path}: cannot be written: {error.strerror}") from None


@contextmanager
def replacing(path: Path, *, durable: bool = False) -> Iterator[BinaryIO]:
    """A new file that takes the place of `path` only if the block ends without an error.

    With `durable` it is on the disk first, so that a power cut leaves the old or the new.
    """
    if path.exists() and not path.is_file():
        # A device or a pipe cannot be replaced, and a folder gets its error here.
        with create(path) as stream:
            yield stream
        return
    target = path.resolve()
    draft = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}")
    stream = create(draft, path)
    try:
        with stream:
            yield stream
            if durable:
                stream.flush()
                os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
