"""The public Python API."""

import math
import re

import pytest

from onboard import Config, EpinavError, Event, Mode, Navigator, encode
from tests.support import ROOT, simulated


def test_measurements_and_bytes_give_the_same_solutions():
    simulation = simulated(3600)
    one, other = Navigator(), Navigator()
    solutions = [s for fix in simulation.measurements() for s in one.add(fix)]
    assert other.receive(b"".join(map(encode, simulation.measurements()))) == solutions
    assert solutions[-1].mode == Mode.TRACKING
    assert math.dist(solutions[-1].position_itrf_m, simulation.truth.position_m[-1]) < 5
    assert one.counters[Event.RECEIVED] == 361
    assert [notice.event for notice in one.notices] == [Event.STARTED]


def test_flush_uses_a_last_fix_that_follows_a_gap():
    navigator, fixes = Navigator(), list(simulated(3600).measurements())
    navigator.receive(b"".join(map(encode, fixes[:100])))
    assert navigator.add(fixes[-1]) == []
    assert [solution.time_gps_ns for solution in navigator.flush()] == [fixes[-1].time_gps_ns]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fix_sigma_m": 0}, "fix_sigma_m: should be greater"),
        ({"fix_sigma_m": math.nan}, "fix_sigma_m: should be a finite number"),
        ({"gravity_degree": 500}, "120, not 500"),
        ({"fix_sigma": 3}, "did you mean 'fix_sigma_m'"),
        ({"filter": "magic"}, "filter: should be"),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(EpinavError, match=message):
        Config(**settings)


@pytest.mark.parametrize("page", ["README.md", "docs/python-api.md"])
def test_the_examples_in_the_manual_print_what_they_say(page, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    text = (ROOT / page).read_text(encoding="utf-8")
    examples = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    assert examples
    namespace = {}
    for example in examples:
        exec(example, namespace)
        assert capsys.readouterr().out.splitlines() == re.findall(r"^# (.*)", example, re.MULTILINE)
