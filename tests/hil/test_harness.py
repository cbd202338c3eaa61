"""`epinav hil` and `epinav demo`."""

import json
import os
import signal
import subprocess
import threading
from contextlib import closing, contextmanager
from xml.etree import ElementTree

import numpy as np
import pytest

from hil import targets
from hil.harness import LOCKSTEP
from hil.links import PseudoTerminal, UdpLink, wait
from hil.trial import conduct
from onboard import Config
from tests.support import EPINAV, LEO, epinav, figures, long, needs, read_csv, simulated, xyz

from .live import ANY_PORT, running

C = needs("cc", "make")
ARM = needs("make", "arm-none-eabi-gcc", "qemu-system-arm")
KIB = 1024


def test_the_demo_ends_with_a_score_and_a_plot(tmp_path):
    result = figures("demo", "--out", tmp_path)
    assert result["rms_m"] < result["raw_rms_m"] / 2
    assert (tmp_path / "errors.png").read_bytes().startswith(b"\x89PNG")
    page = (tmp_path / "report.html").read_text()
    assert "<h2>Passed all " in page
    assert "Along-track error (m)" in page
    assert read_csv(tmp_path / "estimates.csv")["rejected"].sum() == result["rejected"] > 0


@pytest.mark.parametrize(
    ("target", "link"),
    [
        ("python", "serial"),
        ("python", "udp"),
        *(pytest.param("c", link, marks=C) for link in ("serial", "udp")),
    ],
)
def test_leo_gps_passes(tmp_path, target, link):
    result = figures(
        "hil", "leo-gps", "--target", target, "--link", link, "--junit", tmp_path / "j.xml"
    )
    assert (result["passed"], result["measurements"], result["deadline_misses"]) == (True, 1441, 0)
    assert result["latency_ms"].keys() == result["jitter_ms"].keys() == {"p50", "p90", "p99", "max"}
    suite = ElementTree.parse(tmp_path / "j.xml").find("testsuite")
    assert (suite.get("failures"), len(suite)) == ("0", int(suite.get("tests")))


@ARM
def test_the_cortex_m4_passes_and_gives_the_same_figures():
    board = figures("hil", "leo-gps", "--duration", 60, "--target", "cortex-m4")
    assert board["passed"]
    # Its doubles are in software, so no Cortex-M7 takes this many instructions.
    assert 1e6 < board["worst_tick_instructions"] <= 3e6
    assert 20 * KIB < board["ram_bytes"] <= 44 * KIB
    assert 1000 < board["stack_bytes"] <= 8 * KIB
    assert 50 * KIB < board["flash_bytes"] <= 320 * KIB


@ARM
@pytest.mark.parametrize(
    ("run", "instructions", "ram_kib"),
    [
        ("leo-gps", 1e6, 40),
        long("leo-gps --filter epf --duration 2400", 1e6, 40),
        long("leo-gps --dynamics epicycle --duration 2400", 1e6, 40),
        long("leo-angles --filter house --duration 8100", 4e6, 72),
        long("leo-angles --filter mcf --duration 8100", 4e6, 72),
    ],
)
def test_the_firmware_passes_within_its_budget_and_agrees_with_the_host(
    tmp_path, run, instructions, ram_kib
):
    board = figures("hil", *run.split(), "--target", "cortex-m7", "--out", tmp_path / "board.csv")
    assert board["passed"]
    assert 50_000 < board["worst_tick_instructions"] <= instructions
    assert board["ram_bytes"] <= ram_kib * KIB
    assert 1000 < board["stack_bytes"] <= 8 * KIB
    assert board["flash_bytes"] <= 256 * KIB
    figures("hil", *run.split(), "--target", "c", "--out", tmp_path / "host.csv")
    on_board, on_host = (xyz(read_csv(tmp_path / name)) for name in ("board.csv", "host.csv"))
    assert np.abs(on_board - on_host).max() < 1e-3


def test_leo_angles_passes():
    result = figures("hil", "leo-angles")
    assert (result["passed"], result["raw_rms_m"]) == (True, None)


@pytest.mark.parametrize(
    "flags",
    [("--fix-sigma", 0.0001), ("--fix-sigma", 5000), ("--gravity", 2, "--backend", "c")],
    ids=str,
)
def test_a_mistuned_target_fails(tmp_path, flags):
    """The filter can widen its noise a thousandfold, so the small sigma is beyond that."""
    assert not figures("hil", "leo-gps", *flags, "--junit", tmp_path / "j.xml", status=1)["passed"]
    assert ElementTree.parse(tmp_path / "j.xml").findall(".//failure")


def test_scaled_time_passes():
    assert figures("hil", "leo-gps", "--speed", 10, "--duration", 30)["ticks"] == 7


