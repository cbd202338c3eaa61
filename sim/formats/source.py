"""A user's file is opened whether it is compressed or not, and whatever its text encoding."""

import codecs
import gzip
import io
import itertools
import logging
import os
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Self

import ncompress

from onboard.errors import EpinavError
from onboard.files import open_input

from .foreign import describe_binary

HEAD_BYTES = 4096
LONGEST_LINE = 65_536
LARGEST_WHOLE_FILE = 500_000_000
BLOCK_SIZE = 65_536
GZIP_MAGIC = b"\x1f\x8b"
COMPRESS_MAGIC = b"\x1f\x9d"

# The longer marks come first: UTF-32's begins with UTF-16's.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

log = logging.getLogger("epinav")


def encoding_of(head: bytes) -> str:
    """Return the encoding. Numbers and names are ASCII, so a legacy code page passes for UTF-8."""
    for mark, encoding in MARKS:
        if head.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.9 * len(high_bytes):
            return encoding
    return "utf-8-sig"


class _Spool(io.FileIO):
    """This temporary file takes no more than the largest file that is read whole."""

    def write(self, data: bytes, /) -> int:  # type: ignore[override]
        if self.tell() + len(data) > LARGEST_WHOLE_FILE:
            raise OverflowError
        return super().write(data)


class Source:
    """A source is a file that is read once, from start to end."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._largest = 0
        with ExitStack() as opened, self._explained():
            self._file = self._stream = opened.enter_context(open_input(path))
            # The size of a pipe is zero.
            self.size = os.fstat(self._file.fileno()).st_size
            if self._file.peek(2).startswith(GZIP_MAGIC):
                self._stream = io.BufferedReader(gzip.GzipFile(fileobj=self._file))
            elif self._file.peek(2).startswith(COMPRESS_MAGIC):
                self._stream = self._uncompressed(opened)
            self.head = self._stream.peek(HEAD_BYTES)[:HEAD_BYTES]
            if refusal := describe_binary(self.head) if self.head else "is empty":
                raise self.error(refusal)
            self._opened = opened.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._opened.close()

    def _uncompressed(self, opened: ExitStack) -> io.BufferedReader:
        """Unpack the file. The library unpacks a .Z file only whole, so that waits on the disk."""
        temporary = opened.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        spool = _Spool(temporary.fileno(), "r+", closefd=False)
        try:
            ncompress.decompress(self._file, spool)
        except OverflowError:
            raise self._too_large(LARGEST_WHOLE_FILE) from None
        except (ValueError, RuntimeError) as error:
            raise self.error(f"the .Z data are damaged: {error}") from None
        spool.seek(0)
        return opened.enter_context(io.BufferedReader(spool))

    def error(self, cause: object, line: int | None = None) -> EpinavError:
        return EpinavError(f"{self.path}{f':{line}' if line else ''}: {cause}")

    @contextmanager
    def at_line(self, line: int) -> Iterator[None]:
        """Give the file's name and a line to the refusals of code that knows neither."""
        try:
            yield
        except EpinavError as error:
            raise self.error(error, line) from None

    def warn(self, cause: object, line: int | None = None) -> None:
        log.warning("%s", self.error(cause, line))

    def _too_large(self, largest: int) -> EpinavError:
        return self.error(f"is over the limit of {largest / 1e6:g} MB for its kind of file")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise self.error(f"the gzip data are damaged: {error}") from None
        except OSError as error:
            raise self.error(f"cannot be read: {error.strerror}") from None

    def position(self) -> int:
        """Return how much of `size` has been read."""
        return self._file.tell() if self.size else 0

    def read(self, count: int) -> bytes:
        with self._explained():
            return self._stream.read(count)

    def head_text(self) -> str:
        return self.head.decode(encoding_of(self.head), "replace")

    def limit_size(self, largest: int = LARGEST_WHOLE_FILE) -> None:
        """Refuse a file of more bytes. They are counted first, which is far quicker than parsing.

        A pipe cannot be counted first, and is refused when it gets there.
        """
        self._largest, size = largest, self.size
        if 0 < size <= largest and self._stream is not self._file:
            with Source(self.path) as again:
                size = 0
                while size <= largest and (block := again.read(16 * BLOCK_SIZE)):
                    size += len(block)
        if size > largest:
            raise self._too_large(largest)

    def texts(self) -> Iterator[str]:
        """Yield the file's text in blocks."""
        self._text = io.TextIOWrapper(self._stream, encoding_of(self.head), "replace")
        count = 0
        with self._explained():
            while text := self._text.read(BLOCK_SIZE):
                count += len(text)
                if count > self._largest > 0:
                    raise self._too_large(self._largest)
                yield text

    def _blocks_of_lines(self) -> Iterator[list[str]]:
        count, unended = 0, ""
        for text in self.texts():
            lines = io.StringIO(unended + text, "\n").readlines()
            # No other line can be longer than a block.
            if len(lines[0]) >= LONGEST_LINE:
                raise self.error(f"the line is over {LONGEST_LINE} characters long", count + 1)
            unended = "" if text.endswith("\n") else lines.pop()
            count += len(lines)
            yield lines
        if unended:
            yield [unended]

    def lines(self) -> Iterator[str]:
        return itertools.chain.from_iterable(self._blocks_of_lines())
