"""While the episodes run, this keeps the arguments of some calls of each function."""

import functools
import random
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from types import FunctionType
from typing import Any

from ....toolchain import views
from ....toolchain.layout import Layout, Sequence, is_reference, signature_of
from ....toolchain.program import Program

KEPT_CALLS = 40
# Of each episode, these calls of a function are offered.
OFFERED = frozenset(3**n for n in range(8))


def _as_bytes(layout: Layout, value: Any) -> bytes:
    if isinstance(value, bytes | bytearray | memoryview):
        return bytes(value)
    if hasattr(value, "memory"):
        return bytes(value.memory)
    if isinstance(layout, Sequence) and is_reference(layout):
        return b"".join(_as_bytes(layout.item, item) for item in value)
    memory = bytearray(layout.size)
    views.write(layout, memoryview(memory), 0, value)
    return bytes(memory)


class Calls:
    """These are an even sample of one function's calls, each as the bytes of its arguments."""

    def __init__(self, function: FunctionType) -> None:
        self.function = function
        self.kept: list[list[bytes]] = []
        self.count_in_episode = 0
        self._layouts = list(signature_of(function)[0].values())
        self._offered = 0
        self._draw = random.Random(0)

    def _offer(self, arguments: tuple[Any, ...]) -> None:
        self._offered += 1
        place = self._draw.randrange(self._offered)
        if place < KEPT_CALLS:
            self.kept.insert(place, list(map(_as_bytes, self._layouts, arguments)))
            del self.kept[KEPT_CALLS:]

    def watching(self) -> Callable[..., Any]:
        @functools.wraps(self.function)
        def watched(*arguments: Any) -> Any:
            self.count_in_episode += 1
            if self.count_in_episode in OFFERED:
                self._offer(arguments)
            return self.function(*arguments)

        return watched


@contextmanager
def watching(program: Program, samples: Iterable[Calls]) -> Iterator[None]:
    """Put a watcher in each function's place, in every module that knows it."""
    watchers = {calls.function: calls.watching() for calls in samples}
    places = [
        (vars(module), name, value)
        for module in program.loaded_modules()
        for name, value in vars(module).items()
        if isinstance(value, FunctionType) and value in watchers
    ]
    for names, name, function in places:
        names[name] = watchers[function]
    try:
        yield
    finally:
        for names, name, function in places:
            names[name] = function
