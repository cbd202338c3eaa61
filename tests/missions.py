"""The real missions, and the ways in which the checks spoil their data."""

import dataclasses
import functools

import numpy as np

from onboard import Fix
from sim.formats.ephemerides import read_ephemeris
from sim.formats.source import Source
from sim.simulator.simulation import Simulation

from .support import real_data

HOUR_NS = 3600 * 10**9


@functools.cache
def ephemeris(name):
    with Source(real_data(name)) as source:
        return read_ephemeris(source)


def grace():
    return Simulation(None, None, ephemeris("grace-b/truth.csv"), ephemeris("grace-b/fixes.csv"))


def duty_cycled(fixes, first_on_s):
    """All of the first hour, and then 5 minutes in 90."""
    fixes = list(fixes)
    elapsed_s = [(fix.time_gps_ns - fixes[0].time_gps_ns) / 1e9 for fix in fixes]
    on = [s < 3600 or (s - first_on_s) % 5400 < 300 for s in elapsed_s]
    return [fix for fix, kept in zip(fixes, on, strict=True) if kept]


def displaced(fix: Fix, offset_m):
    return dataclasses.replace(fix, position_itrf_m=tuple(np.add(fix.position_itrf_m, offset_m)))


def with_outliers(fixes, seed):
    """The first fix 1000 km off, and 2 % of the others kilometres off."""
    random = np.random.default_rng(seed)
    first, *rest = fixes
    spoil = random.random(len(rest)) < 0.02
    rest = [
        displaced(f, random.normal(0, 3e3, 3)) if s else f for f, s in zip(rest, spoil, strict=True)
    ]
    return [displaced(first, (6e5, 0, 8e5)), *rest]
