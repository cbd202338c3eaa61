"""This chooses a function's cases, and finds how closely a target must give each result."""

import math
import random
import struct
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from ....toolchain.layout import BOOL, BYTE, FLOAT, Layout, Sequence, signature_of
from .capture import Calls
from .image import Image, Leaf, UnsuitableError

# Each function has at most this many cases, with about this many numbers in all. Looking for them
# may take this many accesses to memory, of which a call itself counts for some.
MOST_CASES = 32
MOST_NUMBERS = 450
EFFORT = 5000
EFFORT_A_CALL = 25
LARGEST_IMAGE = 32_000

FACTORS = (-1.0, 0.0, 0.03, 0.5, 2.0, 30.0, 1000.0)
# Targets round otherwise, and some fuse products with sums. So a result may be off by this share
# of its size, and by this many times what a nudge of the arguments by that much does to it.
ROUNDING = 1e-10
NUDGE = 1e-12
NUDGED_TIME_NS = 2000
NUDGE_MARGIN = 100.0
EARLIEST_TIME_NS = 10**16

Numbers = dict[Leaf, Any]


class Case(NamedTuple):
    given: Numbers
    expected: Numbers
    tolerances: dict[Leaf, float]


class Subject:
    """A subject is a function, with the layout of its image."""

    def __init__(self, calls: Calls) -> None:
        self._calls = calls
        parameters, self.result = signature_of(calls.function)
        self.layouts = [
            Sequence(layout.item, max(1, *(len(c[i]) // layout.item.size for c in calls.kept)))
            if isinstance(layout, Sequence)
            else layout
            for i, layout in enumerate(parameters.values())
        ]
        self._offsets, end = [], 0
        parts: list[Layout] = [*self.layouts, *filter(None, [self.result])]
        for layout in parts:
            self._offsets.append(end + -end % layout.alignment)
            end = self._offsets[-1] + layout.size
        self.size = end + -end % max(layout.alignment for layout in parts)
        self._draw = random.Random(calls.function.__name__)
        self._effort = 0

    def _run(self, memory: bytes | bytearray) -> tuple[Numbers, Numbers] | None:
        """Return what a call reads and what it writes, or None if it makes no case."""
        image, before = Image(bytes(memory)), Image(bytes(memory))
        try:
            result = self._calls.function(*map(image.get, self.layouts, self._offsets))
            if self.result:
                image.put(self.result, self._offsets[-1], result)
        except (UnsuitableError, ArithmeticError, ValueError, IndexError, struct.error):
            return None
        finally:
            self._effort += EFFORT_A_CALL + image.accesses
        written = {leaf: image.value(leaf) for leaf in image.written.values()}
        if not (written and all(abs(value) < 1e100 for value in written.values())):
            return None
        return {leaf: before.value(leaf) for leaf in image.read.values()}, written

    def _run_on(self, given: Numbers) -> tuple[Numbers, Numbers] | None:
        memory = bytearray(self.size)
        for leaf, value in given.items():
            struct.pack_into(leaf.scalar.code, memory, leaf.offset, value)
        return self._run(memory)

    def _recorded(self) -> Iterator[Numbers]:
        for arguments in self._calls.kept:
            memory = bytearray(self.size)
            for at, data in zip(self._offsets, arguments, strict=False):
                memory[at : at + len(data)] = data
            if self._effort < EFFORT // 2 and (found := self._run(memory)):
                yield found[0]

    def _varied(self, leaf: Leaf, value: Any, seen: list[Any]) -> Any:
        """An integer stays among those seen, since C would overflow where Python does not."""
        if leaf.scalar == FLOAT:
            return self._draw.choice(FACTORS) * (value or 1.3)
        if leaf.scalar == BOOL:
            return not value
        if leaf.scalar == BYTE:
            return (value + self._draw.choice((-1, 1))) % 256
        other = self._draw.choice(seen)
        if leaf.scalar.enumeration:
            return other
        return max(min(seen), min(other + self._draw.randint(-1, 1), max(seen)))

    def _variations(self, recorded: list[Numbers]) -> Iterator[Numbers]:
        seen = defaultdict(list)
        for given in recorded:
            for leaf, value in given.items():
                seen[leaf].append(value)
        while self._effort < EFFORT and seen:
            given = dict(self._draw.choice(recorded))
            for leaf in self._draw.sample(list(given), min(len(given), self._draw.randint(1, 3))):
                given[leaf] = self._varied(leaf, given[leaf], seen[leaf])
            yield given

    def _nudged(self, given: Numbers, lead_ns: int) -> Numbers | None:
        def nudged(leaf: Leaf, value: Any) -> Any:
            if leaf.scalar == FLOAT:
                return value * (1 + self._draw.uniform(-NUDGE, NUDGE))
            return value + lead_ns if EARLIEST_TIME_NS < value < 2**62 else value

        found = self._run_on({leaf: nudged(leaf, value) for leaf, value in given.items()})
        return found[1] if found else None

    def _case(self, given: Numbers, expected: Numbers) -> Case | None:
        """A call is no case if a nudge takes it another way."""
        reals = [leaf for leaf in expected if leaf.scalar == FLOAT]
        nudged, later = self._nudged(given, 0), self._nudged(given, NUDGED_TIME_NS)
        if nudged is None or later is None:
            return None
        if any(nudged.get(leaf) != expected[leaf] for leaf in expected.keys() - reals):
            return None
        sizes: dict[int, float] = defaultdict(float)
        for leaf in reals:
            change = max(abs(other.get(leaf, 0.0) - expected[leaf]) for other in (nudged, later))
            allowed = ROUNDING * abs(expected[leaf]) + NUDGE_MARGIN * change
            sizes[leaf.group] = max(sizes[leaf.group], allowed)
        if not all(map(math.isfinite, sizes.values())):
            return None
        return Case(given, expected, {leaf: max(sizes[leaf.group], 1e-100) for leaf in reals})

    def cases(self) -> Iterator[Case]:
        """Calls that take a new way through the function come first."""
        if self.size > LARGEST_IMAGE:
            return
        ways: dict[object, list[tuple[Numbers, Numbers]]] = defaultdict(list)
        recorded = list(self._recorded())
        for candidates in (recorded, self._variations(recorded)):
            for found in filter(None, map(self._run_on, candidates)):
                given, expected = found
                signs = [
                    (leaf, value > 0) for leaf, value in expected.items() if leaf.scalar != BYTE
                ]
                if found not in (alike := ways[frozenset(given), frozenset(signs)]):
                    alike.append(found)
        for alike in ways.values():
            self._draw.shuffle(alike)
        ranked = [(i, found) for alike in ways.values() for i, found in enumerate(alike)]
        numbers = 0
        for _, (given, expected) in sorted(ranked, key=lambda pair: pair[0])[:MOST_CASES]:
            if numbers < MOST_NUMBERS and (case := self._case(given, expected)):
                numbers += len(given) + len(expected)
                yield case
