"""Compiles a build's C into one shared library, written to standard output.

It runs as a process of its own, so that the host is spared the translator's memory. Arguments:
the compiler, the build as JSON, then entry points.
"""

import json
import platform
import subprocess
import sys
import tempfile
from pathlib import Path

from .c.library import translate
from .c.source import SubsetError
from .program import Build, Program

FLAGS = ("-std=c99", "-O2", "-ftree-vectorize", "-fno-math-errno", "-flto", "-Iinclude")
LIBRARY_FLAGS = ("-shared", "-fPIC", "-fno-semantic-interposition")
# The library runs where it is built, so it may use this processor's vector instructions. Products
# are not fused with sums, which would round otherwise than numba does.
NATIVE_FLAGS = {"x86_64": ("-march=native", "-ffp-contract=off")}


def compile_program(compiler: str, program: Program, entries: list[str], folder: Path) -> bytes:
    for name, text in translate(program, tuple(entries)).files().items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    flags = (*FLAGS, *LIBRARY_FLAGS, *NATIVE_FLAGS.get(platform.machine(), ()))
    command = (compiler, *flags, *sorted(folder.glob("src/*.c")), "-lm", "-o", "built.so")
    if subprocess.run(command, cwd=folder, stdout=sys.stderr, check=False).returncode != 0:
        sys.exit(1)
    return (folder / "built.so").read_bytes()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        chosen = Program(Build(**json.loads(sys.argv[2])))
        try:
            library = compile_program(sys.argv[1], chosen, sys.argv[3:], Path(scratch))
        except SubsetError as error:
            sys.exit(str(error))
    sys.stdout.buffer.write(library)
