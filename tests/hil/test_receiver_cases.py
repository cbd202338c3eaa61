"""Each kind of receiver log that people bring gives its orbit, or says why it cannot."""

import gzip
import re
from contextlib import closing

import numpy as np
import pytest

from hil.links import UdpLink
from onboard import EpinavError, encode, parse_time
from onboard.protocol.packets import MARKER
from tests.receivers import START_S, command, gga, nmea, place, rmc, rtcm, sentence, time_ns, ubx
from tests.support import long, needs, read_csv, real_data, simulated, xyz

from .live import running, until

CASES = [
    *("stale-leap.ubx", "coarse-copy-first.ubx", "several-talkers.nmea", "boot-text.nmea"),
    *("logger-prefix.txt", "no-checksum.nmea", "quality-9.nmea", "ubx-other-positions.ubx"),
    *("ubx-rare-week.ubx", "novatel-abbreviated.log", "novatel-bestpos.log", "septentrio.sbf"),
]


@pytest.fixture
def written(tmp_path):
    def write(frames, name="log"):
        (tmp_path / name).write_bytes(b"".join(frames))
        return tmp_path / name

    return write


@pytest.mark.parametrize("backend", [long("numba"), pytest.param("c", marks=needs("cc"))])
@pytest.mark.parametrize("name", CASES)
def test_a_case_gives_its_orbit(written, tmp_path, name, backend):
    log, true = real_data(f"../cases/{name}"), read_csv(real_data("../cases/orbit.csv"))
    flags = ["--backend", backend, "--out", tmp_path / "out.csv"]
    if name == "no-checksum.nmea":
        flags += ["--config", written([b"require_nmea_checksum = false"], "c.toml")]
    assert command("decode", log, *flags)["bad_frames"] == 0
    fixes = read_csv(tmp_path / "out.csv")
    assert list(map(parse_time, fixes["time_gps"])) == list(map(parse_time, true["time_gps"]))
    assert np.linalg.norm(xyz(fixes) - xyz(true), axis=1).max() < 0.02
    result = command("replay", log, *flags)
    assert [result[key] for key in ("measurements", "rejected", "resets")] == [40, 0, 0]
    assert np.linalg.norm(xyz(read_csv(tmp_path / "out.csv"))[-1] - xyz(true)[-1]) < 0.5


def test_real_septentrio_and_rtcm_logs(tmp_path):
    result = command("decode", real_data("receivers/septentrio.sbf"), "--out", tmp_path / "f.csv")
    assert (result["measurements"], result["bad_frames"]) == (58, 0)
    first = xyz(read_csv(tmp_path / "f.csv"))[0]
    np.testing.assert_allclose(first, (3803640.736, -148798.118, 5100638.072), atol=1e-3, rtol=0)
    result = command("decode", real_data("receivers/msm7.rtcm3"))
    # pyrtcm reads as many, and the last frame is cut off.
    assert (result["frames"], result["bad_frames"]) == ({"rtcm": 1143}, 1)


@pytest.mark.parametrize(
    ("write", "reason"),
    [
        (rmc, "RMC alone has no height"),
        (lambda k: rtcm(bytes(range(100)) * k), "the frames are RTCM"),
        (lambda k: sentence("GPGSA,A,1,,,,,,,,,,,,,,,"), "none is a position that epinav reads"),
        (lambda k: nmea(k, quality=0), "the receiver has no fix"),
        (lambda k: bytes(range(0x1A)), "check the baud rate"),
    ],
)
def test_a_stream_with_no_fix_says_why(written, caplog, write, reason):
    log = written(map(write, range(9)))
    for name in ("decode", "replay"):
        caplog.clear()
        assert command(name, log)["status"] == 1
        assert reason in caplog.messages[-1]


def assert_refused(caplog, reason, *arguments):
    result = command("decode", *arguments)
    assert (result["status"], result["bad_frames"]) == (1, 0)
    assert re.search(reason, caplog.messages[-1])
    with pytest.raises(EpinavError, match=reason):
        command("replay", *arguments)


def test_sentences_without_a_checksum_are_refused_with_the_setting(written, caplog):
    log = written(gga(k)[:-5] + b"\r\n" for k in range(5))
    assert_refused(caplog, "no checksum.*require_nmea_checksum = false", log)


@needs("cc")
def test_a_build_reads_its_own_protocol_and_names_one_that_it_leaves_out(written, caplog):
    flags = ["--backend", "c", "--config", written([b"protocols = ['ubx']"], "c.toml")]
    reason = "frames of nmea, which the setting protocols leaves out"
    assert_refused(caplog, reason, written(map(nmea, range(5))), *flags)
    assert command("replay", written(ubx("PVT", k) for k in range(5)), *flags)["measurements"] == 5


@pytest.mark.parametrize("pack", [bytes, gzip.compress], ids=["plain", "gzip"])
@pytest.mark.parametrize("write", [nmea, lambda k: ubx("PVT", k)], ids=["nmea", "ubx"])
def test_any_amount_of_start_up_text_may_come_first(written, write, pack):
    text = b"[boot] step 1, ok\n" * 20_000 + b"".join(map(write, range(5)))
    result = command("decode", written([pack(text)]))
    assert (result["measurements"], result["bad_frames"]) == (5, 0)


@pytest.mark.parametrize("start_s", [3, 604_800 - START_S - 4], ids=["midweek", "week's end"])
@pytest.mark.parametrize(
    "write",
    [
        lambda k, dated: ubx("POSECEF", k) + ubx("TIMEGPS", k) * dated,
        lambda k, dated: gga(k) + rmc(k) * dated,
    ],
    ids=["ubx", "nmea"],
)
def test_fixes_before_the_first_date_are_kept(written, tmp_path, write, start_s):
    seconds = range(start_s, start_s + 40)
    log = written(write(k, (k - start_s) % 30 == 29) for k in seconds)
    command("decode", log, "--out", tmp_path / "f.csv")
    fixes = read_csv(tmp_path / "f.csv")
    assert list(map(parse_time, fixes["time_gps"])) == list(map(time_ns, seconds))
    np.testing.assert_allclose(xyz(fixes), list(map(place, seconds)), atol=0.02, rtol=0)
    assert command("replay", log)["measurements"] == 40


def test_bare_packets_are_read_from_a_file_and_over_udp(written, tmp_path):
    packets = [encode(fix)[len(MARKER) :] for fix in list(simulated(3600).measurements())[:9]]
    result = command("replay", written(packets))
    assert (result["events"]["used"], result["bad_frames"]) == (7, 0)
    out = tmp_path / "e.csv"
    with running(
        "--input", "udp://127.0.0.1:0", "--clock", "packets", "--step", 10, "--out", out
    ) as loop:
        with closing(UdpLink(loop.address, listen=False)) as link:
            for packet in packets:
                link.write(packet)
            until(lambda: out.read_text().count("\n") > 5)
        assert loop.stop()["events"]["used"] == 7
