"""This module compiles a build's C into one shared library.

It runs as a process of its own, so that the host is spared the translator's memory. Arguments:
the file to write, the compiler's words and the build as JSON, then entry points.
"""

import gc
import json
import os
import platform
import subprocess
import sys
import tempfile
from pathlib import Path

from ..flight.build import Build
from .c.library import translate
from .c.source import SubsetError
from .program import Program

FLAGS = ("-std=c99", "-O2", "-ftree-vectorize", "-fno-math-errno", "-Iinclude")
LIBRARY_FLAGS = ("-shared", "-fPIC", "-fno-semantic-interposition")
# The library runs where it is built, so it may use this processor's vector instructions. Products
# are not fused with sums, which would round otherwise than numba does.
NATIVE_FLAGS = {"x86_64": ("-march=native", "-ffp-contract=off")}
# Without these, GCC leaves loops over the states rolled up, and so their sums in memory. It also
# clears and copies short arrays with string instructions, which are slow to start.
TUNING_FLAGS = (
    ("-fpeel-loops", "-fipa-cp-clone", "--param=max-inline-insns-auto=80"),
    ("-fno-tree-loop-distribute-patterns",),
    ("-mstringop-strategy=libcall",),
)


def _is_known(compiler: list[str], flags: tuple[str, ...], folder: Path) -> bool:
    probe = (*compiler, "-Werror", *flags, "-E", "-x", "c", os.devnull)
    return subprocess.run(probe, cwd=folder, capture_output=True, check=False).returncode == 0


def compile_program(
    compiler: list[str], program: Program, entries: list[str], folder: Path
) -> bytes:
    for name, text in translate(program, tuple(entries)).files().items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    # As one file it compiles sooner, and any function can be inlined.
    sources = sorted(path.name for path in folder.glob("src/*.c"))
    (folder / "whole.c").write_text("".join(f'#include "src/{name}"\n' for name in sources))
    flags = (*FLAGS, *LIBRARY_FLAGS, *NATIVE_FLAGS.get(platform.machine(), ()))
    tuning = [flag for each in TUNING_FLAGS if _is_known(compiler, each, folder) for flag in each]
    command = (*compiler, *flags, *tuning, "whole.c", "-lm", "-o", "built.so")
    if subprocess.run(command, cwd=folder, check=False).returncode != 0:
        sys.exit(1)
    if not (folder / "built.so").exists():
        sys.exit(f"{compiler[0]} made no library")
    return (folder / "built.so").read_bytes()


if __name__ == "__main__":
    gc.disable()
    product, compiler, build, *entries = sys.argv[1:]
    with tempfile.TemporaryDirectory() as scratch:
        chosen = Program(Build(**json.loads(build)))
        try:
            library = compile_program(json.loads(compiler), chosen, entries, Path(scratch))
        except SubsetError as error:
            sys.exit(str(error))
    Path(product).write_bytes(library)
