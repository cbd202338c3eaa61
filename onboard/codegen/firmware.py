"""Builds the firmware of a configuration for one of its two ports, as the Makefile does."""

import logging
import os
import shutil
import subprocess
from pathlib import Path
from typing import Literal

from ..config import Config
from ..errors import EpinavError
from ..toolchain import cache
from ..toolchain.backends import c_compiler
from .project import write_files
from .sources import c_sources

PROGRAM = "epinav-posix"
IMAGE = "firmware.elf"

log = logging.getLogger("epinav")


def tool(name: str, packages: str) -> str:
    found = shutil.which(name)
    if found is None:
        raise EpinavError(f"{name} is not on PATH; on Debian: apt install {packages}")
    return found


def _arm_tool(name: str) -> str:
    return tool(f"arm-none-eabi-{name}", "gcc-arm-none-eabi libnewlib-arm-none-eabi")


def _output_of(*command: str) -> str:
    finished = subprocess.run(command, capture_output=True, text=True, check=False)
    if finished.returncode != 0:
        raise EpinavError(f"{Path(command[0]).name} failed:\n{finished.stderr.strip()[-4000:]}")
    return finished.stdout


def build(config: Config, port: Literal["posix", "cortex-m7"], folder: Path) -> Path:
    """The program or the image, in the folder."""
    compiler = c_compiler() if port == "posix" else _arm_tool("gcc")
    product = folder / (PROGRAM if port == "posix" else IMAGE)
    sources = c_sources(config)

    def make() -> bytes:
        log.info("compiling the firmware for these settings")
        write_files(sources, folder)
        _output_of(tool("make", "make"), "-C", str(folder), f"-j{os.cpu_count() or 1}", port)
        return product.read_bytes()

    flags = [os.environ.get(name) for name in ("CFLAGS", "LDFLAGS", "ARM_CFLAGS", "ARM_PREFIX")]
    product.write_bytes(
        cache.cached(f"{_output_of(compiler, '--version')}{compiler}{flags}{sources}", make)
    )
    product.chmod(0o755)
    return product


def sizes(image: Path) -> dict[str, int]:
    code, data, zeroed = map(
        int, _output_of(_arm_tool("size"), str(image)).splitlines()[1].split()[:3]
    )
    return {"ram_bytes": data + zeroed, "flash_bytes": code + data}
