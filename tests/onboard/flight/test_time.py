import erfa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onboard import Config, EpinavError, format_time, parse_time
from onboard.config import flight_settings
from onboard.flight.models import timescales
from onboard.flight.models.timescales import DAY_NS, SECOND_NS, WEEK_NS, Leap
from onboard.gps_time import leap_table

instants = st.integers(timescales.EARLIEST_NS, parse_time("2026-06-01T00:00:00"))
near_leaps = st.builds(
    lambda leap, offset_ns: leap.day * DAY_NS + leap.offset_s * SECOND_NS + offset_ns,
    st.sampled_from(leap_table()),
    st.integers(-3 * SECOND_NS, 3 * SECOND_NS),
)


def table():
    return flight_settings(Config(), real_time=False).leaps


@given(instants | near_leaps)
def test_utc_agrees_with_erfa(time_ns):
    time_ns -= time_ns % 1000
    day, within_ns = divmod(time_ns, DAY_NS)
    utc = erfa.taiutc(2_444_244.5 + day, (within_ns + 19 * SECOND_NS) / DAY_NS)
    year, month, date, clock = erfa.d2dtf("UTC", 6, *utc)
    hour, minute, second, micro = clock.tolist()
    text = f"{year}-{month:02}-{date:02}T{hour:02}:{minute:02}:{second:02}.{micro:06}"
    assert format_time(time_ns, "utc") == text
    onboard = timescales.to_utc(table(), time_ns)
    assert onboard.time_ns == ((hour * 60 + minute) * 60 + second) * SECOND_NS + micro * 1000
    assert timescales.from_utc(table(), onboard) == time_ns


@given(instants | near_leaps, st.sampled_from(["gps", "utc"]))
def test_text_keeps_every_nanosecond(time_ns, scale):
    assert parse_time(format_time(time_ns, scale), scale) == time_ns


def test_week_2048_begins_18_seconds_before_midnight():
    assert format_time(2048 * WEEK_NS, "utc") == "2019-04-06T23:59:42.000000"
    assert parse_time("2016-07-01T00:00", "utc") - parse_time("2016-07-01T00:00") == 17 * SECOND_NS


def test_a_leap_second_is_read_and_written_unchanged():
    leap_ns = parse_time("2016-12-31T23:59:60", "utc")
    assert format_time(leap_ns, "utc") == "2016-12-31T23:59:60.000000"
    before, after = (parse_time(t, "utc") for t in ("2016-12-31T23:59:59", "2017-01-01T00:00:00"))
    assert after - before == 2 * SECOND_NS


@pytest.mark.parametrize(
    ("text", "scale"),
    [
        ("2016-12-31T23:59:60", "gps"),
        ("2016-12-30T23:59:60", "utc"),
        ("2016-02-30T00:00:00", "gps"),
        ("01/02/2016 00:00:00", "gps"),
        ("2016-01-01T25:00:00", "gps"),
        ("yesterday", "gps"),
    ],
)
def test_what_is_no_time_is_refused(text, scale):
    with pytest.raises(EpinavError):
        parse_time(text, scale)


@pytest.mark.parametrize("reference", [1600, 2047, 2048, 2500])
def test_ten_bit_weeks_roll_over(reference):
    assert [timescales.unroll_week(week, reference) for week in (1023, 0)] == [2047, 2048]


def test_an_announced_leap_second_takes_effect_on_its_day():
    leaps, day = table(), 20_000
    assert timescales.announce_leap(leaps, Leap(day, 19))
    assert [timescales.leap_seconds(leaps, d) for d in (day - 1, day)] == [18, 19]
    assert not timescales.announce_leap(leaps, Leap(day + 100, 25))
