"""Keeps the navigator's checkpoint in a file, without holding up a tick."""

import logging
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from onboard.errors import EpinavError
from onboard.files import replacing

LARGEST_CHECKPOINT = 1 << 20

log = logging.getLogger("epinav")


class CheckpointFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        # One name for every draft, so that a kill leaves at most one behind.
        self._draft = path.with_name(f".{path.name}.draft")
        self._writer = ThreadPoolExecutor(max_workers=1)
        self._pending: Future[None] | None = None
        self._failing = False

    def read(self) -> bytes | None:
        try:
            with self.path.open("rb") as stream:
                return stream.read(LARGEST_CHECKPOINT)
        except FileNotFoundError:
            return None
        except OSError as error:
            raise EpinavError(f"{self.path}: cannot be read: {error.strerror}") from None

    def write(self, data: bytes) -> None:
        with replacing(self.path, draft=self._draft, durable=True) as stream:
            stream.write(data)

    def _write_or_warn(self, data: bytes) -> None:
        """A navigator that cannot save is still worth having."""
        try:
            self.write(data)
            self._failing = False
        except EpinavError as error:
            if not self._failing:
                log.warning("%s; going on without a checkpoint", error)
            self._failing = True

    @property
    def busy(self) -> bool:
        return self._pending is not None and not self._pending.done()

    def write_soon(self, data: bytes) -> None:
        self._pending = self._writer.submit(self._write_or_warn, data)

    def close(self) -> None:
        self._writer.shutdown()
