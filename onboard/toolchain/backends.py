"""A build runs in one of three ways: as numba's machine code, generated C, or plain Python."""

import contextlib
import functools
import itertools
import json
import logging
import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import cffi

from ..errors import EpinavError
from ..flight.build import Build
from . import cache
from .cache import Loaded
from .layout import Scalar, signature_of
from .program import Program, load

Entries = tuple[str, ...]

PROGRESS_INTERVAL_S = 5

log = logging.getLogger("epinav")
ffi = cffi.FFI()


@dataclass(frozen=True)
class Backend:
    entries: dict[str, Callable[..., Any]]
    # This turns a record or an array into what the entries take for it.
    reference: Callable[[Any], Any]
    # This must stay alive for the entries to be called.
    library: object = None


def _native(
    program: Program, names: Entries, address_of: Callable[[str], int], library: object
) -> Backend:
    entries = {}
    for entry in names:
        if not (address := address_of(entry)):
            raise OSError(f"it lacks {entry}")
        parameters, result = signature_of(program.function(entry))
        types = [p.c_name if isinstance(p, Scalar) else "void *" for p in parameters.values()]
        returned = result.c_name if isinstance(result, Scalar) else "void"
        entries[entry] = ffi.cast(f"{returned}(*)({', '.join(types)})", address)
    return Backend(entries, lambda view: ffi.from_buffer(view.memory), library)


@contextlib.contextmanager
def _progress_shown() -> Iterator[None]:
    ended = threading.Event()

    def show() -> None:
        for waited_s in itertools.count(PROGRESS_INTERVAL_S, PROGRESS_INTERVAL_S):
            if ended.wait(PROGRESS_INTERVAL_S):
                return
            log.info("still compiling, after %d s", waited_s)

    log.info("compiling the flight code for these settings; later runs start at once")
    threading.Thread(target=show, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def _run_compiler(module: str, build: Build, entries: Entries, *first: str) -> bytes:
    # numba leaves each function unoptimised, since the whole program is optimised at the end.
    settings = {"NUMBA_OPT": "0", "NUMBA_DISABLE_JIT": "0", "PYTHONPATH": os.pathsep.join(sys.path)}
    with tempfile.TemporaryDirectory() as folder:
        # The code comes back in a file, because anything may print to standard output.
        product = Path(folder) / "product"
        arguments = [str(product), *first, json.dumps(asdict(build)), *entries]
        with _progress_shown():
            finished = subprocess.run(
                [sys.executable, "-P", "-m", f"{__package__}.{module}", *arguments],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                check=False,
                env={**os.environ, **settings},
            )
        if finished.returncode != 0:
            detail = finished.stdout.decode(errors="replace").strip()[-4000:]
            raise EpinavError(f"the flight code did not compile:\n{detail}")
        return product.read_bytes()


def numba_object(build: Build, entries: Entries, load: Callable[[bytes], Loaded]) -> Loaded:
    """Load the build as an object file for this computer."""
    from .machine import host_description

    return cache.cached(
        f"{build} {entries} numba {version('numba')} {version('llvmlite')} {host_description()}",
        lambda: _run_compiler("numba_compiler", build, entries),
        load,
    )


def _load_object(program: Program, entries: Entries, code: bytes) -> Backend:
    import llvmlite.binding as llvm

    from .machine import host_machine

    object_file = llvm.ObjectFileRef.from_data(code)
    # llvmlite hands on LLVM's null pointer unchecked.
    if not object_file._ptr:
        raise OSError("it is no object file")
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), host_machine())
    engine.add_object_file(object_file)
    engine.finalize_object()
    return _native(program, entries, engine.get_function_address, engine)


def c_compiler() -> list[str]:
    """Return the words of $CC, such as `ccache gcc -m64`, in a form that runs in any folder."""
    wanted = os.environ.get("CC", "").strip() or "cc"
    try:
        program, *rest = [wanted] if shutil.which(wanted) else shlex.split(wanted)
    except ValueError as error:
        raise EpinavError(f"CC is not a command: {error}: {wanted}") from None
    found = shutil.which(program)
    if found is None:
        raise EpinavError(f"no C compiler: {program} is not on PATH; install one, or set CC")
    return [
        str(Path(found).absolute()),
        *(
            str(Path(word).absolute()) if os.sep in word and shutil.which(word) else word
            for word in rest
        ),
    ]


def has_c_compiler() -> bool:
    try:
        c_compiler()
    except EpinavError:
        return False
    return True


def _processor() -> str:
    """Name the processor and its features, since a home folder's cache may serve several."""
    with contextlib.suppress(OSError, StopIteration), Path("/proc/cpuinfo").open() as lines:
        return next(line for line in lines if line.startswith(("flags", "Features")))
    return f"{platform.machine()} {platform.node()}"


def shared_library(build: Build, entries: Entries, load: Callable[[bytes], Loaded]) -> Loaded:
    """Load the build's C, compiled for this computer."""
    return cache.cached(
        f"{build} {entries} C {os.environ.get('CC')} {_processor()}",
        lambda: _run_compiler("c_compiler", build, entries, json.dumps(c_compiler())),
        load,
    )


def _open_from(path: Path, code: bytes) -> object:
    path.write_bytes(code)
    return ffi.dlopen(str(path))


def _open_library(code: bytes) -> object:
    # A file in memory serves where the disk is full, or may hold no programs. It is never closed,
    # because the loader would take the next library of its name for this one.
    with contextlib.suppress(AttributeError, OSError):
        return _open_from(Path(f"/proc/self/fd/{os.memfd_create('epinav')}"), code)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        return _open_from(Path(folder) / "epinav.so", code)


def _load_library(program: Program, entries: Entries, code: bytes) -> Backend:
    from .c.names import function_name

    library = _open_library(code)

    def address_of(entry: str) -> int:
        symbol = function_name(program.function(entry))
        ffi.cdef(f"void {symbol}(void);", override=True)
        return int(ffi.cast("uintptr_t", getattr(library, symbol, 0)))

    return _native(program, entries, address_of, library)


def _jit_is_disabled() -> bool:
    """Read the variable as numba does, for which all but a whole number counts as unset."""
    try:
        return int(os.environ.get("NUMBA_DISABLE_JIT", "")) != 0
    except ValueError:
        return False


@functools.cache
def backend(name: str, build: Build, entries: Entries) -> Backend:
    """Return a build on a back end. Only what the entries reach is compiled.

    Both give the same numbers as fast, and C compiles in a third of the time. So `auto` is C,
    wherever there is a compiler that works.
    """
    program = load(build)
    if name == "auto" and has_c_compiler() and not _jit_is_disabled():
        try:
            return backend("c", build, entries)
        except EpinavError as error:
            cause = str(error).splitlines()[-1]
            log.warning("the C compiler failed (%s); using numba, as --backend numba does", cause)
    if name == "c":
        return shared_library(build, entries, functools.partial(_load_library, program, entries))
    if _jit_is_disabled():
        return Backend({entry: program.function(entry) for entry in entries}, lambda view: view)
    return numba_object(build, entries, functools.partial(_load_object, program, entries))
