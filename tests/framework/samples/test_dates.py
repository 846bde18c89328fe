from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from truedigits.basics.errors import Error

START = datetime(2024, 2, 28, 11, 30)
HOURS = [0, 1, 12.5, 49]


def table(*times):
    return "time;load\n" + "".join(f"{time};{index}\n" for index, time in enumerate(times))


def written(form):
    return [(START + timedelta(hours=hours)).strftime(form) for hours in HOURS]


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S.%f", "%Y/%m/%d %H:%M:%S", "%Y%m%dT%H%M%S"),
        *("%Y%m%d%H%M", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d.%m.%y %H:%M"),
        *("%d-%b-%y %H:%M", "%a, %d %B %Y %H:%M", "%b %d, %Y %I:%M%p", "%Y-%m-%d %H:%M CET"),
    ],
)
def test_dates_become_elapsed_time(read, form):
    samples = read(table(*written(form)), time_unit="h")
    assert (samples.t.tolist(), samples.time_unit, samples.time_origin) == (HOURS, "hours", START)


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("date,time,load", "%Y-%m-%d,%H:%M,-7"),
        ("date time load", "%Y-%m-%d %H:%M -7"),
        ("time load", "%d/%m/%Y %I:%M:%S %p -7"),
        ("load,time", "-7,%Y-%m-%d %H:%M"),
    ],
)
def test_layouts_of_date_and_time(read, header, line):
    samples = read("\n".join([header, *written(line)]))
    assert samples.t.tolist() == [3600 * hours for hours in HOURS]
    assert (samples.values.tolist(), samples.time_unit) == ([-7] * 4, "seconds")


@settings(
    derandomize=True,
    max_examples=50,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.lists(st.datetimes(), min_size=3, max_size=6, unique=True))
def test_iso_dates_agree_with_the_calendar(read, moments):
    samples = read(table(*(moment.isoformat() for moment in moments)), noise=0)
    assert samples.time_origin == min(moments)
    assert samples.t.tolist() == [(m - min(moments)).total_seconds() for m in sorted(moments)]


def test_offsets_carry_through_a_change_of_clocks(read):
    content = table("2024-10-27 02:30+02:00", "2024-10-27 02:30 +0100", "2024-10-27T02:30Z")
    samples = read(content, time_unit="hours")
    assert samples.t.tolist() == [0, 1, 2]
    assert samples.time_origin == datetime(2024, 10, 27, 0, 30, tzinfo=UTC)


@pytest.mark.parametrize(
    ("times", "seconds"),
    [
        (("09:00", "9:30", "1:00 PM"), [0, 1800, 14400]),
        (("23:59:59", "24:00:00,5", "25:00:00"), [0, 1.5, 3601]),
        (("0:01.5", "00:02.25", "10:00.0"), [0, 0.75, 598.5]),
        (("20240131", "20240201", "20240202"), [0, 86400, 172800]),
        (("2024-01", "2024-02", "2024-03"), [0, 31 * 86400, 60 * 86400]),
    ],
)
def test_clock_times_and_short_dates(read, times, seconds):
    assert read(table(*times)).t.tolist() == seconds


def test_day_or_month_first_is_asked_for(read):
    content = table("01/02/2024", "01/03/2024", "01/04/2024")
    with pytest.raises(Error, match=r"line 2 has '01/02/2024'.*day_first=True or day_first=False"):
        read(content)
    assert read(content, day_first=True, time_unit="days").t.tolist() == [0, 29, 60]
    assert read(content, day_first=False, time_unit="days").t.tolist() == [0, 1, 2]


def test_serial_numbers_are_asked_about(read):
    content = table("45350,5", "45350,75", "45351")
    with pytest.raises(Error, match="serial number"):
        read(content)
    samples = read(content, time_unit="hours")
    assert (samples.t.tolist(), samples.time_origin) == ([0, 6, 12], datetime(2024, 2, 28, 12))
    assert read(content, t_column=0).t.tolist() == [45350.5, 45350.75, 45351]


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (("13/01/2024", "01/14/2024", "15/01/2024"), "line 2 .* day first, but line 3"),
        (("24/01/30", "24/01/31", "24/02/01"), "year first"),
        (("31.12.67", "31.12.68", "31.12.69"), "four-digit years"),
        (("2023-02-27", "2023-02-28", "2023-02-29"), "line 4 .* not a real date"),
        (("2024-01-xx", "2024-01-02", "2024-01-03"), "line 2 .* not a date"),
        (("2024-01-01", "2024-01-02", "2024-01-03", "Total"), "line 5 has 'Total'"),
        (("2024-01-01 00:00Z", "2024-01-01 01:00", "2024-01-01 02:00"), "offset from UTC"),
        (("2024-03-31 01:00 CET", "2024-03-31 03:00 CEST", "2024-03-31 04:00 CEST"), "offset"),
        (("2024-10-27 02:00", "2024-10-27 02:30", "2024-10-27 02:00"), "clocks went back"),
        (("2024-01-01 00:00", "01:00", "02:00"), "its date"),
        (("23:00", "23:30", "00:00"), "line 4 .* add the dates"),
        (("20:00", "40:00", "59:00"), "hours or minutes"),
    ],
)
def test_doubtful_dates_are_refused(read, times, message):
    with pytest.raises(Error, match=message):
        read(table(*times))