@contextmanager
def null_modem():
    """Two serial ports, joined by a cable."""
    done = threading.Event()

    def carry():
        while not done.is_set():
            wait([one, other], 0.05)
            other.write(one.read())
            one.write(other.read())

    with closing(PseudoTerminal()) as one, closing(PseudoTerminal()) as other:
        cable = threading.Thread(target=carry)
        cable.start()
        try:
            yield one.name, other.name
        finally:
            done.set()
            cable.join()


EXTERNAL = ("hil", "leo-gps", "--target", "external", "--link")


def test_an_external_loop_passes_in_real_time_over_serial():
    with null_modem() as (board, bench), running("--input", board):
        assert figures(*EXTERNAL, bench, "--duration", 10)["passed"]


def test_an_external_loop_passes_in_real_time_over_udp_and_again_in_lockstep():
    with running("--input", ANY_PORT) as loop:
        assert figures(*EXTERNAL, loop.address, "--duration", 10)["passed"]
        assert figures(*EXTERNAL, loop.address, "--speed", "max")["measurements"] == 1441


def test_a_silent_target_is_a_failed_verdict():
    with closing(UdpLink(ANY_PORT, listen=True)) as silent:
        result = figures(*EXTERNAL, silent.name, "--duration", 60, "--timeout", 0.5, status=1)
    assert (result["passed"], result["rms_m"]) == (False, None)
    assert "no answer" in result["findings"][0]["detail"]


def test_a_target_that_dies_is_a_failed_verdict():
    with targets.connect("python", "udp", 0, Config()) as target:

        def kill_midway(ticks, _status):
            if ticks == 100:
                target.process.kill()

        trial = conduct(simulated(3600, LEO), Config(), target, LOCKSTEP, 30.0, kill_midway)
    assert not trial.figures["passed"]
    assert "ended with status -9" in trial.findings[0].detail


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_is_written_and_marked(tmp_path, number):
    scenario = epinav("scenarios", "leo-gps").stdout.replace(
        "[orbit]", "truth_gravity_degree = 20\n[orbit]"
    )
    (tmp_path / "s.toml").write_text(scenario + '[[faults]]\nkind = "repeated"\nat_s = 100\n')
    (tmp_path / "e.csv").write_text("a whole run")
    files = ("--out", "e.csv", "--junit", "v.xml", "--report", "r.html")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [*EPINAV, "hil", "s.toml", "--speed", "100", "--json", *files]
    with subprocess.Popen(command, cwd=tmp_path, start_new_session=True, **pipes) as process:
        assert any("REPEATED" in line for line in process.stderr)
        # As from a terminal, the signal reaches the target too. An impatient user repeats it.
        os.killpg(process.pid, number)
        assert any("cut short" in line for line in process.stderr)
        process.send_signal(number)
        result = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, result["passed"], result["cut_short"]) == (1, False, True)
    assert [f["name"] for f in result["findings"] if f["word"] == "failed"] == ["whole scenario"]
    assert 20 <= len(read_csv(tmp_path / "e.csv")) == result["ticks"] < 1441
    assert (tmp_path / "e.1.csv").read_text() == "a whole run"
    assert "cut short" in ElementTree.parse(tmp_path / "v.xml").find(".//failure").get("message")
    assert "(cut short)" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["leo-gps", "--target", "cortex-m7", "--link", "udp"], "has no network"),
        (["leo-gps", "--target", "external"], "needs the board's link"),
        (["leo-gps", "--speed", "0"], "--speed"),
        (["nowhere"], "built in are"),
    ],
)
def test_bad_usage_is_explained(arguments, message):
    assert message in epinav("hil", *arguments, status=2).stderr


@pytest.mark.parametrize(
    "target",
    [
        "python",
        pytest.param("c", marks=C),
        pytest.param("cortex-m7", marks=[ARM, pytest.mark.long]),
    ],
)
def test_the_fault_campaign_passes(target):
    result = figures("hil", "faults", "--target", target)
    assert [finding["word"] for finding in result["findings"]].count("passed") == 7 + 2 * 12
    assert result["events"]["checkpoint_restored"] == 1


@C
@pytest.mark.parametrize(
    "name",
    ["burn", "leo-camera", *map(long, ("iss", "geo-angles", "sso-cubesat", "one-fix", "transfer"))],
)
def test_the_other_built_in_scenarios_pass(name):
    assert figures("hil", name, "--target", "c", "--link", "udp")["passed"]


def test_a_fault_that_is_not_recovered_from_fails_the_verdict(tmp_path):
    text = epinav("scenarios", "leo-gps").stdout + '[[faults]]\nkind = "clock_jump"\nat_s = 600\n'
    (tmp_path / "s.toml").write_text(text.replace("[limits]", "[limits]\nrecovery_s = 0"))
    result = figures("hil", tmp_path / "s.toml", "--duration", 900, status=1)
    failed = [finding["name"] for finding in result["findings"] if finding["word"] == "failed"]
    assert "clock_jump at 600 s: error after (m)" in failed
