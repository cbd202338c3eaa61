"""Real receivers' logs through `decode`, `replay` and `run`."""

from contextlib import closing

import numpy as np
import pytest

from hil.links import PseudoTerminal
from onboard import format_time, parse_time
from sim.simulator.protocols import PROTOCOLS, Report
from tests.missions import grace
from tests.support import SAMPLES, epinav, figures, read_csv, real_data, rms, xyz

from .live import running, until

WEEK_S = 604_800
NOVATEL = (437, 317_090, (423323.4022, -5361645.9891, 3417281.4831))


@pytest.mark.parametrize(
    ("name", "count", "seconds", "position"),
    [
        ("novatel-ascii.log", *NOVATEL),
        ("novatel-binary.dat", *NOVATEL),
        ("ublox-coldstart.ubx.gz", 552, 455_898, (4313750.41, 452889.48, 4661043.09)),
    ],
)
def test_a_receiver_on_the_ground_is_decoded_and_is_not_in_orbit(
    tmp_path, name, count, seconds, position
):
    log = real_data(f"receivers/{name}")
    result = figures("decode", log, "--out", tmp_path / "f.csv")
    table = read_csv(tmp_path / "f.csv")
    assert result["measurements"] == result["not_in_orbit"] == len(table) == count
    assert parse_time(table["time_gps"][0]) / 1e9 % WEEK_S == pytest.approx(seconds, abs=1e-3)
    np.testing.assert_allclose(xyz(table)[0], position, atol=1e-3)
    assert "no solution: the receiver is not in orbit" in epinav("replay", log, status=1).stderr


@pytest.mark.parametrize(("name", "count", "no_fix"), [("nmea", 8180, 89), ("bin", 10_183, 722)])
def test_a_path_that_is_no_orbit_is_followed_and_reported(tmp_path, name, count, no_fix):
    log = real_data(f"receivers/skytraq-orbit.{name}")
    decoded = figures("decode", log, "--out", tmp_path / "f.csv")
    assert (decoded["measurements"], decoded["skipped"]["no_fix"]) == (count, no_fix)
    assert figures("replay", log, "--out", tmp_path / "e.csv")["events"]["dynamics_mismatch"] > 0
    fixes, estimates = read_csv(tmp_path / "f.csv"), read_csv(tmp_path / "e.csv")
    misses = np.linalg.norm(
        xyz(fixes[np.isin(fixes["time_gps"], estimates["time_gps"])]) - xyz(estimates), axis=1
    )
    sigmas = np.linalg.norm([estimates[f"sigma_{axis}_m"] for axis in "rtn"], axis=0)
    assert np.median(misses) < 30
    assert not ((misses > 100) & (misses > 5 * sigmas)).any()


def test_lucky_7_s_flight_log():
    hints = ("--columns", "x_m,y_m,z_m,tow_s", "--gps-week", 2063)
    result = figures("replay", real_data("lucky-7/fixes.csv"), *hints)
    assert result["events"]["used"] >= 0.9 * result["measurements"] == 0.9 * 441
    assert result["median_residual_m"] < 30


def test_grace_as_nmea_over_a_serial_line_is_as_good_as_its_table(tmp_path):
    fixes, truth = list(grace().measurements()), grace().truth
    out = tmp_path / "e.csv"
    with (
        closing(PseudoTerminal()) as line,
        running("--input", line.name, "--clock", "packets", "--step", 10, "--out", out) as loop,
    ):
        for first in range(0, len(fixes), 100):
            part = fixes[first : first + 100]
            for fix in part:
                line.write(
                    PROTOCOLS["nmea"].write(Report(fix, format_time(fix.time_gps_ns, "utc")))
                )
            last = format_time(part[-1].time_gps_ns)
            until(lambda last=last: line.read() == b"" and last in out.read_text()[-400:])
        assert loop.stop()["measurements"] == len(fixes)
    epinav("replay", real_data("grace-b/fixes.csv"), "--step", 10, "--out", tmp_path / "table.csv")
    live, table = (xyz(read_csv(path))[360:] for path in (out, tmp_path / "table.csv"))
    assert rms(live - truth.position_m[-len(live) :]) < 1.6
    assert np.abs(live - table).max() < 0.01


def test_decode_writes_sightings_and_recordings_as_tables_that_read_back(tmp_path):
    figures("simulate", "leo-angles", "--duration", 900, "--out", tmp_path)
    for log in (tmp_path / "packets.bin", SAMPLES / "recording-1.bin"):
        first = figures("decode", log, "--out", tmp_path / "a.csv")
        second = figures("decode", tmp_path / "a.csv", "--out", tmp_path / "b.csv")
        assert first["kinds"] == second["kinds"] != {}
        assert (tmp_path / "a.csv").read_text() == (tmp_path / "b.csv").read_text()


def test_nmea_without_a_date_says_what_to_give(tmp_path):
    text = "$GPGGA,120000.00,4807.0380000,N,01131.0000000,E,1,12,0.8,550000.000,M,-30.000,M,,*78\n"
    (tmp_path / "log").write_text(text, encoding="utf-16")
    assert "--date" in epinav("decode", tmp_path / "log", status=1).stderr
    assert "--date" in epinav("replay", tmp_path / "log", status=2).stderr
    assert (
        figures("decode", tmp_path / "log", "--date", "2020-01-01")["first_gps"][:19]
        == "2020-01-01T12:00:18"
    )
