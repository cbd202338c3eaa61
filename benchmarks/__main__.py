"""python -m benchmarks [PART...]; EPINAV_DATA names the folder that holds grace-b."""

import sys
import tempfile
from pathlib import Path

from tests.support import DATA

from . import hosts, library, speed
from .commands import write_logs

with tempfile.TemporaryDirectory() as name:
    folder, grace = Path(name), DATA / "grace-b"
    fixes = write_logs(folder)
    parts = {
        "filters": speed.filters(grace, folder),
        "smoother": speed.smoother(grace),
        "raw": speed.raw_gnss(),
        "rinex": hosts.rinex(grace),
        "epicycles": speed.epicycles(),
        "starts": hosts.starts(folder),
        "solutions": library.solutions(folder),
        "ticks": library.worst_ticks(folder),
        "workers": hosts.workers(),
        "memory": hosts.memory(fixes, folder),
        "loop": hosts.loop_timing(fixes, folder),
    }
    wanted = sys.argv[1:] or list(parts)
    if not set(wanted) <= parts.keys():
        sys.exit(f"the parts are {', '.join(parts)}")
    if {"filters", "smoother", "raw", "rinex"} & set(wanted) and not grace.is_dir():
        sys.exit(f"{grace}: no such folder; set EPINAV_DATA (see docs/development.md)")
    for part in wanted:
        for row in parts[part]:
            print(row, flush=True)
