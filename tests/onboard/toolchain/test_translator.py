"""The translator, on small programs: C must compute what Python does, or be refused."""

import ctypes
import itertools
import subprocess
import textwrap

import pytest

from onboard.flight.build import Build
from onboard.toolchain.c.library import translate
from onboard.toolchain.c.source import SubsetError
from onboard.toolchain.program import Program
from tests.support import needs

PREAMBLE = """import math
from typing import Annotated
from .subset import Array, Record, double, single, single_sqrt, u8
class Box(Record):
    count: int
    small: Annotated[Array[u8], 4]
def bump(box: Box) -> int:
    box.count += 1
    return box.count
"""
FIRST_LINE = PREAMBLE.count("\n") + 1


def program_of(folder, source):
    for name in ("__init__.py", "build.py"):
        (folder / name).touch()
    (folder / "sample.py").write_text(PREAMBLE + textwrap.dedent(source))
    return Program(Build(), folder)


EXPRESSIONS = [
    "a // b",
    "a % b",
    "a >> 3",
    "a << 20",
    "1 << 40",
    "a & 0xFF ^ b | 3",
    "int(a & 1 == 1)",
    "100_000 * 100_000 + a",
    "int(a / b * 4.0)",
    "math.floor(a / b)",
    "-a // 7 - -b",
    "a - (b - 3)",
    "int(-2 < a <= b)",
    "min(a, b) + abs(a)",
    "a if a > b else b if b > 0 else 0",
    "int(float(b) ** 2)",
    "a >> 63",
    "0 - a * 1 + (b - 0) + 0 * 3",
    "int(float(a - b) + (1 if a > 0.5 else 2))",
    "(70_000 if a > 0 else -2) * 70_000",
    "-(40_000 + 1) * (60_000 - 1)",
    "int(1e6 * double(single(a + 1) / single(b) - single(0.1)))",
    "int(1e15 * double(-single_sqrt(single(1.0 / (b * b + 2)))))",
    "int(single(a + 1) > single(a))",
]


@needs("cc")
def test_numbers_behave_as_python_s(tmp_path):
    source = "".join(
        f"def f{n}(a: int, b: int) -> int:\n    c = {e}\n    return c\n"
        for n, e in enumerate(EXPRESSIONS)
    )
    source += textwrap.dedent("""
        def loops(a: int, b: int) -> int:
            total = 0
            end = abs(b)
            for i in range(end):
                end -= 1
                for j in range(70_000, 69_998, -1):
                    total += j * j + i
            i_end = 3
            for i in range(abs(b)):
                total += i * i_end
            return total + a
    """)
    names = [*(f"f{n}" for n in range(len(EXPRESSIONS))), "loops"]
    program = program_of(tmp_path, source)
    for name, text in translate(program, [f"sample.{name}" for name in names]).files().items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    flags = ["-std=c99", "-O2", "-Wall", "-Wextra", "-Wpedantic", "-Werror", "-shared", "-fPIC"]
    subprocess.run(["cc", *flags, "src/sample.c", "-lm", "-o", "s.so"], cwd=tmp_path, check=True)
    library = ctypes.CDLL(str(tmp_path / "s.so"))
    for name, a, b in itertools.product(names, (-(2**40) - 1, -7, 0, 7, 2**40), (-3, 2, 7)):
        compiled = getattr(library, f"epinav_sample_{name}")
        compiled.restype, compiled.argtypes = ctypes.c_int64, [ctypes.c_int64] * 2
        assert compiled(a, b) == program.function(f"sample.{name}")(a, b), (name, a, b)


@pytest.mark.parametrize(
    ("statement", "reason"),
    [
        ("x = [1, 2]", "outside the flight subset"),
        ("x = 'text'", "outside the flight subset"),
        ("while n > 0: n -= 1", "outside the flight subset"),
        ("raise ValueError", "outside the flight subset"),
        ("assert n > 0", "outside the flight subset"),
        ("global PREAMBLE", "outside the flight subset"),
        ("x = lambda: 1", "outside the flight subset"),
        ("print(n)", "cannot be called"),
        ("x = Box()", "cannot be called"),
        ("f(box, n)", "recursive"),
        ("n = 1.5", "is needed here"),
        ("x = 1.5 % 2.0", "needs integers"),
        ("x = single(n) * 2.0", "float is needed"),
        ("x = 2.0 * single(n)", "double is needed"),
        ("x = single(n) < n", "float is needed"),
        ("x = float(single(n))", "convert it with `double`"),
        ("x = n ** 2", "needs a float"),
        ("x = box.small[-1]", "from the end"),
        ("x = bump(box) + bump(box)", "must stand alone"),
        ("x = 1 if n else 2", "bool is needed"),
        ("x = 9223372036854775808", "64 bits"),
        ("for item in box.small: n += 1", "outside the flight subset"),
    ],
)
def test_python_outside_the_subset_is_refused_with_its_line(tmp_path, statement, reason):
    program = program_of(tmp_path, f"def f(box: Box, n: int) -> None:\n    {statement}\n")
    with pytest.raises(SubsetError, match=rf"sample\.py:{FIRST_LINE + 1}: .*{reason}"):
        translate(program, ["sample.f"])


def test_a_variable_that_may_be_unbound_is_refused(tmp_path):
    program = program_of(
        tmp_path, "def f(n: int) -> int:\n    if n > 0:\n        x = 1\n    return x\n"
    )
    with pytest.raises(SubsetError, match=rf":{FIRST_LINE + 3}: x may have no value"):
        translate(program, ["sample.f"])


def test_a_docstring_cannot_leave_its_comment(tmp_path):
    program = program_of(
        tmp_path, 'def f(box: Box) -> None:\n    """a */ b ???/ c // d"""\n    bump(box)\n'
    )
    assert (
        "/* a * / b ? ? ?/ c / / d */" in translate(program, ["sample.f"]).files()["src/sample.c"]
    )
