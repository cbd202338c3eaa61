import os
import platform
import re
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

from onboard import Config, encode
from onboard.config import build_of
from onboard.drivers.core import ENTRIES, Core
from onboard.toolchain.backends import numba_object, shared_library
from tests.missions import grace
from tests.support import SAMPLES, epinav, fly, long, needs, read_csv, simulated, xyz

FIXES = SAMPLES / "fixes.csv"


@needs("cc")
@pytest.mark.parametrize("name", ["ekf", long("house"), long("mcf")])
def test_numba_and_c_agree_to_a_millimetre_over_grace_s_12_hours(name):
    numba, c = (fly(grace(), filter=name, backend=backend) for backend in ("numba", "c"))
    assert np.abs(numba.errors - c.errors).max() < 1e-3


@needs("nm")
def test_the_machine_code_can_call_no_allocator(tmp_path):
    (tmp_path / "flight.o").write_bytes(numba_object(build_of(Config()), ENTRIES, bytes))
    listed = subprocess.check_output(["nm", "-uj", tmp_path / "flight.o"], text=True)
    mathematics = {
        "sin",
        "cos",
        "sincos",
        "tan",
        "asin",
        "acos",
        "atan",
        "atan2",
        "exp",
        "exp2",
        "log",
        "pow",
    }
    assert set(listed.split()) <= mathematics | {
        "memcpy",
        "memmove",
        "memset",
        "_GLOBAL_OFFSET_TABLE_",
    }


@needs("cc", "objdump")
@pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 instructions")
@pytest.mark.parametrize(
    ("compiled", "function"),
    [(numba_object, "gravity.beyond_j2|numerical.pull"), (shared_library, "gravity_beyond_j2")],
    ids=["numba", "c"],
)
def test_gravity_is_summed_with_vector_instructions(tmp_path, compiled, function):
    (tmp_path / "built").write_bytes(compiled(build_of(Config()), ENTRIES, bytes))
    listing = subprocess.check_output(["objdump", "-d", tmp_path / "built"], text=True)
    bodies = re.findall(rf"<[\w.]*(?:{function})[^>]*>:\n(.*?)\n\n", listing, re.DOTALL)
    # The recursion and its sums have nine products, in single precision.
    assert len(re.findall(r"\sv?mulps\s", "".join(bodies))) >= 9


def test_ticks_allocate_nothing():
    """A call over 300 fixes takes no more of Python's heap than one with nothing to do."""
    frames = list(map(encode, simulated(3600).measurements()))

    def peak_bytes(count):
        core, data = Core(Config()), b"".join(frames[10 : 10 + count])
        list(core.receive(0, b"".join(frames[:10])))
        core._batch.data.memory[: len(data)] = data
        core._batch.data_size, core._batch.data_taken = len(data), 0
        tracemalloc.start()
        core._call("hosted.batch.run", core._batch_reference)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert core._batch.solution_count == count
        return peak

    # The test runner's own threads are traced too, so the same work is done several times.
    busy, idle = (min(peak_bytes(count) for _ in range(5)) for count in (300, 0))
    assert busy <= idle


@needs("cc")
def test_the_source_runs_uncompiled_to_the_same_numbers(tmp_path):
    plain = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    epinav("replay", FIXES, "--gravity", 4, "--out", tmp_path / "plain.csv", env=plain)
    epinav("replay", FIXES, "--gravity", 4, "--backend", "c", "--out", tmp_path / "c.csv")
    assert (
        np.abs(xyz(read_csv(tmp_path / "plain.csv")) - xyz(read_csv(tmp_path / "c.csv"))).max()
        < 1e-3
    )


@needs("cc")
def test_with_a_compiler_the_default_back_end_does_not_import_numba():
    program = (
        "import sys, onboard; onboard.Navigator();"
        "print(sorted({'numba', 'llvmlite'} & sys.modules.keys()))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"


def test_without_a_compiler_it_says_so(tmp_path):
    bare = {**os.environ, "PATH": str(tmp_path), "EPINAV_CACHE": str(tmp_path)}
    assert "no C compiler" in epinav("replay", FIXES, "--backend", "c", env=bare, status=2).stderr
