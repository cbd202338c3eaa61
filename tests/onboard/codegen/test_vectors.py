"""The vectors run most of the library, and fail when it is wrong."""

import re
import shutil

import pytest

from onboard import Config, Event
from onboard.codegen import vectors
from onboard.codegen.sources import flight_library
from onboard.codegen.vectors.raw_gnss import raw_gnss
from tests.support import long, needs

from .building import attempt, built_copy, replace_in, run

GCOV = needs("make", "cc", "gcov")

pytestmark = pytest.mark.xdist_group("project")


def percents_run(said):
    found = re.search(r"run (\S+) % of the lines and (\S+) % of the branches", said)
    return float(found[1]), float(found[2])


@GCOV
@pytest.mark.parametrize("name", ["ekf", *map(long, ("house", "mcf", "epf"))])
def test_they_pass_and_cover_each_filter(name, generated, project, tmp_path):
    if name != "ekf":
        project = shutil.copytree(generated(f"--filter {name}"), tmp_path / "c")
    lines, branches = percents_run(run("make", "-C", project, "coverage"))
    assert lines >= 90
    assert branches >= 75


@GCOV
def test_coverage_fails_without_the_episodes(project, tmp_path):
    folder = built_copy(project, tmp_path, "coverage")
    replace_in(folder / "check/self_test.c", "i < vector_episode_count", "i < 1")
    status, said = attempt("make", "-C", folder, "coverage")
    assert status != 0
    assert 30 < percents_run(said)[0] < 80
    assert "src/nmea.c:" in (folder / "build/coverage/missed.txt").read_text()


@needs("make", "cc")
@pytest.mark.parametrize(
    ("module", "right", "wrong"),
    [
        ("dynamics", "EPINAV_MOON_GM", "0.0"),
        ("dynamics", "EPINAV_SUN_GM", "0.0"),
        ("forces", "0.5 * air", "-0.5 * air"),
        ("gravity", "central = EPINAV_EARTH_GM", "central = 1.00001 * EPINAV_EARTH_GM"),
        ("gravity", "2.0 * epinav_to_double(along_z)", "epinav_to_double(along_z)"),
        ("phasor", "1.0 / 720.0", "1.0 / 360.0"),
    ],
)
def test_they_catch_a_wrong_force(project, tmp_path, module, right, wrong):
    folder = built_copy(project, tmp_path, "check")
    replace_in(folder / f"src/{module}.c", right, wrong)
    status, said = attempt("make", "-C", folder, "check")
    assert status != 0
    assert re.search("FAILED: .* differs", said)


@GCOV
def test_mutants_are_caught_and_without_vectors_they_survive(project, tmp_path):
    """So few say little of the share that is caught, which `make mutants` holds to 90 %."""
    folder = built_copy(project, tmp_path, "check", "coverage")
    assert "passed" in run("make", "-C", folder, "mutants", "MUTANTS=10", "LEAST_CAUGHT=50")
    replace_in(
        folder / "check/hosted.c",
        "self_test(&nav)",
        "(epinav_init(&nav, &epinav_configuration), NULL)",
    )
    status, said = attempt("make", "-C", folder, "mutants", "MUTANTS=3", "LEAST_COVERAGE=0 0")
    assert status != 0
    assert (said.count("survives: the line never runs"), said.count("catch 0 of 3")) == (3, 1)


def test_a_raw_build_s_episode_navigates_on_its_ranges():
    counters = raw_gnss(Config(signals="dual", gravity_degree=4)).nav.events.counters
    assert counters[Event.USED] > 8
    for event in (Event.SATELLITE_REJECTED, Event.CYCLE_SLIP, Event.UNHEALTHY_SATELLITE):
        assert counters[event] > 0, event


@pytest.mark.parametrize(
    "settings",
    [
        {"sensors": ["sighting"], "protocols": [], "filter": "house", "queue_capacity": 1024},
        long({"filter": "epf", "epicycle_form": "thesis", "integration_step_s": 0.1}),
    ],
    ids=["no fixes", "thesis"],
)
def test_they_can_be_made_for_unusual_builds(settings):
    config = Config(gravity_degree=0, **settings)
    files = vectors.vector_files(config, flight_library(config))
    assert "CALL_TRANSMIT" in files["check/vectors.c"]
    assert "STEP_NEAR" in files["check/functions.c"]


@GCOV
@pytest.mark.long
def test_nine_mutants_in_ten_are_caught(project, tmp_path):
    assert "passed: the vectors catch" in run(
        "make", "-C", built_copy(project, tmp_path), "mutants"
    )
