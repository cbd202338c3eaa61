"""epinav codegen"""

from pathlib import Path
from typing import Annotated

from . import console, flags
from .flags import option


def codegen(
    navigator: flags.NavigatorFlags,
    out: Annotated[Path, option(about="The folder to write into.", value="DIR")],
    as_json: flags.AsJson = False,
) -> None:
    """Write the flight code as a C library, with firmware, test vectors and a Makefile."""
    from onboard.codegen.project import write_project

    figures = write_project(navigator.configure(), out)
    console.log.info("wrote %s: there, run make, make check, make posix or make cortex-m7", out)
    console.show(figures, as_json)
