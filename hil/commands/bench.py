"""`epinav bench` times the flight code."""

import os
import platform
from concurrent.futures import ThreadPoolExecutor
from typing import get_args

from onboard.config import FilterName, build_of

from . import console, flags
from .navigator_flags import NavigatorFlags


def bench(navigator: NavigatorFlags, as_json: flags.AsJson = False) -> None:
    """Time the kernels and each filter on this computer. --filter and --backend choose fewer."""
    from onboard.drivers.core import Core
    from onboard.toolchain.backends import has_c_compiler
    from onboard.toolchain.program import load
    from sim.bench import fix_us, kernel_us, simulated_fixes

    given = navigator.configure()
    filters = [given.filter] if "filter" in given.model_fields_set else get_args(FilterName)
    every = ["numba", "c"] if has_c_compiler() else ["numba"]
    backends = [given.backend] if "backend" in given.model_fields_set else every
    plain = {
        name: given.changed(filter="ekf", dynamics="numerical", backend=name) for name in backends
    }
    configs = [given.changed(filter=f, backend=name) for f in filters for name in backends]
    # Compilers are processes, so threads can wait on several, once the sources are loaded.
    for config in configs:
        load(build_of(config)).module("hosted.batch")
    with ThreadPoolExecutor(os.cpu_count()) as compilers:
        list(compilers.map(Core, [config for config in configs if config.backend == "numba"]))

    fixes = simulated_fixes(plain[backends[0]])
    rows: dict[str, dict[str, object]] = {}
    for name, config in plain.items():
        for kernel, time_us in kernel_us(config, fixes).items():
            rows.setdefault(kernel.name.lower().replace("_", " "), {})[f"{name}_us"] = time_us
    for config in configs:
        rows.setdefault(f"{config.filter}, a fix", {})[f"{config.backend}_us"] = fix_us(
            config, fixes
        )
    about = {"machine": platform.machine(), "gravity_degree": given.gravity_degree}
    table = [{"work": work, **times} for work, times in rows.items()]
    console.show({**about, "rows": table}, as_json, table="rows")
