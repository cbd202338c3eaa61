"""A printer fills a row's layout, as the % operator does, for many rows at once."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..flight.build import Build
from ..hosted.printing import LONGEST_NUMBER, UNPRINTABLE, Cell, Style
from ..toolchain import views
from ..toolchain.backends import backend
from ..toolchain.layout import BYTE, FLOAT, Layout, dtype_of, struct_of

ENTRY = "hosted.printing.print_rows"
SPECIFIER = re.compile(r"%(?:\.([1-7]))?([sdfg])")
STYLES = {"s": Style.TEXT, "d": Style.FIXED, "f": Style.FIXED, "g": Style.GENERAL}


class Printer:
    def __init__(self, layout: str, backend_name: str) -> None:
        """The layout has one %s, and then any of %d, %.Nf and %.Ng, with N from 1 to 7."""
        self._layout = layout
        self._backend = backend(backend_name, Build(), (ENTRY,))
        parts = SPECIFIER.split(layout)
        texts, precisions, letters = parts[::3], [None, *parts[1::3]], ["s", *parts[2::3]]
        ends = np.cumsum([len(text.encode()) for text in texts]).tolist()
        cells = zip(map(STYLES.get, letters), (int(p or 0) for p in precisions), ends, strict=True)
        self._cells = np.array(list(cells), dtype_of(struct_of(Cell)))
        self._between = np.frombuffer("".join(texts).encode(), np.uint8)

    def _array(self, item: Layout, values: NDArray[Any]) -> Any:
        return self._backend.reference(views.ArrayView(item, values.reshape(-1).view("B").data))

    def print(self, labels: NDArray[np.bytes_], numbers: NDArray[np.float64]) -> bytes:
        """Return a row for each label and row of numbers."""
        longest = len(self._between) + labels.itemsize + LONGEST_NUMBER * numbers.shape[1]
        text = np.empty(len(labels) * longest, np.uint8)
        size = UNPRINTABLE
        # A label that is shorter than the others ends in zeros.
        if labels.view("B").all():
            size = self._backend.entries[ENTRY](
                *(self._array(struct_of(Cell), self._cells), len(self._cells)),
                *(self._array(BYTE, self._between), self._array(BYTE, labels), labels.itemsize),
                *(self._array(FLOAT, numbers), len(labels), self._array(BYTE, text)),
            )
        if size != UNPRINTABLE:
            return text[:size].tobytes()
        rows = zip(labels.astype(str).tolist(), numbers.tolist(), strict=True)
        return "".join([self._layout % (label, *row) for label, row in rows]).encode()
