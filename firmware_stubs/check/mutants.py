"""Changes one sign, constant or comparison at a time, and fails if the vectors catch too few.

The modules take turns in a seeded order, and so do the three rules. Nothing is chosen by hand.
"""

from __future__ import annotations

import argparse
import itertools
import random
import re
import shlex
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

OPPOSITES = {"+": "-", "<": ">=", ">": "<=", "==": "!="}
OPPOSITES.update({after: before for before, after in OPPOSITES.items()})
RULES = (
    r"(?<= )[-+](?==? )",
    r"(?<![\w.])\d+(?:\.\d+)?(?:e[-+]?\d+)?(?![\w.])",
    r"(?<= )(?:[<>]=?|[=!]=)(?= )",
)
# These are comments, directives, types, and the lengths of arrays that hold copies of arguments.
NOT_CODE = re.compile(r"/\*.*?\*/|^(?:#|typedef ).*?$|\[1\]\)\{", re.S | re.M)
# These are the user's choices, of which the build may use few.
SETTINGS = "configuration.c"
LONGEST_RUN_S = 20
WORK = Path("build/mutant")


class Mutant(NamedTuple):
    path: Path
    line: int
    change: str
    source: str


def changed(token: str) -> str:
    """An operator becomes its opposite, an integer grows by one, and any other number doubles."""
    if token in OPPOSITES:
        return OPPOSITES[token]
    return str(int(token) + 1) if token.isdigit() else repr(2 * float(token) or 1.0)


def mutants(paths: list[Path], seed: int) -> Iterator[Mutant]:
    draw = random.Random(seed)
    rules = itertools.cycle(RULES)
    while True:
        for path in draw.sample(paths, len(paths)):
            source = path.read_text()
            code = NOT_CODE.sub(lambda found: " " * len(found[0]), source)
            if sites := list(re.finditer(next(rules), code)):
                site = draw.choice(sites)
                new, line = changed(site[0]), source.count("\n", 0, site.start()) + 1
                statement = source.splitlines()[line - 1].strip()
                text = source[: site.start()] + new + source[site.end() :]
                yield Mutant(path, line, f"{site[0]} to {new} in `{statement}`", text)


def is_caught(mutant: Mutant, compiler: list[str], checks: list[list[str]]) -> bool | None:
    """Return None if it does not compile. A crash or a hang counts as caught."""
    source, compiled = WORK.with_suffix(".c"), WORK.with_suffix(".o")
    source.write_text(mutant.source)
    if subprocess.run([*compiler, "-c", source, "-o", compiled], capture_output=True).returncode:
        return None
    for linked in checks:
        subprocess.run([*compiler, compiled, *linked, "-lm", "-o", WORK], check=True)
        try:
            if subprocess.run([WORK], capture_output=True, timeout=LONGEST_RUN_S).returncode:
                return True
        except subprocess.TimeoutExpired:
            return True
    return False


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, required=True)
    parser.add_argument("--seed", type=int, required=True)
    parser.add_argument("--least", type=float, required=True, help="the share to catch, in %%")
    parser.add_argument("--missed", type=Path, required=True, help="the lines that never run")
    parser.add_argument("--compiler", type=shlex.split, required=True)
    about = "the objects of one kind of vectors, and then the library"
    parser.add_argument("--check", type=shlex.split, action="append", required=True, help=about)
    given = parser.parse_args()
    if given.count < 1:
        parser.error("it takes at least one mutant")
    paths = [path for path in sorted(Path("src").glob("*.c")) if path.name != SETTINGS]
    missed = set(given.missed.read_text().splitlines())
    verdicts = []
    for mutant in itertools.islice(mutants(paths, given.seed), 2 * given.count):
        caught = is_caught(mutant, given.compiler, given.check)
        if caught is not None:
            verdicts.append(caught)
        if caught is False:
            place = f"{mutant.path}:{mutant.line}"
            reason = "never runs" if place in missed else "runs, and no result shows the change"
            print(f"{place}: {mutant.change} survives: the line {reason}", flush=True)
        if len(verdicts) == given.count:
            break
    found = f"the vectors catch {sum(verdicts)} of {len(verdicts)} mutants"
    if len(verdicts) < given.count:
        sys.exit(f"FAILED: only {len(verdicts)} mutants compile")
    if 100 * sum(verdicts) < given.least * len(verdicts):
        sys.exit(f"FAILED: {found}, and the least is {given.least:g} %")
    print(f"passed: {found}")


if __name__ == "__main__":
    main()
