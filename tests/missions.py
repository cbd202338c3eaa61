"""The real missions, and the ways in which the checks spoil their data."""

import dataclasses
import functools
from collections import Counter

import erfa
import numpy as np

from onboard import Angles, Config, Fix, RawEpoch, parse_time
from onboard.config import station_position
from sim.formats.ephemerides import load_ephemeris
from sim.formats.source import Source
from sim.gnss.feeder import merged_epochs, with_orbits
from sim.gnss.orbit_feed import load_orbits
from sim.logs.priors import Initial
from sim.simulator.noise import generator
from sim.simulator.sensors import Telescope
from sim.simulator.simulation import Simulation
from sim.simulator.trackers import simulate_sightings

from .support import epinav, fly, invoke, read_csv, real_data, rms

CHANGCHUN = (43.82164, 126.31799, 267.8)
THIRD_PASS_S = 2.2 * 86_400
NEW_MEXICO = (32.90305556, 254.4704444, 2225.04)


@functools.cache
def ephemeris(name, satellite=None):
    return load_ephemeris(real_data(name), satellite)


def grace():
    return Simulation(None, None, ephemeris("grace-b/truth.csv"), ephemeris("grace-b/fixes.csv"))


RAW_FILES = {
    "grace-a": ("graa0800.07o.gz", ["brdc0800.07n.gz"]),
    "grace-b": ("GRCB2080.10O.gz", [f"COD1594{day}.EPH" for day in (1, 2, 3)]),
}


@functools.cache
def raw_messages(name, p_code_first):
    observations, orbits = RAW_FILES[name]
    feed = load_orbits([real_data(f"{name}/{file}") for file in orbits], Counter())
    with Source(real_data(f"{name}/{observations}")) as source:
        epochs = merged_epochs([source], Counter(), p_code_first=p_code_first)
        return list(with_orbits(epochs, feed))


def highest_three(messages, truth):
    """After the first hour, each epoch keeps only its three highest satellites."""
    times_ns = np.array([m.time_gps_ns for m in messages if isinstance(m, RawEpoch)])
    places, arcs = dict(zip(times_ns.tolist(), truth.positions_at(times_ns), strict=True)), {}

    def sine(satellite, time_ns):
        arc, place = arcs.get(satellite), places[time_ns]
        if arc is None or abs(time_ns - arc.middle_gps_ns) > arc.half_span_ns:
            return -1
        powers = ((time_ns - arc.middle_gps_ns) / 1e9) ** np.arange(6)
        line = powers @ np.reshape(arc.coefficients, (6, 3)) - place
        return line @ place / np.sqrt((line @ line) * (place @ place))

    for m in messages:
        if not isinstance(m, RawEpoch):
            arcs[m.satellite] = m
        elif m.time_gps_ns >= times_ns[0] + 3600 * 10**9:
            rising = sorted(m.readings, key=lambda r: sine(r.satellite, m.time_gps_ns))
            yield dataclasses.replace(m, readings=rising[-3:])
            continue
        yield m


def fly_raw_grace(name, signals, *, three=False, **settings):
    """A mission's raw data, after its first hour."""
    truth, messages = ephemeris(f"{name}/truth.csv"), raw_messages(name, signals == "dual")
    sent = highest_three(messages, truth) if three else messages
    mission = Simulation(None, None, truth, None)
    return fly(mission, sent, signals=signals, antenna_rtn_m=(0.45, 0, 0), **settings).after(3600)


def sentinel(seed=None, sigmas=None):
    """The file's simulated angles, or another draw at their times, after the TLE's prior."""
    truth, table = ephemeris("sentinel-6a/truth.csv"), read_csv(real_data("sentinel-6a/angles.csv"))
    time_ns = np.array([parse_time(text, "utc") for text in table["time_utc"]])
    if seed is None:
        rows = zip(
            time_ns.tolist(), np.radians(table["ra_deg"]), np.radians(table["dec_deg"]), strict=True
        )
        angles = [Angles(*row, observer_m=station_position(CHANGCHUN)) for row in rows]
    else:
        telescope = Telescope(station=CHANGCHUN, outlier_share=0.05)
        angles = simulate_sightings(telescope, 0, time_ns, truth, generator(seed, noise_version=1))
    initial = Initial(real_data("sentinel-6a/initial.tle"), sigmas, None, Config())
    return Simulation(None, None, truth, None, angles, initial.at(int(time_ns[0])))


def end_of_third_pass(flight):
    third = flight.after(THIRD_PASS_S)
    return dataclasses.replace(third, solutions=third.solutions[len(third.solutions) // 2 :])


def middle_third_arcsec(folder, *flags):
    """The RMS miss at the real track's middle third, predicted from the first alone."""
    lines = real_data("astrianet/track.tdm").read_text().splitlines()
    rows = [line.split() for line in lines if line.startswith("ANGLE_") and "T04" in line]
    middle = rows[40:80]
    (folder / "track.tdm").write_text("\n".join(x for x in lines if x.split() not in middle))
    prior = ("--initial", real_data("astrianet/COD21234.sp3"), "--satellite", "G16")
    settings = ("--initial-sigma", "2000,0.3", "--angle-sigma", 1, "--step", 10, *flags)
    station = ("--station", ",".join(map(str, NEW_MEXICO)))
    epinav("replay", folder / "track.tdm", *prior, *settings, *station, "--out", folder / "e.csv")
    estimates = load_ephemeris(folder / "e.csv")
    time_ns = np.array([parse_time(row[2], "utc") for row in middle[::2]])
    ideal = Telescope(station=NEW_MEXICO, sigma_arcsec=0)
    predicted = simulate_sightings(ideal, 0, time_ns, estimates, np.random.default_rng(0))
    measured = np.radians([float(row[3]) for row in middle]).reshape(-1, 2)
    misses = erfa.seps(*measured.T, *np.transpose([(p.ra_rad, p.dec_rad) for p in predicted]))
    return np.sqrt(np.mean(misses**2)) / erfa.DAS2R


def lageos(folder, *flags):
    """The RMS miss from the ILRS prediction on the last evening, and that over the stated sigma."""
    ranges, orbit = real_data("lageos-2/ranges.tdm"), real_data("lageos-2/orbit.csv")
    given = ("--config", real_data("lageos-2/settings.toml"), "--initial", orbit, "--step", 60)
    invoke("replay", ranges, *given, *flags, "--out", folder / "e.csv")
    estimates, table = load_ephemeris(folder / "e.csv"), read_csv(folder / "e.csv")
    scored = (table["time_gps"] >= "2016-02-13T19:00") & (table["time_gps"] <= "2016-02-13T23:40")
    reference = ephemeris("lageos-2/orbit.csv").positions_at(estimates.time_ns[scored])
    rms_m = rms(estimates.position_m[scored] - reference)
    return rms_m, rms_m / rms(np.transpose([table[f"sigma_{axis}_m"][scored] for axis in "rtn"]))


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
