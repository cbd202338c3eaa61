"""One build of the flight code: a private copy of its modules, with the build's choices made."""

import functools
import hashlib
import importlib
import importlib.util
import sys
from dataclasses import asdict, dataclass
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from .. import flight
from ..flight import build as defaults
from ..flight import subset

FLIGHT_FOLDER = Path(flight.__file__).parent


@dataclass(frozen=True)
class Build:
    """The values of flight/build.py."""

    filter: str = defaults.FILTER
    epicycle_dynamics: bool = defaults.EPICYCLE_DYNAMICS
    gravity_degree: int = defaults.GRAVITY_DEGREE
    queue_capacity: int = defaults.QUEUE_CAPACITY
    event_capacity: int = defaults.EVENT_CAPACITY
    mixture_components: int = defaults.MIXTURE_COMPONENTS
    angle_bias_states: int = defaults.ANGLE_BIAS_STATES
    epicycle_degree: int = defaults.EPICYCLE_DEGREE


class Program:
    def __init__(self, build: Build, folder: Path = FLIGHT_FOLDER) -> None:
        self.build = build
        self.folder = folder
        self.package = "_flight_" + hashlib.sha256(f"{folder}{build}".encode()).hexdigest()[:12]
        spec = importlib.util.spec_from_file_location(self.package, folder / "__init__.py")
        assert spec is not None
        sys.modules[self.package] = importlib.util.module_from_spec(spec)
        # Shared between builds, so that the toolchain knows a record when it sees one.
        sys.modules[f"{self.package}.subset"] = subset
        choices = self.module("build")
        for name, value in asdict(build).items():
            setattr(choices, name.upper(), value)

    def module(self, name: str) -> Any:
        return importlib.import_module(f"{self.package}.{name}")

    def function(self, path: str) -> FunctionType:
        """By its dotted path, such as `api.tick`."""
        module, name = path.rsplit(".", 1)
        function: FunctionType = getattr(self.module(module), name)
        return function

    def loaded_modules(self) -> list[ModuleType]:
        return [
            module
            for name, module in sorted(sys.modules.items())
            if name.startswith(f"{self.package}.") and module is not subset
        ]


@functools.cache
def load(build: Build) -> Program:
    return Program(build)


def functions_of(module: ModuleType) -> list[FunctionType]:
    """The functions that a module defines, in order."""
    return [
        value
        for value in vars(module).values()
        if isinstance(value, FunctionType) and value.__module__ == module.__name__
    ]
