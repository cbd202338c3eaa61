"""epinav.h and the build files, in the hands of other people's programs."""

import re
import shutil
from importlib.metadata import version

import pytest

from tests.support import SAMPLES, needs

from .building import ARM, built_copy, run

RELEASED = SAMPLES / "c-project-1"
STRICT = ("-Wall", "-Wextra", "-Wpedantic", "-Werror")

pytestmark = pytest.mark.xdist_group("project")

PROGRAM = """
#include "epinav.h"
#include <stdio.h>
static epinav_Navigator nav;
int main(void)
{
    epinav_init(&nav, &epinav_configuration);
    printf("%s %d.%d.%d", EPINAV_VERSION, EPINAV_VERSION_MAJOR, EPINAV_VERSION_MINOR,
        EPINAV_VERSION_PATCH);
    return epinav_latest_solution(&nav).mode == EPINAV_MODE_ACQUIRING ? 0 : 1;
}
"""


@needs("make", "cc", "c++")
@pytest.mark.parametrize(
    ("compiler", "source"), [("cc -std=c99", "a.c"), ("c++ -std=c++11", "a.cc")]
)
def test_the_header_alone_is_enough_in_c_and_cxx(project, tmp_path, compiler, source):
    run("make", "-C", project)
    shutil.copy(project / "include/epinav.h", tmp_path)
    (tmp_path / source).write_text(PROGRAM)
    run(*compiler.split(), *STRICT, source, project / "libepinav.a", "-lm", cwd=tmp_path)
    whole, numbers = run(tmp_path / "a.out").split()
    assert whole == version("epinav")
    assert whole.startswith(numbers)


def test_the_header_shows_nothing_of_the_inside(pristine):
    assert [path.name for path in (pristine / "include").iterdir()] == ["epinav.h"]
    header = (pristine / "include/epinav.h").read_text()
    assert not re.findall(r'static inline|#include "|Gaussian;|Workspace|Scratch|_Core', header)


def test_each_struct_with_quantities_tells_their_units(pristine):
    header = (pristine / "include/epinav.h").read_text()
    structs = re.findall(r"((?:/\*(?:(?!\*/).)*\*/\n)?typedef struct \{.*?\}) (\w+);", header, re.S)
    unit = r"_(ns|s|m|mps|rad);|\bin (m|rad)\b|radians|no unit"
    has_none = {"epinav_Vec3", "epinav_Phasor", "epinav_Shape", "epinav_Navigator"}
    silent = {name for text, name in structs if "double " in text and not re.search(unit, text)}
    assert len(structs) > 10
    assert silent <= has_none


@needs("make", "cc")
def test_a_program_for_the_first_release_builds_and_runs(project, tmp_path):
    run("make", "-C", project)
    inputs = (RELEASED / "program.c", "libepinav.a", "-lm", "-o", tmp_path / "program")
    run("cc", "-std=c99", *STRICT, "-Iinclude", *inputs, cwd=project)
    assert run(tmp_path / "program") == "passed\n"


@ARM
@pytest.mark.parametrize(
    "kept",
    [
        ("firmware/cortex_m7/board.c",),
        ("firmware/cortex_m7/board.c", "firmware/board.h"),
        ("Makefile", "firmware/loop.c", "firmware/board.h", "check/self_test.c"),
    ],
)
def test_stubs_that_a_user_has_kept_from_the_first_release_build(project, tmp_path, kept):
    folder = built_copy(project, tmp_path, "cortex-m7")
    for name in kept:
        shutil.copyfile(RELEASED / name, folder / name)
        shutil.copystat(project / name, folder / name)
    for built in [*folder.glob("build/*/firmware"), *folder.glob("build/*/check/")]:
        shutil.rmtree(built)
    assert "passed" in run("make", "-C", folder, "cortex-m7", "check-cortex-m7")


@needs("cmake", "make", "cc", "c++")
def test_cmake_takes_it_as_a_subdirectory_and_keeps_out_fast_math(pristine, tmp_path):
    (tmp_path / "app.cc").write_text(PROGRAM)
    (tmp_path / "CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.16)
        project(app C CXX)
        add_compile_options(-ffast-math)
        enable_testing()
        add_subdirectory("{pristine}" flight)
        add_executable(app app.cc)
        target_link_libraries(app PRIVATE epinav::epinav)
        add_test(NAME app COMMAND app)
    """)
    (tmp_path / "sound.h").write_text("#if __FINITE_MATH_ONLY__\n#error\n#endif\n")
    with (tmp_path / "CMakeLists.txt").open("a") as stream:
        stream.write(f'target_compile_options(epinav PRIVATE -include "{tmp_path}/sound.h")\n')
    run("cmake", "-S", tmp_path, "-B", tmp_path / "out", "-DEPINAV_BUILD_TESTS=ON")
    run("cmake", "--build", tmp_path / "out")
    assert "0 tests failed out of 3" in run("ctest", cwd=tmp_path / "out")


@ARM
@needs("cmake")
@pytest.mark.long
def test_cmake_runs_the_vectors_through_a_cross_toolchain(pristine, tmp_path):
    toolchain = f"-DCMAKE_TOOLCHAIN_FILE={pristine}/cmake/mps2.cmake"
    run("cmake", "-S", pristine, "-B", tmp_path, toolchain, "-DCMAKE_BUILD_TYPE=Debug")
    run("cmake", "--build", tmp_path)
    assert "0 tests failed out of 2" in run("ctest", cwd=tmp_path)
