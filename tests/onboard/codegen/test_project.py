"""The generated project, built and run as a user would."""

import os
import re
import shlex
import shutil
from contextlib import closing
from pathlib import Path

import pytest

from hil.links import PseudoTerminal
from hil.targets import emulator_command
from onboard import EpinavError
from onboard.codegen import firmware
from onboard.codegen.project import write_files
from tests.hil.live import started, until
from tests.support import ROOT, epinav, long, needs

from .building import ARM, run
from .costly import costly_stream
from .damage import stream

BUILDS = pytest.mark.parametrize(
    "build", ["", *(long(f"--filter {name}") for name in ("house", "mcf", "epf"))]
)
MANUAL = ROOT / "docs/flight-code.md"
FUZZ_SEEDS = int(os.environ.get("EPINAV_FUZZ_SEEDS", "30"))

pytestmark = pytest.mark.xdist_group("project")


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.mark.long
def test_the_output_is_the_same_on_every_run(pristine, tmp_path):
    epinav("codegen", "--out", tmp_path, env={**os.environ, "PYTHONHASHSEED": "7"})
    assert contents(tmp_path) == contents(pristine)


@ARM
@pytest.mark.parametrize("core", ["cortex-m7", long("cortex-m4")])
def test_the_vectors_pass_on_the_emulated_boards(project, core):
    assert "passed" in run("make", "-C", project, f"check-{core}")


@ARM
def test_no_bytes_make_a_receive_call_cost_a_third_of_a_tick(project):
    shutil.copy(Path(__file__).with_name("receive_cost.c"), project / "cost.c")
    numbers = ",".join(map(str, costly_stream()))
    (project / "input.h").write_text(f"static const uint8_t input[] = {{{numbers}}};\n")
    run("make", "-C", project, "cortex-m7", "LOOP=cost.c", "IMAGE=cost.elf")
    with (
        closing(PseudoTerminal()) as line,
        started(emulator_command(project / "cost.elf", line.name)),
    ):
        printed = bytearray()
        until(lambda: printed.extend(line.read()) or printed.endswith(b"\n"))
    # The emulator's clock counts a nanosecond for each instruction.
    assert 10_000 < int(printed) < 150_000


@needs("make", "aarch64-linux-gnu-gcc", "qemu-aarch64")
@pytest.mark.long
def test_the_vectors_pass_on_aarch64(pristine, tmp_path):
    cross = ("CC=aarch64-linux-gnu-gcc", "LDFLAGS=-static", "RUN=qemu-aarch64")
    assert "passed" in run("make", "-C", shutil.copytree(pristine, tmp_path / "c"), "check", *cross)


@needs("make", "cc", "nm")
def test_the_library_has_no_variables_and_needs_only_libm(project):
    run("make", "-C", project)
    symbols = [
        line.split()[-2:] for line in run("nm", project / "libepinav.a").splitlines() if " " in line
    ]
    assert not [name for kind, name in symbols if kind in "bBdDC"]
    assert all(name.lower().startswith("epinav_") for kind, name in symbols if kind in "TR")
    needed = {
        name for kind, name in symbols if kind == "U" and not name.lower().startswith("epinav_")
    }
    libm = "sin cos sincos tan asin acos atan atan2 exp log pow sqrt floor"
    assert needed <= {*libm.split(), "memcpy", "memset", "__stack_chk_fail"}


@needs("cppcheck")
def test_cppcheck_finds_nothing_in_the_ports(pristine):
    """`make misra` runs the same checks on the library and the main loop."""
    checks = ["--enable=style", "--std=c99", "--inline-suppr", "--error-exitcode=1"]
    folders = ["-Iinclude", "-Ifirmware", "firmware/cortex_m7", "firmware/posix", "check"]
    checks += ["-icheck/vectors.c", "-icheck/functions.c"]
    assert run("cppcheck", "-q", *checks, *folders, cwd=pristine) == ""


@needs("cc")
def test_the_memory_report_gives_the_compiler_s_size(project):
    main = '#include <stdio.h>\n#include "epinav.h"\n'
    main += 'int main(void) { printf("%zu", sizeof(epinav_Navigator)); }'
    run("cc", "-Iinclude", "-x", "c", "-", "-o", "size", input=main.encode(), cwd=project)
    assert f"owns, {run(project / 'size')} in all" in (project / "memory.txt").read_text()


@ARM
def test_the_smallest_useful_build_fits_24_kib_of_ram_and_96_of_flash(tmp_path):
    """It is built as the manual says."""
    section = MANUAL.read_text().partition("## The smallest build")[2]
    settings, commands = re.findall(r"```\w+\n(.*?)```", section, re.S)[:2]
    (tmp_path / "small.toml").write_text(settings)
    generate, make = map(shlex.split, commands.splitlines())
    epinav(*generate[1:], cwd=tmp_path)
    assert "passed" in run(*make, cwd=tmp_path)
    sizes = firmware.sizes(tmp_path / "flight/firmware.elf")
    assert sizes["ram_bytes"] <= 24 * 1024
    assert sizes["flash_bytes"] <= 96 * 1024


@needs("cc")
@BUILDS
def test_damaged_bytes_upset_no_sanitizer(build, generated, tmp_path):
    pristine = generated(build)
    sanitizers = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
    sources = [*sorted(pristine.glob("src/*.c")), Path(__file__).with_name("fuzz.c")]
    run(
        "cc",
        "-O1",
        "-g",
        *sanitizers,
        f"-I{pristine}/include",
        *sources,
        "-lm",
        "-o",
        tmp_path / "fuzz",
    )
    results = [run(tmp_path / "fuzz", input=stream(seed)).split() for seed in range(FUZZ_SEEDS)]
    assert [seed for seed, (_, unsound) in enumerate(results) if unsound != "0"] == []
    assert sum(int(used) for used, _ in results) > 50 * FUZZ_SEEDS


def test_writing_again_keeps_edited_stubs_and_removes_what_is_stale(tmp_path):
    write_files({"Makefile": "old", "src/a.c": "a", "src/b.c": "b"}, tmp_path)
    (tmp_path / "Makefile").write_text("mine")
    for _ in range(2):
        write_files({"Makefile": "new", "src/a.c": "new a"}, tmp_path)
    assert (tmp_path / "Makefile").read_text() == "mine"
    assert [(path.name, path.read_text()) for path in tmp_path.glob("src/*")] == [("a.c", "new a")]


def test_a_user_s_own_file_is_kept_where_a_later_version_has_a_stub(tmp_path):
    write_files({"include/old/a.h": "a"}, tmp_path)
    (tmp_path / "CMakeLists.txt").write_text("mine")
    write_files({"CMakeLists.txt": "new"}, tmp_path)
    assert (tmp_path / "CMakeLists.txt").read_text() == "mine"
    assert not (tmp_path / "include/old").exists()


def test_a_file_that_it_did_not_write_is_never_overwritten(tmp_path):
    (tmp_path / "Makefile").write_text("mine")
    with pytest.raises(EpinavError, match="Makefile: is not as epinav wrote it"):
        write_files({"src/a.c": "a", "Makefile": "new"}, tmp_path)
    assert contents(tmp_path) == {Path("Makefile"): b"mine"}
