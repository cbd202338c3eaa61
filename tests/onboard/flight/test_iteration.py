"""The iterated update, on a reading that is far from linear over the prior."""

import numpy as np
import pytest

from onboard import Event, Prior
from onboard.protocol.messages import Range
from tests.support import simulated

from .records import Uncompiled


@pytest.mark.parametrize(("iterations", "outcome"), [(12, Event.USED), (1, Event.REJECTED)])
def test_an_update_is_used_only_once_it_has_settled(monkeypatch, iterations, outcome):
    """One linear step would miss this range by many sigmas, and claim to fit it."""
    truth = simulated(3600).truth
    time_ns = truth.time_ns[:1]
    position, velocity = truth.positions_at(time_ns)[0], truth.velocities_at(time_ns)[0]
    up = position / np.linalg.norm(position)
    across = np.cross(up, velocity) / np.linalg.norm(velocity)
    covariance = np.diag([2e3**2, 2e3**2, 8e3**2, 1, 1, 1])
    flown = Uncompiled(coordinates="cartesian", latency_s=0, command_link="sensor")
    monkeypatch.setattr(flown.program.module("filters.linear"), "ITERATIONS", iterations)
    flown.feed([Prior(int(time_ns[0]), position + 8e3 * across, velocity, covariance)])
    flown.feed([Range(int(time_ns[0]), 2e4, 1.0, observer_m=tuple(position - 2e4 * up))])
    assert flown.api.event_count(flown.nav, outcome) == 1
