"""The workbench compiles the flight code's filter algebra, with its memory as numpy records."""

from typing import Any

import numpy as np

from ..flight.build import Build
from ..toolchain import views
from ..toolchain.backends import backend
from ..toolchain.layout import dtype_of, struct_of
from ..toolchain.program import load

ROUTINES = (
    *("spread", "collect", "condition_points", "propagate_whole", "update_whole"),
    *("split", "merge", "propagate_part", "update_part"),
)


class Workbench:
    def __init__(self, components: int) -> None:
        build = Build(mixture_components=components)
        entries = tuple(f"hosted.workbench.{name}" for name in ROUTINES)
        self._backend = backend("auto", build, entries)
        declaration = load(build).module("hosted.workbench").Bench
        self._record = views.new(declaration)
        self._reference = self._backend.reference(self._record)
        self.memory: Any = np.frombuffer(self._record.memory, dtype_of(struct_of(declaration)))[0]

    def call(self, routine: str, *arguments: float) -> Any:
        return self._backend.entries[f"hosted.workbench.{routine}"](self._reference, *arguments)
