"""A symmetric tensor of three indices has one value for each a <= b <= c, in this order."""

import itertools
from typing import NamedTuple

SKEWED = 6


class Triple(NamedTuple):
    a: int
    b: int
    c: int
    # The tensor has this value in so many places.
    copies: float


_SORTED: list[tuple[int, ...]] = list(itertools.combinations_with_replacement(range(SKEWED), 3))

TRIPLES = tuple(
    Triple(a, b, c, float(len(set(itertools.permutations((a, b, c)))))) for a, b, c in _SORTED
)
# Each triple is found at this place of the whole tensor, among others.
PLACE_OF = tuple((a * SKEWED + b) * SKEWED + c for a, b, c in _SORTED)
# Each place of the whole tensor has the value of this triple.
TRIPLE_AT = tuple(
    _SORTED.index(tuple(sorted(one))) for one in itertools.product(range(SKEWED), repeat=3)
)
