"""The three ways to run a build: numba's machine code, the generated C, and plain Python."""

import contextlib
import functools
import json
import logging
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal

import cffi

from ..errors import EpinavError
from . import cache
from .layout import Scalar, signature_of
from .program import Build, Program, load

Entries = tuple[str, ...]

log = logging.getLogger("epinav")
ffi = cffi.FFI()


@dataclass(frozen=True)
class Backend:
    entries: dict[str, Callable[..., Any]]
    # Turns a record or an array into what the entries take for it.
    reference: Callable[[Any], Any]
    # What must stay alive for the entries to be called.
    library: object = None


def _native(
    program: Program, names: Entries, address_of: Callable[[str], int], library: object
) -> Backend:
    entries = {}
    for entry in names:
        parameters, result = signature_of(program.function(entry))
        types = [p.c_name if isinstance(p, Scalar) else "void *" for p in parameters.values()]
        returned = result.c_name if isinstance(result, Scalar) else "void"
        entries[entry] = ffi.cast(f"{returned}(*)({', '.join(types)})", address_of(entry))
    return Backend(entries, lambda view: ffi.from_buffer(view.memory), library)


def _run_compiler(module: str, build: Build, entries: Entries, *first: str) -> bytes:
    log.info("compiling the flight code for these settings; later runs start at once")
    command = [sys.executable, "-P", "-m", f"{__package__}.{module}", *first]
    # numba leaves each function unoptimised, since the whole program is optimised at the end.
    environment = {**os.environ, "NUMBA_OPT": "0", "PYTHONPATH": os.pathsep.join(sys.path)}
    finished = subprocess.run(
        [*command, json.dumps(asdict(build)), *entries],
        capture_output=True,
        check=False,
        env=environment,
    )
    if finished.returncode != 0:
        detail = finished.stderr.decode(errors="replace").strip()[-4000:]
        raise EpinavError(f"the flight code did not compile:\n{detail}")
    return finished.stdout


def numba_object(build: Build, entries: Entries) -> bytes:
    """The build as an object file for this computer."""
    from .machine import host_description

    return cache.cached(
        f"{build} {entries} numba {version('numba')} {version('llvmlite')} {host_description()}",
        lambda: _run_compiler("numba_compiler", build, entries),
    )


def _numba(program: Program, entries: Entries) -> Backend:
    import llvmlite.binding as llvm

    from .machine import host_machine

    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), host_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(numba_object(program.build, entries)))
    engine.finalize_object()
    return _native(program, entries, engine.get_function_address, engine)


def c_compiler() -> str:
    wanted = os.environ.get("CC") or "cc"
    found = shutil.which(wanted)
    if found is None:
        raise EpinavError(f"no C compiler: {wanted} is not on PATH; install one, or set CC")
    return str(Path(found).absolute())


def quickest_to_compile() -> Literal["numba", "c"]:
    """Both back ends give the same numbers."""
    return "c" if shutil.which(os.environ.get("CC") or "cc") else "numba"


def _processor() -> str:
    """With its features, since a cache in a home folder may serve several computers."""
    with contextlib.suppress(OSError, StopIteration), Path("/proc/cpuinfo").open() as lines:
        return next(line for line in lines if line.startswith(("flags", "Features")))
    return f"{platform.machine()} {platform.node()}"


def shared_library(build: Build, entries: Entries) -> bytes:
    """The build's C, compiled for this computer."""
    return cache.cached(
        f"{build} {entries} C {os.environ.get('CC')} {_processor()}",
        lambda: _run_compiler("c_compiler", build, entries, c_compiler()),
    )


def _c(program: Program, entries: Entries) -> Backend:
    from .c.names import function_name

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder) / "epinav.so"
        path.write_bytes(shared_library(program.build, entries))
        library = ffi.dlopen(str(path))

    def address_of(entry: str) -> int:
        symbol = function_name(program.function(entry))
        ffi.cdef(f"void {symbol}(void);", override=True)
        return int(ffi.cast("uintptr_t", getattr(library, symbol)))

    return _native(program, entries, address_of, library)


@functools.cache
def backend(name: str, build: Build, entries: Entries) -> Backend:
    """Only what the entries reach is compiled."""
    program = load(build)
    if name == "c":
        return _c(program, entries)
    if os.environ.get("NUMBA_DISABLE_JIT", "0") != "0":
        return Backend({entry: program.function(entry) for entry in entries}, lambda view: view)
    return _numba(program, entries)
