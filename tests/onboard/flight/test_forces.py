import brahe
import erfa
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from onboard import parse_time
from onboard.flight.algebra.vector import Vec3
from onboard.flight.build import Build
from onboard.flight.models import forces, gravity, lambert, sky
from onboard.flight.models.earth import EARTH_GM, EARTH_RADIUS
from onboard.toolchain.program import load
from onboard.toolchain.views import new

PLACES = [(6.7e6, 0, 0), (0, 0, 6.7e6), (1.0, -2.0, -6.8e6), (4e6, -3e6, 4.5e6), (-3e7, 2.9e7, 1e5)]
TIMES = ["1995-03-01T00:00", "2010-07-27T09:10", "2024-03-20T12:00", "2045-11-11T11:11"]


def field(degree, place):
    module = load(Build(gravity_degree=degree)).module("models.gravity")
    r = module.Vec3(*map(float, place))
    return np.add(module.oblate(r, Vec3(0.0, 0.0, 1.0)), module.beyond_j2(new(module.OrderSums), r))


@pytest.mark.parametrize("degree", [0, 2, 7, 8, 40, 70, 120])
def test_gravity_is_brahe_s(degree):
    model = brahe.GravityModel.from_model_type(brahe.GravityModelType.GGM05S)
    # Toward a pole, and just above the ground, the recursions take their largest values.
    angles = np.radians([45, 60, 75, 85, 89, 89.99])
    low = 6.48e6 * np.column_stack([0.6 * np.cos(angles), 0.8 * np.cos(angles), np.sin(angles)])
    for place in (*PLACES, *low, (1e9, 2e8, 3e8)):
        theirs = model.compute_spherical_harmonics(np.array(place, float), degree, degree)
        # Single precision leaves a few millionths of the terms beyond J2.
        limit = 1e-12 + 5e-10 * (EARTH_RADIUS / np.linalg.norm(place)) ** 4
        np.testing.assert_allclose(field(degree, place), theirs, atol=limit, rtol=0)


@pytest.mark.parametrize("place", PLACES)
def test_the_gradient_is_the_field_s_derivative(place):
    ours = np.array(gravity.oblate_gradient(Vec3(*map(float, place)), Vec3(0.0, 0.0, 1.0)))
    steps = [(field(2, place + 10 * e) - field(2, place - 10 * e)) / 20 for e in np.eye(3)]
    # The rest of degree 2 is 500 times smaller than J2.
    assert np.abs(ours - steps).max() < 3e-5 * np.abs(ours).max()


def test_the_omitted_field_is_about_what_lies_beyond_the_degree():
    directions = np.random.default_rng(1).normal(size=(12, 3))
    places = 6.8e6 * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    actual = np.sqrt(np.mean([(field(70, p) - field(20, p)) ** 2 for p in places]))
    assert 0.5 < gravity.omitted(6.8e6, 20) / actual < 2


@pytest.mark.parametrize("text", TIMES)
def test_the_sun_and_moon_are_erfa_s(text):
    time_ns = parse_time(text)
    ours, date = sky.sky_at(new(sky.SkyCache), time_ns), (time_ns / 1e9 + 51.184) / 86400
    sun, moon = -erfa.epv00(2_444_244.5, date)[0][0], erfa.moon98(2_444_244.5, date)[0]
    assert np.linalg.norm(np.array(ours.sun) - erfa.DAU * sun) < 3e-4 * erfa.DAU
    assert np.linalg.norm(np.array(ours.moon) - erfa.DAU * moon) < 3e-3 * 3.8e8


def test_the_small_forces_are_brahe_s():
    time_ns, place, velocity = parse_time(TIMES[2]), Vec3(6.8e6, 1e5, 2e5), Vec3(0.0, 5e3, 5.7e3)
    now, state = sky.sky_at(new(sky.SkyCache), time_ns), np.array([*place, *velocity])
    pull = brahe.accel_point_mass_gravity(state[:3], np.array(now.moon), forces.MOON_GM)
    np.testing.assert_allclose(forces.third_body(place, now.moon, forces.MOON_GM), pull, rtol=1e-8)
    light = brahe.accel_solar_radiation_pressure(
        state[:3], np.array(now.sun), 1.0, 1.0, 0.01, 4.54e-6
    )
    np.testing.assert_allclose(forces.radiation(place, now.sun, 0.01), light, rtol=1e-3)
    assert forces.radiation(-1.0 * place, now.sun, 0.01) == (0, 0, 0)
    bulge = Rotation.from_euler("z", 38, degrees=True).apply(now.sun)
    daylight = bulge @ place / np.linalg.norm(bulge) / np.linalg.norm(place)
    air = forces.density(forces.height(place, now.pole), now.solar_activity, daylight)
    drag = brahe.accel_drag(state, air, 1.0, 0.01, 1.0, np.eye(3))
    ours = forces.drag(forces.State(place, velocity), now, 0.01)
    assert np.linalg.norm(np.array(ours) - drag) < 3e-3 * np.linalg.norm(drag)


@pytest.mark.parametrize("height_m", [250e3, 400e3, 600e3, 900e3])
@pytest.mark.parametrize("text", ["2003-05-05T00:00", "2009-01-01T00:00", "2014-06-01T00:00"])
def test_the_air_is_within_a_factor_of_three_of_nrlmsise(text, height_m):
    brahe.set_global_eop_provider(brahe.FileEOPProvider.from_default_standard(True, "Hold"))
    brahe.set_global_space_weather_provider(brahe.FileSpaceWeatherProvider.from_default_file())
    time_ns, turns = parse_time(text), np.linspace(0, 2 * np.pi, 8, endpoint=False)
    ring = (EARTH_RADIUS + height_m) * np.column_stack([np.cos(turns), np.sin(turns), 0 * turns])
    theirs = np.mean(
        [brahe.density_nrlmsise00(brahe.Epoch.from_gps_nanoseconds(time_ns), r) for r in ring]
    )
    ours = forces.density(height_m, sky.sky_at(new(sky.SkyCache), time_ns).solar_activity, 0.0)
    assert 1 / 3 < ours / theirs < 3


@pytest.mark.parametrize(
    ("speed", "span_s"), [(7.6e3, 0.5), (7.6e3, 600), (9.9e3, 600), (7.6e3, 2000)]
)
def test_an_arc_between_two_positions_has_the_velocities_that_flew_it(speed, span_s):
    def motion(_, y):
        return [*y[3:], *(-EARTH_GM * y[:3] / np.linalg.norm(y[:3]) ** 3)]

    start = [6.9e6, 0, 0, 50.0, 0.6 * speed, 0.8 * speed]
    end = solve_ivp(motion, (0, span_s), start, rtol=1e-12, atol=1e-9).y[:, -1]
    arc = lambert.transfer(Vec3(*start[:3]), Vec3(*end[:3]), span_s)
    np.testing.assert_allclose([*arc.departure, *arc.arrival], [*start[3:], *end[3:]], atol=1e-2)
