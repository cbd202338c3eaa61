"""The MCF keeps its mixture when a component fails, and through a large correction."""

import numpy as np
import pytest

from onboard import Fix
from onboard.flight.models.earth import EARTH_RADIUS
from sim.simulator.scenario import load_scenario
from sim.simulator.simulation import simulate
from tests.support import simulated

from .records import Uncompiled, floats, matrix

STEP_NS = 10**9


@pytest.fixture(scope="module")
def leo():
    return simulate(load_scenario("leo-angles"))


@pytest.fixture
def flown(leo):
    """It has a prior in equinoctial elements."""
    flown = Uncompiled(filter="mcf", coordinates="equinoctial", latency_s=0, command_link="sensor")
    flown.feed([leo.prior])
    return flown


def parts(flown):
    return [flown.nav.estimate.density.parts.components[g] for g in range(3)]


def step(flown):
    nav = flown.nav
    target_ns = nav.estimate.track.time_ns + STEP_NS
    propagation = flown.program.module("navigation.propagation")
    propagation.predict(nav.estimate, nav.environment, target_ns, nav.events, nav.scratch)
    return nav.estimate.track.active


def test_a_lesser_component_inside_the_earth_leaves_the_others(flown):
    low, *others = parts(flown)
    weights, sizes = np.transpose([(part.weight, part.gaussian.mean[0]) for part in others])
    low.gaussian.mean[0] = 0.9 * EARTH_RADIUS
    assert step(flown)
    size_m = sum(part.weight * part.gaussian.mean[0] for part in parts(flown))
    assert size_m == pytest.approx(np.average(sizes, weights=weights), abs=50)


def test_a_mixture_that_is_mostly_inside_the_earth_is_dropped(flown):
    max(parts(flown), key=lambda part: part.weight).gaussian.mean[0] = 0.9 * EARTH_RADIUS
    assert not step(flown)


def test_a_component_whose_update_fails_does_not_stop_the_others(flown, leo, monkeypatch):
    linear, calls = flown.program.module("filters.linear"), []
    iterate = linear.iterate

    def failing_first(prior, posterior, *rest):
        calls.append(iterate(prior, posterior, *rest))
        if len(calls) == 1:
            posterior.mean[0] = calls[0] = np.nan
        return calls[-1]

    monkeypatch.setattr(linear, "iterate", failing_first)
    time_ns = leo.prior.time_gps_ns + STEP_NS
    flown.feed([Fix(time_ns, tuple(leo.truth.positions_at(np.array([time_ns]))[0]))])
    assert flown.nav.estimate.track.used_ns == time_ns
    assert np.isfinite(floats(flown.nav.estimate.density.parts)).all()


def test_a_large_correction_widens_each_component_where_it_stands(flown):
    nav, update = flown.nav, flown.program.module("navigation.update")
    for part, weight in zip(parts(flown), (0.4, 0.45, 0.15), strict=True):
        part.weight = weight

    def described():
        means = [(part.weight, *floats(part.gaussian.mean)) for part in parts(flown)]
        return means, [np.prod(np.diag(matrix(part.gaussian.factor))) for part in parts(flown)]

    means, volumes = described()
    here = update.mean_orbit(nav.estimate, nav.scratch).position
    update._settle(nav.estimate, 1.05 * here, nav.environment.settings, nav.scratch)
    assert described()[0] == means
    assert np.all(np.greater(described()[1], volumes))


def test_a_compact_mixture_steps_as_its_components_would_by_themselves(monkeypatch):
    fixes, results = list(simulated(3600).measurements())[:12], []
    flown = Uncompiled(filter="mcf", latency_s=0)
    flown.feed(fixes)
    compact, memory = flown.program.module("filters.compact"), bytes(flown.nav.memory)
    is_compact, verdicts = compact.is_compact, []
    for allowed in (True, False):

        def chosen(*arguments, allowed=allowed):
            verdicts.append(is_compact(*arguments))
            return allowed

        flown.nav.memory[:] = memory
        monkeypatch.setattr(compact, "is_compact", chosen)
        assert step(flown)
        results.append(floats(flown.nav.estimate.density.parts).copy())
    assert verdicts == [True, True]
    np.testing.assert_allclose(*results, rtol=0, atol=1e-5)
