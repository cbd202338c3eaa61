"""Simulated bearings from a camera on board. pyerfa gives their aberration."""

import dataclasses

import erfa
import numpy as np
import pytest

from onboard import Bearing, Event, Mode, Prior
from onboard.drivers.core import vectors
from tests.manoeuvres import worst
from tests.support import FILTERS, epinav, figures, fly, read_csv, simulated, xyz

CLEAR = {"clear_share": 1, "lowest_sun_deg": -90}


def flight_with(duration_s=7200, **camera):
    return simulated(duration_s, gps=False, prior={}, cameras=[camera], truth_gravity_degree=70)


@pytest.mark.parametrize("sights", ["landmarks", "earth"])
def test_on_the_true_orbit_a_perfect_camera_leaves_no_residual(sights):
    """Aberration alone would leave five arcseconds."""
    simulation = flight_with(600, sights=sights, sigma_arcsec=0, map_error_m=0, **CLEAR)
    truth = simulation.truth
    exact = Prior(
        int(truth.time_ns[0]), truth.position_m[0], truth.velocity_mps[0], 1e-8 * np.eye(6)
    )
    flight = fly(dataclasses.replace(simulation, prior=exact), camera_sigma_arcsec=1e4)
    assert flight.counters[Event.USED] == len(simulation.sightings) > 50
    assert np.abs(vectors(flight.solutions["check"]["residual"])).max() < 0.2 * erfa.DAS2R


@FILTERS
def test_landmarks_alone_give_the_orbit_to_metres(chosen):
    flight = fly(flight_with(outlier_share=0.03, **CLEAR), camera_sigma_arcsec=20, **chosen)
    assert flight.after(3600).rms_m < 15
    assert 0.3 < flight.after(3600).error_over_sigma < 2
    assert flight.counters[Event.REPEATED] == 0 < flight.counters[Event.REJECTED]


def test_the_earth_s_centre_alone_gives_it_to_hundreds_of_metres():
    simulation = flight_with(14_400, sights="earth", sigma_arcsec=60)
    flight = fly(simulation, camera_sigma_arcsec=60).after(10_800)
    assert flight.rms_m < 300
    assert 0.3 < flight.error_over_sigma < 2


def test_a_misalignment_is_estimated_and_the_sigmas_allow_for_it():
    simulation = flight_with(bias_arcsec=100, **CLEAR)
    blind = fly(simulation, camera_sigma_arcsec=20).after(3600)
    aware = fly(simulation, camera_sigma_arcsec=20, camera_bias_arcsec=100).after(3600)
    assert aware.error_over_sigma < 1.5 < 3 < blind.error_over_sigma
    assert aware.rms_m < 0.5 * blind.rms_m


def test_a_first_landmark_that_was_mistaken_is_outvoted():
    simulation = flight_with(**CLEAR)
    first, *rest = simulation.sightings
    mistaken = dataclasses.replace(first, dec_rad=first.dec_rad + 0.004)
    flight = fly(simulation, [mistaken, *rest], camera_sigma_arcsec=20)
    assert flight.counters[Event.GATE_WIDENED] > 0
    assert worst(flight.after(120))[1] < 5
    assert flight.solutions["mode"][-1] == Mode.TRACKING


def test_a_bearing_that_comes_twice_or_is_impossible_is_counted():
    simulation = flight_with(**CLEAR)
    first, second = simulation.sightings[:2]
    impossible = [
        Bearing(first.time_gps_ns, 0.0, 1.6),
        Bearing(first.time_gps_ns, np.nan, 0.0),
        *(Bearing(first.time_gps_ns, 0.0, 0.0, (x, 0, 0)) for x in (6378.0, 7e6, np.nan)),
    ]
    counters = fly(simulation, [first, second, first, *impossible]).counters
    assert [counters[e] for e in (Event.USED, Event.REPEATED, Event.INVALID)] == [2, 1, 5]


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("camera")
    epinav("simulate", "leo-camera", "--duration", 7200, "--out", folder)
    return folder


def test_packets_and_tables_of_bearings_replay_alike(logs):
    rows = np.loadtxt(logs / "camera.csv", str, delimiter=",", skiprows=1)
    longitude, latitude, height = erfa.gc2gd(erfa.WGS84, rows[:, 4:].astype(float))
    places = np.column_stack([np.degrees(latitude), np.degrees(longitude), height]).astype(str)
    header = (
        "time_utc,camera_ra_deg,camera_dec_deg,landmark_lat_deg,landmark_lon_deg,landmark_height_m"
    )
    lines = map(",".join, np.hstack([rows[:, :3], places]))
    (logs / "geodetic.csv").write_text("\n".join([header, *lines, ""]))
    epinav("decode", logs / "packets.bin", "--out", logs / "decoded.csv")
    given = ("--initial", logs / "initial.csv", "--initial-sigma", "5000,5", "--settle", 3000)
    given += ("--truth", logs / "truth.csv", "--out", logs / "orbit.csv")
    ends_m = []
    for name in ("packets.bin", "camera.csv", "geodetic.csv", "decoded.csv"):
        assert figures("replay", logs / name, *given)["rms_m"] < 100
        ends_m.append(xyz(read_csv(logs / "orbit.csv"))[-1])
    np.testing.assert_allclose(ends_m, [ends_m[0]] * 4, rtol=0, atol=0.01)


def test_a_misnamed_landmark_or_a_missing_prior_is_explained(logs, tmp_path):
    assert "--initial" in epinav("replay", logs / "camera.csv", status=2).stderr
    text = (logs / "camera.csv").read_text().replace("landmark_", "landmark_position_")
    (tmp_path / "misnamed.csv").write_text(text)
    assert "landmark_x_m" in epinav("decode", tmp_path / "misnamed.csv", status=2).stderr
