"""More than the hosts can take: a flood, a full disk and a closed pipe."""

import os
import random
import resource
import subprocess
from pathlib import Path

import pytest

from onboard import Health, Time, encode
from tests.support import EPINAV, SAMPLES, epinav, read_csv, simulated

from .live import ANY_PORT, PATIENCE_S, Listener, running, until

DISK_BYTES = 3000


@pytest.fixture
def fixes():
    return list(simulated(3600).measurements())


def resident_mb(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.partition("VmRSS:")[2].split()[0]) / 1000


def send_until_it_ends(loop, fixes):
    frames = map(encode, fixes)
    with loop.connect() as link:
        until(lambda: link.write(next(frames, b"")) or loop.process.poll() is not None)
    assert (loop.process.returncode, "Traceback" in loop.said) == (2, False)


def test_a_flood_is_counted_in_bounded_memory_and_navigation_goes_on(fixes):
    flood = (encode(fixes[9]) * 200, random.Random(1).randbytes(20_000))
    with running("--input", ANY_PORT, "--clock", "packets") as loop, loop.connect() as link:

        def settled(sent):
            link.write(b"".join(map(encode, sent)) + encode(Time(sent[-1].time_gps_ns)))
            Listener(link).first(Health, lambda h: h.answers_gps_ns == sent[-1].time_gps_ns)
            return resident_mb(loop.process)

        before_mb = settled(fixes[:10])
        for fix in fixes[10:300]:
            for datagram in flood * 2:
                link.write(datagram)
            after_mb = settled([fix])
        result, said = loop.stop(), loop.said
    assert after_mb - before_mb < 10
    assert result["events"]["repeated"] + result["events"].get("late", 0) == 290 * 400
    assert result["solutions"] > 280
    assert len(said.splitlines()) < 1000


@pytest.fixture
def no_bytecode(monkeypatch):
    """Under a limit on files' size, Python would leave half a .pyc for later tests to load."""
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")


@pytest.mark.parametrize("flag", ["--out", "--record"])
def test_a_full_disk_stops_the_loop_and_leaves_whole_files(tmp_path, fixes, flag, no_bytecode):
    with running("--input", ANY_PORT, "--clock", "packets", flag, tmp_path / "kept") as loop:
        resource.prlimit(loop.process.pid, resource.RLIMIT_FSIZE, (DISK_BYTES, DISK_BYTES))
        send_until_it_ends(loop, fixes)
        assert "kept: cannot be written" in loop.said
    finished = epinav("decode", tmp_path / "kept", "--out", tmp_path / "read.csv")
    assert "cut short" not in finished.stderr
    assert len(read_csv(tmp_path / "read.csv")) > 5


@pytest.mark.parametrize(
    ("room", "said"),
    [(100, "a temporary file cannot be used"), (8000, "out.csv: cannot be written")],
)
def test_a_full_disk_leaves_a_replay_s_earlier_output_as_it_was(tmp_path, room, said, no_bytecode):
    def fill():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    replay = ("replay", SAMPLES / "fixes.csv", "--step", 1, "--out", tmp_path / "out.csv")
    # Unlike a full disk, this limit would also stop the file in memory from which C is loaded.
    replay += ("--backend", "numba")
    # The compiler needs room too, so it runs first.
    epinav(*replay)
    (tmp_path / "out.csv").write_text("precious")
    assert said in epinav(*replay, status=2, preexec_fn=fill).stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


def test_a_closed_pipe_stops_the_loop(tmp_path, fixes):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    with running("--input", ANY_PORT, "--clock", "packets", "--out", tmp_path / "pipe") as loop:
        os.close(reader)
        send_until_it_ends(loop, fixes)
        assert "pipe: cannot be written: Broken pipe" in loop.said


def test_a_closed_standard_output_is_a_message():
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as closed:
        finished = subprocess.run(
            [*EPINAV, "replay", SAMPLES / "fixes.csv"],
            stdout=closed,
            stderr=subprocess.PIPE,
            text=True,
            timeout=PATIENCE_S,
        )
    assert finished.returncode == 2
    assert finished.stderr.endswith("standard output cannot be written: Broken pipe\n")
