"""Writes the C project into a folder, without losing what a user has changed there."""

import hashlib
import json
import logging
from pathlib import Path

from ..config import Config
from ..errors import EpinavError
from ..files import check_writable, replacing
from .memory import memory_report
from .sources import c_sources, flight_library, stubs
from .vectors import vector_files
from .xtce import xtce

MANIFEST = "manifest.json"
MANIFEST_VERSION = 1

log = logging.getLogger("epinav")


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _written_before(folder: Path) -> dict[str, str]:
    path = folder / MANIFEST
    if not path.exists():
        return {}
    try:
        listed = json.loads(path.read_bytes())["sha256"]
        # A name in the list is never trusted as a path.
        present = {found.relative_to(folder).as_posix() for found in folder.rglob("*")}
        return {name: digest for name, digest in listed.items() if name in present}
    except (ValueError, KeyError, TypeError, AttributeError):
        raise EpinavError(f"{path}: epinav did not write this; choose another folder") from None


def write_files(files: dict[str, str], folder: Path) -> None:
    """Edited stubs are kept. Any other file that would be lost stops it before it begins."""
    before = _written_before(folder)
    digests = {name: _digest(content.encode()) for name, content in files.items()}
    edited = {
        name
        for name in files.keys() | before.keys()
        if (folder / name).is_file()
        and _digest((folder / name).read_bytes()) not in (before.get(name), digests.get(name))
    }
    # A folder from an older version may hold the user's own file where there is now a stub.
    if lost := sorted(edited - stubs().keys() if before else edited):
        raise EpinavError(f"{folder / lost[0]}: is not as epinav wrote it; move it away first")
    for name in sorted(edited):
        log.warning("%s: has been edited, and is kept", folder / name)
    for name in before.keys() - files.keys():
        (folder / name).unlink()
        if not any((folder / name).parent.iterdir()):
            (folder / name).parent.rmdir()
    manifest = json.dumps({"version": MANIFEST_VERSION, "sha256": digests}, indent=1) + "\n"
    for name, content in {**files, MANIFEST: manifest}.items():
        if name not in edited:
            with replacing(folder / name) as stream:
                stream.write(content.encode())


def write_project(config: Config, folder: Path) -> dict[str, int]:
    """Returns the totals of the memory report."""
    check_writable(folder / MANIFEST)
    library = flight_library(config)
    report, totals = memory_report(library)
    files = {**c_sources(config), **vector_files(config, library), "memory.txt": report}
    write_files({**files, "epinav.xtce": xtce()}, folder)
    return totals
