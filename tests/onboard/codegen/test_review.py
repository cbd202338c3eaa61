"""`make misra` and `make stack` pass, and fail when their claims do not hold."""

import re
import shutil

import pytest

from tests.support import long, needs

from .building import ARM, attempt, built_copy, replace_in, run

# These are the advisory rules of MISRA C:2012, from its appendix A.
ADVISORY = """1.2 2.3 2.4 2.5 2.6 2.7 4.2 5.9 8.7 8.9 8.11 8.13 10.5 11.4 11.5 12.1 12.3 12.4 13.3
13.4 15.1 15.4 15.5 17.5 17.8 18.4 18.5 19.2 20.1 20.5 20.10 21.12"""
BUILDS = ("", "--filter house", "--filter mcf", "--filter epf", "--signals dual")

pytestmark = pytest.mark.xdist_group("project")


@needs("make", "cppcheck")
@pytest.mark.parametrize("builds", [BUILDS[:1], long(BUILDS)], ids=["default", "all"])
def test_misra_finds_nothing_in_any_build(builds, generated, tmp_path):
    """As one file, which is several times quicker. Of other builds it takes what they add."""
    seen = set()
    for number, flags in enumerate(builds):
        folder = shutil.copytree(generated(flags), tmp_path / str(number))
        paths = [*folder.glob("src/*.c"), folder / "firmware/loop.c", folder / "firmware/store.c"]
        fresh = sorted({path.relative_to(folder) for path in paths} - seen)
        seen.update(fresh)
        if fresh:
            (folder / "all.c").write_text("".join(f'#include "{path}"\n' for path in fresh))
            assert "passed" in run("make", "-C", folder, "misra", "MISRA_SOURCES=all.c")


@needs("make", "cppcheck")
def test_misra_fails_on_a_required_rule(pristine, tmp_path):
    folder = shutil.copytree(pristine, tmp_path / "c")
    replace_in(folder / "firmware/store.c", "(void)epinav_restore", "epinav_restore")
    status, said = attempt("make", "-C", folder, "misra", "MISRA_SOURCES=firmware/store.c")
    assert status != 0
    assert re.search(r"store\.c:\d+: misra-c2012-17\.7", said)


def test_only_advisory_rules_are_left_out_of_misra(pristine):
    lines = (pristine / "check/misra-advisory.txt").read_text().splitlines()
    listed = {line.removeprefix("misra-c2012-") for line in lines if line[:1] not in ("", "#")}
    assert listed <= set(ADVISORY.split())
    checked = [*pristine.glob("src/*"), *pristine.glob("include/*"), *pristine.glob("firmware/*.c")]
    assert not [path for path in checked if "cppcheck-suppress" in path.read_text()]


def stack_bound(folder, *options):
    return int(re.search(r"at most (\d+) bytes", run("make", "-C", folder, "stack", *options))[1])


@ARM
@pytest.mark.parametrize("core", ["cortex-m7", "cortex-m4"])
def test_the_stack_has_a_bound_within_8_kib(project, core):
    assert 3000 < stack_bound(project, f"CORE={core}") <= 8192


@ARM
@pytest.mark.parametrize(
    ("statement", "complaint"),
    [
        ("volatile char a[8200]; a[0] = 1; (void)a[0];", "the stack can reach"),
        ("if (newest_slot > 5) { store_restore(nav); }", "store_restore is recursive"),
        ("volatile char a[newest_slot + 1]; a[0] = 1; (void)a[0];", "no fixed size"),
        ("void (*volatile f)(void) = board_kick_watchdog; f();", "through a pointer"),
    ],
)
def test_a_stack_that_is_too_deep_or_has_no_bound_fails(project, tmp_path, statement, complaint):
    folder = built_copy(project, tmp_path, "stack")
    opening = "void store_restore(epinav_Navigator *nav)\n{"
    replace_in(folder / "firmware/store.c", opening, opening + statement)
    status, said = attempt("make", "-C", folder, "stack")
    assert status != 0
    assert re.search(complaint, said)
